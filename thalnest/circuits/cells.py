"""The parameters of each cell model, under the names that its NESTML file gives them."""

from typing import ClassVar, Self

from pydantic import model_validator

from thalnest.core.parameters import Parameters, parameter


class Cell(Parameters):
    """A cell type. `model` is the name of a built-in model, or the path of a .nestml file.

    With `starts_at_rest`, it begins in the equilibrium that its parameters give without `I_e`.
    """

    model: ClassVar[str]
    starts_at_rest: ClassVar[bool] = False

    def initial_state(self) -> dict[str, float]:
        """The state variables whose starting values depend on the parameters."""
        return {}


class _Resetting(Cell):
    @model_validator(mode="after")
    def _resets_below_peak(self) -> Self:
        reset, peak = vars(self)["V_reset"], vars(self)["V_peak"]
        if reset >= peak:
            raise ValueError(f"V_reset must be below V_peak ({peak} mV), not {reset}")
        return self

    def initial_state(self) -> dict[str, float]:
        return {"V_m": vars(self)["E_L"]}


class AdEx(_Resetting):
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


class AdExBeta(_Resetting):
    """That cell with double-exponential conductances, after Barardi et al. (2015)."""

    model: ClassVar[str] = "thal_adex_beta_neuron"

    C_m: float = parameter(1000.0, "pF", "Membrane capacitance", gt=0)
    g_L: float = parameter(50.0, "nS", "Leak conductance", ge=0)
    E_L: float = parameter(-60.0, "mV", "Leak reversal potential")
    V_th: float = parameter(-50.0, "mV", "Threshold of the exponential upstroke")
    Delta_T: float = parameter(2.5, "mV", "Slope factor of the upstroke", ge=0)
    V_peak: float = parameter(
        -50.0, "mV", "Potential at which a spike is counted", "V_th; printed: at the divergence"
    )
    V_reset: float = parameter(-60.0, "mV", "Potential after a spike")
    t_ref: float = parameter(2.5, "ms", "Least time between two spikes", ge=0)
    holds_V: bool = parameter(
        False, "", "Whether V_m is held meanwhile", "our choice, for the paper's burst thresholds"
    )
    a: float = parameter(..., "nS", "Subthreshold adaptation")
    b: float = parameter(..., "pA", "Spike-triggered adaptation", "paper's Results; Methods: µA")
    tau_w: float = parameter(600.0, "ms", "Adaptation time constant", gt=0)
    E_ex: float = parameter(0.0, "mV", "Excitatory reversal potential")
    E_in: float = parameter(-80.0, "mV", "Inhibitory reversal potential")
    tau_rise_ex: float = parameter(0.4, "ms", "Rise time of excitation", gt=0)
    tau_decay_ex: float = parameter(5.0, "ms", "Decay time of excitation", gt=0)
    tau_rise_in: float = parameter(0.4, "ms", "Rise time of inhibition", gt=0)
    tau_decay_in: float = parameter(20.0, "ms", "Decay time of inhibition", gt=0)
    t_area: float = parameter(
        20.0,
        "ms",
        "A conductance's integral over its weight; with 0, the weight is its peak",
        "C_m / g_L; the printed µS ms would be 1000",
        ge=0,
    )
    I_e: float = parameter(0.0, "pA", "Constant injected current", "our choice")


class TRNFull(Cell):
    """The six-variable reticular cell of Wang et al. (2021), in whole-cell units."""

    model: ClassVar[str] = "trn_full_neuron"
    starts_at_rest: ClassVar[bool] = True

    C_m: float = parameter(143.0, "pF", "Membrane capacitance", "paper", gt=0)
    g_Na: float = parameter(14300.0, "nS", "Sodium conductance", "paper", ge=0)
    g_K: float = parameter(1430.0, "nS", "Delayed-rectifier conductance", "paper", gt=0)
    g_T: float = parameter(321.75, "nS", "T-type calcium conductance", "paper", ge=0)
    g_L: float = parameter(8.58, "nS", "Leak conductance", "paper", ge=0)
    g_KL: float = parameter(
        0.924674,
        "nS",
        "Potassium leak",
        "authors' code, for a rest at -66 mV; printed: 0.9295",
        ge=0,
    )
    E_Na: float = parameter(50.0, "mV", "Sodium reversal potential", "paper")
    E_K: float = parameter(-100.0, "mV", "Potassium reversal potential", "paper")
    E_T: float = parameter(120.0, "mV", "Calcium reversal potential", "paper")
    E_L: float = parameter(-70.0, "mV", "Leak reversal potential", "paper")
    phi_p: float = parameter(
        5**1.2, "", "Temperature factor of p", "authors' code; printed: 6.9", gt=0
    )
    phi_q: float = parameter(
        3**1.2, "", "Temperature factor of q", "authors' code; printed: 3.7", gt=0
    )
    slope_n: float = parameter(
        40.0, "mV", "Slope of n's closing rate", "authors' code; printed: 10", gt=0
    )
    V_th: float = parameter(0.0, "mV", "Potential whose upward crossing is a spike", "our choice")
    E_ex: float = parameter(0.0, "mV", "Excitatory reversal potential", "our choice")
    E_in: float = parameter(-80.0, "mV", "Inhibitory reversal potential", "our choice")
    tau_syn_ex: float = parameter(5.0, "ms", "Decay time of excitation", "our choice", gt=0)
    tau_syn_in: float = parameter(5.0, "ms", "Decay time of inhibition", "our choice", gt=0)
    I_e: float = parameter(0.0, "pA", "Constant injected current", "our choice")


