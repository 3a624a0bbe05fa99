"""A model's file is the one declaration of its parameters, for our cells and for a user's."""

import ast
import json
import pickle
import re
import shutil
from importlib import import_module
from pathlib import Path
from typing import ClassVar

import numpy as np
import pytest
from helpers import MODELS, ROOT, assert_refused, simulated

import thalnest
from thalnest import InputError, circuits, parameter
from thalnest.circuits import (
    AdEx,
    Cell,
    Circuit,
    HodgkinHuxley,
    Population,
    Probe,
    Projection,
    nestml_cell,
    nestml_synapse,
)
from thalnest.circuits.circuit import circuit_warnings
from thalnest.core.library import model_files
from thalnest.core.parameters import rows
from thalnest.engine.build.initial_state import initial_values
from thalnest.nestml.info import model_info
from thalnest.papers import named_cell
from thalnest.papers.catalogue import CELLS, CITATIONS
from thalnest.papers.mass import PublishedMass
from thalnest.report.model_pages import model_page

FORMULAS = MODELS / "formula_neuron.nestml"
FOLLOWING, AT_REST = "defaults follow the parameters", "starts at rest"
CLASSES = {
    name: kind
    for name, kind in vars(circuits).items()
    if isinstance(kind, type) and isinstance(getattr(kind, "model", None), str)
}


def with_directive(directive):
    path = Path("mine.nestml")
    path.write_text(f"{FORMULAS.read_text()}\n# thalnest: {directive}\n")
    return path


def warnings_of(cell, **options):
    circuit = Circuit(duration=20, populations=[Population("a", cell, **options)])
    return circuit_warnings(circuit)


def declared_again(source):
    """The parameters of a built-in model that the body of a cell or synapse class also has."""
    classes = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.ClassDef)]
    models = {"Model", "Cell", "Synapse", "PublishedMass", *CLASSES}
    for each in classes:
        if models & set(map(ast.unparse, each.bases)):
            models.add(each.name)
    parameters = {name for model in model_files() for name in model_info(model).parameters}
    return [
        f"{each.name}.{line.target.id}"
        for each in classes
        for line in each.body
        if each.name in models and isinstance(line, ast.AnnAssign) and line.target.id in parameters
    ]


def test_no_parameter_is_declared_in_both_nestml_and_python():
    files = [*(ROOT / "thalnest").rglob("*.py"), *(ROOT / "protocols").rglob("*.py")]
    assert [name for path in files for name in declared_again(path.read_text())] == []
    twice = "class Base(Cell):\n    pass\nclass Mine(Base):\n    C_m: float = 1\n    own: int = 1"
    assert declared_again(twice) == ["Mine.C_m"]


@pytest.mark.parametrize("kind", CLASSES.values())
@pytest.mark.slow
def test_a_class_has_the_parameters_and_defaults_of_its_compiled_model(kind, nest):
    if kind.model == "gaba_b_synapse":
        pytest.skip("only a circuit can run it")
    thalnest.install(kind.model)
    ours, compiled = kind().model_dump(), nest.GetDefaults(kind.model)
    assert list(ours) == [name for name in model_info(kind.model).parameters if name != "w"]
    differing = {name: value for name, value in ours.items() if value != compiled[name]}
    assert differing == ({"g_T": 0, "phi_T": 1, "g_H": 0} if kind is HodgkinHuxley else {})
    assert all(row.description for row in rows(kind()))


def test_the_defaults_of_the_hodgkin_huxley_file_are_a_preset():
    assert dict(nestml_cell("thal_hh_neuron")) == dict(named_cell("brown2019.tc"))


@pytest.mark.parametrize("paper", CITATIONS)
def test_a_paper_gives_sources_only_for_parameters_of_its_cells(paper):
    presets = import_module(f"thalnest.papers.{paper}.presets")
    known = {name for cell in presets.CELLS.values() for name in dict(cell)}
    assert set(getattr(presets, "SOURCES", ())) <= known


