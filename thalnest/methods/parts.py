"""The tables of a circuit's parts. A field that has no column of its own is among the details."""

from collections.abc import Iterator
from dataclasses import MISSING, dataclass, fields
from typing import Any, NamedTuple

from thalnest import circuits
from thalnest.circuits import Circuit, Projection
from thalnest.circuits.connectivity import receptors
from thalnest.circuits.contents import Part
from thalnest.circuits.populations import model_of, name_at, population_of
from thalnest.methods.blocks import Block, heading, paragraph, table
from thalnest.methods.models import Models
from thalnest.methods.values import unit_in
from thalnest.methods.wording import Wording, number
from thalnest.nestml.info import model_info


class Kind(NamedTuple):
    table: str
    name: str
    meaning: str = ""


KINDS: dict[type[Part], Kind] = {
    circuits.Population: Kind("Populations", "population"),
    circuits.PoissonSources: Kind(
        "Sources",
        "Poisson",
        "Poisson sources fire independently, and all targets of one get the same train.",
    ),
    circuits.SpikeSources: Kind("Sources", "given spikes"),
    circuits.Projection: Kind(
        "Projections",
        "projection",
        "A negative weight inhibits. A weight at a named receptor is a magnitude.",
    ),
    circuits.GapJunctions: Kind(
        "Gap junctions",
        "gap junctions",
        "A cell gets the conductance times its partner's potential less its own, as a current.",
    ),
    circuits.Current: Kind("Inputs", "current", "A current is added to I_e."),
    circuits.Drive: Kind("Inputs", "drive", "A drive goes into a continuous port."),
    circuits.Conductance: Kind(
        "Inputs", "conductance", "A conductance g gives the current g (reversal - V_m)."
    ),
    circuits.VoltageClamp: Kind("Inputs", "voltage clamp", "A voltage clamp is ideal."),
    circuits.Change: Kind("Interventions", "change", "A change sets a parameter."),
    circuits.Block: Kind("Interventions", "block", "A block multiplies weights by 1 - its level."),
    circuits.Scale: Kind("Interventions", "scale", "A scale multiplies weights by its level."),
    circuits.Probe: Kind("Measurements", "traces"),
    circuits.FieldProbe: Kind(
        "Measurements",
        "field potential",
        "A field potential is that of point sources, or of dipoles, in a uniform medium.",
    ),
    circuits.SpikeProbe: Kind("Measurements", "values at spikes"),
    circuits.WiringProbe: Kind("Measurements", "wiring"),
    circuits.WeightProbe: Kind("Measurements", "weights in time"),
}
_TABLES = {
    "Populations": ("Name", "Model", "Size", "Layout"),
    "Sources": ("Name", "Kind", "Size", "Rate"),
    "Projections": ("No.", "From", "To", "Rule", "Weight", "Delay", "Receptor", "Synapse"),
    "Gap junctions": ("Between", "Rule", "Conductance"),
    "Inputs": ("Kind", "Target", "Time course"),
    "Interventions": ("Kind", "Target", "Time course"),
    "Measurements": ("Kind", "Target"),
}
_UNITS = {
    **dict.fromkeys(("interval", "start", "until", "onset", "fixed", "times"), "ms"),
    **dict.fromkeys(("electrodes", "distance", "dipole"), "µm"),
    **{"reversal": "mV", "held_at": "mV", "resistivity": "Ω cm"},
}
_LABELS = {
    **{"at": "compartment", "held_at": "start as if held at", "source": "synapses from"},
    **{"onset": "earliest and latest start", "fixed": "all also fire at", "scales": "rate factors"},
}
_LEVEL_UNITS = {circuits.Current: "pA", circuits.Conductance: "nS", circuits.VoltageClamp: "mV"}
_TELLING_DEFAULTS = ("variables", "cells", "distance", "resistivity")


def kind_of(part: Part) -> Kind:
    """A user's own kind is listed by the name of its class."""
    known = (KINDS[base] for base in type(part).__mro__ if base in KINDS)
    return next(known, Kind("Other parts", type(part).__name__))