class TRNReduced(TRNFull):
    """Its reduction to three variables, which holds for E_K < V_m < E_Na."""

    model: ClassVar[str] = "trn_reduced_neuron"

    k: float = parameter(0.0, "", "Share of p in y", "authors' code; printed: 0.01", ge=0, le=1)


class HodgkinHuxley(Cell):
    """A cell with sodium, potassium, M-type, T-type and H currents, after Brown et al. (2019)."""

    model: ClassVar[str] = "thal_hh_neuron"
    starts_at_rest: ClassVar[bool] = True

    C_m: float = parameter(..., "pF", "Membrane capacitance", gt=0)
    g_L: float = parameter(..., "nS", "Leak conductance", ge=0)
    E_L: float = parameter(..., "mV", "Leak reversal potential", "paper; for TC, authors' code")
    g_Na: float = parameter(..., "nS", "Sodium conductance", ge=0)
    E_Na: float = parameter(50.0, "mV", "Sodium reversal potential")
    g_K: float = parameter(..., "nS", "Delayed-rectifier conductance", ge=0)
    E_K: float = parameter(-100.0, "mV", "Potassium reversal potential")
    g_M: float = parameter(0.0, "nS", "M-type conductance", ge=0)
    tau_M: float = parameter(200.0, "ms", "Time scale of the M-current", gt=0)
    g_T: float = parameter(0.0, "nS", "T-type calcium conductance", ge=0)
    E_T: float = parameter(120.0, "mV", "Calcium reversal potential", "authors' code; printed: 120")
    phi_T: float = parameter(1.0, "", "Temperature factor of the T-current", "authors' code", gt=0)
    g_H: float = parameter(0.0, "nS", "H conductance", ge=0)
    E_H: float = parameter(-33.0, "mV", "H reversal potential")
    V_T: float = parameter(..., "mV", "Shift of the spike kinetics", "authors' code")
    k_1: float = parameter(1.3, "", "Factor of the opening rate of m", "authors' code", gt=0)
    k_2: float = parameter(1.4, "", "Factor of the closing rate of m", "authors' code", gt=0)
    k_3: float = parameter(1.3, "", "Factor of the opening rate of h", "authors' code", gt=0)
    k_4: float = parameter(1.3, "", "Factor of the closing rate of h", "authors' code", gt=0)
    k_5: float = parameter(1.4, "", "Factor of the opening rate of n", "authors' code", gt=0)
    k_6: float = parameter(1.6, "", "Factor of the closing rate of n", "authors' code", gt=0)
    V_th: float = parameter(0.0, "mV", "Least height of a spike", "authors' code")
    E_ex: float = parameter(0.0, "mV", "Excitatory reversal potential")
    E_in: float = parameter(-80.0, "mV", "Inhibitory reversal potential")
    tau_syn_ex: float = parameter(
        2.64, "ms", "Decay time of excitation", "paper; for L4, authors' code", gt=0
    )
    tau_syn_in: float = parameter(16.62, "ms", "Decay time of inhibition", gt=0)
    I_e: float = parameter(0.0, "pA", "Constant injected current", "our choice")


_PERMUTED = "paper, whose table has the rates permuted; printed: "


class NeuralMass(Cell):
    """A relay (tcn) and a reticular (trn) population in one node."""

    model: ClassVar[str] = "thal_mass_neuron"

    u_tcn: float = parameter(7.0, "mV", "Input to the relay cells", "paper: -15 to 15")
    u_trn: float = parameter(-3.0, "mV", "Input to the reticular cells", "paper: -15 to 15")
    c1: float = parameter(10.0, "", "Weight from the relay to the reticular cells", "paper", ge=0)
    c2: float = parameter(5.0, "", "Weight of the inhibition back", "paper", ge=0)
    gaba_b: bool = parameter(False, "", "Whether GABA-B receptors take part", "paper")
    G_E: float = parameter(4.42, "mV", "Gain of glutamate", "paper", ge=0)
    G_A: float = parameter(1.12, "mV", "Gain of GABA-A", "paper", ge=0)
    G_B: float = parameter(2.0, "mV", "Gain of GABA-B", "paper", ge=0)
    a_E: float = parameter(83.0, "Hz", "Rate of glutamate", _PERMUTED + "11", gt=0)
    a_A: float = parameter(65.0, "Hz", "Rate of GABA-A", _PERMUTED + "83", gt=0)
    a_B: float = parameter(11.0, "Hz", "Rate of GABA-B", _PERMUTED + "65", gt=0)
    F_burst: float = parameter(800.0, "Hz", "Firing rate in a burst", "paper", ge=0)
    F_tonic: float = parameter(50.0, "Hz", "Highest tonic rate", "paper", ge=0)
    k_1: float = parameter(10.0, "Hz", "First rate of de-inactivation", "paper", gt=0)
    k_2: float = parameter(20.0, "Hz", "Second rate of de-inactivation", "paper", gt=0)
    n_max: float = parameter(1.0, "", "Gain of de-inactivation", "printed: 1/3", ge=0, le=1)
    V_n: float = parameter(-3.0, "mV", "Midpoint of de-inactivation", "paper")
    s_n: float = parameter(1.0, "mV", "Its slope", "paper", gt=0)
    V_b: float = parameter(0.0, "mV", "Midpoint of the activation of bursts", "paper")
    s_b: float = parameter(-0.01, "mV", "Its slope", "paper", lt=0)
    V_f: float = parameter(5.0, "mV", "Midpoint of tonic firing", "paper")
    s_f: float = parameter(-1.0, "mV", "Its slope", "paper", lt=0)
    F_B: float = parameter(200.0, "Hz", "Reticular rate that half activates GABA-B", "paper")
    s_B: float = parameter(-30.0, "Hz", "Its slope", "paper", lt=0)
