"""The thirteen kinds of connection between the four rings."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from thalnest.circuits import Projection, Saturating, Synapse, nestml_synapse
from thalnest.papers.krishnan2016.cells import BETA, GABA_B_INPUTS

CORTICAL = ("py", "in")
_PULSE, _DELAY = 0.3, 0.1  # ms
# One jump stands for the rise during a pulse. It comes this much later, near the pulse's middle.
_LAG = 0.1  # ms
_ALPHA = {"ampa": 0.55, "nmda": 0.5, "thalamic": 5.25, "cortical": 0.265, "gaba_b": 0.26}  # 1/ms


@dataclass(frozen=True)
class Pathway:
    """The synapses of one kind between two populations.

    Attributes
    ----------
    source, target
        The names of the populations.
    receptor
        "ampa", "nmda", "gaba_a" or "gaba_b".
    radius
        How many source cells on each side reach a target.
    total
        The sum of the weights onto one cell when awake, in nS.
    factor
        The field of a `Stage` that multiplies them, if any.
    mini
        The amplitude of a mini, for those that depress and have minis.
    """

    source: str
    target: str
    receptor: str
    radius: int
    total: float
    factor: str | None = None
    mini: float | None = None

    @property
    def _kind(self) -> str:
        if self.receptor != "gaba_a":
            return self.receptor
        return "thalamic" if self.source == "re" else "cortical"

    @property
    def synapse(self) -> Synapse:
        """Its synapse, whose target must decay with its `tau_psc`."""
        kinetics = {"alpha": _ALPHA[self._kind], "tau_psc": 1 / BETA[self._kind], "pulse": _PULSE}
        if self.mini is None:  # a spike after just the dead time is lost too
            return Saturating(**kinetics, dead_time=1.301)
        inhibitory = {"quiet": 70, "t_spike": -224.7} if self.receptor == "gaba_a" else {}
        return nestml_synapse("cortical_minis_synapse", **kinetics, **inhibitory, A_mini=self.mini)

    def projection(self, sizes: dict[str, int]) -> Projection:
        """Its synapses at their waking strength.

        Parameters
        ----------
        sizes
            The number of cells in each population.

        Returns
        -------
        Projection
        """
        offsets = np.arange(-self.radius, self.radius + 1)
        offsets = offsets[offsets != 0] if self.source == self.target else offsets
        source_count, target_count = sizes[self.source], sizes[self.target]

        def neighbours(_: np.random.Generator) -> Any:
            targets = np.arange(target_count)
            sources = (targets[:, None] * source_count // target_count + offsets) % source_count
            return sources.ravel(), np.repeat(targets, len(offsets))

        weight = self.total / len(offsets) * math.exp(-_LAG * BETA[self._kind])
        return Projection(
            self.source,
            self.target,
            rule=neighbours,
            # A cell's whole GABA-B conductance is that of one connection.
            weight=weight / GABA_B_INPUTS if self.receptor == "gaba_b" else weight,
            delay=_DELAY + _LAG,
            synapse=self.synapse,
            receptor=self.receptor,
            at="dend" if self.target in CORTICAL else None,
        )


PATHWAYS = (
    Pathway("tc", "re", "ampa", 8, 25),
    Pathway("re", "re", "gaba_a", 5, 55, "gaba"),
    Pathway("re", "tc", "gaba_a", 8, 27.5, "gaba"),
    Pathway("re", "tc", "gaba_b", 8, 1.1, "gaba"),
    Pathway("py", "tc", "ampa", 50, 25),
    Pathway("py", "re", "ampa", 40, 75),
    Pathway("tc", "py", "ampa", 2, 30, "ampa"),
    Pathway("tc", "in", "ampa", 2, 30, "ampa"),
    Pathway("py", "py", "ampa", 5, 30, "recurrent", mini=1.375),
    Pathway("py", "py", "nmda", 5, 7.5),
    Pathway("py", "in", "ampa", 5, 18, "ampa", mini=5 / 3),
    Pathway("py", "in", "nmda", 5, 7.5),
    Pathway("in", "py", "gaba_a", 1, 39.6, "gaba", mini=5 / 6),
)