def test_sources_reach_the_tables_of_a_cell_and_of_a_protocol(cli):
    assert re.search(r"slope_n +40 +mV +> 0 .* printed: 10", cli("show", "wang2021.trn_full").out)
    assert {row.name: row.source for row in rows(PublishedMass())}["n_max"] == "printed: 1/3"


@pytest.mark.slow
def test_a_new_cell_of_the_library_takes_one_file_and_a_preset(python, tmp_path):
    copy = tmp_path / "copy"
    for folder in ("thalnest", "protocols", "nestml_models"):
        shutil.copytree(ROOT / folder, copy / folder)
    shutil.copy(with_directive(FOLLOWING), copy / "nestml_models/formula_neuron.nestml")
    (copy / "thalnest/papers/doe2030").mkdir()
    (copy / "thalnest/papers/doe2030/presets.py").write_text(
        "from thalnest.circuits import nestml_cell\n"
        'CITATION = "Doe (2030)"\n'
        'CELLS = {"leaky": nestml_cell("formula_neuron", g_L=20, E_L=-80)}\n'
        'SOURCES = {"g_L": "Table 2"}\n'
    )

    def command(*arguments):
        return python("-m", "thalnest", *arguments, PYTHONPATH=copy)

    shown = command("show", "doe2030.leaky").stdout
    assert re.search(r"Doe \(2030\)(.|\n)*g_L +20 +nS +> 0, <= 1000 .* Table 2\ntau +10 +ms", shown)
    clamp = ["run", "cell/current-clamp", "--set", "cell=doe2030.leaky", "--set", "duration=50"]
    assert "g_L must be greater than 0" in command(*clamp, "--set", "cell_params.g_L=0").stderr
    done = command(*clamp, "--out", "out")
    assert (done.returncode, done.stderr) == (0, "")
    trace = thalnest.load("out").traces["cell"]
    np.testing.assert_allclose(trace["V_m"][:, 0], -80 + np.exp(-trace.times / 10), atol=1e-9)


