"""What holds for every kind of part: one list takes them all, and none ever changes."""

import copy
import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
import quantities

import thalnest
from thalnest import circuits
from thalnest.circuits import (
    AdEx,
    Block,
    Box,
    Change,
    Circuit,
    Conductance,
    Current,
    Disc,
    Drive,
    FieldProbe,
    GapJunctions,
    Places,
    PoissonSources,
    Population,
    Probe,
    Projection,
    Scale,
    SpikeProbe,
    SpikeSources,
    VoltageClamp,
    WeightProbe,
    WiringProbe,
    nest_cell,
)
from thalnest.circuits.circuit import kinds_of_parts
from thalnest.circuits.field_potential import field_gains

KINDS = [kind for kind in kinds_of_parts() if kind.__module__.startswith("thalnest")]


def one_of_each(array=list):
    """With every list and dictionary that a part can be given."""
    box = Places(array([0.0, 10.0]), extent=array([40.0]))
    return [
        Probe("a", ["V_m"], cells=array([1, 0])),
        VoltageClamp("a", array([[1.0, -70.0]]), cells=array([0])),
        Population("a", AdEx(), per_cell={"b": array([1.0, 2.0])}, initial={"w": 1}, positions=box),
        Population("b", nest_cell("iaf_psc_alpha_multisynapse", tau_syn=array([1.0, 2.0]))),
        Block("s", "a", array([[1.0, 0.5]]), cells=Disc(6, array([1.0]))),
        SpikeSources("s", 2, array([1.0, 2.0]), array([0, 1])),
        PoissonSources(
            "p", 2, 5, onset=array([0.0, 1.0]), fixed=array([2.0]), scales=array([1, 2])
        ),
        Projection("s", "a", weight=array([[1.0, 2.0], [3.0, 4.0]]), delay=1),
        Projection("p", "a", weight=1, delay=1, rule={"rule": "fixed_indegree", "indegree": 1}),
        GapJunctions("a", "a", conductance=1, rule={"rule": "all_to_all"}),
        Current("a", array([[1.0, 5.0]]), cells=Box(array([-1.0]), array([1.0]))),
        Conductance("a", array([[1.0, 5.0]]), reversal=0, cells=array([1])),
        Scale("s", "a", array([[1.0, 0.5]]), cells=array([1])),
        Drive("a", array([[1.0, 5.0]])),
        Change("a", "b", array([[1.0, 5.0]])),
        FieldProbe("a", electrodes=array([[1.0]]), currents=["I_syn"]),
        WiringProbe("s", "a", cells=array([1])),
        WeightProbe("s", "a", cells=array([1])),
        SpikeProbe("a", ["w"], interval=1),
    ]


def test_the_kinds_are_public_and_each_field_is_checked():
    assert {type(part) for part in one_of_each()} == set(KINDS)
    for kind in KINDS:
        assert getattr(circuits, kind.__name__) is kind
        unchecked = {each.name for each in dataclasses.fields(kind)} - kind._types.keys()
        # These have checks of their own, which need more than their type.
        assert unchecked <= {
            "cells",
            "positions",
            "rule",
            "electrodes",
            "waveform",
            "factor",
            "steps",
            "share",
            "rate",
        }


def test_one_list_takes_parts_of_any_kind_in_any_order():
    parts = one_of_each()
    circuit = Circuit(duration=20, parts=iter(parts))
    assert [type(each) for each in circuit.drives] == [VoltageClamp, Conductance, Drive]
    assert [type(each) for each in circuit.changes] == [Block, Scale, Change]
    assert sorted(map(id, circuit.parts)) == sorted(map(id, parts))
    start = Circuit(duration=20, populations=parts[2:4])
    others = parts[:2] + parts[4:]
    for same in (
        start.adding(others),
        start.adding(*others),
        start.adding(parts=others),
        Circuit(duration=20, populations=parts[2:4], parts=others),
        Circuit(**vars(circuit)),
        dataclasses.replace(circuit, duration=20),
        pickle.loads(pickle.dumps(circuit)),
        copy.deepcopy(circuit),
    ):
        assert repr(same) == repr(circuit)
        assert same.sizes == {"a": 2, "b": 1, "s": 2, "p": 2}
    assert len(dataclasses.replace(circuit, spike_probes=[]).parts) == len(parts) - 1


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda c: c.adding([AdEx()]), "parts must be a list of Block or Change or .* holds AdEx"),
        (lambda c: c.adding([[Probe("a")]]), r"but holds \[Probe.*; unpack that list"),
        (lambda c: c.adding(None), "but holds None"),
        (lambda c: dataclasses.replace(c, parts=[]), "could replace them or add to them"),
        (lambda c: Circuit(duration=20, parts=[Probe("a")]), "at least one population"),
        (lambda c: c.adding("a"), "parts must be a list, in square brackets"),
        (lambda c: c.adding(part=[Probe("a")]), "did you mean 'parts'"),
        (lambda c: c.adding(probes=[Drive("a", 1)]), "put that in drives, or in parts"),
        (lambda c: Circuit(duration=20, parts=Probe("a")), "in square brackets"),
        (lambda c: Circuit(duration=20, parts=[]), "at least one population"),
    ],
)
def test_what_is_no_list_of_parts_is_refused(make, message):
    with pytest.raises(thalnest.InputError, match=message):
        make(Circuit(duration=20, parts=[Population("a", AdEx())]))


