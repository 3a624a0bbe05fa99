"""Simulates one batch in one kernel, and reduces each run to its measures."""

import time
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any, cast

from thalnest.circuits import Circuit
from thalnest.core.errors import InputError, SimulationError, ThalnestError
from thalnest.core.parameters import Parameters, merged
from thalnest.engine.session import Session
from thalnest.engine.simulate import CompiledModels, simulate
from thalnest.results.recording import Recording
from thalnest.workflow.experiment import Experiment
from thalnest.workflow.live import LiveRun
from thalnest.workflow.protocol import protocol_from_source
from thalnest.workflow.stages import Steering
from thalnest.workflow.sweeps.late_traces import with_late_traces, without_traces
from thalnest.workflow.sweeps.plan import Plan
from thalnest.workflow.sweeps.protocol_state import state_of
from thalnest.workflow.sweeps.store import Batch

Outcome = dict[str, float | None] | str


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
        self._plan, self._path, self._models, self._folder = plan, path, models, folder
        self._records_traces = self._was_misled = self._is_stateful = False
        self._build_s = self._simulate_s = 0.0
        self._load_protocol()

    def run_batch(self, index: int) -> Batch:
        """The outcome of each run in one batch. A run that fails does not stop the others."""
        self._build_s = self._simulate_s = 0.0
        numbers = self._plan.batch(index)
        outcomes = dict(self._side_by_side(numbers))
        for number in [each for each in numbers if each not in outcomes]:
            self._load_protocol()
            self._records_traces = True  # simulating twice would spare no other run anything
            outcomes |= self._outcomes(list(self._runs(range(number, number + 1))))
        return Batch([outcomes[number] for number in numbers], self._build_s, self._simulate_s)

    def _load_protocol(self) -> None:
        plan = self._plan
        self._protocol = protocol_from_source(plan.protocol, self._path, plan.protocol_source)
        self._first_state = None if self._is_stateful else state_of(self._protocol.module)

    def _has_changed(self) -> bool:
        """Whether a run would find the protocol otherwise than a single run does."""
        if not self._is_stateful:
            self._is_stateful = state_of(self._protocol.module) != self._first_state
        return self._is_stateful

    def _side_by_side(self, numbers: range) -> Iterator[tuple[int, Outcome]]:
        """Stops as soon as one run could affect another."""
        if self._is_stateful:
            return
        groups: dict[Hashable, list[_Run]] = defaultdict(list)
        checked = None
        for run in self._runs(numbers):
            if run.experiment is not checked and self._has_changed():
                return
            checked = run.experiment
            groups[run.group].append(run)
        for runs in groups.values():
            for outcome in self._outcomes(runs):
                if not self._was_misled:
                    yield outcome
                if self._has_changed():
                    return

    def _runs(self, numbers: range) -> Iterator[_Run]:
        plan, experiment = self._plan, None
        for number in numbers:
            index, trial = divmod(number, plan.runs.trials)
            # Functions that an experiment makes may keep something, so trials do not share those.
            if experiment is None or trial == 0 or experiment.analyses:
                values = merged(merged({}, plan.parameters), plan.runs.point(index))
                parameters = self._protocol.parameters(values, plan.scale)
                experiment = self._protocol.experiment(parameters)
            # A measure may edit a list among its parameters.
            is_shared = min(plan.runs.trials, len(numbers)) > 1
            its_own = deepcopy(parameters) if is_shared else parameters
            yield _Run(number, its_own, experiment, plan.runs.seed(index, trial))

    def _outcomes(self, runs: list[_Run]) -> Iterator[tuple[int, Outcome]]:
        try:
            recordings = self._simulated(runs) if runs[0].circuit else self._computed(runs)
        except (SimulationError, InputError) as error:
            if isinstance(error.__cause__, OSError):
                raise  # the disk's fault, not a point's
            if len(runs) == 1:
                yield runs[0].number, str(error)
            elif not self._has_changed():
                # The whole batch was refused or given up; halving finds the run to blame.
                yield from self._outcomes(runs[: len(runs) // 2])
                yield from self._outcomes(runs[len(runs) // 2 :])
            return
        if len(runs) > 1 and self._has_changed():
            return
        for run, recording in zip(runs, recordings, strict=True):
            self._was_misled = False
            try:
                yield run.number, self._reduced(run, recording)
            except ThalnestError as error:
                if not self._was_misled:
                    raise
                yield run.number, str(error)

    def _simulated(self, runs: list[_Run]) -> Sequence[Recording | SimulationError]:
        circuits = [run.circuit for run in runs if run.circuit]
        if steer := runs[0].experiment.steer:
            return [self._steered(runs[0], circuits[0], steer)]
        if self._records_traces:
            return self._in_one_kernel(runs, circuits)

        @cache
        def with_traces() -> Sequence[Recording | SimulationError]:
            self._records_traces = True
            return self._in_one_kernel(runs, circuits)

        def simulated_again(index: int) -> Recording:
            # It fails if the measure holds the kernel, and may differ if the protocol has changed.
            # The measure could catch an error, so its outcome is dropped and the run done alone.
            was_misled, self._was_misled = self._was_misled, True
            if isinstance(outcome := with_traces()[index], SimulationError):
                raise outcome
            self._was_misled = was_misled or self._has_changed()
            return outcome

        bare = list(map(without_traces, circuits))
        return [
            with_late_traces(outcome, partial(simulated_again, index))
            if isinstance(outcome, Recording) and bare[index] is not circuits[index]
            else outcome
            for index, outcome in enumerate(self._in_one_kernel(runs, bare))
        ]

    def _in_one_kernel(
        self, runs: list[_Run], circuits: list[Circuit]
    ) -> Sequence[Recording | SimulationError]:
        seeds = [run.seed for run in runs]
        simulation = simulate(circuits, seeds, self._models, self._plan.threads, self._folder)
        self._build_s += simulation.build_s
        self._simulate_s += simulation.simulate_s
        return [_unshared(each) if len(runs) > 1 else each for each in simulation.outcomes]

    def _steered(self, run: _Run, circuit: Circuit, steer: Steering) -> Recording:
        started, threads = time.perf_counter(), self._plan.threads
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
        # The function may have given several runs the same arrays.
        return list(map(deepcopy, recordings)) if len(runs) > 1 else recordings

    def _reduced(self, run: _Run, recording: Recording | SimulationError) -> Outcome:
        if issubclass(type(recording), SimulationError):  # isinstance would fetch late traces
            return str(recording)
        try:
            analysed = self._protocol.analysed(
                run.experiment, run.parameters, cast(Recording, recording)
            )
            measures: dict[str, Any] = self._protocol.measure(run.parameters, analysed)
        except SimulationError as error:
            return str(error)
        return {name: v for name, v in measures.items() if isinstance(v, int | float | None)}


def _unshared(outcome: Recording | SimulationError) -> Recording | SimulationError:
    """The circuits of a kernel share their times of sampling, which a measure may edit."""
    if isinstance(outcome, SimulationError):
        return outcome
    copies: dict[int, Any] = {}
    traces = outcome.traces.items()
    own = {name: replace(each, times=deepcopy(each.times, copies)) for name, each in traces}
    return replace(outcome, traces=own)
