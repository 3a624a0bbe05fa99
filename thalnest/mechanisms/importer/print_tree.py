"""A program that parses NMODL from its standard input with NEURON's parser, and prints JSON.

It has a process of its own, since importing NEURON starts that simulator.
"""

import json
import sys
from typing import Any

_NO_CHILDREN = {"accept", "clone", "eval", "negate", "parent", "set", "token", "visit_children"}


def plain(node: Any, to_text: Any) -> Any:
    if isinstance(node, list):
        return [plain(each, to_text) for each in node]
    if not hasattr(node, "get_node_type_name"):
        return node if isinstance(node, str | int | float) else None
    found = {"kind": node.get_node_type_name()}
    if hasattr(node, "eval"):
        return found | {"value": node.eval()}
    if found["kind"] not in ("Program", "StatementBlock"):
        found["text"] = to_text(node).strip().partition("\n")[0]
    for name in dir(node):
        if name not in _NO_CHILDREN and not name.startswith(("_", "is_", "get_", "set_")):
            try:
                found[name] = plain(getattr(node, name), to_text)
            except TypeError:  # one of the enumerations, which have no Python type
                found[name] = None
    return found


def main() -> None:
    from neuron.nmodl import dsl

    try:
        answer = plain(dsl.NmodlDriver().parse_string(sys.stdin.read()), dsl.to_nmodl)
    except RuntimeError as error:
        answer = {"kind": "Error", "text": str(error)}
    print("\n" + json.dumps(answer))


if __name__ == "__main__":
    main()
