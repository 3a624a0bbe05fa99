"""When each probe samples, and under which name the recording lists it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import Any, ClassVar

from thalnest.circuits.contents import Contents, described, of_kind, remembered
from thalnest.circuits.groups import groups_of
from thalnest.circuits.populations import Targeted
from thalnest.circuits.validation.names import check_name
from thalnest.circuits.validation.units import Warnings
from thalnest.core.errors import InputError


class Sampler(Targeted):
    """A probe that makes traces."""

    interval: float | None
    start: float | None
    name: str | None
    _list = "probes"
    _follows_others: ClassVar[bool] = False  # whether it takes its default times from another

    def _timing(self, circuit: Contents, first: "Sampling | None") -> tuple[float, float]:
        """The probe's interval and start. `first` belongs to the first probe of the same name."""
        return float(self.interval or circuit.resolution), float(self.start or 0)

    def _check(self, circuit: Contents) -> None:
        samplings(circuit)

    def _grid_times(self) -> Iterator[tuple[str, Any]]:
        if self.interval is not None:
            yield "interval", self.interval
        if self.start:
            yield "the start of a probe", self.start

    def _warnings(self, circuit: Contents) -> Warnings:
        """NEST samples at the multiples of the interval that lie after the start."""
        sampling = next(each for each in samplings(circuit) if each.probe is self)
        interval, start = map(circuit.steps_in, (sampling.interval, sampling.start))
        if circuit.steps_in(circuit.duration) // interval <= start // interval:
            fault = f"takes no sample within the duration of {circuit.duration:g} ms"
            yield "probe", f"{described(self)} {fault}; lower its start or its interval"


@dataclass(frozen=True)
class Sampling:
    probe: Sampler
    key: str
    interval: float
    start: float


def samplings(circuit: Contents) -> list[Sampling]:
    """Probes of one population share a name if they sample at the same times."""
    return remembered(circuit, "samplings", lambda: list(_samplings(circuit)))


def _samplings(circuit: Contents) -> Iterator[Sampling]:
    probes = sorted(of_kind(circuit, Sampler), key=lambda probe: probe._follows_others)
    taken = {*groups_of(circuit), *(probe.name for probe in probes)}
    siblings: dict[str, list[Sampling]] = {}
    for probe in probes:
        key = probe.name or probe.target
        earlier = siblings.setdefault(key, [])
        timing = probe._timing(circuit, earlier[0] if earlier else None)
        alike = [each for each in earlier if (each.interval, each.start) == timing]
        if probe.name:
            check_name(probe.name)
            is_anothers = probe.name in groups_of(circuit) and probe.name != probe.target
            if is_anothers or (earlier and not (alike and earlier[0].probe.target == probe.target)):
                raise InputError(f"a probe of {probe.target} is named {key!r}, which is taken")
        if alike:
            key = alike[0].key
        elif earlier:
            key = next(name for n in count(2) if (name := f"{probe.target}_{n}") not in taken)
            taken.add(key)
        earlier.append(Sampling(probe, key, *timing))
        yield earlier[-1]
