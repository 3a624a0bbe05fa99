"""Each kind of part has one handler, and a new kind needs no more than a class and a handler."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import pytest
from experiments import PASSIVE

import thalnest
from thalnest import theory
from thalnest.circuits import Change, Circuit, Current, Population, Probe
from thalnest.circuits.circuit import kinds_of_parts
from thalnest.circuits.inputs import Timed
from thalnest.circuits.populations import Targeted, cells_of
from thalnest.circuits.validation.types import NAME, NUMBER
from thalnest.engine import handlers
from thalnest.engine.kernel.devices import set_each
from thalnest.engine.life_cycle import Handler
from thalnest.engine.stimulate.schedules import SCHEDULES, Schedule
from thalnest.engine.stimulate.updates import ScheduledUpdates


# This class and the next are the example in docs/architecture.md.
@dataclass(frozen=True)
class Kick(Targeted):
    """Sets the potential of some cells at one moment."""

    target: str
    time: float
    potential: float
    cells: object = None

    _list = "drives"
    _types: ClassVar = {"target": NAME, "time": NUMBER, "potential": NUMBER}

    def _grid_times(self):
        yield from [("the time of a kick", self.time)] if self.time else []


class Kicks(Handler):
    kinds = (Kick,)

    def __init__(self, kernel):
        self.setter, self.due = kernel.setter, {}
        for instance, kick in kernel.parts(Kick):
            step = instance.circuit.steps_in(kick.time)
            self.due.setdefault(step, []).append((instance, kick))

    def pauses(self, start, stop):
        return [step for step in self.due if start <= step < stop]

    def at_pause(self, step):
        for instance, kick in self.due[step]:
            cells = cells_of(instance.circuit, kick)
            set_each(self.setter, instance.groups[kick.target], "V_m", cells, kick.potential)


KICKED = Circuit(
    duration=200,
    parts=[Population("a", PASSIVE, 2), Kick("a", 120, -60, [1]), Probe("a", cells=None)],
)


@pytest.mark.parametrize(
    "kind", [each for each in kinds_of_parts() if each.__module__.startswith("thalnest")]
)
def test_every_kind_has_exactly_one_handler(kind):
    assert sum(issubclass(kind, handler.kinds) for handler in handlers.HANDLERS) == 1


def test_a_kind_without_a_handler_is_refused_and_not_ignored():
    with pytest.raises(thalnest.InputError, match=r"the kick of a .* no handler"):
        thalnest.simulate(KICKED)
    with pytest.raises(thalnest.InputError, match="mean field cannot describe"):
        theory.mean_field(KICKED, {})


def test_a_new_kind_is_checked_and_run(monkeypatch):
    monkeypatch.setattr(handlers, "HANDLERS", (*handlers.HANDLERS, Kicks))
    traces = thalnest.simulate(KICKED).traces["a"]
    since = traces.times - 120
    expected = np.column_stack([0 * since, (since > 0.05) * 10 * np.exp(-since / 20)]) - 70
    np.testing.assert_allclose(traces["V_m"], expected, atol=1e-5)
    for changes, message in [
        ({"target": "b"}, "unknown population 'b'"),
        ({"time": "soon"}, "time of the kick of a must be one finite number"),
        ({"time": 0.05}, "the time of a kick must be a positive multiple"),
        ({"cells": [2]}, "the kick of a: there is no cell 2"),
    ]:
        with pytest.raises(thalnest.InputError, match=message):
            KICKED.adding(replace(KICKED.drives[0], **changes))


@pytest.mark.parametrize("waveform", [-60, [[5, -60]], thalnest.Ramps(points=[[0, -70], [9, -60]])])
def test_a_new_kind_that_follows_a_waveform_needs_only_a_schedule(monkeypatch, waveform):
    @dataclass(frozen=True)
    class Bath(Timed):
        target: str
        waveform: object
        cells: object = None

        _list = "changes"
        _types: ClassVar = {"target": NAME}

    class BathSchedule(Schedule):
        @staticmethod
        def variable_of(circuit, part):
            return "E_L"

    monkeypatch.setitem(SCHEDULES, Bath, BathSchedule)
    monkeypatch.setattr(ScheduledUpdates, "kinds", tuple(SCHEDULES))
    circuit = Circuit(duration=20, parts=[Population("a", PASSIVE), Probe("a")])
    bathed, changed = (
        thalnest.simulate(circuit.adding(part)).traces["a"]["V_m"]
        for part in (Bath("a", waveform), Change("a", "E_L", waveform))
    )
    assert np.ptp(bathed) > 3
    np.testing.assert_array_equal(bathed, changed)


def test_a_users_subclass_is_served_as_its_base():
    class Pulse(Current): ...

    circuit = Circuit(duration=300, parts=[Population("a", PASSIVE), Probe("a")])
    traces = thalnest.simulate(circuit.adding(Pulse("a", [[0, 100]]))).traces["a"]
    assert traces["V_m"][-1, 0] == pytest.approx(-60)
