"""Other tools store and query what a recording holds."""

import datetime
from dataclasses import replace
from pathlib import Path

import libsonata
import made_up
import neo
import numpy as np
import pytest
from made_up import plain

from thalnest import Recording, Spikes, Traces, Weights, Wiring, read_spikes
from thalnest.results.sonata import read_recording, write_recording

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

NONE, NO_CELLS = np.empty(0), np.empty(0, int)
MADE_UP = made_up.recording()
WHOLE = replace(
    MADE_UP,
    spikes={**MADE_UP.spikes, "re": Spikes(np.array([101.0]), np.array([1]), 3)},
    wiring={**MADE_UP.wiring, ("L2/3", "re"): Wiring(NO_CELLS, NO_CELLS, NONE, NONE)},
    weights={**MADE_UP.weights, ("re", "tc"): Weights(NONE, NO_CELLS, NO_CELLS, NONE)},
)


def assert_same_spikes(source):
    read = read_spikes(source, quiet=True)
    assert plain(dict(read)) == plain(WHOLE.spikes)


def test_a_block_survives_nix():
    with neo.io.NixIO("block.nix", "ow") as file:
        file.write_block(WHOLE.to_neo())
    with neo.io.NixIO("block.nix", "ro") as file:
        block = file.read_block()
    [segment], said = block.segments, block.annotations
    assert_same_spikes(block)
    assert [each.annotations["per_cell_g_L"] for each in segment.spiketrains[:4]] == [9, 10, 11, 12]
    assert [said[f"wiring_{n}"] for n in range(3)] == ["tc -> tc", "eye -> tc", "L2/3 -> re"]
    assert list(said["wiring_0_weights"]) == [1, 2, 3]
    assert list(said["wiring_0_targets"]) == [1, 2, 1]
    assert said["wiring_1_delays"].rescale("ms") == 1.5
    assert said["positions_0_y"].rescale("um").magnitude.tolist() == [-10, 10, -10, 10]
    assert said["bounds_0_edges"] == "wrap"
    assert segment.events[0].array_annotations["weight"].tolist() == [3, 2.5]
    potential = segment.analogsignals[0]
    assert potential.array_annotations["cell"].tolist() == [3, 1]
    assert potential.rescale("mV").magnitude.tolist() == WHOLE.traces["tc"]["V_m"].tolist()


def test_a_block_survives_nwb():
    block = WHOLE.to_neo()
    block.annotate(session_start_time=datetime.datetime(2020, 1, 1, tzinfo=datetime.UTC))
    neo.io.NWBIO("block.nwb", mode="w").write_all_blocks([block])
    [block] = neo.io.NWBIO("block.nwb", mode="r").read_all_blocks()
    [segment] = block.segments
    assert_same_spikes("block.nwb")
    assert_same_spikes(block)
    assert list(segment.events[0].labels) == ["3 -> 1: 3.0", "3 -> 1: 2.5"]
    signals = {each.description: each for each in segment.analogsignals}
    assert signals["w of tc, cells [2]"].rescale("pA").magnitude.ravel().tolist() == [2, 4, 6, 8]


def test_a_block_survives_matlabs_format():
    neo.io.NeoMatlabIO("block.mat").write_block(WHOLE.to_neo())
    assert_same_spikes(neo.io.NeoMatlabIO("block.mat").read_block())


@pytest.mark.parametrize("count", [0, 1, 300])
@pytest.mark.parametrize("is_size_known", [True, False])
def test_libsonata_finds_the_synapses_of_each_cell(count, is_size_known):
    random = np.random.default_rng(count)
    sources, targets = np.sort(random.integers(3, 40, count)), 2 * random.integers(0, 9, count)
    wiring = Wiring(sources, targets, random.random(count), np.ones(count))
    spikes = dict.fromkeys("ab" * is_size_known, Spikes(NONE, NO_CELLS, 50))
    write_recording(Path("data.h5"), Recording(spikes, wiring={("a", "b"): wiring}))
    edges = libsonata.EdgeStorage("data.h5").open_population("a__b")
    for cell in range(50):
        for found, ends in [(edges.efferent_edges, sources), (edges.afferent_edges, targets)]:
            assert found([cell]).flatten().tolist() == np.flatnonzero(ends == cell).tolist()


def test_arrays_of_many_chunks_come_back_and_libsonata_reads_their_spikes():
    random, count = np.random.default_rng(0), 300_001
    spikes = Spikes(np.sort(random.random(count)), random.integers(0, 9, count), 9)
    traces = Traces(np.arange(3.0), {"V_m": random.random((3, count))})
    write_recording(Path("data.h5"), recording := Recording({"a": spikes}, {"a": traces}))
    assert plain(read_recording(Path("data.h5"))) == plain(recording)
    read = libsonata.SpikeReader("data.h5")["a"].get_dict()
    assert np.array_equal(read["timestamps"], spikes.times)
    assert Path("data.h5").stat().st_size < 1.02 * 8 * 5 * count
