"""The classes of synapses. Each takes its parameters from its file in nestml_models/."""

from typing import ClassVar

from thalnest.circuits.models.base import Model


class Synapse(Model):
    """A synapse type: a NESTML synapse, and values for its parameters other than the weight `w`.

    Attributes
    ----------
    model
        The name of a built-in model, or the path of a .nestml file.
    """

    _set_by_the_circuit: ClassVar[tuple[str, ...]] = ("w",)


class TwoState(Synapse, nestml="tm_two_state_synapse"):
    """Tsodyks and Markram's synapse with instant inactivation."""


class Depressing(Synapse, nestml="tm_depressing_synapse"):
    """Tsodyks and Markram's three-state synapse. Its target must decay with `tau_psc`."""


class Facilitating(Depressing, nestml="tm_facilitating_synapse"):
    """The three-state synapse with facilitation."""


class Saturating(Synapse, nestml="saturating_synapse"):
    """Receptors that bind a pulse of transmitter. Its target must decay with `tau_psc`.

    The defaults are AMPA's. `thalnest.papers.destexhe1996.synapse` gives each receptor's.
    """


class Release(Synapse, nestml="release_synapse"):
    """Depression, facilitation, release by chance and saturation, each of which is optional.

    `tau_rec`, `tau_fac`, `sites` and `tau_psc` turn them on. With `tau_psc`, the target must decay
    with that.
    """


class GabaB(Synapse, nestml="gaba_b_synapse"):
    """GABA-B with a cascade at each synapse. Its weight is its greatest conductance, in nS."""
