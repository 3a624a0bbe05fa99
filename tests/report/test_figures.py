"""Figures show the numbers that they are given, and show themselves in a notebook."""

import sys
from dataclasses import replace
from itertools import product
from types import SimpleNamespace

import made_up
import numpy as np
import pytest
from matplotlib.figure import Figure

import thalnest
from thalnest import Bounds, InputError, Recording, Spikes, Traces, Weights, Wiring, report
from thalnest.analysis import spectrogram
from thalnest.circuits import Circuit, Line, Population, Projection, WiringProbe, Within
from thalnest.papers import named_cell

WHOLE = made_up.recording()


def grid(*counts):
    axes = [50 * (np.arange(count) - (count - 1) / 2) for count in counts]
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(counts))


def test_a_notebook_gets_images_without_pyplot(monkeypatch):
    shown = []
    display = SimpleNamespace(display=lambda bundle, raw: shown.append(bundle["image/png"]))
    monkeypatch.setitem(sys.modules, "IPython.display", display)
    figures = thalnest.plot(Recording(WHOLE.spikes))
    assert isinstance(figures, dict)
    assert isinstance(figures["activity"], Figure)
    figures["bare"] = Figure()
    figures._ipython_display_()
    assert [image[1:4] for image in [*shown, figures["activity"]._repr_png_()]] == [b"PNG"] * 3


def test_activity_is_drawn_from_the_start_of_a_later_part():
    rates = WHOLE.plot()["activity"].axes[-1]
    assert rates.get_xlim() == (100, 104)
    assert rates.lines[0].get_xydata().tolist() == [[102, 250]]


def test_traces_name_their_true_cells_and_get_their_spikes():
    panels = report.trace_figure(WHOLE.traces, WHOLE.spikes).axes
    assert [panel.get_ylabel() for panel in panels] == [
        "TC 3\nVm (mV)",
        "TC 1\nVm (mV)",
        "TC 2\nw (pA)",
        *(f"TC, site {number}\nLFP (µV)" for number in range(3)),
        "TC 2\nI (pA)",
    ]
    assert [panel.lines[1].get_xdata().tolist() for panel in panels[:2]] == [[100.5, 104], [102]]
    assert panels[-1].get_xlim() == (100, 104)
    assert len(report.trace_figure(WHOLE.traces, {}).axes[0].lines) == 1


def test_many_cells_become_the_rows_of_an_image():
    cells = np.arange(1000, 0, -1)
    values = {"V_m": np.tile(-1.0 * cells, (3000, 1))}
    traces = Traces(np.arange(1.0, 3001), values, cells={"V_m": cells})
    [panel] = report.trace_figure({"tc": traces}).axes
    image = panel.collections[0].get_array()
    for row, label in zip(panel.get_yticks(), panel.get_yticklabels(), strict=True):
        assert set(image[row]) == {-int(label.get_text())}


def wired(positions, extent, edges):
    """A wiring of all pairs that gives no hint of the edges, and the length of each synapse."""
    shifts = product((-1, 0, 1) if edges == "wrap" else (0,), repeat=len(extent))
    images = [positions + np.multiply(shift, extent) for shift in shifts]
    lengths = np.min([np.linalg.norm(positions[:, None] - each, axis=-1) for each in images], 0)
    wiring = Wiring(*np.nonzero(np.ones_like(lengths)), *np.ones((2, lengths.size)))
    bounds = {"a": Bounds(np.zeros(len(extent)), np.array(extent), edges)}
    recording = Recording(positions={"a": positions}, wiring={("a", "a"): wiring}, bounds=bounds)
    return recording, np.sort(lengths.ravel())


def drawn_distances(recording, **options):
    """The distances in the figure, and whether its axis says that they wrap."""
    delays = report.wiring_figure(recording, "a", "a", **options).axes[3]
    return np.sort(delays.lines[0].get_xdata()), "wrapped" in delays.get_xlabel()


@pytest.mark.parametrize("edges", ["open", "wrap", "reflect"])
@pytest.mark.parametrize(
    ("positions", "extent"),
    [
        (grid(10), [500]),
        (grid(6, 4), [300, 200]),
        (np.random.default_rng(1).uniform(-100, 100, (9, 2)), [260, 300]),
    ],
    ids=["line", "grid", "scattered in a larger box"],
)
def test_distances_go_round_the_edges_only_if_the_sheet_wraps(positions, extent, edges):
    recording, lengths = wired(positions, extent, edges)
    assert drawn_distances(recording) == (pytest.approx(lengths), edges == "wrap")
    straight = wired(positions, extent, "open")[1]
    assert drawn_distances(recording, wrap=False) == (pytest.approx(straight), False)


def test_a_recording_without_bounds_wraps_only_if_asked():
    recording, lengths = wired(grid(6, 4), [300, 200], "wrap")
    older, straight = replace(recording, bounds={}), wired(grid(6, 4), [300, 200], "open")[1]
    assert drawn_distances(older) == (pytest.approx(straight), False)
    assert drawn_distances(older, wrap=True) == (pytest.approx(lengths), True)


def test_rings_of_two_sizes_show_the_distances_that_a_topographic_rule_used():
    cell, rule = named_cell("overwiening2024.tc_awake"), Within(120, topographic=True)
    rings = {"a": Line(4, 20, edges="wrap"), "b": Line(8, 50, edges="wrap")}
    circuit = Circuit(
        duration=20,
        populations=[Population(name, cell, positions=ring) for name, ring in rings.items()],
        projections=[Projection("a", "b", weight=lambda d: 1 + d, delay=1, rule=rule)],
        probes=[WiringProbe("a", "b")],
    )
    figure = report.wiring_figure(thalnest.simulate(circuit), "a", "b")
    distances, weights = figure.axes[2].lines[0].get_data()
    assert sorted(distances) == pytest.approx([25] * 8 + [75] * 8)
    assert weights == pytest.approx(1 + distances)


