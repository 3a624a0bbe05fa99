"""Every public name explains itself, in numpydoc's form and at a length that can be read."""

import dataclasses
import doctest
import inspect
import pkgutil
import pydoc
from importlib import import_module

import docstring_parser
import pytest

import thalnest
import thalnest.papers

PAPERS = [f"papers.{m.name}" for m in pkgutil.iter_modules(thalnest.papers.__path__) if m.ispkg]
PACKAGES = [
    thalnest,
    *(import_module(f"thalnest.{name}") for name in [*thalnest._PUBLIC_PACKAGES, *PAPERS]),
]
TWO_SCREENS = 130  # lines


def is_ours(thing):
    is_code = inspect.isfunction(thing) or inspect.isclass(thing)
    return is_code and thing.__module__.startswith("thalnest")


def members(owner):
    """The public methods and properties that a class has from us."""
    for base in filter(is_ours, owner.__mro__):
        for name, member in list(vars(base).items()):  # pydantic adds some at first use
            function = getattr(member, "fget", None) or getattr(member, "__func__", member)
            if not name.startswith("_") and inspect.isfunction(function) and is_ours(function):
                yield function


EXPORTED = {
    getattr(package, name): package
    for package in PACKAGES
    for name in package.__all__
    if is_ours(getattr(package, name))
}
MEMBERS = dict.fromkeys(each for c in filter(inspect.isclass, EXPORTED) for each in members(c))


def arguments(thing):
    if inspect.isclass(thing) and issubclass(thing, thalnest.Parameters):
        return set(thing.model_fields)
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return set()
    return set(inspect.signature(thing).parameters) - {"self", "cls"}


def faults(thing):
    text = inspect.cleandoc(thing.__doc__ or "")
    if not text or (dataclasses.is_dataclass(thing) and text.startswith(f"{thing.__name__}(")):
        return ["it has no docstring"]
    parsed = docstring_parser.parse(text, docstring_parser.DocstringStyle.NUMPYDOC)
    sections = {
        name.strip(" *"): entry.args[0]
        for entry in parsed.params
        for name in entry.arg_name.split(",")
        if entry.description
    }
    found = [f"{name} is not described" for name in sorted(arguments(thing) - sections.keys())]
    stale = [name for name in sections.keys() - arguments(thing) if sections[name] == "param"]
    found += [f"{name} is no argument" for name in stale]
    returns = getattr(thing, "__annotations__", {}).get("return")
    if inspect.isfunction(thing) and arguments(thing) and returns and not parsed.returns:
        found.append("its result is not described")
    return found


def name_of(thing):
    return f"{thing.__module__.removeprefix('thalnest.')}.{thing.__qualname__}"


@pytest.mark.parametrize("thing", [*EXPORTED, *MEMBERS], ids=name_of)
def test_it_describes_each_argument_and_its_result(thing):
    assert faults(thing) == []


def test_the_check_notices_what_is_missing():
    def rate(times, size) -> float:
        """The rate.

        Parameters
        ----------
        times, stop
            In ms.
        """

    expected = ["size is not described", "stop is no argument", "its result is not described"]
    assert faults(rate) == expected


@pytest.mark.parametrize("thing", EXPORTED, ids=name_of)
def test_its_help_fits_two_screens(thing):
    assert len(pydoc.render_doc(thing, renderer=pydoc.plaintext).splitlines()) <= TWO_SCREENS


@pytest.mark.parametrize("thing", [t for t in EXPORTED if ">>>" in (t.__doc__ or "")], ids=name_of)
def test_its_example_gives_what_it_shows(thing):
    package = EXPORTED[thing]
    names = {name: getattr(package, name) for name in package.__all__} | {"thalnest": thalnest}
    example = doctest.DocTestParser().get_doctest(thing.__doc__, names, name_of(thing), None, None)
    outcome = doctest.DocTestRunner().run(example)
    assert (outcome.failed, outcome.attempted > 0) == (0, True)
