"""What a session asks of the handler of each kind of part."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from numpy.typing import NDArray

from thalnest.circuits import Circuit
from thalnest.circuits.contents import Part, of_kind
from thalnest.engine.build.models import CompiledModels
from thalnest.engine.instance import Instance
from thalnest.engine.kernel.buffer import DiskBuffer
from thalnest.engine.kernel.events import EventReader
from thalnest.engine.plan import Resources
from thalnest.engine.window import WINDOW_STEPS

Kind = TypeVar("Kind")
Taken = Mapping[Instance, dict[str, dict[Any, Any]]]  # the fields of each `Recording`, by name
State = dict[str, Any]  # of plain data and arrays, as a checkpoint holds it
BYTES_PER_SERIES = 64 * WINDOW_STEPS  # for an input or a sample at each step of a window


@dataclass
class Kernel:
    """NEST with some circuits in it, and what the handlers of their parts share."""

    nest: Any
    instances: list[Instance]
    models: CompiledModels
    is_live: bool
    buffer_folder: Path | None
    device_delay: float  # in ms, for connections to recording devices
    weight_recorder: Any = None
    drives: Any = None  # their handler, which also plays the currents that have a shape
    # The variables that change in each model of synapses that NEST computes.
    synapse_states: dict[str, list[str]] = field(default_factory=dict)
    buffers: list[DiskBuffer] = field(default_factory=list)

    def buffer(self, empty: NDArray[Any]) -> DiskBuffer:
        """For rows like these, which a checkpoint then holds too."""
        self.buffers.append(DiskBuffer(empty, self.buffer_folder))
        return self.buffers[-1]

    @cached_property
    def setter(self) -> Any:
        """The device that sets values in many nodes at once. It comes after cells and sources."""
        return self.nest.Create("thal_setter")

    @property
    def resolution(self) -> float:
        return self.instances[0].circuit.resolution

    @property
    def read_events(self) -> EventReader:
        return EventReader(self.is_live)

    def parts(self, kind: type[Kind]) -> Iterator[tuple[Instance, Kind]]:
        for instance in self.instances:
            yield from ((instance, part) for part in of_kind(instance.circuit, kind))


class Handler:
    """Serves all parts of some kinds, in all circuits of a kernel. Times are in steps.

    Making one builds its parts in NEST. Under MPI every rank makes the same calls, but the ranks
    may communicate only in `before_window`, `after_window` and `seek`.
    """

    kinds: ClassVar[tuple[type[Part], ...]]
    can_add: ClassVar[bool] = False  # whether a live run may be given further parts of these kinds

    def __init__(self, kernel: Kernel) -> None:
        self.kernel = kernel

    @classmethod
    def bytes_needed(cls, circuit: Circuit, resources: Resources) -> float:
        """An upper estimate for a circuit's parts of its kinds, before anything is built."""
        return 0.0

    def before_window(self, start: int) -> None:
        """Supplies the input of the coming window."""

    def pauses(self, start: int, stop: int) -> list[int]:
        """The steps from `start` up to `stop` before which the run must pause for `at_pause`."""
        return []

    def at_pause(self, step: int) -> None:
        """Changes values in NEST."""

    def after_window(self, last_step: int) -> None:
        """Empties its recording devices of what happened up to the run's last step."""

    def take(self, recorded: Taken, start: int, stop: int) -> None:
        """Fills in what it has recorded since the last call, and forgets it."""

    def check_added(self, instance: Instance, parts: Sequence[Any], step: int) -> None:
        """Refuses valid parts that a live run cannot take on at this step."""

    def add(self, instance: Instance, part: Any, step: int) -> None:
        """Takes on a further part, from this step on."""
        raise NotImplementedError

    def state(self, step: int) -> State:
        """What has changed in it since it was built, for a checkpoint of a lone circuit."""
        return {}

    def seek(self, step: int, loaded_until: int) -> None:
        """Begins to resume at a step. The parts that had been added are then added at that step."""

    def restore(self, state: State) -> None:
        """Ends the resuming. What it has set in NEST's nodes is then overwritten."""


def entry_for(part: Part, table: Mapping[Any, Kind]) -> Kind:
    """From a table by kind of part. A user's subclass counts as its base."""
    return next(entry for kind, entry in table.items() if isinstance(part, kind))
