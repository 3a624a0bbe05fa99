"""Sums the cells' synaptic currents into a field potential."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from thalnest.circuits import FieldProbe
from thalnest.circuits.field_potential import field_gains, summed_currents
from thalnest.circuits.models.nest import name_in_nest
from thalnest.circuits.openings import opened_model
from thalnest.circuits.populations import cells_of, population_of
from thalnest.circuits.sampling import Sampling
from thalnest.core.errors import InputError, warn
from thalnest.core.precision import Array
from thalnest.engine.instance import Instance
from thalnest.engine.record.multimeters import Request, Samples, Timing
from thalnest.engine.record.traces import Samplers
from thalnest.nestml.current_signs import depolarising_sign
from thalnest.results.recording import Traces

_Currents = tuple[tuple[str, ...], Callable[[Samples], Array]]
# As NEST's own models call them.
_CONDUCTANCES, _REVERSALS = ("g_ex", "g_in"), ("E_ex", "E_in")
_SIGNED_BY_NAME = ("I_syn_ex", "I_syn_in")
_OUTWARD = ("I_stc", "I_ahp", "I_AMPA", "I_GABA", "I_NMDA")


class FieldProbes(Samplers):
    kinds = (FieldProbe,)

    @staticmethod
    def _most_variables(probe: FieldProbe) -> int:
        return len(probe.currents or ("V_m", *_CONDUCTANCES))

    def _request(self, instance: Instance, sampling: Sampling) -> Request:
        probe: Any = sampling.probe
        variables, currents = _currents(instance, probe)
        gains = field_gains(instance.circuit, probe)
        ids = instance.groups[probe.target].first_id + cells_of(instance.circuit, probe)
        timing = Timing(variables, sampling.interval, sampling.start, is_summed=True)

        def summed(samples: Samples) -> Array:
            """Row by row, so that rounding does not depend on where the run pauses."""
            return (currents(samples)[:, None] @ gains)[:, 0]

        return Request(timing, ids, summed, gains.shape[1])

    def _traces(self, instance: Instance, probe: Any, times: Array, samples: Samples) -> Traces:
        return Traces(times, {"lfp": samples["sum"]}, {"lfp": "uV"})


def _currents(instance: Instance, probe: FieldProbe) -> _Currents:
    """The variables to sample, and the function that makes each cell's current of them."""
    defaults = instance.groups[probe.target].defaults
    recordables = set(defaults.get("recordables", ()))
    is_nests = name_in_nest(population_of(instance.circuit, probe.target).cell.model)
    model = opened_model(instance.circuit, probe.target)
    wanted: Sequence[str] = summed_currents(model, probe) or ["I_syn"]
    if is_nests and not probe.currents:  # their currents follow no one convention of signs
        if recordables >= {"V_m", *_CONDUCTANCES} and defaults.keys() >= set(_REVERSALS):
            return _through_conductances(instance, probe)
        if recordables >= set(_SIGNED_BY_NAME):
            wanted = _SIGNED_BY_NAME
        elif "I_syn" not in recordables:
            currents = ", ".join(sorted(name for name in recordables if name.startswith("I")))
            hint = f"name some of {currents} with currents=" if currents else "it records none"
            raise InputError(f"the field probe of {probe.target} finds no synaptic current; {hint}")
    names = tuple(wanted)
    inward = {
        name: _inward_in_nest(is_nests, name) if is_nests else _inward(instance, probe, name)
        for name in names
    }
    return names, lambda samples: np.sum([inward[name](samples[name]) for name in names], axis=0)


def _inward(instance: Instance, probe: FieldProbe, name: str) -> Callable[[Array], Array]:
    """The function that makes a recorded current positive where it depolarises."""
    sign = depolarising_sign(opened_model(instance.circuit, probe.target), name)
    if sign is None:
        warn(
            f"the equation of V_m in {probe.target} does not show whether {name} is inward or "
            "outward, so its field probe takes it to be positive where it depolarises; name the "
            "currents that the equation adds or subtracts"
        )
    return np.negative if sign == -1 else np.positive


def _inward_in_nest(model: str, name: str) -> Callable[[Array], Array]:
    if not name.startswith("I_") and name != "I":
        raise InputError(f"{name} of {model} is no current; choose another for its field probe")
    if name in _SIGNED_BY_NAME:
        return np.abs if name == "I_syn_ex" else lambda current: -abs(current)
    return np.negative if name in _OUTWARD else np.positive


def _through_conductances(instance: Instance, probe: FieldProbe) -> _Currents:
    population = population_of(instance.circuit, probe.target)
    cells = cells_of(instance.circuit, probe)
    reversals = [instance.first_values(population, name)[cells] for name in _REVERSALS]
    instance.groups[probe.target].held_by_probes.update(_REVERSALS)

    def currents(samples: Samples) -> Array:
        pairs = zip(_CONDUCTANCES, reversals, strict=True)
        excitatory, inhibitory = (samples[g] * (reversal - samples["V_m"]) for g, reversal in pairs)
        return excitatory + inhibitory

    return ("V_m", *_CONDUCTANCES), currents
