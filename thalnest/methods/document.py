"""The whole description of a circuit, in the order of Nordlie, Gewaltig and Plesser (2009)."""

from collections import Counter
from collections.abc import Iterable

from thalnest.circuits import Circuit
from thalnest.methods.blocks import Block, heading, paragraph, table
from thalnest.methods.models import Models
from thalnest.methods.parts import PartTables, kind_of
from thalnest.methods.values import Presets
from thalnest.methods.wording import Wording, number

_CONVENTIONS = (
    "Cells are numbered from 0. A part acts on all cells of its target, in their first "
    "compartment, unless its details say otherwise. An input or intervention in steps has no "
    "effect before the first. The models' values are those at the start."
)


def document(circuit: Circuit, presets: Presets) -> list[Block]:
    models, wording = Models(circuit), Wording()
    return [
        heading(1, "Methods"),
        heading(2, "Summary"),
        *table(["Item", "Description"], _summary(circuit, models)),
        paragraph(_CONVENTIONS),
        *PartTables(circuit, models, wording).blocks(),
        *models.blocks(presets, wording),
        *wording.function_blocks(),
    ]


def _summary(circuit: Circuit, models: Models) -> list[list[str]]:
    def kinds(*tables: str) -> str:
        found = map(kind_of, circuit.parts)
        return _tally(each.name for each in found if each.table in tables)

    cells, projections = sum(each.size for each in circuit.populations), circuit.projections
    synapses = (models.name_of(each.synapse) if each.synapse else "static" for each in projections)
    step = number(circuit.resolution, "ms")
    return [
        [
            "Populations",
            f"{len(circuit.populations)}, with {cells:,} cell{'s' * (cells > 1)} in all",
        ],
        ["Cell models", _tally(models.name_of(each.cell) for each in circuit.populations)],
        ["Connectivity", kinds("Projections", "Gap junctions")],
        ["Synapse models", _tally(synapses)],
        ["Inputs", kinds("Sources", "Inputs")],
        ["Interventions", kinds("Interventions")],
        [
            "Measurements",
            f"spikes of all populations, {kinds('Measurements')}".removesuffix(", none"),
        ],
        ["Time", f"{number(circuit.duration, 'ms')}, in steps of {step}"],
    ]


def _tally(names: Iterable[str]) -> str:
    counts = Counter(names).items()
    return ", ".join(name + f" ({count})" * (count > 1) for name, count in counts) or "none"