def test_the_matrix_and_the_partners_are_those_of_the_wiring():
    matrix, partners, *_ = report.wiring_figure(WHOLE, "tc", "tc", cell=0).axes
    assert np.argwhere(matrix.collections[0].get_array()).tolist() == [[0, 1], [0, 2], [3, 1]]
    assert partners.lines[1].get_xydata().tolist() == [[-25, 10], [25, -10]]


def test_a_large_matrix_shows_the_density():
    sources, targets = np.divmod(np.arange(1003 * 401), 401)
    wiring = Wiring(sources, targets, *np.ones((2, len(sources))))
    matrix = report.wiring_figure(Recording(wiring={("a", "b"): wiring}), "a", "b").axes[0]
    density = matrix.collections[0].get_array()
    assert (density.min(), density.max(), max(density.shape) <= 200) == (1, 1, True)


def firing(places):
    """From 1000 to 1800 ms. Cell 1 fires twice in the first 100 ms, and cell 2 at the very end."""
    spikes = Spikes(np.array([1050.0, 1100, 1800]), np.array([1, 1, 2]), len(places))
    return Recording({"a": spikes}, duration=800, start=1000, positions={"a": places})


def test_rates_lie_at_the_places_of_a_grid():
    panels = report.space_figure(firing(grid(3, 2)[::-1]), "a").axes[:8]
    images = [panel.collections[0].get_array().tolist() for panel in panels]
    assert images[0] == [[0, 0, 20], [0, 0, 0]]  # cell 1 is at x = 50, y = -25
    assert images[7] == [[0, 0, 0], [0, 10, 0]]
    assert not np.any(images[1:7])


def test_rates_lie_at_scattered_places_and_a_window_ends_with_the_recording():
    places = np.array([[0.0, 1], [7, -3], [2, 5]])
    [dots] = report.space_figure(firing(places), "a", [1800], window=100).axes[0].collections
    assert (dots.get_offsets()[-1].tolist(), dots.get_array().tolist()) == ([2, 5], [0, 0, 20])


def test_a_line_is_drawn_against_time_or_at_given_times():
    recording = firing(np.array([[50.0], [0], [-50]]))
    [image] = report.space_figure(recording, "a", window=400).axes[0].collections
    assert image.get_array().tolist() == [[0, 2.5], [5, 0], [0, 0]]
    [profile] = report.space_figure(recording, "a", [1050]).axes[0].patches
    assert profile.get_data().values.tolist() == [0, 20, 0]


def test_the_field_gets_a_spectrogram_with_its_rhythm():
    times = np.arange(1.0, 4001) + 5000
    field = Traces(times, {"lfp": np.sin(2 * np.pi * 0.011 * times)[:, None]})
    [panel] = Recording(traces={"py": field}, duration=4000, start=5000).plot()["spectrogram"].axes
    [mesh] = panel.collections
    corners = np.asarray(mesh.get_coordinates())
    rows = mesh.get_array().argmax(axis=0)
    assert corners[rows, 0, 1] + 0.5 == pytest.approx(11)
    assert corners[0, :, 0].mean() == pytest.approx(7000, abs=5)
    assert 11 < panel.get_ylim()[1] < 30


def test_weights_show_the_mean_of_many_synapses():
    sources = np.tile(np.arange(21), 2)
    times = np.repeat([1.0, 2], 21)
    weights = Weights(times, sources, 0 * sources, times * sources)
    [panel] = Recording(weights={("a", "b"): weights}).plot()["weights"].axes
    assert panel.lines[-1].get_xydata().tolist() == [[1, 10], [2, 20]]


def test_silence_and_odd_names_can_be_drawn_and_saved():
    name, none = "L2/3 $^$", np.array([], int)
    recording = Recording(
        {name: Spikes(none * 1.0, none, 2)},
        {name: Traces(np.ones(1), {name: np.ones((1, 20))})},
        duration=20,
        positions={name: np.zeros((2, 3))},
        wiring={(name, name): Wiring(none, none, none * 1.0, none * 1.0)},
    )
    recording.save("out")
    assert len(recording.plot()) == 3
    assert report.space_figure(recording, name)._repr_png_()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: report.wiring_figure(WHOLE, "tc", "eye"), "it has tc -> tc, eye -> tc"),
        (lambda: report.wiring_figure(WHOLE, "tc", "tc", cell=4), "from 0 to 3"),
        (lambda: report.space_figure(replace(WHOLE, positions={}), "tc"), "its positions"),
        (lambda: report.space_figure(WHOLE, "tc", [2]), "from 100 to 104 ms"),
        (lambda: report.space_figure(WHOLE, "tc", window=0), "positive"),
        (lambda: report.trace_figure({}, {}), "add a Probe"),
        (lambda: report.draw_spectrogram(None, *spectrogram(np.ones(9), 1), 1), "at least 111"),
        (lambda: report.draw_spectrogram(None, [0, 1], [0], np.ones((1, 2))), "does not fit"),
        (lambda: Recording().plot(), "empty"),
    ],
)
def test_what_cannot_be_drawn_is_refused(call, words):
    with pytest.raises(InputError, match=words):
        call()
