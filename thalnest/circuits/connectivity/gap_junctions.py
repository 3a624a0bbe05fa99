"""Electrical synapses between the cells of one population, or of two."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

from thalnest.circuits.connectivity.rules import Rule, check_room, check_rule, tidied_rule
from thalnest.circuits.contents import Contents, Part, blaming, described, of_kind
from thalnest.circuits.groups import size_of
from thalnest.circuits.populations import population_of
from thalnest.circuits.validation.types import NAME, NUMBER
from thalnest.circuits.validation.units import Warnings, unlikely_value
from thalnest.core.errors import InputError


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
    """

    one: str
    other: str
    _: KW_ONLY
    conductance: float
    rule: Rule | None = None

    _list = "gap_junctions"
    _types: ClassVar = {"one": NAME, "other": NAME, "conductance": NUMBER}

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

    def _check(self, circuit: Contents) -> None:
        if self.conductance < 0:
            raise InputError(f"the gap junctions of {self.one} need 0 nS or more")
        with blaming(self):
            check_rule(circuit, self.one, self.other, self.wiring)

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
