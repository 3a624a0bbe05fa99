"""Checks a whole sweep, and cuts it into batches, before any of it runs."""

import hashlib
import math
import os
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from thalnest.circuits import Circuit
from thalnest.circuits.circuit import circuit_warnings
from thalnest.circuits.groups import groups_of, require_room
from thalnest.compiler.modules import Module, nestml_module
from thalnest.compiler.toolchain import digest
from thalnest.core.caller import worded
from thalnest.core.errors import InputError
from thalnest.core.formatting import short
from thalnest.core.parameters import flattened, rows
from thalnest.engine.batching import MOST_RUNS_PER_BATCH, NODES_PER_BATCH, room_needed
from thalnest.engine.build.models import needs
from thalnest.engine.memory import bytes_needed
from thalnest.workflow.experiment import Experiment
from thalnest.workflow.job import Job, versions
from thalnest.workflow.sweeps.design import Design, Runs, canonical, storable


@dataclass(frozen=True, kw_only=True)
class Plan:
    """All that decides a sweep's results, and that merging them needs."""

    protocol: str
    protocol_source: str = field(repr=False)
    description: str
    models: dict[str, str]  # a digest of the NESTML files that declare each name
    parameters: dict[str, Any]
    sweep: dict[str, Any]
    seed: int
    solver: str
    scale: str
    threads: int
    units: dict[str, str]
    versions: dict[str, str]
    batch_size: int
    # The defaults describe a stored plan of format 1.
    input_files: dict[str, str] = field(default_factory=dict)  # a digest of each
    reseeds_repeats: bool = False
    measure_units: dict[str, str] = field(default_factory=dict)

    @cached_property
    def runs(self) -> Runs:
        """The points, trials and seeds."""
        return Runs(Design(**self.sweep), self.seed, self.reseeds_repeats)

    @property
    def batch_count(self) -> int:
        """How many batches the runs are cut into."""
        return math.ceil(len(self.runs) / self.batch_size)

    def batch(self, index: int) -> range:
        """The numbers of the runs in one batch."""
        return range(len(self.runs))[index * self.batch_size : (index + 1) * self.batch_size]

    @cached_property
    def fingerprints(self) -> dict[str, str]:
        """What must not change when a sweep resumes."""
        parts: dict[str, Any] = asdict(self) | {"versions": self.versions["thalnest"]}
        parts["sweep"] = [self.sweep, list(self.runs.shape)]  # the order of the axes counts
        # These count only where they apply, so that other sweeps of an earlier release resume.
        if not self.input_files:
            del parts["input_files"]
        del parts["reseeds_repeats"], parts["measure_units"]
        if any(self.runs.repeats):
            parts["seeds_of_repeated_points"] = "their own"
        return {name: digest(canonical(part)) for name, part in parts.items()}

    @property
    def identity(self) -> str:
        """One digest of all the fingerprints."""
        return digest(*self.fingerprints.values())


@dataclass(frozen=True)
class Survey:
    """What checking every point of a sweep found."""

    plan: Plan  # the sweep, cut into batches
    examples: list[Circuit]  # between them, they use every model of the sweep
    bytes_per_batch: float  # the memory that the largest batch may need
    warnings: list[str]  # about values that look mistaken
    most_nodes: int = 0  # no circuit has more cells and sources than this


def _must_run_alone(experiment: Experiment) -> bool:
    """Computing curves gains nothing from a shared kernel, and a live run advances by itself."""
    return bool(experiment.circuit is None or experiment.analyses or experiment.steer)


def _input_files(value: Any) -> Iterator[tuple[str, str]]:
    """Each file that a value names, with a digest: once it is edited, the sweep is another one."""
    if isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _input_files(each)
    elif isinstance(value, str) and "\0" not in value and os.access(value, os.R_OK):
        path = Path(value)
        if path.is_file() and path.suffix != ".nestml":  # models have their own digests
            with path.open("rb") as file:
                yield value, hashlib.file_digest(file, "sha256").hexdigest()


def _digests(modules: list[Module]) -> dict[str, str]:
    versions = defaultdict(list)
    for module in modules:
        versions[module.model].append(module.source)
    return {
        name: digest(*sources) if len(set(sources)) > 1 else digest(sources[0])
        for name, sources in versions.items()
    }


def _fixed_values(job: Job) -> dict[str, Any]:
    """An empty table counts only where it takes the place of a default that is not."""
    fields = job.protocol.module.Parameters.model_fields
    return {
        key: value
        for key, value in flattened(storable(job.values)).items()
        if value != {} or (key in fields and fields[key].default != {})
    }


def survey(
    job: Job, design: Design, advance: Callable[[float], None] = lambda count: None
) -> Survey:
    """Check every point's parameters and experiment, without running any.

    `advance` is told of each point, since checking ten thousand takes minutes.
    """
    runs, fixed = Runs(design, job.settings.seed), _fixed_values(job)
    examples: dict[Hashable, Circuit] = {}
    model_names: dict[str, None] = {}
    doubtful: dict[str, str] = {}
    most_nodes, most_bytes = 1, 0.0
    for point in map(runs.point, range(runs.point_count)):
        advance(1)
        try:
            experiment = job.protocol.experiment(job.parameters(point))
            for group in groups_of(experiment.circuit).values() if experiment.circuit else ():
                require_room(group)
        except InputError as error:
            raise InputError(f"at {short(point)}: {error}" if point else str(error)) from None
        if experiment.sweeps:
            cure = worded("with: thalnest run", "with thalnest.run")
            raise InputError(f"{job.protocol.name} consists of sweeps; start it {cure}")
        if experiment.computation:
            most_nodes = max(most_nodes, NODES_PER_BATCH // experiment.computation.size)
        elif _must_run_alone(experiment):
            most_nodes = NODES_PER_BATCH
        if (circuit := experiment.circuit) is None:
            continue
        doubtful = circuit_warnings(circuit) | doubtful
        for need in needs(circuit):
            examples.setdefault(need, circuit)
        model_names |= dict.fromkeys(circuit.models)
        most_nodes = max(
            most_nodes, room_needed(circuit, job.settings.solver, job.settings.threads)
        )
        needed = bytes_needed(circuit, solver=job.settings.solver, threads=job.settings.threads)
        most_bytes = max(most_bytes, needed)

    modules = [nestml_module(model, job.settings.solver) for model in model_names]
    batch_size = max(min(NODES_PER_BATCH // most_nodes, MOST_RUNS_PER_BATCH, len(runs)), 1)
    first = runs.point(0)
    units = {row.name: row.unit for row in rows(job.parameters(first))}
    plan = Plan(
        protocol=job.protocol.name,
        protocol_source=job.protocol.source,
        description=job.protocol.description,
        models=_digests(modules),
        parameters={key: v for key, v in fixed.items() if key not in first},
        sweep=design.as_table(),
        **job.settings.model_dump(),
        units={key: units.get(key, "") for key in first},
        versions=versions(),
        batch_size=batch_size,
        input_files=dict(_input_files([fixed, design.as_table()])),
        reseeds_repeats=True,
        measure_units=job.protocol.units,
    )
    circuits, messages = list(examples.values()), list(doubtful.values())
    return Survey(plan, circuits, most_bytes * batch_size, messages, most_nodes)
