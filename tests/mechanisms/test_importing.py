"""Reading .mod files: what is refused, and what needs no NEURON to be checked."""

import importlib.util
import math
import random
import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import assert_refused

import thalnest
from thalnest import InputError, ThalnestWarning, theory
from thalnest.circuits import nestml_cell
from thalnest.mechanisms import Compartment, compose, mechanism, nmodl
from thalnest.mechanisms.importer.unit_table import factor
from thalnest.nestml.info import model_info
from thalnest.papers import named_cell

MOD = Path(__file__).parent / "mod"
RELAY = named_cell("destexhe1996.tc")
HEAD = """NEURON { SUFFIX x  NONSPECIFIC_CURRENT i }
PARAMETER { n = 2 }
ASSIGNED { v i y }
STATE { m }
"""
TABLE_OF_M = "TABLE m FROM -100 TO 100 WITH 200\n m = v  y = 2 * v }"
SOLVED = "BREAKPOINT { SOLVE f  i = m }\n"


def imported(text, **values):
    Path("x.mod").write_text(text)
    return nmodl("x.mod", **values)


def alone(*mechanisms, **options):
    soma = Compartment("soma", length=10, diameter=10, mechanisms=mechanisms)
    return compose("alone_neuron", [soma], **options)


@pytest.mark.slow
def test_an_imported_channel_uses_the_area_and_the_ions_of_the_cell_also_where_it_is_0_over_0():
    cell = RELAY.adding(nmodl(MOD / "spiking.mod", gk=0.01)).replace(E_K=-90, celsius=16.3)
    curves = theory.gating(theory.System(cell), [-55, -40])
    opening, closing = 0.1, 0.125 * np.exp(-10 / 80)
    steady = opening / (opening + closing)
    assert curves["n_spiking_tau"][0] == pytest.approx(1 / (opening + closing) / 3)
    assert curves["I_k_spiking"][0] == pytest.approx(0.01e9 * 28950e-8 * steady**4 * 35)
    assert curves["m_spiking"][1] == pytest.approx(1 / (1 + 4 * np.exp(-25 / 18)))


def test_initial_values_follow_the_parameters_the_pool_and_the_start():
    channel, pool = nmodl(MOD / "scheme.mod"), nmodl(MOD / "shell.mod", rest=3e-4)
    start = alone(channel, pool, v_init=-30, ions={"eq": 0}).initial_state()
    up = 0.05 * np.exp(-1)
    weights = np.cumprod([1, 2 * up / 0.02, up / (0.04 * np.exp(0.5)), 100 * 3e-4 / 0.03])
    found = [start[f"{name}_scheme"] for name in ("shut", "ajar", "open")]
    assert found == pytest.approx(weights[:3] / weights.sum())
    assert start["first_eca_scheme"] == pytest.approx(13.3203 * np.log(2 / 3e-4), rel=1e-5)


def expression(draw, depth):
    forms = ["{} + {}", "{} - {}", "{} * {}", "{} - -{}", "({})", "-fabs({})^2", "({} > ({}))"]
    forms += ["1 / 4 / (2 + cos({}))", "({}) / (1 + 2)"]
    if depth == 0:
        return draw.choice(["v", "n", "3", "0.5", "2e-1"])
    return draw.choice(forms).format(*(expression(draw, draw.randrange(depth)) for _ in "ab"))


