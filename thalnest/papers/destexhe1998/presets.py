"""The pyramidal cells and interneurons of Destexhe (1998)."""

from thalnest.circuits.models.nestml import nestml_cell
from thalnest.papers.destexhe1996 import presets as thalamus

CITATION = "Destexhe (1998), J Neurosci 18:9099, as in Knox et al. (2018), Epilepsia 59:135"
CELLS = {
    "py": nestml_cell("thal_cortical_neuron"),
    "interneuron": nestml_cell(
        "thal_cortical_neuron", C_m=141, g_L=21.15, g_Na=7050, g_K=1410, g_M=0
    ),
}
SOURCES = {name: thalamus.SOURCES.get(name, "original code") for name in dict(CELLS["py"])}
