"""What a circuit holds. The checks look at this, and a `Circuit` is contents that passed them."""

from collections.abc import Sequence
from dataclasses import dataclass

from thalnest.circuits.interventions import Block, Change, VoltageClamp
from thalnest.circuits.models.nest import name_in_nest
from thalnest.circuits.parts import (
    Current,
    Drive,
    GapJunctions,
    PoissonSources,
    Population,
    Probe,
    Projection,
    Sources,
    SpikeProbe,
    SpikeSources,
)
from thalnest.circuits.probes import FieldProbe, WeightProbe, WiringProbe

KINDS_OF_PARTS: dict[str, tuple[type, ...]] = {
    "populations": (Population,),
    "sources": (PoissonSources, SpikeSources),
    "projections": (Projection,),
    "gap_junctions": (GapJunctions,),
    "currents": (Current,),
    "drives": (Drive, VoltageClamp),
    "changes": (Change, Block),
    "probes": (Probe, FieldProbe, WiringProbe, WeightProbe),
    "spike_probes": (SpikeProbe,),
}


@dataclass(frozen=True, kw_only=True)
class Contents:
    duration: float
    resolution: float = 0.1
    populations: Sequence[Population]
    sources: Sequence[Sources] = ()
    projections: Sequence[Projection] = ()
    gap_junctions: Sequence[GapJunctions] = ()
    currents: Sequence[Current] = ()
    drives: Sequence[Drive | VoltageClamp] = ()
    changes: Sequence[Change | Block] = ()
    probes: Sequence[Probe | FieldProbe | WiringProbe | WeightProbe] = ()
    spike_probes: Sequence[SpikeProbe] = ()

    @property
    def sizes(self) -> dict[str, int]:
        """The size of each population and of each set of sources, by its name."""
        groups: list[Population | Sources] = [*self.populations, *self.sources]
        return {group.name: group.size for group in groups}

    @property
    def models(self) -> list[str]:
        """The `model` of every kind of cell and synapse, but for NEST's own."""
        synapses = [each.synapse.model for each in self.projections if each.synapse]
        models = dict.fromkeys([*(each.cell.model for each in self.populations), *synapses])
        return [model for model in models if not name_in_nest(model)]

    def steps_in(self, time: float) -> int:
        """The nearest whole number of time steps.

        Parameters
        ----------
        time
            In ms.

        Returns
        -------
        int
        """
        return round(time / self.resolution)
