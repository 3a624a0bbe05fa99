"""What all parts of a circuit have in common, and how one part finds another."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, ClassVar, TypeVar

from thalnest.circuits.validation.types import Demand, plain
from thalnest.circuits.validation.units import Warnings, unlikely_waveform
from thalnest.core.carried_units import require_our_units
from thalnest.core.errors import InputError
from thalnest.core.frozen import WithFrozenFields, frozen
from thalnest.core.number_checks import check_multiple

Kind = TypeVar("Kind")


class Part(WithFrozenFields):
    """A frozen dataclass that checks itself once it is put into a circuit.

    Users see only its fields. The methods below are for the circuit, which calls them in this
    order: all parts pass one check before any part gets the next.
    """

    _list: ClassVar[str]  # the list of a Circuit in which its kind stands
    _types: ClassVar[dict[str, Demand]]  # of its fields, except for waveforms and choices of cells

    def __post_init__(self) -> None:
        """A part keeps copies, so that it does not change with the arrays that it was given."""
        for name, given in vars(self).items():
            demand = self._types.get(name)
            vars(self)[name] = frozen(demand.tidied(plain(given)) if demand else plain(given))

    def _check_types(self) -> None:
        for name, demand in self._types.items():
            value = getattr(self, name)
            if demand.may_carry_units and type(value) not in (int, float):
                require_our_units(f"{name} of {described(self)}", value)
            if not demand.is_met(value):
                whose = f"{name} of {described(self)}"
                raise InputError(f"{whose} must be {demand.text}, not {value!r:.60}")

    def _check_references(self, circuit: "Contents") -> None:
        """Refuses names and cells that the circuit does not have."""

    def _check(self, circuit: "Contents") -> None:
        """Refuses whatever else is wrong with it, or does not fit the other parts."""

    def _grid_times(self) -> Iterator[tuple[str, Any]]:
        """The name and the value in ms of each time that must be a multiple of the time step."""
        yield from (("the time of a step", time) for time in step_times(self) if time)

    def _check_size(self, circuit: "Contents") -> None:
        """Asked only of a circuit that is about to run, so in a sweep it fails just that point."""

    def _warnings(self, circuit: "Contents") -> Warnings:
        """What is valid in it, but probably not what was meant."""
        yield from unlikely_waveform(described(self), self._waveform, circuit.duration)

    @property
    def _waveform(self) -> Any:
        """What it does in time, if anything. Steps are a tuple."""
        return None

    def _described(self) -> str:
        raise NotImplementedError


class Contents:
    """Parts that may not have been checked. A `Circuit` is contents that have passed."""

    __slots__ = ("__dict__", "__weakref__", "_parts", "_remembered")  # vars() has only the fields
    duration: float
    resolution: float
    _parts: Sequence[Part]
    _remembered: dict[object, Any]

    def __init__(self, duration: float, resolution: float, parts: Sequence[Part]) -> None:
        vars(self).update(duration=duration, resolution=resolution)
        object.__setattr__(self, "_parts", frozen(list(parts)))
        object.__setattr__(self, "_remembered", {})

    @property
    def parts(self) -> Sequence[Any]:
        """All its parts, of any kind."""
        return self._parts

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


def check_parts(circuit: Contents, parts: Sequence[Part]) -> None:
    for part in parts:
        part._check_types()
    for part in parts:
        part._check_references(circuit)
    for part in parts:
        part._check(circuit)
    for name, span in dict.fromkeys(each for part in parts for each in part._grid_times()):
        check_multiple(name, span, circuit.resolution, "the resolution")


def check_sizes(circuit: Contents) -> None:
    for part in circuit.parts:
        part._check_size(circuit)


def warnings_of(circuit: Contents, parts: Sequence[Part]) -> dict[str, str]:
    """One message for each doubtful quantity, however many of the parts have it."""
    found: dict[str, str] = {}
    for part in parts:
        for key, message in part._warnings(circuit):
            found.setdefault(key, message)
    return found


def remembered(circuit: Contents, key: object, compute: Callable[[], Kind]) -> Kind:
    """Parts never change, so what follows from them alone is computed once."""
    if key not in circuit._remembered:
        circuit._remembered[key] = compute()
    found: Kind = circuit._remembered[key]
    return found


def of_kind(circuit: Contents, kind: type[Kind]) -> list[Kind]:
    return remembered(circuit, kind, lambda: [p for p in circuit._parts if isinstance(p, kind)])


def step_times(part: Part) -> list[float]:
    return [time for time, _ in part._waveform] if isinstance(part._waveform, tuple) else []


def described(part: Part) -> str:
    """How a message refers to a part."""
    return part._described()


@contextmanager
def blaming(part: Part) -> Iterator[None]:
    """Names the part in an error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{described(part)}: {error}") from error.__cause__
