"""Miniature events: releases that no spike has caused."""

from dataclasses import KW_ONLY, dataclass
from functools import cache

from thalnest.circuits.models.nestml import nestml_synapse
from thalnest.circuits.models.synapses import Synapse
from thalnest.core.carried_units import require_our_units
from thalnest.core.errors import InputError
from thalnest.core.number_checks import is_number
from thalnest.nestml.synapses import synapse_info


@dataclass(frozen=True)
class Minis:
    """Releases without a spike, drawn independently at each synapse of a projection.

    They reach the same receptor as its spikes, and a `Block` or a `Scale` acts on them too. They
    leave the state of its synapses alone, so they neither depress nor saturate.

    Parameters
    ----------
    rate
        At each synapse, in Hz.
    weight
        Of one release, in the unit of the projection's weight and with its sign. By default, the
        weight of each synapse.
    law
        A NESTML synapse that emits by a timer, and that hears the source's spikes. It takes `rate`
        as its parameter of that name. By default the releases are a Poisson process.

    Examples
    --------
    >>> Projection("py", "py", weight=1, delay=1, minis=Minis(rate=10, weight=0.2)).minis.rate
    10
    """

    rate: float | None = None
    weight: float | None = None
    _: KW_ONLY
    law: Synapse | None = None

    def __post_init__(self) -> None:
        for name, value in (("rate", self.rate), ("weight", self.weight)):
            require_our_units(f"the {name} of minis", value)
            if not (value is None or is_number(value)):
                raise InputError(f"the {name} of minis must be a finite number, not {value!r:.60}")
        if not isinstance(self.law, Synapse | None):
            raise InputError(f"the law of minis must be nestml_synapse(FILE), not {self.law!r:.60}")
        if self.law is None and self.rate is None:
            raise InputError("minis need a rate in Hz, or a law")
        info = synapse_info(self.synapse.model)
        if info.has_conductance or not info.needs_pool:
            raise InputError(
                "a law of minis must emit without a spike; call emit_spike(w) in a block such as "
                "onCondition(t >= t_next)"
            )

    @property
    def synapse(self) -> Synapse:
        """The law, with the rate."""
        law = self.law or _poisson()
        return law if self.rate is None else law.replace(rate=self.rate)


@cache
def _poisson() -> Synapse:
    return nestml_synapse("poisson_minis_synapse")
