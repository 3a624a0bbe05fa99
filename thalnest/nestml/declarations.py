"""A model's variables and ports in the words of its file, for tables and messages."""

from dataclasses import dataclass

from thalnest.nestml.older.upgrade import upgraded
from thalnest.nestml.printer import expression_text, port_kind, type_text
from thalnest.nestml.syntax import Declaration, Inline, Item, Name, Port, Source


@dataclass(frozen=True)
class Declared:
    """A variable or a port. Whatever the file does not give is ""."""

    name: str  # with its primes, as in x'
    unit: str  # or "real", "integer", "boolean" or "string"
    value: str  # the formula of its default; for a port, its kind
    guard: str
    comment: str  # at the end of its line
    is_vector: bool = False


def nest_name(declared: str) -> str:
    """The name by which NEST knows a variable: the derivative x' becomes x__d."""
    return declared.replace("'", "__d")


def declarations(source: str | Source) -> dict[str, list[Declared]]:
    """The declarations of each block, by its name. Of the "equations", only the recordables."""
    tree = upgraded(source)[0] if isinstance(source, str) else source
    found = {
        kind: [
            _variable(name, each)
            for each in tree.section(kind, Declaration)
            for name in each.variables
        ]
        for kind in ("state", "parameters", "internals")
    }
    found["input"] = list(map(_port, tree.section("input", Port)))
    found["equations"] = [
        Declared(each.name, type_text(each.type), expression_text(each.value), "", _comment(each))
        for each in tree.section("equations", Inline)
        if each.is_recordable
    ]
    return found


def _variable(name: Name, line: Declaration) -> Declared:
    value, guard = (expression_text(each) if each else "" for each in (line.value, line.guard))
    primed = name.base + "'" * name.order
    return Declared(primed, type_text(line.type), value, guard, _comment(line), bool(name.index))


def _port(port: Port) -> Declared:
    unit = type_text(port.type) if port.type else ""
    return Declared(port.name, unit, port_kind(port), "", _comment(port), bool(port.length))


def _comment(item: Item) -> str:
    return item.comments.beside.removeprefix("#").strip()
