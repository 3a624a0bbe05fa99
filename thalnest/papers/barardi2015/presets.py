"""The relay (TC) and reticular (RE) cells of Barardi, Garcia-Ojalvo & Mazzoni (2015)."""

from thalnest.circuits.models.cells import AdExBeta

CITATION = "Barardi, Garcia-Ojalvo & Mazzoni (2015), bioRxiv, doi:10.1101/034918"
CELLS = {"tc": AdExBeta(a=200, b=0), "re": AdExBeta(a=400, b=20)}
# The cell as printed: it spikes where V diverges, and a strength is the kernel's area in µS ms.
PRINTED = {"V_peak": 0.0, "t_area": 1000.0}
SOURCES = {
    "V_peak": "V_th; printed: at the divergence",
    "holds_V": "our choice, for the paper's burst thresholds",
    "b": "paper's Results; Methods: µA",
    "t_area": "C_m / g_L; the printed µS ms would be 1000",
    "I_e": "our choice",
}
