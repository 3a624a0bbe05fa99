"""A cell that has one mechanism, so that a clamp shows what that does."""

from collections.abc import Mapping
from typing import TypeVar

from thalnest.core.errors import InputError
from thalnest.mechanisms.cell import compose
from thalnest.mechanisms.compartment import Compartment
from thalnest.mechanisms.loading import any_mechanism, mechanism
from thalnest.nestml.syntax import Inline

Value = TypeVar("Value")
_SIDE = 96.0  # µm


class Bench:
    """The cell, and what there is to stimulate and to record in it."""

    def __init__(
        self,
        source: str,
        values: Mapping[str, float],
        celsius: float,
        ions: Mapping[str, float],
        holding: float,
    ) -> None:
        tested = any_mechanism(source, values)
        fragment = tested._fragment
        concentrations = [n for ion in fragment.ions.values() for n in (ion.inside, ion.outside)]
        written = [name for name in concentrations if name in fragment.declared]
        self.outputs = [each.name for each in fragment.currents] + written
        if not self.outputs:
            raise InputError(f"{tested.name} gives no current and no concentration to record")
        self.ports = [port.name for port in fragment.info.spike_ports]
        self.reads_calcium = "Ca_in" in fragment.reads
        inlines = fragment.tree.section("equations", Inline)
        self._gates = {*fragment.info.state, *(e.name for e in inlines if not e.type.unit.powers)}
        influx = [mechanism("T", name="influx")] * ("I_Ca_total" in fragment.reads)
        soma = Compartment("soma", length=_SIDE, diameter=_SIDE, mechanisms=[tested, *influx])
        self.cell = compose("bench_neuron", soma, celsius=celsius, v_init=holding, ions=ions)

    def own(self, curves: Mapping[str, Value]) -> dict[str, Value]:
        """Those of `thalnest.theory.gating` that are about the mechanism's gates and states."""
        return {k: v for k, v in curves.items() if {k, k.removesuffix("_tau")} & self._gates}
