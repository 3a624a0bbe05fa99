"""A program that was written against a release still finds all that it was offered."""

import json
from importlib import import_module

import pytest
import released_interface as today
from helpers import ROOT

import thalnest
from thalnest.workflow.sweeps.older_sweeps import _RELEASED_TEXTS

POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


@pytest.fixture(params=sorted((ROOT / "tests/released").glob("*.json")), ids=lambda p: p.stem)
def release(request):
    return json.loads(request.param.read_text())


def broken_calls(before, now):
    """The arguments that an earlier call could give, or leave out, and now cannot."""
    by_name = {each["name"]: each for each in now}
    for place, old in enumerate(before):
        same_place = now[place] if place < len(now) else {}
        new = same_place if old["kind"] == "POSITIONAL_ONLY" else by_name.get(old["name"], {})
        keeps_kind = new.get("kind") == old["kind"] or (
            new.get("kind") == "POSITIONAL_OR_KEYWORD" and not old["kind"].startswith("VAR")
        )
        keeps_place = old["kind"] not in POSITIONAL or new is same_place
        keeps_default = "default" not in old or new.get("default", "<none>") == old["default"]
        if not (keeps_kind and keeps_place and keeps_default):
            yield old["name"]
    known = {each["name"] for each in before}
    for new in now:
        is_required = "default" not in new and not new["kind"].startswith("VAR")
        if is_required and new["name"] not in known and new["kind"] != "POSITIONAL_ONLY":
            yield new["name"]


def broken_fields(before, now):
    """A field may gain a default. One that had a default keeps it, and no new one is required."""
    for name, default in before.items():
        if isinstance(default, dict) and default and isinstance(now.get(name), dict):
            yield from (f"{name}.{each}" for each in broken_fields(default, now[name]))
        elif name not in now or default not in ("<required>", now[name]):
            yield name
    yield from (name for name in now.keys() - before.keys() if now[name] == "<required>")


def broken_parts(before, now):
    yield from broken_calls(before.get("arguments", []), now.get("arguments", []))
    yield from broken_fields(before.get("fields", {}), now.get("fields", {}))
    yield from set(before.get("bases", [])) - set(now.get("bases", []))
    for name, arguments in before.get("members", {}).items():
        if name not in now["members"]:
            yield name
        elif arguments:
            yield from (f"{name}({a})" for a in broken_calls(arguments, now["members"][name]))


@pytest.mark.parametrize(
    ("changed", "broken"),
    [
        (lambda a, b=1, *, c=2, d=3: 0, []),
        (lambda a, b=1, c=2: 0, []),
        (lambda a, b=5, *, c=2: 0, ["b"]),
        (lambda a, new=0, b=1, *, c=2: 0, ["b"]),
        (lambda a, *, b=1, c=2: 0, ["b"]),
        (lambda a, b=1, *, c=2, d: 0, ["d"]),
        (lambda a, b=1: 0, ["c"]),
    ],
)
def test_the_comparison_knows_a_break(changed, broken):
    before = today.arguments(lambda a, b=1, *, c=2: 0)
    assert list(broken_calls(before, today.arguments(changed))) == broken


def test_every_module_still_imports(release):
    assert all(import_module(name) for name in release["modules"])


def test_a_moved_module_is_the_same_object_by_every_route(python):
    code = """
import thalnest.circuits
by_attribute = thalnest.circuits.brown2019
import thalnest.circuits.brown2019, thalnest.papers.brown2019, thalnest.sweeps.design as design
from thalnest.circuits import *
from thalnest.errors import InputError
assert by_attribute is thalnest.circuits.brown2019 is thalnest.papers.brown2019
assert design is thalnest.workflow.sweeps.design and InputError is thalnest.InputError
assert named_cell is thalnest.papers.named_cell and thalnest.waveforms.Steps is thalnest.Steps
"""
    done = python("-c", code)
    assert (done.returncode, done.stderr) == (0, "")


def test_functions_and_classes_take_what_they_took(release):
    broken = {}
    for path, before in release["names"].items():
        module, name = path.split(":")
        now = today.described(getattr(import_module(module), name))
        if faults := list(broken_parts(before, now)):
            broken[path] = faults
    assert broken == {}


def test_commands_keep_their_flags(release):
    now = today.commands()
    for command, flags in release["commands"].items():
        assert set(flags) <= set(now[command]), command


def test_protocols_keep_their_parameters_and_defaults(release):
    now = today.protocols()
    broken = {n: list(broken_fields(v, now[n])) for n, v in release["protocols"].items()}
    assert {name: faults for name, faults in broken.items() if faults} == {}


def test_a_sweep_of_any_released_protocol_text_can_resume(release):
    """If this fails, a built-in protocol was edited. Add the digest that its text had."""
    known = {*today.protocol_texts().values(), *_RELEASED_TEXTS.split()}
    texts = release.get("protocol_texts", {})
    assert {name: digest for name, digest in texts.items() if digest not in known} == {}


def test_public_names_stay_public(release):
    """The record of 3f6b38e predates the list of public modules, and has other names too."""
    if "protocol_texts" in release:
        now = {f"{module.__name__}:{name}" for module, name in today.public_names()}
        assert release["names"].keys() - now == set()


def test_named_cells_keep_their_values(release):
    now = today.cells()
    for name, values in release["cells"].items():
        assert {key: now[name][key] for key in values} == values, name


@pytest.mark.slow
@pytest.mark.usefixtures("nest")
def test_models_keep_their_defaults_in_nest(release):
    now = today.models()
    for name, values in release["models"].items():
        assert {key: now[name][key] for key in values} == values, name


def test_the_package_lists_its_public_names():
    assert all(getattr(thalnest, name) for name in thalnest.__all__)