def test_random_expressions_have_the_values_that_python_gives_them():
    expressions = [expression(random.Random(seed), 5) for seed in range(60)]
    names = [f"s{index}" for index in range(len(expressions))]
    initial = "\n".join(f"{name} = {each}" for name, each in zip(names, expressions, strict=True))
    text = HEAD.replace("{ m }", f"{{ {' '.join(names)} }}") + f"INITIAL {{\n{initial}\n}}"
    defaults = model_info(alone(imported(text)).model).defaults
    for name, each in zip(names, expressions, strict=True):
        expected = eval(each.replace("^", "**"), {"v": -65, "n": 2, "fabs": abs, "cos": math.cos})
        assert defaults[f"{name}_x"] == pytest.approx(float(expected)), each


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("NEURON {\n POINT_PROCESS x }", 2, "only density mechanisms"),
        ("NEURON { SUFFIX x\n POINTER p }", 2, "POINTER"),
        ("NEURON { SUFFIX x\n USEION k WRITE ek }", 2, "writing ek"),
        ("UNITS {\n F = (faraday) (volt) }\n" + HEAD, 2, "cannot be measured"),
        (HEAD + 'INCLUDE "lost.inc"', 5, "lost.inc, which is not beside it"),
        (HEAD + "BREAKPOINT {\n i = = 2 }", 6, "NEURON's parser stops"),
        (HEAD + "BREAKPOINT { i = 1\n: i = t\n y = t\n i = y * 2 }", 8, "the time t"),
        (HEAD + "BREAKPOINT { i = 1\n i = v / dt }", 6, "dt can be translated only"),
        (HEAD + "BREAKPOINT {\n if (v > 0) { y = v }\n i = y }", 6, "own earlier value"),
        (HEAD + "BREAKPOINT { i = 1\nVERBATIM\n i = 2;\nENDVERBATIM\n}", 6, "C code"),
        (HEAD + "BREAKPOINT {\nVERBATIM\nreturn 0;\nENDVERBATIM\n i = 1 }", 6, "C code"),
        (HEAD + "BREAKPOINT {\n FROM j = 1 TO n { i = i + 1 } }", 6, "a fixed number"),
        (HEAD + "BREAKPOINT {\n i = normrand(0, 1) }", 6, "normrand"),
        (HEAD + "BREAKPOINT {\n while (i < 1) { i = 2 } }", 6, "cannot be translated"),
        (HEAD + "BREAKPOINT {\n celsius = 3 }", 6, "belongs to the simulator"),
        (HEAD + SOLVED + "PROCEDURE f() {\n m = m + 0.1 * (1 - m) }", 7, "in every time step"),
        (HEAD + SOLVED + "PROCEDURE f() {\n m = m / 2 + dt }", 7, "not that of a differential"),
        (HEAD + SOLVED + "PROCEDURE f() { m = m - dt\n if (m < 0) { m = 0 } }", 7, "not that of"),
        (HEAD + SOLVED + "LINEAR f { ~ m = 1 }", 6, "LINEAR f"),
        (HEAD + "BREAKPOINT { i = g(v) }\nFUNCTION g(v) { g = g(v) }", 6, "calls itself"),
        (HEAD + "BREAKPOINT { i = m\n m = m + dt * (1 - m) }", 6, "without SOLVE"),
        (
            HEAD + "BREAKPOINT { f(v)  i = y }\nPROCEDURE f(v) {\n" + TABLE_OF_M,
            7,
            "y is not listed",
        ),
    ],
)
def test_what_cannot_be_translated_is_refused_with_its_line(text, line, words):
    with pytest.raises(InputError, match=rf"^x.mod, line {line}: .*{words}"):
        imported(text)


def test_a_value_that_only_a_script_sets_is_a_parameter():
    text = HEAD + "BREAKPOINT { i = v - y }"
    assert alone(imported(text, y=-80)).y_x == -80
    with pytest.warns(ThalnestWarning, match="gives y no value"):
        alone(imported(text))


def test_a_step_within_initial_changes_nothing():
    text = HEAD + SOLVED + "INITIAL { m = 0.25  f() }\nPROCEDURE f() { m = m + (1 - exp(-dt)) * n }"
    assert model_info(alone(imported(text)).model).defaults["m_x"] == 0.25


def test_mistakes_with_ions_and_values():
    scheme = nmodl(MOD / "scheme.mod")
    with pytest.raises(InputError, match="needs eq of the ion q, but nothing supplies"):
        RELAY.adding(scheme)
    assert RELAY.adding(scheme, ions={"eq": -30}).without("scheme").E_K == -100
    with pytest.raises(InputError, match="two mechanisms write the concentration cai"):
        RELAY.adding(nmodl(MOD / "shell.mod"))
    with pytest.raises(InputError, match="needs a diameter"):
        RELAY.without("h", "calcium").adding(nmodl(MOD / "shell.mod"))
    with pytest.raises(InputError, match="ena belongs to the ion na"):
        nmodl(MOD / "spiking.mod", ena=50)
    with pytest.warns(thalnest.ThalnestWarning, match="gives n no value"):
        alone(imported(HEAD.replace("n = 2", "n") + "BREAKPOINT { i = n }"))


def test_comments_stay_comments():
    hostile = '*/ \\ " # thalnest: starts at rest é'
    text = f"TITLE {hostile}\n" + HEAD.replace("n = 2 }", f"n = 2 :{hostile}\n}}")
    written = Path(alone(imported(text + "BREAKPOINT { i = n }")).model).read_text()
    assert "starts at rest" in written
    assert not any(mark in written for mark in ("*/", "\\", '"', "é", "thalnest: starts"))


