import json
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from random_circuits import Generator

from thalnest import Sampled
from thalnest.circuits import Circuit, Drive, Normal, Population, Projection, SpikeSources
from thalnest.circuits.plain_data import circuit_data, differences, plain_data
from thalnest.core.library import model_files
from thalnest.papers import named_cell

RELAY = named_cell("overwiening2024.tc_awake")


def described(*parts):
    return circuit_data(Circuit(duration=50, parts=[Population("tc", RELAY, 3), *parts]))


@pytest.mark.parametrize("seed", range(6))
def test_json_holds_a_random_circuit_and_tells_it_from_another(seed):
    data = circuit_data(Generator(seed).circuit())
    stored = json.loads(json.dumps(data, allow_nan=False))
    assert stored == data == circuit_data(Generator(seed).circuit())
    assert " at 0x" not in json.dumps(data)
    assert any(differences(stored, circuit_data(Generator(seed + 1).circuit())))


def test_it_has_the_values_and_the_text_of_each_model():
    data = described()
    cell = data["populations"][0]["cell"]
    assert cell["values"]["C_m"] == RELAY.C_m
    assert data["models"][cell["model"]] == model_files()[RELAY.model].read_text()


def test_a_function_is_given_by_its_source_and_the_numbers_that_it_uses():
    reach, secret = 90.0, "not a number"

    def weight(distance, peak=3):
        return peak * np.exp(-distance / reach) * bool(secret)

    data = plain_data(partial(weight, peak=4))
    assert data["source"].startswith("def weight(distance, peak=3):\n    return peak")
    assert (data["uses"], data["given"]["keywords"]) == ({"reach": 90, "peak": 3}, {"peak": 4})
    assert plain_data(eval("lambda d: d"))["source"] is None
    assert plain_data(np.exp)["source"] is None


@pytest.mark.parametrize("count", [5, 30_000])
def test_one_changed_number_of_an_array_shows(count):
    times = np.linspace(1, 49, count)
    changed = times + 1e-9 * (np.arange(count) == 2)
    for part in (
        lambda values: SpikeSources("s", 1, values, np.zeros(count, int)),
        lambda values: Drive("tc", Sampled(values, interval=1)),
    ):
        assert len(list(differences(described(part(times)), described(part(changed))))) == 1
        assert len(json.dumps(described(part(times)))) < 20_000


def test_a_difference_is_named_by_its_path():
    one = Projection("tc", "tc", weight=Normal(2, 1), delay=1)
    found = differences(described(one), described(replace(one, weight=Normal(2, 0.5))))
    assert list(found) == [("projections[0].weight.sd", 1, 0.5)]
