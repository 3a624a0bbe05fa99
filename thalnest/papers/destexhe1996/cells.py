"""The mechanisms of Destexhe's cells. Their files in nestml_models/ are written from these.

The area of each follows its C_m, at 1 µF/cm². As in the original code, most gates start shut.
"""

from dataclasses import replace
from functools import cache

from thalnest.mechanisms import Compartment, Mechanism, mechanism
from thalnest.mechanisms.composition import Composition

_RELAY = """Relay cell whose H-current is raised by calcium
The thalamocortical cell of Destexhe, Bal, McCormick and Sejnowski (1996), in one compartment. It
starts at -70 mV with its gates shut, as the original does, which is not its rest.
"""
_RETICULAR = """Reticular cell with a slow T-current
The reticular cell of Destexhe, Bal, McCormick and Sejnowski (1996), in one compartment. It starts
at -70 mV, as the original does. Its rest is near -90 mV.
"""
_CORTICAL = """Pyramidal cell or interneuron of the cortex
The cortical cells of Destexhe (1998), J Neurosci 18:9099-9111, in one compartment. The defaults are
the pyramidal cell. The interneuron is smaller and has no M-current.
"""


@cache
def relay() -> Composition:
    channels = [
        mechanism("leak"),
        *_spike_currents(g_Na=26055, g_K=2895, V_T=-25),
        mechanism("KL"),
        mechanism("T", b=0),
        mechanism("calcium"),
        mechanism("h", h_open=0),
    ]
    return _cell("thal_relay_neuron", _RELAY, 289.5, channels)


@cache
def reticular() -> Composition:
    channels = [
        mechanism("leak", g=7.13, E=-90),
        *_spike_currents(g_Na=28520, g_K=2852, V_T=-55),
        mechanism("T_reticular"),
        mechanism("calcium"),
    ]
    return _cell("thal_reticular_neuron", _RETICULAR, 142.6, channels)


@cache
def cortical() -> Composition:
    channels = [
        mechanism("leak", g=28.95),
        *_spike_currents(g_Na=14475, g_K=1447.5, V_T=-55),
        mechanism("M", p=0),
    ]
    return _cell("thal_cortical_neuron", _CORTICAL, 289.5, channels).with_values({"w_GABA_B": 30})


def _spike_currents(g_Na: float, g_K: float, V_T: float) -> list[Mechanism]:
    return [mechanism("Na", g=g_Na, V_T=V_T, m=0, h=0), mechanism("K", g=g_K, V_T=V_T, n=0)]


def _cell(name: str, description: str, C_m: float, channels: list[Mechanism]) -> Composition:
    receptors = [mechanism(each) for each in ("AMPA", "NMDA", "GABA_A", "GABA_B")]
    soma = Compartment("soma", C_m=C_m, capacitance=1, mechanisms=[*channels, *receptors])
    composition = Composition.of(name, [soma], {"ena": 50, "ek": -100, "cao": 2}, v_init=-70)
    return replace(composition, description=description)
