"""Checks a whole sweep, and cuts it into batches, before any of it runs."""

import math
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from thalnest.circuits import Circuit
from thalnest.circuits.rules import is_drawn_by_nest
from thalnest.compiler.modules import nestml_module
from thalnest.compiler.toolchain import digest
from thalnest.engine.memory import bytes_needed
from thalnest.errors import InputError
from thalnest.formatting import short
from thalnest.job import Job, versions
from thalnest.parameters import flattened, rows
from thalnest.sweeps.design import Design, Runs, canonical

# Enough to keep the vector solver full, and few enough that little is lost with one batch.
_NODES_PER_BATCH, _MOST_RUNS_PER_BATCH = 8192, 2048
_CURVES_PER_BATCH = 256


@dataclass(frozen=True, kw_only=True)
class Plan:
    """All that decides a sweep's results, and that merging them needs."""

    protocol: str
    protocol_source: str = field(repr=False)
    description: str
    models: dict[str, str]  # a digest of each NESTML file
    parameters: dict[str, Any]
    sweep: dict[str, Any]
    seed: int
    solver: str
    scale: str
    threads: int
    units: dict[str, str]
    versions: dict[str, str]
    batch_size: int

    @cached_property
    def runs(self) -> Runs:
        return Runs(Design(**self.sweep), self.seed)

    @property
    def batch_count(self) -> int:
        return math.ceil(len(self.runs) / self.batch_size)

    def batch(self, index: int) -> range:
        return range(len(self.runs))[index * self.batch_size : (index + 1) * self.batch_size]

    @cached_property
    def fingerprints(self) -> dict[str, str]:
        """What must not change when a sweep resumes."""
        parts = asdict(self) | {"versions": self.versions["thalnest"]}
        parts["sweep"] = [self.sweep, list(self.runs.shape)]  # the order of the axes counts
        return {name: digest(canonical(part)) for name, part in parts.items()}

    @property
    def identity(self) -> str:
        return digest(*self.fingerprints.values())


@dataclass(frozen=True)
class Survey:
    plan: Plan
    examples: list[Circuit]  # between them, they use every model of the sweep
    bytes_per_batch: float


def _must_run_alone(job: Job, circuit: Circuit | None) -> bool:
    if circuit is None or job.protocol.has("curves"):
        return True  # computing curves gains nothing from a shared kernel
    # NEST wires each cell from its thread's random stream, and neighbours would shift the threads.
    rules = [each.rule for each in circuit.projections] + [g.wiring for g in circuit.gap_junctions]
    return job.settings.threads > 1 and any(map(is_drawn_by_nest, rules))


def survey(job: Job, design: Design) -> Survey:
    runs = Runs(design, job.settings.seed)
    examples: dict[str, Circuit] = {}
    most_nodes, most_bytes = 1, 0.0
    for point in map(runs.point, range(runs.point_count)):
        try:
            circuit = job.protocol.circuit(job.parameters(point))
        except InputError as error:
            raise InputError(f"at {short(point)}: {error}" if point else str(error)) from None
        if job.protocol.has("batch_curves"):
            most_nodes = _NODES_PER_BATCH // _CURVES_PER_BATCH
        elif _must_run_alone(job, circuit):
            most_nodes = _NODES_PER_BATCH
        if circuit is None:
            continue
        for model in circuit.models:
            examples.setdefault(model, circuit)
        most_nodes = max(most_nodes, sum(circuit.sizes.values()))
        most_bytes = max(most_bytes, bytes_needed(circuit))

    modules = [nestml_module(model, job.settings.solver) for model in examples]
    batch_size = max(min(_NODES_PER_BATCH // most_nodes, _MOST_RUNS_PER_BATCH, len(runs)), 1)
    first = runs.point(0)
    units = {row.name: row.unit for row in rows(job.parameters(first))}
    plan = Plan(
        protocol=job.protocol.name,
        protocol_source=job.protocol.source,
        description=job.protocol.description,
        models={module.model: digest(module.source) for module in modules},
        parameters={key: v for key, v in flattened(job.values).items() if key not in first},
        sweep=design.as_table(),
        **job.settings.model_dump(),
        units={key: units.get(key, "") for key in first},
        versions=versions(),
        batch_size=batch_size,
    )
    return Survey(plan, list(examples.values()), most_bytes * batch_size)
