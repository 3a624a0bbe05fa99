"""The reticular (TRN) cells of Wang, Li & Wu (2021)."""

from typing import Self

from pydantic import model_validator

from thalnest.circuits.models.cells import TRNFull, TRNReduced
from thalnest.core.parameters import Parameters, overridden, parameter

CITATION = "Wang, Li & Wu (2021), Front Comput Neurosci 15:764153"
CELLS = {"trn_full": TRNFull(), "trn_reduced": TRNReduced()}
SOURCES = {
    "g_KL": "authors' code, for a rest at -66 mV; printed: 0.9295",
    "phi_p": "authors' code; printed: 6.9",
    "phi_q": "authors' code; printed: 3.7",
    "slope_n": "authors' code; printed: 10",
    "k": "authors' code; printed: 0.01",
    **dict.fromkeys(("V_th", "E_ex", "E_in", "tau_syn_ex", "tau_syn_in", "I_e"), "our choice"),
}

# The cell as the paper prints it. Its currents must still be read as nA, or nothing fires.
PRINTED = {"slope_n": 10.0, "k": 0.01, "g_KL": 0.9295, "phi_p": 6.9, "phi_q": 3.7}
# The paper's densities, in mS/cm², times this give nS; its currents, labelled µA/cm², are nA.
NANOSIEMENS = 143
# The potassium leak of Fig. 2, for a rest at -71 mV. Only the authors' code gives it.
G_KL_FIGURE_2 = 0.01519582 * NANOSIEMENS


class CellChanges(Parameters):
    """The parameters that all of this paper's protocols have."""

    cell_params: dict[str, float] = parameter(
        {}, "", "Changes to the cell, as in cell_params.g_T=280; see wang2021.trn_reduced"
    )

    @model_validator(mode="after")
    def _is_a_valid_cell(self) -> Self:
        self.cell("reduced")
        return self

    def cell(self, model: str, **figure: float) -> TRNFull:
        """A cell with a figure's own values, and then the user's changes.

        Parameters
        ----------
        model
            "full" or "reduced".
        **figure
            The figure's values, in mV, pA, nS and ms.

        Returns
        -------
        TRNFull or TRNReduced
        """
        cell = CELLS[f"trn_{model}"].replace(**figure)
        changes = {
            name: v for name, v in self.cell_params.items() if (name, model) != ("k", "full")
        }
        return overridden(cell, changes, "cell_params")