@pytest.mark.parametrize("kind", [list, np.array])
def test_a_circuit_does_not_change_with_what_it_was_given(kind):
    given = []

    def remembered(values):
        given.append(kind(values))
        return given[-1]

    parts = one_of_each(remembered)
    circuit = Circuit(duration=20, parts=parts)
    before = repr(circuit)
    for each in given:
        row = each[0] if np.ndim(each) == 2 else each
        row[0] = 77
    parts.clear()
    assert repr(circuit) == before


def test_dictionaries_lists_and_series_are_copied_too():
    rule, per_cell = {"rule": "pairwise_bernoulli", "p": 1}, {"b": pd.Series([1.0, 2.0])}
    probes, variables = [], ["V_m"]
    probes.append(Probe("a", variables))
    parts = [Population("a", AdEx(), 2, per_cell=per_cell)]
    parts.append(Projection("a", "a", weight=1, delay=1, rule=rule))
    circuit = Circuit(duration=20, parts=parts, probes=probes)
    before = repr(circuit)
    rule["p"], per_cell["b"][0], per_cell["a"], variables[0] = 0, 9, [1, 1], "w"
    probes.clear()
    assert repr(circuit) == before


def test_what_a_circuit_holds_cannot_be_changed_but_serves_to_make_another():
    circuit = Circuit(duration=20, parts=one_of_each(np.array))
    cells, projection = circuit.populations[0], circuit.projections[0]
    for change in (
        lambda: circuit.probes.append(Probe("a")),
        lambda: circuit.parts.pop(),
        lambda: circuit.populations[1].cell.values.clear(),
        lambda: copy.deepcopy(circuit).projections[0].rule.clear(),
        lambda: pickle.loads(pickle.dumps(circuit)).probes.clear(),
        lambda: cells.per_cell.update(a=[1, 1]),
        lambda: projection.rule.__setitem__("rule", "one_to_one"),
        lambda: circuit.probes[0].variables.clear(),
    ):
        with pytest.raises(TypeError, match="never change"):
            change()
    with pytest.raises(ValueError, match="read-only"):
        projection.weight[0, 0] = 0
    probes, count = circuit.probes, len(circuit.probes)
    probes += [Probe("a", ["w"])]
    assert len(dataclasses.replace(circuit, probes=probes).probes) == len(circuit.probes) + 1
    assert len(circuit.probes) == count
    assert list(cells.per_cell | {"a": [1, 1]}) == ["b", "a"]


def test_a_users_dataclass_that_extends_a_circuit_is_checked_like_one():
    @dataclasses.dataclass(frozen=True, kw_only=True)
    class Labelled(Circuit):
        label: str

    circuit = Labelled(duration=20, populations=[Population("a", AdEx())], label="mine")
    assert (circuit.adding(Probe("a")).label, circuit.sizes) == ("mine", {"a": 1})
    with pytest.raises(thalnest.InputError, match="unknown population 'b'"):
        circuit.adding(Probe("b"))


def test_a_copy_of_what_a_part_holds_is_ordinary():
    *_, projection = Circuit(duration=20, parts=one_of_each()).projections
    rules = [copy.copy(projection.rule), copy.deepcopy(projection.rule), projection.rule.copy()]
    for rule in (*rules, dataclasses.asdict(projection)["rule"]):
        rule["indegree"] += 1
        assert (type(rule), rule["indegree"], projection.rule["indegree"]) == (dict, 2, 1)
    assert type(dataclasses.asdict(Current("a", [[1, 2]]))["steps"][0]) is list


def test_lengths_that_carry_a_unit_are_converted():
    def gains(scale):
        cells = Population("a", AdEx(), positions=[1 * scale, 2 * scale, 4 * scale])
        near = Box(np.array([0]) * scale, [3 * scale])
        probe = FieldProbe("a", electrodes=np.array([1.0]) * scale, cells=near)
        return field_gains(Circuit(duration=20, parts=[cells, probe]), probe)

    expected = -2.3 / (4 * np.pi * np.hypot([[0], [1000]], 50))
    np.testing.assert_allclose([gains(1000), gains(quantities.mm)], [expected] * 2)
