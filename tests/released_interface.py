"""Describes what a checkout offers its users, as JSON.

Run with a release on the path, this writes the record that later versions are held to:

    python tests/released_interface.py > tests/released/<commit>.json
"""

import dataclasses
import inspect
import json
from importlib import import_module

import pydantic

PACKAGES = ["", ".analysis", ".circuits", ".report", ".theory"]
PAPERS = ["barardi2015", "brown2019", "mass", "overwiening2024", "wang2021"]


def plain(value):
    """A default, or a word for one that JSON cannot hold."""
    if isinstance(value, pydantic.BaseModel):
        return value.model_dump(mode="json")
    try:
        return json.loads(json.dumps(value, allow_nan=False))
    except (TypeError, ValueError):
        return "<object>"


def arguments(function):
    return [
        {"name": each.name, "kind": each.kind.name}
        | ({} if each.default is each.empty else {"default": plain(each.default)})
        for each in inspect.signature(function).parameters.values()
    ]


def fields(kind):
    def default(field):
        if field.is_required():
            return "<required>"
        return "<derived>" if field.default_factory else plain(field.default)

    return {name: default(field) for name, field in kind.model_fields.items()}


def members(kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("thalnest")]
    names = {name for base in ours for name in vars(base) if not name.startswith(("_", "model_"))}
    if dataclasses.is_dataclass(kind):
        names -= {field.name for field in dataclasses.fields(kind)}
    found = {name: getattr(kind, name) for name in sorted(names)}
    return {name: arguments(v) if inspect.isfunction(v) else None for name, v in found.items()}


def described(thing):
    if inspect.isfunction(thing):
        return {"arguments": arguments(thing)}
    if not inspect.isclass(thing) or not thing.__module__.startswith("thalnest"):
        return {}
    if issubclass(thing, BaseException):
        return {"bases": [base.__name__ for base in thing.__mro__]}
    if issubclass(thing, pydantic.BaseModel):
        return {"fields": fields(thing), "members": members(thing)}
    return {"arguments": arguments(thing), "members": members(thing)}


def public_names():
    for package in PACKAGES:
        module = import_module(f"thalnest{package}")
        yield from ((module, name) for name in module.__all__)
    for paper in PAPERS:
        for package in ("circuits", "papers"):
            try:
                module = import_module(f"thalnest.{package}.{paper}")
            except ModuleNotFoundError:
                continue
            for name, thing in vars(module).items():
                is_own = getattr(thing, "__module__", "") == module.__name__
                if not name.startswith("_") and (is_own or name.isupper()):
                    yield module, name


def commands():
    from thalnest.cli.commands import app

    def words(command):
        collection = app[command].assemble_argument_collection(
            default_parameter=app.default_parameter
        )
        return [name for argument in collection for name in argument.names if name != "*"]

    import_module("thalnest.cli")
    return {command: words(command) for command in app if not command.startswith("-")}


def protocols():
    from thalnest.library import protocol_files
    from thalnest.protocol import load_protocol

    return {name: fields(load_protocol(name).module.Parameters) for name in protocol_files()}


def cells():
    from thalnest.circuits.presets import CELLS

    return {name: {"model": cell.model, **cell.model_dump()} for name, cell in CELLS.items()}


def models():
    """The defaults that a plain NEST script finds."""
    import nest
    from thalnest.declarations import declarations
    from thalnest.library import model_files

    import thalnest

    nest.verbosity = nest.VerbosityLevel.ERROR
    thalnest.install()
    return {
        model: {
            each.name: nest.GetDefaults(model)["weight" if each.name == "w" else each.name]
            for each in declarations(path.read_text())["parameters"]
        }
        for model, path in model_files().items()
    }


def modules():
    from pathlib import Path

    root = Path(import_module("thalnest").__file__).parent
    paths = [path.relative_to(root.parent).with_suffix("") for path in root.rglob("*.py")]
    names = {".".join(path.parts).removesuffix(".__init__") for path in paths}
    return sorted(name for name in names if "__main__" not in name and ".codegen" not in name)


if __name__ == "__main__":
    record = {
        "modules": modules(),
        "names": {f"{m.__name__}:{n}": described(getattr(m, n)) for m, n in public_names()},
        "commands": commands(),
        "protocols": protocols(),
        "cells": cells(),
        "models": models(),
    }
    # A line for each entry keeps the record short enough to read.
    parts = [
        f"{json.dumps(part)}: {json.dumps(entries)}"
        if isinstance(entries, list)
        else f"{json.dumps(part)}: {{\n"
        + ",\n".join(f" {json.dumps(key)}: {json.dumps(entries[key])}" for key in entries)
        + "\n}"
        for part, entries in record.items()
    ]
    print("{\n" + ",\n".join(parts) + "\n}")