@dataclass
class PartTables:
    circuit: Circuit
    models: Models
    wording: Wording

    def blocks(self) -> Iterator[Block]:
        for title, columns in (*_TABLES.items(), ("Other parts", ("Kind",))):
            parts = [each for each in self.circuit.parts if kind_of(each).table == title]
            if not parts:
                continue
            rows = [self._row(part, count) for count, part in enumerate(parts, 1)]
            yield from (heading(2, title), *table([*columns, "Details"], rows))
            meanings = dict.fromkeys(kind_of(each).meaning for each in parts)
            if text := " ".join(meanings).strip():
                yield paragraph(text)

    def _row(self, part: Any, count: int) -> list[str]:
        left = {each.name: getattr(part, each.name) for each in fields(part)}
        take, words, kind = left.pop, self.wording, kind_of(part)
        details: list[str] = []
        match kind.table:
            case "Populations":
                layout = take("positions")
                entries = [take("name"), self.models.name_of(take("cell")), f"{take('size'):,}"]
                entries.append("" if layout is None else words.value(layout))
                for name, value in take("initial").items():
                    details.append(
                        f"initial {name}: {words.value(value, unit_in(part.cell, name))}"
                    )
                for name, value in take("per_cell").items():
                    told = words.value(value, unit_in(part.cell, name))
                    details.append(f"{name} of each cell: {told}")
            case "Sources":
                rate = words.waveform(take("rate"), "Hz") if "rate" in left else ""
                entries = [take("name"), kind.name, f"{take('size'):,}", rate]
            case "Projections":
                unit, synapse = self._weight_unit(part), take("synapse")
                entries = [str(count), take("source"), take("target"), words.rule(take("rule"))]
                entries += [words.value(take("weight"), unit), words.value(take("delay"), "ms")]
                receptor = take("receptor")
                receptor = receptors.fixed_receptor(self.circuit, part) or receptor
                entries.append("" if receptor is None else str(receptor))
                entries.append(self.models.name_of(synapse) if synapse else "static")
                if minis := take("minis"):
                    law = [self.models.name_of(minis.synapse)]
                    law += [] if minis.rate is None else [f"rate {number(minis.rate, 'Hz')}"]
                    law += [] if minis.weight is None else [f"weight {number(minis.weight, unit)}"]
                    details.append(f"minis at each synapse: {', '.join(law)}")
            case "Gap junctions":
                del left["rule"]
                entries = [f"{take('one')} and {take('other')}", words.rule(part.wiring)]
                entries.append(number(take("conductance"), "nS"))
            case "Inputs" | "Interventions":
                level = take("steps" if "steps" in left else part._waveform_field)
                course = words.waveform(level, self._level_unit(part))
                name = f"{kind.name} of {take('parameter')}" if "parameter" in left else kind.name
                entries = [name, take("target"), course]
            case "Measurements":
                entries = [kind.name, take("target")]
            case _:
                entries = [kind.name]
        return [*entries, "; ".join([*details, *self._details(part, left)])]

    def _details(self, part: Any, left: dict[str, Any]) -> Iterator[str]:
        for each in (each for each in fields(part) if left.get(each.name) is not None):
            name, value = each.name, left[each.name]
            told = self.wording.value(value, _UNITS.get(name, ""))
            has_default = each.default not in (MISSING, None) and name not in _TELLING_DEFAULTS
            if has_default and told == self.wording.value(each.default, _UNITS.get(name, "")):
                continue
            if name == "cells" and isinstance(value, int):
                told = f"the first {value}" if isinstance(part, circuits.Probe) else told
            yield f"{_LABELS.get(name, name.replace('_', ' '))}: {told}"

    def _weight_unit(self, projection: Projection) -> str:
        """A port has no unit, and what a user's own equations make of a weight is theirs."""
        port = receptors.port_of(self.circuit, projection)
        model = model_of(self.circuit, projection.target)
        is_ours = model.lacks_values or model is model_info(model.name)
        is_conductance = is_ours and port and model.feeds_a_conductance(port.name)
        return "nS" if is_conductance or receptors.opening_of(self.circuit, projection) else ""

    def _level_unit(self, part: Any) -> str:
        if isinstance(part, circuits.Change):
            if part.source is None:
                cell = population_of(self.circuit, part.target).cell
                return unit_in(cell, name_at(self.circuit, part, part.parameter))
            ends = (part.source, part.target)
            reached = (p for p in self.circuit.projections if (p.source, p.target) == ends)
            units = {unit_in(model, part.parameter) for p in reached for model in p._models} - {""}
            return units.pop() if len(units) == 1 else ""
        if isinstance(part, circuits.Drive):
            wanted = part.port or ("I_stim" if part.at else "")
            name = wanted and name_at(self.circuit, part, wanted).lower()
            ports = model_of(self.circuit, part.target).ports
            types = (each.type for each in ports if each.type and name in ("", each.name.lower()))
            return next((each.unit_text for each in types), "")
        return next((unit for kind, unit in _LEVEL_UNITS.items() if isinstance(part, kind)), "")
