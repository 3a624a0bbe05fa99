"""The parameters of each cell model, under the names that its NESTML file gives them."""

from typing import ClassVar, Self

from pydantic import model_validator

from thalnest.parameters import Parameters, parameter


class Cell(Parameters):
    """A cell type. `model` is the name of a built-in model, or the path of a .nestml file."""

    model: ClassVar[str]

    def initial_state(self) -> dict[str, float]:
        """The state variables whose starting values depend on the parameters."""
        return {}


class AdEx(Cell):
    """An adaptive exponential integrate-and-fire cell with exponential conductances."""

    model: ClassVar[str] = "thal_adex_neuron"

    C_m: float = parameter(..., "pF", "Membrane capacitance", gt=0)
    g_L: float = parameter(..., "nS", "Leak conductance", ge=0)
    E_L: float = parameter(..., "mV", "Leak reversal potential")
    V_th: float = parameter(..., "mV", "Threshold of the exponential upstroke")
    Delta_T: float = parameter(..., "mV", "Slope factor of the upstroke", ge=0)
    V_peak: float = parameter(..., "mV", "Potential at which a spike is counted")
    V_reset: float = parameter(..., "mV", "Potential after a spike")
    t_ref: float = parameter(..., "ms", "Time for which V_m is held after a spike", ge=0)
    a: float = parameter(..., "nS", "Subthreshold adaptation")
    b: float = parameter(..., "pA", "Spike-triggered adaptation")
    tau_w: float = parameter(..., "ms", "Adaptation time constant", gt=0)
    E_ex: float = parameter(..., "mV", "Excitatory reversal potential")
    E_in: float = parameter(..., "mV", "Inhibitory reversal potential")
    tau_syn_ex: float = parameter(..., "ms", "Decay time of excitation", gt=0)
    tau_syn_in: float = parameter(..., "ms", "Decay time of inhibition", gt=0)
    I_e: float = parameter(0.0, "pA", "Constant injected current", "our choice")

    @model_validator(mode="after")
    def _resets_below_peak(self) -> Self:
        if self.V_reset >= self.V_peak:
            raise ValueError(f"V_reset must be below V_peak ({self.V_peak} mV), not {self.V_reset}")
        return self

    def initial_state(self) -> dict[str, float]:
        return {"V_m": self.E_L}
