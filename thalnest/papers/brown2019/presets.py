"""The relay (TC), reticular (TRN) and layer 4 cells of Brown et al. (2019), and their synapses."""

from collections.abc import Mapping
from dataclasses import dataclass

from thalnest.circuits.models.cells import HodgkinHuxley
from thalnest.circuits.models.synapses import Depressing

CITATION = "Brown, Taheri, Kenyon, Berger-Wolf & Llano (2019), preprint"


@dataclass(frozen=True)
class Pathway:
    """The synapses of one kind."""

    target: str  # the kind of cell that they reach
    reversal: float  # in mV
    synapse: Depressing

    @property
    def sign(self) -> int:
        """The sign of their weights."""
        return -1 if self.reversal < 0 else 1

    @property
    def receptor(self) -> dict[str, float]:
        """The target's parameters that go with this synapse."""
        kind = "in" if self.sign < 0 else "ex"
        return {f"E_{kind}": self.reversal, f"tau_syn_{kind}": self.synapse.tau_psc}


PATHWAYS = {
    "input": Pathway("tc", 0, Depressing(U=0.76, tau_psc=2.64, tau_rec=125)),
    "tc_trn": Pathway("trn", 0, Depressing(U=0.76, tau_psc=2.64, tau_rec=500)),
    "tc_l4": Pathway("l4", 0, Depressing(U=0.8113, tau_psc=3, tau_rec=160)),
    "trn_tc": Pathway("tc", -80, Depressing(U=0.62, tau_psc=16.62, tau_rec=167.29)),
    "gaba": Pathway("trn", -75, Depressing(U=0.62, tau_psc=15, tau_rec=225)),
}
_MEMBRANES = {
    "tc": {"C_m": 100.4, "g_L": 3.263, "E_L": -60.033, "g_Na": 1500, "g_K": 520, "V_T": -50.2}
    | {"g_T": 45, "phi_T": 3.8, "g_H": 0.608},
    "trn": {"C_m": 75, "g_L": 3.7928, "E_L": -57, "g_Na": 3000, "g_K": 400, "V_T": -48}
    | {"g_M": 3.5, "g_T": 21, "E_T": 106.7, "phi_T": 2, "g_H": 0.0192},
    "l4": {"C_m": 109.3865, "g_L": 4.8128, "E_L": -60.2354, "g_Na": 3000, "g_K": 140, "V_T": -47.9}
    | {"E_K": -90, "g_M": 1.5, "tau_M": 180, "k_1": 1.025, **{f"k_{i}": 1 for i in range(2, 7)}},
}


def cells_for(pathways: Mapping[str, Pathway], **changes: float) -> dict[str, HodgkinHuxley]:
    """The three cells, each with the receptors of the synapses that reach it."""
    values = {name: membrane | changes for name, membrane in _MEMBRANES.items()}
    for pathway in pathways.values():
        values[pathway.target] |= pathway.receptor
    return {name: HodgkinHuxley(**each) for name, each in values.items()}


CELLS = cells_for(PATHWAYS)
SOURCES = {
    **dict.fromkeys(("phi_T", "V_T", "V_th", *(f"k_{i}" for i in range(1, 7))), "authors' code"),
    "E_L": "paper; for TC, authors' code",
    "E_T": "authors' code; printed: 120",
    "tau_syn_ex": "paper; for L4, authors' code",
    "I_e": "our choice",
}
