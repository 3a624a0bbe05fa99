"""Simulates one batch in one kernel, and reduces each run to its measures."""

import time
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from thalnest.circuits import Circuit, FieldProbe, Probe
from thalnest.core.errors import InputError, SimulationError, ThalnestError
from thalnest.core.parameters import Parameters, merged
from thalnest.engine.session import Session
from thalnest.engine.simulate import CompiledModels, simulate
from thalnest.results.recording import Recording, Traces
from thalnest.workflow.experiment import Experiment
from thalnest.workflow.live import LiveRun
from thalnest.workflow.protocol import protocol_from_source
from thalnest.workflow.stages import Steering
from thalnest.workflow.sweeps.plan import Plan
from thalnest.workflow.sweeps.store import Batch

Outcome = dict[str, float | None] | str


class _TracesWanted(ThalnestError):
    pass


class _NoTraces(Mapping[str, Traces]):
    """Traces cost more than the simulation itself, so they are left out until a measure asks."""

    def __getitem__(self, name: str) -> Traces:
        raise _TracesWanted

    def __iter__(self) -> Iterator[str]:
        raise _TracesWanted

    def __len__(self) -> int:
        raise _TracesWanted


def _without_traces(circuit: Circuit) -> Circuit:
    kept = [each for each in circuit.probes if not isinstance(each, Probe | FieldProbe)]
    return replace(circuit, probes=kept)


@dataclass(frozen=True)
class _Run:
    number: int
    parameters: Parameters
    experiment: Experiment
    seed: int

    @property
    def circuit(self) -> Circuit | None:
        return self.experiment.circuit

    @property
    def group(self) -> Hashable:
        """Equal for runs that can share a kernel, or one call of a batched function."""
        if self.experiment.steer:
            return self.number
        if self.circuit:
            return self.circuit.resolution, self.circuit.duration
        return self.experiment.computation


class Worker:
    """Runs batches of one sweep in this process. Large recordings are buffered in `folder`."""

    def __init__(self, plan: Plan, path: Path, models: CompiledModels, folder: Path) -> None:
        self._plan, self._models, self._folder = plan, models, folder
        self._protocol = protocol_from_source(plan.protocol, path, plan.protocol_source)
        self._records_traces = False
        self._build_s = self._simulate_s = 0.0

    def run_batch(self, index: int) -> Batch:
        """The outcome of each run in one batch. A run that fails does not stop the others."""
        self._build_s = self._simulate_s = 0.0
        groups: dict[Hashable, list[_Run]] = defaultdict(list)
        for run in self._runs(self._plan.batch(index)):
            groups[run.group].append(run)
        outcomes: dict[int, Outcome] = {}
        for runs in groups.values():
            try:
                outcomes |= self._outcomes(runs)
            except _TracesWanted:
                self._records_traces = True
                outcomes |= self._outcomes(runs)
        return Batch([outcomes[run] for run in sorted(outcomes)], self._build_s, self._simulate_s)

    def _runs(self, numbers: range) -> Iterator[_Run]:
        plan = self._plan
        for number in numbers:
            index, trial = divmod(number, plan.runs.trials)
            if trial == 0 or number == numbers.start:
                point = plan.runs.point(index)
                values = merged(merged({}, plan.parameters), point)
                parameters = self._protocol.parameters(values, plan.scale)
                experiment = self._protocol.experiment(parameters)
            yield _Run(number, parameters, experiment, plan.runs.seed(index, trial))

    def _outcomes(self, runs: list[_Run]) -> dict[int, Outcome]:
        try:
            recordings = self._simulated(runs) if runs[0].circuit else self._computed(runs)
        except (SimulationError, InputError) as error:
            if isinstance(error.__cause__, OSError):
                raise  # the disk's fault, not a point's
            if len(runs) == 1:
                return {runs[0].number: str(error)}
            # The whole batch was refused or given up; halving finds the run to blame.
            return self._outcomes(runs[: len(runs) // 2]) | self._outcomes(runs[len(runs) // 2 :])
        pairs = zip(runs, recordings, strict=True)
        return {run.number: self._reduced(run, recording) for run, recording in pairs}

    def _simulated(self, runs: list[_Run]) -> Sequence[Recording | SimulationError]:
        circuits = [run.circuit for run in runs if run.circuit]
        if steer := runs[0].experiment.steer:
            return [self._steered(runs[0], circuits[0], steer)]
        if not self._records_traces:
            circuits = [_without_traces(circuit) for circuit in circuits]
        seeds = [run.seed for run in runs]
        simulation = simulate(circuits, seeds, self._models, self._plan.threads, self._folder)
        self._build_s += simulation.build_s
        self._simulate_s += simulation.simulate_s
        return simulation.outcomes

    def _steered(self, run: _Run, circuit: Circuit, steer: Steering) -> Recording:
        self._records_traces, started = True, time.perf_counter()
        threads = self._plan.threads
        session = Session([circuit], [run.seed], self._models, threads, self._folder, is_live=True)
        built = time.perf_counter()
        recording = self._protocol.steered(steer, run.parameters, LiveRun(session))
        self._build_s += built - started
        self._simulate_s += time.perf_counter() - built
        return recording

    def _computed(self, runs: list[_Run]) -> Sequence[Recording]:
        started = time.perf_counter()
        points, seeds = [run.parameters for run in runs], [run.seed for run in runs]
        recordings = self._protocol.computed(runs[0].experiment.computation, points, seeds)
        self._simulate_s += time.perf_counter() - started
        return recordings

    def _reduced(self, run: _Run, recording: Recording | SimulationError) -> Outcome:
        if isinstance(recording, SimulationError):
            return str(recording)
        if run.circuit and not self._records_traces:
            recording = replace(recording, traces=_NoTraces())
        try:
            recording = self._protocol.analysed(run.experiment, run.parameters, recording)
            measures: dict[str, Any] = self._protocol.measure(run.parameters, recording)
        except SimulationError as error:
            return str(error)
        return {name: v for name, v in measures.items() if isinstance(v, int | float | None)}
