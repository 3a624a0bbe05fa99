"""The syntax tree of a .mod file, from NEURON's own parser, with the line of each statement."""

import importlib.util
import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from thalnest.core.errors import InputError
from thalnest.mechanisms.importer.source import Line, ModText

_WORDS = re.compile(r"\d*\.?\d+\.?(?:[eE][-+]?\d+)?|([A-Za-z_]\w*)")
_LISTS_OF_STATEMENTS = ("blocks", "statements", "definitions", "elseifs")


class Node:
    """One of NEURON's nodes. Its children have the names that they have there."""

    def __init__(self, fields: dict[str, Any], line: Line) -> None:
        self.kind: str = fields["kind"]
        self.line, self._fields = line, fields

    def __getattr__(self, name: str) -> Any:
        return self._fields[name]

    @property
    def word(self) -> str:
        """The name that it is or has."""
        return str(self.value if self.kind == "String" else self._named().word)

    @property
    def number(self) -> float:
        return float(self.value if self.kind in ("Integer", "Double") else self.value.number)

    @property
    def body(self) -> list["Node"]:
        """The statements of its block."""
        found = self.statement_block.statements
        return [each.expression if each.kind == "ExpressionStatement" else each for each in found]

    def descendants(self) -> Iterator["Node"]:
        yield self
        for value in self._fields.values():
            for child in value if isinstance(value, list) else [value]:
                yield from child.descendants() if isinstance(child, Node) else ()

    def fault(self, message: str) -> InputError:
        return self.line.fault(message)

    def _named(self) -> "Node":
        child: Node = self._fields.get("name") or self._fields["value"]
        return child


def parsed(text: ModText) -> list[Node]:
    """The blocks of the file."""
    tree = _neurons_tree(text)
    if tree["kind"] == "Error":
        found = re.search(r"Error : (.*?) \[Location : (\d+)", tree["text"])
        cause, number = (found[1], int(found[2])) if found else (tree["text"], 1)
        line = text.lines[min(number, len(text.lines)) - 1]
        raise line.fault(f"NEURON's parser stops here: {cause}; is it valid NMODL?")
    blocks: list[Node] = _Locator(text).node(tree, text.lines[0]).blocks
    return blocks


def _neurons_tree(text: ModText) -> Any:
    if importlib.util.find_spec("neuron") is None:
        raise InputError(
            f"reading {text.path} needs NEURON's parser; install it with: "
            "pip install 'thalnest[nmodl]'"
        )
    code = "\n".join(line.code for line in text.lines).encode("ascii", "replace")
    command = [sys.executable, "-P", str(Path(__file__).with_name("print_tree.py"))]
    environment = os.environ | {"NEURON_MODULE_OPTIONS": "-nogui", "NEURON_INIT_MPI": "0"}
    # NEURON would load any mechanisms that have been compiled in the working folder.
    with tempfile.TemporaryDirectory() as empty:
        done = subprocess.run(command, input=code, capture_output=True, cwd=empty, env=environment)
    if done.returncode:
        reason = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise InputError(f"NEURON's parser failed on {text.path}: {reason}")
    return json.loads(done.stdout.rstrip().rpartition(b"\n")[2])


class _Locator:
    """NEURON's tree keeps its lines to itself, so each statement is sought by its words."""

    def __init__(self, text: ModText) -> None:
        self.words: list[tuple[str, Line]] = []
        self.position, is_c = 0, False
        for line in text.lines:
            for word in filter(None, _WORDS.findall(line.code)):
                self.words += [] if is_c else [(word, line)]
                is_c = word == "VERBATIM" or (is_c and word != "ENDVERBATIM")

    def node(self, fields: dict[str, Any], line: Line, is_statement: bool = False) -> Node:
        if is_statement:
            line = self._passing(fields) or line
        # The parts of an `if` must be passed in the order of the text.
        names = sorted(fields, key=lambda name: {"elseifs": 1, "elses": 2}.get(name, 0))
        return Node({name: self._child(name, fields[name], line) for name in names}, line)

    def _child(self, name: str, value: Any, line: Line) -> Any:
        if isinstance(value, list):
            return [self.node(each, line, name in _LISTS_OF_STATEMENTS) for each in value]
        return self.node(value, line) if isinstance(value, dict) else value

    def _passing(self, statement: dict[str, Any]) -> Line | None:
        """Moves past the words of a statement's first line, and gives the line of the first."""
        text = "VERBATIM" if statement["kind"] == "Verbatim" else statement.get("text", "")
        lines = []
        for word in filter(None, _WORDS.findall(text)):
            ahead = range(self.position, len(self.words))
            found = next((i for i in ahead if self.words[i][0].lower() == word.lower()), None)
            if found is not None:
                lines.append(self.words[found][1])
                self.position = found + 1
        return lines[0] if lines else None
