"""The classes of cells. Each takes its parameters from its file in nestml_models/."""

from typing import TYPE_CHECKING, Any, ClassVar

from thalnest.circuits.models.base import Model
from thalnest.core.errors import InputError


class _NotComposedError(InputError, AttributeError):
    """As an AttributeError too, it lets `hasattr` tell the cells that can be edited."""


class Cell(Model):
    """A cell type: a NESTML neuron, and values for its parameters.

    Attributes
    ----------
    model
        The name of a built-in model, or the path of a .nestml file.
    starts_at_rest
        Whether it begins in the equilibrium that its parameters give without `I_e`.
    """

    starts_at_rest: ClassVar[bool] = False

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if options.get("nestml") and "starts_at_rest" not in vars(cls):
            cls.starts_at_rest = cls._file.starts_at_rest

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name in ("mechanisms", "adding", "without"):
                raise _NotComposedError(
                    f"{self.model} is one whole file, and is not made of mechanisms; edit one of "
                    "Destexhe's cells, or make your own with thalnest.mechanisms.compose"
                )
            return super().__getattr__(name)

    def initial_state(self) -> dict[str, float]:
        """The state variables whose starting values follow the parameters, in NEST's units."""
        file = self._file
        derived = file.derived(self._chosen_values()) if file.defaults_follow else {}
        return {name: v for name, v in derived.items() if name in file.state and v is not None}


class AdEx(Cell, nestml="thal_adex_neuron"):
    """An adaptive exponential integrate-and-fire cell with exponential conductances."""


class AdExBeta(Cell, nestml="thal_adex_beta_neuron"):
    """An AdEx cell with double-exponential conductances, after Barardi et al. (2015)."""


class TRNFull(Cell, nestml="trn_full_neuron"):
    """The six-variable reticular cell of Wang et al. (2021), in whole-cell units."""


class TRNReduced(TRNFull, nestml="trn_reduced_neuron"):
    """The reduction of `TRNFull` to three variables, which holds for E_K < V_m < E_Na."""


_WITHOUT_T_AND_H = {"g_T": 0.0, "phi_T": 1.0, "g_H": 0.0}


class HodgkinHuxley(Cell, nestml="thal_hh_neuron", defaults=_WITHOUT_T_AND_H):
    """A cell with sodium, potassium, M-type, T-type and H currents, after Brown et al. (2019).

    Its T-type and H currents are off until you give their conductances. The defaults of the file
    have them on, and are the preset "brown2019.tc".
    """


class NeuralMass(Cell, nestml="thal_mass_neuron"):
    """A relay (tcn) and a reticular (trn) population in one node."""
