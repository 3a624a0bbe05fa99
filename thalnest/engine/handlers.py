"""The handler of each kind of part."""

from thalnest.circuits.contents import Part, described
from thalnest.core.errors import InputError
from thalnest.engine.connect.blockade import Blocks
from thalnest.engine.connect.junctions import Junctions
from thalnest.engine.connect.synapses import Projections
from thalnest.engine.life_cycle import Handler
from thalnest.engine.populations import Populations
from thalnest.engine.record.lfp import FieldProbes
from thalnest.engine.record.spikes import SpikeRecording
from thalnest.engine.record.synapses import WeightProbes, WiringProbes
from thalnest.engine.record.traces import Probes
from thalnest.engine.stimulate.signals import Drives
from thalnest.engine.stimulate.spikes import SpikeInput
from thalnest.engine.stimulate.updates import ScheduledUpdates

# In the order of building. Cells and sources take the first node IDs, and a projection needs the
# attenuators of its blocks and the recorder of its weights. A field probe may forbid some updates.
HANDLERS: tuple[type[Handler], ...] = (
    Populations,
    SpikeInput,
    Blocks,
    WeightProbes,
    Projections,
    Junctions,
    Drives,
    SpikeRecording,
    Probes,
    FieldProbes,
    WiringProbes,
    ScheduledUpdates,
)


def handler_of(part: Part) -> type[Handler]:
    for handler in HANDLERS:
        if isinstance(part, handler.kinds):
            return handler
    raise InputError(f"{described(part)} is a kind of part that the engine has no handler for")
