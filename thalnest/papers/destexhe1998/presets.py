"""The pyramidal cells and interneurons of Destexhe (1998)."""

from thalnest.mechanisms.cell import built_in_cell
from thalnest.papers.destexhe1996 import presets as thalamus
from thalnest.papers.destexhe1996.cells import cortical

CITATION = "Destexhe (1998), J Neurosci 18:9099, as in Knox et al. (2018), Epilepsia 59:135"
CELLS = {
    "py": built_in_cell("thal_cortical_neuron", cortical),
    "interneuron": built_in_cell(
        "thal_cortical_neuron", cortical, C_m=141, g_L=21.15, g_Na=7050, g_K=1410, g_M=0
    ),
}
SOURCES = {name: thalamus.SOURCES.get(name, "original code") for name in dict(CELLS["py"])}
SOURCES["shift_act_M"] = "our addition"
