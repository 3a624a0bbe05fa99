"""The four cells of Krishnan et al. (2016), awake."""

from thalnest.mechanisms.cell import built_in_cell
from thalnest.papers.krishnan2016.cells import PHI, pyramidal, relay, reticular

CITATION = "Krishnan et al. (2016), eLife 5:e18607, in the NEURON port of Fink et al. (2024)"
_INTERNEURON = {
    **{"g_Na": PHI * 2500, "g_NaP": 0, "C_m_dend": 37.5, "I_e_dend": 5.455},
    **{"g_L_dend": 0.675, "E_L_dend": -70, "g_KL_dend": 0.0855, "g_NaP_dend": 0},
    **{"g_Na_dend": PHI * 40, "g_CaH_dend": PHI * 0.6},
    **{"g_M_dend": PHI * 0.75, "g_KCa_dend": PHI * 2.5},
}
CELLS = {
    "py": built_in_cell("sleep_cortical_neuron", pyramidal),
    "interneuron": built_in_cell("sleep_cortical_neuron", pyramidal, **_INTERNEURON),
    "tc": built_in_cell("sleep_relay_neuron", relay),
    "re": built_in_cell("sleep_reticular_neuron", reticular, V_m=-65),
}
SOURCES = {name: "NEURON port" for cell in CELLS.values() for name in dict(cell)}
SOURCES |= {name: "our addition" for name in SOURCES if name.startswith(("shift_", "scale_"))}
SOURCES |= dict.fromkeys(("shift_act_K", "shift_act_h"), "NEURON port")
