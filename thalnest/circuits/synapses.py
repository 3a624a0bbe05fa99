"""The parameters of each synapse model, under the names that its NESTML file gives them."""

from typing import ClassVar

from thalnest.core.parameters import Parameters, parameter


class Synapse(Parameters):
    """A synapse type. `model` is the name of a built-in model, or the path of a .nestml file."""

    model: ClassVar[str]


class _Releasing(Synapse):
    U: float = parameter(..., "", "Fraction that a first spike releases", ge=0, le=1)
    tau_rec: float = parameter(..., "ms", "Recovery time", gt=0)


class TwoState(_Releasing):
    """Tsodyks and Markram's synapse with instant inactivation."""

    model: ClassVar[str] = "tm_two_state_synapse"

    tau_fac: float = parameter(0.0, "ms", "Decay time of facilitation; 0 for none", ge=0)


class Depressing(_Releasing):
    """Their three-state synapse. Its target's conductance must decay with `tau_psc`."""

    model: ClassVar[str] = "tm_depressing_synapse"

    tau_psc: float = parameter(..., "ms", "Inactivation time", gt=0)


class Facilitating(Depressing):
    """The three-state synapse with facilitation."""

    model: ClassVar[str] = "tm_facilitating_synapse"

    tau_fac: float = parameter(..., "ms", "Decay time of facilitation; 0 for none", ge=0)
