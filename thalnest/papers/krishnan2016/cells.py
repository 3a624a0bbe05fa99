"""The mechanisms of Krishnan's four cells, with the values that they have awake."""

from dataclasses import replace
from functools import cache

from thalnest.mechanisms import Compartment, Mechanism, mechanism
from thalnest.mechanisms.composition import Composition

# The original multiplies most cortical conductances by the temperature factor of their gates.
PHI = 2.3**1.3
BETA = {"ampa": 0.19, "nmda": 0.0067, "thalamic": 0.166, "cortical": 0.18, "gaba_b": 0.0013}  # 1/ms
GABA_B_INPUTS = 17
_SOURCE = """ of the sleep model of Krishnan et al. (2016), eLife 5:e18607, as Fink's port to
NEURON has it. Its ``v_init`` is not its rest."""


@cache
def pyramidal() -> Composition:
    soma = [
        mechanism("Na_cortical", g=PHI * 3000),
        mechanism("K_cortical", g=PHI * 200),
        mechanism("NaP_cortical", g=0.3),
    ]
    dendrite = [
        mechanism("leak", g=2.5575, E=-67),
        mechanism("leak", name="KL", g=0.34485, E=-95),
        mechanism("Na_cortical", g=PHI * 132),
        mechanism("NaP_cortical", g=6.93),
        mechanism("CaH", g=PHI * 1.98),
        mechanism("M_cortical", g=PHI * 3.3),
        mechanism("KCa_cortical", g=PHI * 8.25),
        mechanism("calcium", tau_pump=165),
        mechanism("AMPA", tau=1 / BETA["ampa"]),
        mechanism("NMDA_cortical"),
        mechanism("GABA_A", tau=1 / BETA["cortical"], E=-70),
    ]
    compartments = [
        Compartment("soma", C_m=0.75, capacitance=0.75, mechanisms=soma),
        Compartment(
            "dend", C_m=123.75, capacitance=0.75, parent="soma", coupling=100, mechanisms=dendrite
        ),
    ]
    ions = {"ena": 50, "ek": -90}
    cell = Composition.of(
        "sleep_cortical_neuron", compartments, ions, v_init=-68, rearm_depth=0, I_e_dend=6.8805
    )
    summary = "Cortical cell of a soma and a dendrite, on which all its synapses lie\n"
    return replace(cell, description=f"{summary}The pyramidal cell{_SOURCE}\n")


@cache
def relay() -> Composition:
    mechanisms = [
        mechanism("leak", g=2.9, E=-70),
        mechanism("KL", g=5.4984),
        mechanism("Na", g=26_100, V_T=-40),
        mechanism("K", g=3480, V_T=-40, shift_act=12),
        mechanism("T_delayed"),
        mechanism("calcium", Ca_depth=2),
        mechanism("h", g=4.64, shift_act=8, Ca_half=0.0015, factor_half=0.007, h_open=0),
        *_thalamic_receptors(-83),
        # The original sums the bound fractions of its inputs, where this takes their mean.
        mechanism("GABA_B", tau=1 / BETA["gaba_b"], k_on=0.098 * GABA_B_INPUTS, k_off=0.033),
    ]
    return _thalamic("relay", 290, mechanisms)


@cache
def reticular() -> Composition:
    mechanisms = [
        mechanism("leak", g=7.15, E=-77),
        mechanism("KL", g=1.5444),
        mechanism("Na", g=14_300, V_T=-50),
        mechanism("K", g=1430, V_T=-50),
        mechanism("T_reticular", g=314.6, q10=3, q10_ratio=5 / 3),
        mechanism("calcium"),
        *_thalamic_receptors(-70),
    ]
    return _thalamic("reticular", 143, mechanisms)


def _thalamic_receptors(chloride: float) -> list[Mechanism]:
    gaba_a = mechanism("GABA_A", tau=1 / BETA["thalamic"], E=chloride)
    return [mechanism("AMPA", tau=1 / BETA["ampa"]), gaba_a]


def _thalamic(kind: str, C_m: float, mechanisms: list[Mechanism]) -> Composition:
    soma = Compartment("soma", C_m=C_m, capacitance=1, mechanisms=mechanisms)
    ions = {"ena": 50, "ek": -95, "cao": 2}
    cell = Composition.of(f"sleep_{kind}_neuron", [soma], ions, v_init=-68, rearm_depth=0)
    summary = f"{kind.capitalize()} cell of the sleeping network\n"
    return replace(cell, description=f"{summary}The {kind} cell{_SOURCE}\n")