def test_a_users_cell_has_the_fields_of_its_file():
    cell = nestml_cell(FORMULAS, count=4)
    table = {row.name: (row.value, row.unit, row.bounds, row.description) for row in rows(cell)}
    assert table["C_m"] == (200, "pF", "> 0", "Capacitance")
    assert table["V_th"] == (-50, "mV", "V_th > E_L + 5 mV", "")
    assert table["rate"] == (8, "Hz", "", "Of nothing")
    assert table["lag"] == ("count * resolution()", "ms", "", "")
    assert (cell.tau, cell.is_on, cell.lag) == (20, True, None)
    assert cell.model_dump() == dict(cell)
    assert not {"lag", "V_m"} & cell.model_dump().keys()
    assert cell.replace(V_m=-60).nest_values() == {"count": 4, "V_m": -60}


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"C_m": 0}, "C_m must be greater than 0, not 0"),
        ({"g_L": 2000}, "g_L must be less than or equal to 1000, not 2000"),
        ({"E_L": -52}, "needs V_th > E_L + 5 mV, but E_L is -52.0 mV and V_th is -50.0 mV"),
        ({"V_m": -40}, "V_m must be below V_th (-50.0 mV), not -40.0"),
        ({"count": 1.5}, "count must be a valid integer"),
        ({"lag": True}, "lag must be a number"),
        ({"E_L": float("nan")}, "E_L must be a finite number"),
        ({"Cm": 1}, "did you mean 'C_m'"),
        ({"V_start": 1}, "unknown variable of formula_neuron.nestml"),
    ],
)
def test_a_users_cell_refuses_what_its_file_does(values, message):
    for make in (lambda **v: nestml_cell(FORMULAS, **v), nestml_cell(FORMULAS).replace):
        with pytest.raises(InputError, match=re.escape(message)):
            make(**values)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: nestml_cell("tm_two_state_synapse"), "use nestml_synapse"),
        (lambda: nestml_synapse(FORMULAS), "use nestml_cell"),
        (lambda: nestml_synapse("tm_two_state_synapse", w=2), "give it to the Projection"),
        (lambda: nestml_synapse("tm_two_state_synapse", U=2), "U must be less than or equal to 1"),
        (lambda: nestml_cell("thal_adex"), "did you mean 'thal_adex_neuron'"),
        (lambda: nestml_cell("absent.nestml"), "cannot read"),
        (
            lambda: nestml_cell(with_directive(FOLLOWING), C_m=5),
            "needs tau >= 1 ms, but tau is 0.5",
        ),
    ],
)
def test_a_mistake_with_a_file_is_named(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_an_unknown_directive_is_a_comment_with_a_warning():
    with pytest.warns(thalnest.ThalnestWarning, match="write 'starts at rest'"):
        assert not nestml_cell(with_directive("rest")).starts_at_rest


def test_variables_that_cannot_be_fields_stay_with_the_file():
    extra = '        replace real = 1\n        label string = "a"\n        sizes[3] real = 0\n'
    Path("odd.nestml").write_text(
        FORMULAS.read_text().replace("\n    internals", extra + "    internals")
    )
    assert dict(nestml_cell("odd.nestml")) == dict(nestml_cell(FORMULAS))
    with pytest.raises(InputError, match="change it in the file"):
        nestml_cell("odd.nestml", replace=2)


def test_the_initial_values_of_a_kernel_are_no_state():
    assert list(model_info(str(MODELS / "kernel_neuron.nestml")).state) == ["total"]


@pytest.mark.parametrize(
    ("values", "stale", "cure"),
    [
        ({"g_L": 20}, "tau", FOLLOWING),
        ({"E_L": -80}, "V_m", FOLLOWING),  # through an internal
        ({"rate": 1}, "trace", "give it a value too$"),  # through a function
        ({"count": 5}, "lag", "give it a value too$"),
    ],
)
def test_a_default_that_ignores_a_given_value_is_warned_of(values, stale, cure):
    cell = nestml_cell(FORMULAS, **values)
    assert initial_values(Population("a", cell)) == values
    assert list(warnings_of(cell)) == [stale]
    assert re.search(cure, warnings_of(cell)[stale])
    assert not warnings_of(cell.replace(**{stale: -60 if stale == "V_m" else 20}))


def test_a_synapses_stale_default_is_warned_of():
    source = model_files()["tm_two_state_synapse"].read_text()
    Path("mine.nestml").write_text(source.replace("tau_fac ms = 0 ms", "tau_fac ms = tau_rec"))
    link = Projection("a", "a", weight=1, delay=1, synapse=nestml_synapse("mine.nestml", tau_rec=9))
    circuit = Circuit(duration=20, populations=[Population("a", AdEx())], projections=[link])
    assert "with the file's tau_rec" in circuit_warnings(circuit)["tau_fac"]


def test_defaults_follow_the_parameters_if_the_file_says_so():
    cell = nestml_cell(with_directive(FOLLOWING), g_L=20, E_L=-80)
    following = {"tau": 10, "V_m": -79, "trace": 16}
    assert initial_values(Population("a", cell)) == {"g_L": 20, "E_L": -80} | following
    assert (cell.replace(C_m=100).tau, cell.replace(tau=7).replace(C_m=100).tau) == (5, 7)
    assert initial_values(Population("a", cell.replace(V_m=-60)))["V_m"] == -60
    assert not warnings_of(cell)
    assert list(warnings_of(cell.replace(count=5))) == ["lag"]
    assert (
        "not the values that its population gives"
        in warnings_of(cell, per_cell={"g_L": [5]})["tau"]
    )


@pytest.mark.slow
def test_a_default_that_uses_the_resolution_keeps_following_it(nest):
    cells = [Population("a", nestml_cell(with_directive(FOLLOWING)))]
    simulated(Circuit(duration=20, resolution=0.25, populations=cells))
    assert nest.NodeCollection([1]).lag == 0.75


def test_a_users_cell_starts_at_rest_if_the_file_says_so():
    cell = nestml_cell(with_directive(AT_REST), E_L=-80, I_e=50)
    assert initial_values(Population("a", cell))["V_m"] == pytest.approx(-80)
    assert initial_values(Population("a", cell.replace(V_m=-60)))["V_m"] == -60
    assert not warnings_of(cell)


@pytest.mark.parametrize("name", ["overwiening2024.tc_sleep", "brown2019.trn"])
def test_a_copy_of_our_file_runs_like_our_cell(name):
    ours = named_cell(name, {"I_e": 600})
    theirs = nestml_cell(shutil.copy(model_files()[ours.model], "mine.nestml"), **dict(ours))
    one, other = (
        simulated(Circuit(duration=50, populations=[Population("a", cell)], probes=[Probe("a")]))
        for cell in (ours, theirs)
    )
    assert len(one.spikes["a"]) > 0
    np.testing.assert_array_equal(one.traces["a"]["V_m"], other.traces["a"]["V_m"])


def test_an_edited_file_is_read_again():
    path = Path(shutil.copy(FORMULAS, "mine.nestml"))
    before = nestml_cell(path)
    path.write_text(path.read_text().replace("-70 mV", "-75 mV"))
    assert (before.E_L, nestml_cell(path).E_L, before.nest_values()) == (-70, -75, {})


@pytest.mark.slow
def test_the_command_line_shows_checks_and_documents_a_users_file(cli):
    shown = cli("show", FORMULAS).out
    assert shown.startswith("formula_neuron: A leaky cell whose defaults are formulas\n")
    assert re.search(r"C_m +200 +pF +> 0 +Capacitance", shown)
    assert re.search(r"V_m +V_start +mV +V_m < V_th +Membrane potential", shown)
    Path("empty.nestml").touch()
    assert_refused(cli("show", "empty.nestml"), "declares no model")
    clamp = ["run", "cell/current-clamp", "--set", f"cell={FORMULAS}"]
    assert_refused(cli(*clamp, "--set", "cell_params.C_m=-1"), "C_m must be greater than 0")
    assert cli("export", "made", with_directive(FOLLOWING)).status == 0
    page = Path("made/nestml/formula_neuron.md").read_text()
    assert page.startswith("# formula_neuron\n\nA leaky cell whose defaults are formulas. This")
    assert "| `g_L` | nS | `10 nS` | `g_L > 0 nS and g_L <= 0.001 mS` | Leak \\| linear |" in page
    assert json.loads(Path("made/presets.json").read_text()) == {}


def test_a_file_without_a_header_has_a_page():
    page = model_page(FORMULAS.read_text().partition("nothing.\n")[2])
    assert page.startswith("# formula_neuron\n\nThis page is generated from")
    assert "## Parameters" in page


def test_cells_and_synapses_pickle():
    own = nestml_cell(with_directive(FOLLOWING), g_L=20)
    models = [own, nestml_synapse("tm_two_state_synapse", U=0.1), *CELLS.values()]
    assert pickle.loads(pickle.dumps(models)) == models
    assert pickle.loads(pickle.dumps(own)).replace(C_m=100).tau == 5


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"nestml": "thal_hh"}, "did you mean 'thal_hh_neuron'"),
        ({"nestml": "thal_hh_neuron", "defaults": {"g_h": 0}}, "did you mean 'g_H'"),
    ],
)
def test_a_class_refuses_names_that_no_file_has(keywords, message):
    with pytest.raises(InputError, match=message):

        class Mine(Cell, **keywords): ...


def test_a_subclass_may_change_defaults_or_declare_fields_by_hand():
    class Deep(AdEx):
        E_L: float = parameter(-80.0, "mV", "Leak reversal potential")

    class ByHand(Cell):
        model: ClassVar[str] = str(FORMULAS)
        tau: float = parameter(3.0, "ms", "Time constant")

    assert Deep().replace(b=1).initial_state() == {"V_m": -80}
    with pytest.raises(InputError, match="V_reset must be below V_peak"):
        Deep(V_reset=0)
    assert initial_values(Population("a", ByHand())) == {"tau": 3}
