"""The cortical cells of Destexhe (1998), and thalamic cells with dendrites."""

from thalnest.mechanisms.cell import built_in_cell
from thalnest.papers.destexhe1996 import presets as thalamus
from thalnest.papers.destexhe1996.cells import cortical
from thalnest.papers.destexhe1998 import cells

CITATION = "Destexhe (1998), J Neurosci 18:9099, as in Knox et al. (2018), Epilepsia 59:135"
CELLS = {
    "py": built_in_cell("thal_cortical_neuron", cortical),
    "interneuron": built_in_cell(
        "thal_cortical_neuron", cortical, C_m=141, g_L=21.15, g_Na=7050, g_K=1410, g_M=0
    ),
    "tc_dendrites": built_in_cell("thal_dendritic_relay_neuron", cells.relay),
    "re_dendrites": built_in_cell("thal_dendritic_reticular_neuron", cells.reticular),
}
SOURCES = {n: thalamus.SOURCES.get(n, "original code") for c in CELLS.values() for n in dict(c)}
SOURCES["shift_act_M"] = "our addition"