def test_the_constants_of_neurons_table():
    assert factor("faraday", "10000 coulombs", {}) == pytest.approx(9.648533212)
    assert factor("k-mole", "mV-coul/degC", {"mV": "millivolt"}) == pytest.approx(8314.462618)
    assert factor("pi", "1", {}) == np.pi


def test_converted_files_need_no_neuron(cli, monkeypatch):
    files = [MOD / "influx.mod", MOD / "shell.mod"]
    values = ["--set", "influx.p=3e-5", "--set", "ions.cao=1.5", "--set", "diameter=9"]
    assert cli("convert", *files, "leak", "--out", "my_neuron.nestml", *values).status == 0
    assert cli("convert", *files, "--out", "parts").status == 0
    assert_refused(cli("convert", *files, "--out", "parts"), "would be overwritten")
    assert_refused(cli("convert", *files, "--out", "b.nestml", "--set", "ena=5"), "ions.NAME")
    shutil.copy(MOD / "dimer.mod", "unread.mod")
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    cell = nestml_cell("my_neuron.nestml")
    assert (cell.p_influx, cell.Ca_out, cell.diameter, cell.E_L) == (3e-5, 1.5, 9, -70)
    assert RELAY.adding(mechanism("parts/influx.nestml", p=1e-5)).p_influx == 1e-5
    with pytest.raises(InputError, match=r"thalnest\[nmodl\]"):
        nmodl("unread.mod")


def test_a_mod_file_given_as_a_cell_is_told_what_to_do(cli):
    for use in (named_cell, nestml_cell, theory.System, thalnest.install):
        with pytest.raises(InputError, match=r"nmodl\('ka.mod'\).*thalnest convert"):
            use("ka.mod")
    assert_refused(cli("run", "cell/f-i", "--set", "cell=ka.mod"), "no whole cell")


@pytest.mark.slow
def protocol_with(folder, place):
    (folder / "mine.py").write_text(
        f"""
from pathlib import Path
from thalnest import Parameters
from thalnest.circuits import Circuit, Population
from thalnest.mechanisms import Compartment, compose, nmodl

def experiment(p):
    channels = [nmodl({place} / name) for name in ("influx.mod", "shell.mod")]
    cell = compose("my_neuron", Compartment("soma", length=9, diameter=9, mechanisms=channels))
    return Circuit(duration=10, parts=[Population("cell", cell)])

def measure(p, recording):
    return {{}}
"""
    )
    return folder / "mine.py"


def test_a_result_keeps_the_mod_files_that_repeat_it(cli, tmp_path):
    project = shutil.copytree(MOD, tmp_path / "project")
    thalnest.run(protocol_with(project, "Path(__file__).parent"), out=tmp_path / "first")
    shutil.rmtree(project)
    thalnest.save(thalnest.load(tmp_path / "first"), tmp_path / "copy")
    assert cli("run", tmp_path / "copy/config.toml", "--out", tmp_path / "again").status == 0
    assert (tmp_path / "again/constants.inc").exists()
    assert "translated from influx.mod" in (tmp_path / "again/methods.md").read_text()


def test_a_result_repeats_whose_mod_files_were_in_a_subfolder(tmp_path):
    shutil.copytree(MOD, tmp_path / "mod")
    first = thalnest.run(
        protocol_with(tmp_path, "Path(__file__).parent / 'mod'"), out=tmp_path / "a"
    )
    shutil.rmtree(tmp_path / "mod")
    with pytest.warns(ThalnestWarning, match="the result's own copy is read"):
        assert thalnest.run(tmp_path / "a/config.toml").model_sources == first.model_sources
    with pytest.raises(InputError, match="cannot read"):
        nmodl(tmp_path / "mod/shell.mod")


def test_a_repeat_says_that_a_file_outside_the_result_has_changed(tmp_path, recwarn):
    folder = shutil.copytree(MOD, tmp_path / "mod")
    thalnest.run(protocol_with(tmp_path, f"Path({str(folder)!r})"), out=tmp_path / "a")
    thalnest.run(tmp_path / "a/config.toml")
    assert not recwarn
    (folder / "shell.mod").write_text((folder / "shell.mod").read_text() + "\n: edited\n")
    with pytest.warns(ThalnestWarning, match="shell.mod has changed since the result"):
        thalnest.run(tmp_path / "a/config.toml")
