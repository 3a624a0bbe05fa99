"""Describes what a checkout offers its users, as JSON.

Run with the checkout of a release on PYTHONPATH, this writes the record that later versions are
held to:

    python tests/released_interface.py > tests/released/<commit>.json
"""

import dataclasses
import hashlib
import inspect
import json
import re
from importlib import import_module
from pathlib import Path

import pydantic

import thalnest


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


def public_modules():
    """Those that the checkout's own docs/api.md lists."""
    page = Path(thalnest.__file__).parents[1] / "docs/api.md"
    return re.findall(r"^- `(thalnest[\w.]*)`", page.read_text(), re.MULTILINE)


def public_names():
    for module in map(import_module, public_modules()):
        yield from ((module, name) for name in module.__all__)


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

    nest.verbosity = nest.VerbosityLevel.ERROR
    thalnest.install()
    return {
        model: {
            each.name: nest.GetDefaults(model)["weight" if each.name == "w" else each.name]
            for each in declarations(path.read_text())["parameters"]
        }
        for model, path in model_files().items()
        if model in (*nest.node_models, *nest.synapse_models)  # some run only in a circuit
    }


def protocol_texts():
    """The start of each one's SHA-256, by which a sweep that began with it is recognised."""
    from thalnest.library import protocol_files

    files = protocol_files().items()
    return {name: hashlib.sha256(path.read_bytes()).hexdigest()[:32] for name, path in files}


if __name__ == "__main__":
    record = {
        "modules": public_modules(),
        "names": {f"{m.__name__}:{n}": described(getattr(m, n)) for m, n in public_names()},
        "commands": commands(),
        "protocols": protocols(),
        "protocol_texts": protocol_texts(),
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
