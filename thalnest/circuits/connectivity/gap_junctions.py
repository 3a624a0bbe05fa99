"""Electrical synapses between the cells of one population, or of two."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

from thalnest.circuits.connectivity.rules import Rule, check_room, check_rule, tidied_rule
from thalnest.circuits.contents import Contents, Part, blaming, described, of_kind, remembered
from thalnest.circuits.groups import size_of
from thalnest.circuits.populations import model_of, population_of
from thalnest.circuits.validation.types import NAME, NUMBER, Demand, optional
from thalnest.circuits.validation.units import Warnings, unlikely_value
from thalnest.core.errors import InputError

_SITES = Demand(
    lambda at: (
        isinstance(at, str)
        or (
            isinstance(at, list | tuple)
            and len(at) == 2
            and all(isinstance(e, str | None) for e in at)
        )
    ),
    "the name of a compartment, or a pair of names",
)


@dataclass(frozen=True)
class GapJunctions(Part):
    """Electrical synapses.

    Parameters
    ----------
    one, other
        The names of two populations, or twice the same.
    conductance
        Of each junction, in nS.
    rule
        A symmetric NEST rule, `Gaussian`, `Within`, or a function that names each pair once. By
        default they join all pairs within one population, or two populations cell by cell.
    at
        The name of the compartment that they join, or a pair of names for `one` and `other`. By
        default, the first. All junctions of a population are at the same compartment.
    """

    one: str
    other: str
    _: KW_ONLY
    conductance: float
    rule: Rule | None = None
    at: str | Sequence[str | None] | None = None

    _list = "gap_junctions"
    _types: ClassVar = {"one": NAME, "other": NAME, "conductance": NUMBER, "at": optional(_SITES)}

    def __post_init__(self) -> None:
        vars(self)["rule"] = tidied_rule(self.rule)
        super().__post_init__()

    @property
    def wiring(self) -> Rule:
        """The rule in effect: the given one, or else the default."""
        within = {"rule": "all_to_all", "allow_autapses": False}
        between = {"rule": "one_to_one", "make_symmetric": True}
        default = within if self.one == self.other else between
        is_empty = isinstance(self.rule, Mapping) and not self.rule
        return default if self.rule is None or is_empty else self.rule

    def _check_references(self, circuit: Contents) -> None:
        for name in (self.one, self.other):
            population_of(circuit, name)
        with blaming(self):
            self._sites(circuit)

    def _sites(self, circuit: Contents) -> list[tuple[str, str | None]]:
        """Each of the two populations, with its compartment unless that is the first."""
        pair = [self.at] * 2 if isinstance(self.at, str | None) else self.at
        ends = zip((self.one, self.other), pair, strict=True)
        return [(name, model_of(circuit, name).compartments.site(at)) for name, at in ends]

    def _check(self, circuit: Contents) -> None:
        if self.conductance < 0:
            raise InputError(f"the gap junctions of {self.one} need 0 nS or more")
        with blaming(self):
            check_rule(circuit, self.one, self.other, self.wiring)
            for name, site in self._sites(circuit):
                if site != coupled_site(circuit, name):
                    raise InputError(
                        f"NEST exchanges one potential for each cell, so all junctions of {name} "
                        "must be at the same compartment; give them one at="
                    )
                model = model_of(circuit, name)
                if (fixed := model.compartments.junctions_at) and model.compartments.site(
                    fixed
                ) != site:
                    raise InputError(f"the model of {name} has them at {fixed}; give them that at=")
                if site and (port := f"I_gap_{site}") not in (each.name for each in model.ports):
                    raise InputError(f"{name} has no continuous port {port}; add one to its model")

    def _check_size(self, circuit: Contents) -> None:
        sizes = size_of(circuit, self.one), size_of(circuit, self.other)
        try:
            check_room(self.wiring, *sizes, is_recurrent=self.one == self.other)
        except InputError as error:
            raise InputError(f"NEST cannot wire {described(self)}: {error}") from None

    def _warnings(self, circuit: Contents) -> Warnings:
        if self is (junctions := of_kind(circuit, GapJunctions))[0]:
            largest = max(each.conductance for each in junctions)
            yield from unlikely_value("the largest gap junction", "the circuit", largest, "nS")

    def _described(self) -> str:
        return f"the gap junctions from {self.one!s:.40} to {self.other!s:.40}"


def coupled_site(circuit: Contents, population: str) -> str | None:
    """The compartment of a population's gap junctions, unless that is the first."""

    def sites() -> dict[str, str | None]:
        return dict(end for each in of_kind(circuit, GapJunctions) for end in each._sites(circuit))

    return remembered(circuit, "coupled sites", sites).get(population)
