"""Draws the sources' spikes in NumPy, so they are the same for any solver, threads and ranks."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from thalnest.circuits import Circuit, PoissonSources, SpikeSources
from thalnest.circuits.contents import of_kind
from thalnest.circuits.sources import Sources
from thalnest.circuits.waveforms import columns_of, extent
from thalnest.core.precision import Array, steps_reaching
from thalnest.engine.checkpoints.added_parts import waveform_from, waveform_state
from thalnest.engine.instance import Instance, Nodes
from thalnest.engine.kernel.devices import hand_over, milliseconds
from thalnest.engine.life_cycle import BYTES_PER_SERIES, Handler, Kernel, State, Taken, entry_for
from thalnest.engine.plan import Resources
from thalnest.engine.waveform_buffer import Levels, WaveformBuffer, succeeded
from thalnest.engine.window import WINDOW_STEPS
from thalnest.results.recording import Spikes

Drawn = tuple[NDArray[np.int64], NDArray[np.int64]]  # steps, and cells
Rows = NDArray[np.int64]  # the same, as one array
_NONE: Rows = np.empty((2, 0), np.int64)
_SOURCE, _BYTES_PER_SOURCE = "thal_source", 300
BYTES_PER_SPIKE = BYTES_PER_SERIES / WINDOW_STEPS


class _PoissonTrains:
    def __init__(self, sources: PoissonSources, instance: Instance, *since: int) -> None:
        """A live run gives the step `since` which they have a new rate, for new random numbers."""
        circuit, stream, name = instance.circuit, instance.trial_stream, sources.name
        self._size, scales = sources.size, np.asarray(sources.scales, dtype=np.float64)
        noise = stream("rate", name)
        self.rates: Levels = instance.waveforms.buffer(sources.rate, noise)
        self._pooled_per_hz = sources.size * scales.mean() * circuit.resolution / 1000
        self._each_per_hz = scales * circuit.resolution / 1000
        self._fractions = scales / scales.sum() if scales.ndim and scales.any() else None
        self.random = stream("poisson", name, *since)
        onsets = stream("onset", name).uniform(*sources.onset, sources.size)
        self._first_steps = onsets / circuit.resolution
        self._fixed_steps = np.array([circuit.steps_in(time) - 1 for time in sources.fixed], int)

    def draw(self, start: int) -> Drawn:
        rates = self.rates.between(start, start + WINDOW_STEPS)
        steps, cells = self._at_one_rate(rates[:, 0]) if rates.shape[1] == 1 else self._each(rates)
        steps += start
        if start < self._first_steps.max():
            begun = steps >= self._first_steps[cells]
            steps, cells = steps[begun], cells[begun]
        fixed = self._fixed_steps[self._fixed_steps // WINDOW_STEPS == start // WINDOW_STEPS]
        if len(fixed):
            steps = np.append(steps, np.repeat(fixed, self._size))
            cells = np.append(cells, np.tile(np.arange(self._size), len(fixed)))
        return steps, cells

    def _at_one_rate(self, rates: Array) -> Drawn:
        """Independent Poisson trains are one pooled train, dealt out at random."""
        counts = self.random.poisson(np.maximum(rates, 0) * self._pooled_per_hz)
        steps = np.repeat(np.arange(WINDOW_STEPS), counts)
        return steps, self.random.choice(self._size, len(steps), p=self._fractions)

    def _each(self, rates: Array) -> Drawn:
        expected = np.cumsum(np.maximum(rates, 0) * self._each_per_hz)
        quantiles = self.random.uniform(0, expected[-1], self.random.poisson(expected[-1]))
        steps, cells = np.divmod(np.searchsorted(expected, np.sort(quantiles), "right"), self._size)
        return steps, cells


class _GivenTrains:
    def __init__(self, sources: SpikeSources, instance: Instance) -> None:
        ends = steps_reaching(sources.times, instance.circuit.resolution)
        order = np.argsort(ends, kind="stable")
        self._steps = (np.clip(ends[order], 1, 2**62) - 1).astype(np.int64)
        self._cells = np.ravel(sources.cells).astype(np.int64)[order]

    def draw(self, start: int) -> Drawn:
        within = slice(*np.searchsorted(self._steps, [start, start + WINDOW_STEPS]))
        return self._steps[within], self._cells[within]


_TRAINS: dict[type[Sources], Callable[[Any, Instance], _PoissonTrains | _GivenTrains]] = {
    PoissonSources: _PoissonTrains,
    SpikeSources: _GivenTrains,
}


class _Feed:
    """The spikes of one set of sources, of which a live run may change those still to come."""

    def __init__(self, sources: Sources, instance: Instance) -> None:
        self.sources, self.first_id = sources, instance.groups[sources.name].first_id
        self.trains = entry_for(sources, _TRAINS)(sources, instance)
        self.drawn = self.given = self.sent = _NONE  # rows of steps and of cells
        self._instance = instance
        self._rates: list[tuple[int, Any]] = []  # that a live run has set, and that still count

    def window(self, start: int) -> Rows:
        return np.hstack([self.drawn, _between(self.given, start, start + WINDOW_STEPS)])

    def follow(self, sources: PoissonSources, step: int) -> None:
        """Takes their rate from this step on."""
        earlier, self.trains = self.trains, _PoissonTrains(sources, self._instance, step)
        later, resolution = self.trains.rates, self._instance.circuit.resolution
        assert isinstance(earlier, _PoissonTrains)
        assert isinstance(later, WaveformBuffer)
        self.trains.rates = succeeded(earlier.rates, later, sources.rate, resolution)
        self._rates = [] if self.trains.rates is later else self._rates
        self._rates.append((step, sources.rate))

    def state(self, step: int) -> State:
        state: State = {"rates": [[since, waveform_state(rate)] for since, rate in self._rates]}
        state |= {"drawn": _between(self.drawn, step, 2**63 - 1), "given": self.given}
        if isinstance(self.trains, _PoissonTrains):
            state["random"] = self.trains.random.bit_generator.state
        return state

    def restore(self, state: State) -> None:
        for since, rate in state["rates"]:
            assert isinstance(self.sources, PoissonSources)
            self.follow(replace(self.sources, rate=waveform_from(rate)), since)
        self.drawn, self.given = np.array(state["drawn"]), np.array(state["given"])
        if isinstance(self.trains, _PoissonTrains):
            self.trains.random.bit_generator.state = state["random"]


class SpikeInput(Handler):
    """The sources are passive nodes, and one device sends spikes in their names."""

    kinds = tuple(_TRAINS)

    def __init__(self, kernel: Kernel) -> None:
        self.kernel, self._start = kernel, -WINDOW_STEPS
        self._feeds: dict[tuple[Instance, str], _Feed] = {}
        nest, next_id = kernel.nest, kernel.nest.network_size + 1
        # Only a live run can make silent sources fire. They come last, so that no other ID shifts.
        for instance, sources in sorted(kernel.parts(Sources), key=lambda each: each[1].is_silent):
            if kernel.is_live or not sources.is_silent:
                nodes = Nodes(nest.Create(_SOURCE, sources.size), next_id, sources.size, {})
                instance.groups[sources.name], next_id = nodes, next_id + sources.size
                self._feeds[instance, sources.name] = _Feed(sources, instance)
        self._player = nest.Create("thal_spike_player") if self._feeds else None

    @classmethod
    def bytes_needed(cls, circuit: Circuit, resources: Resources) -> float:
        total = _BYTES_PER_SOURCE * sum(each.size for each in circuit.sources)
        poisson = of_kind(circuit, PoissonSources)
        return total + sum(bytes_for_spikes(circuit, each, resources.is_live) for each in poisson)

    def before_window(self, start: int) -> None:
        for feed in self._feeds.values():
            if self.kernel.is_live and feed.sources.recorded:
                feed.sent = np.hstack([feed.sent, feed.window(self._start)])
            feed.drawn = np.stack(feed.trains.draw(start))
            feed.given = feed.given[:, feed.given[0] >= start]
        self._start = start
        self._hand_over()

    def add_spikes(
        self, instance: Instance, name: str, steps: NDArray[Any], cells: NDArray[Any]
    ) -> None:
        """Adds spikes, each of which is sent at the end of its step."""
        feed = self._feeds[instance, name]
        feed.given = np.hstack([feed.given, np.stack([steps, cells]).astype(np.int64)])
        self._hand_over()

    def change_rate(self, instance: Instance, sources: PoissonSources, step: int) -> None:
        feed = self._feeds[instance, sources.name]
        feed.follow(sources, step)
        if step < (stop := self._start + WINDOW_STEPS):
            coming = _between(np.stack(feed.trains.draw(self._start)), step, stop)
            feed.drawn = np.hstack([_between(feed.drawn, self._start, step), coming])
            self._hand_over()

    def serve_devices(self) -> None:
        """Sends the spikes also to recorders, which only a user's own code connects."""
        if self._player is not None:
            self._player.set([{"serves_devices": True}])

    def state(self, step: int) -> State:
        return {name: feed.state(step) for (_, name), feed in self._feeds.items()}

    def seek(self, step: int, loaded_until: int) -> None:
        self._start = loaded_until - WINDOW_STEPS

    def restore(self, state: State) -> None:
        for (_, name), feed in self._feeds.items():
            feed.restore(state[name])
        self._hand_over()

    def take(self, recorded: Taken, start: int, stop: int) -> None:
        if not self.kernel.is_live:
            for instance, its_own in recorded.items():
                its_own["spikes"] |= recorded_sources(instance)
            return
        for instance, sources in self.kernel.parts(Sources):
            if sources.recorded:
                feed = self._feeds[instance, sources.name]
                rows, feed.sent = np.hstack([feed.sent, feed.window(self._start)]), _NONE
                spikes = _spikes(_between(rows, start, stop), sources, instance)
                recorded[instance]["spikes"][sources.name] = spikes

    def _hand_over(self) -> None:
        if self._player is not None:
            feeds = self._feeds.values()
            parts = [each.window(self._start) + np.array([[0], [each.first_id]]) for each in feeds]
            hand_over(self._player, np.hstack(parts))


def bytes_for_spikes(circuit: Circuit, sources: PoissonSources, is_live: bool) -> float:
    """For those of one window, or of the whole run if it returns them all at once."""
    per_step = sources.size * sources.peak_rate * circuit.resolution / 1000
    fixed = Counter((circuit.steps_in(time) - 1) // WINDOW_STEPS for time in sources.fixed)
    count = per_step * WINDOW_STEPS + sources.size * max(fixed.values(), default=0)
    if sources.recorded and not is_live:
        # The lowest rate, since the peak of a pulse would refuse a long run that fits.
        rate = extent(sources.rate)[0] * float(np.mean(np.asarray(sources.scales)))
        count = max(count, sources.size * (rate * circuit.duration / 1000 + len(sources.fixed)))
    return count * BYTES_PER_SPIKE + BYTES_PER_SERIES * (columns_of(sources.rate) - 1)


def _between(rows: Rows, start: int, stop: int) -> Rows:
    return rows[:, (start <= rows[0]) & (rows[0] < stop)]


def _spikes(rows: Rows, sources: Sources, instance: Instance) -> Spikes:
    steps, cells = rows[:, np.lexsort(rows[::-1])]
    return Spikes(milliseconds(steps + 1, instance.circuit.resolution), cells, sources.size)


def recorded_sources(instance: Instance) -> dict[str, Spikes]:
    """The seed gives the same trains again, so they need not be kept during the run."""
    circuit, recorded = instance.circuit, {}
    last_step = circuit.steps_in(circuit.duration)
    for sources in filter(lambda each: each.recorded, circuit.sources):
        trains = entry_for(sources, _TRAINS)(sources, instance)
        drawn = map(trains.draw, range(0, last_step, WINDOW_STEPS))
        rows = _between(np.hstack(list(map(np.stack, drawn))), 0, last_step)
        recorded[sources.name] = _spikes(rows, sources, instance)
    return recorded
