"""Programs as nested tuples, and their text.

Expressions: ("number", digits, unit or "") ("truth", bool) ("name", n) ("call", f, arguments)
("unary", sign, x) ("binary", sign, a, b) ("choice", condition, a, b) ("group", x).
Statements: ("declare", n, type, value) ("assign", n, sign, value) ("return", value) ("emit",)
("if", [(condition, body), ...], otherwise).
"""

from dataclasses import dataclass, field

# For each quantity, its units: their sizes in SI, and those in which NEST shows such a variable.
UNITS = {
    "voltage": {"mV": (1e-3, 1e-3), "V": (1, 1e-3), "uV": (1e-6, 1e-3)},
    "time": {"ms": (1e-3, 1e-3), "s": (1, 1e-3), "us": (1e-6, 1e-3)},
    "rate": {"Hz": (1, 1), "kHz": (1e3, 1e3), "ms**-1": (1e3, 1e3), "s**-1": (1, 1e3)},
    "current": {"pA": (1e-12, 1e-12), "nA": (1e-9, 1e-12), "mV/MOhm": (1e-9, 1e-12)},
    "conductance": {"nS": (1e-9, 1e-9), "uS": (1e-6, 1e-9)},
    "amount": {"mmol": (1e-3, 1e-3), "umol": (1e-6, 1e-6)},
    "length": {"um": (1e-6, 1e-6), "cm": (1e-2, 1e-2)},
}
SIZES = {unit: sizes for units in UNITS.values() for unit, sizes in units.items()}

_LEVELS = ["?", "or", "and", "not", "< <= == != <> >= >", "+ -", "* / // %", "sign", "**", "atom"]
_RANKS = {sign: rank for rank, level in enumerate(_LEVELS) for sign in level.split()}


@dataclass
class Program:
    parameters: list = field(default_factory=list)  # these four hold declarations
    internals: list = field(default_factory=list)
    state: list = field(default_factory=list)
    inlines: list = field(default_factory=list)
    slopes: dict = field(default_factory=dict)
    functions: dict = field(default_factory=dict)  # to ([(name, type), ...], type, body)
    update: list = field(default_factory=list)
    on_receive: list = field(default_factory=list)
    on_condition: list = field(default_factory=list)  # of (condition, body)


def text(programs, name="random_neuron"):
    """One model that runs all the programs, whose names must differ."""

    def joined(part):
        return [each for program in programs for each in getattr(program, part)]

    equations = [f"inline {line}" for line in _statements(joined("inlines"))]
    for program in programs:
        equations += [f"{x}' = {_expression(slope)}" for x, slope in program.slopes.items()]
    lines = []
    for part in ("state", "parameters", "internals"):
        lines += _block(part, _statements(joined(part)))
    lines += _block("equations", equations)
    lines += _block("input", ["spikes <- spike"]) + _block("output", ["spike"])
    for program in programs:
        for function, (arguments, returns, body) in program.functions.items():
            listed = ", ".join(map(" ".join, arguments))
            lines += _block(f"function {function}({listed}) {returns}", _statements(body))
    lines += _block("update", _statements(joined("update")))
    lines += _block("onReceive(spikes)", _statements(joined("on_receive")))
    for condition, body in joined("on_condition"):
        lines += _block(f"onCondition({_expression(condition)})", _statements(body))
    return "\n".join(_block(f"model {name}", lines)) + "\n"


def _block(head, lines):
    return [f"{head}:", *(f"    {line}" for line in lines)] if lines else []


def _statements(body):
    lines = []
    for statement in body:
        match statement:
            case ("declare", name, declared, value):
                lines.append(f"{name} {declared} = {_expression(value)}")
            case ("assign", name, sign, value):
                lines.append(f"{name} {sign}= {_expression(value)}")
            case ("return", value):
                lines.append(f"return {_expression(value)}")
            case ("emit",):
                lines.append("emit_spike()")
            case ("if", clauses, otherwise):
                for index, (condition, inside) in enumerate(clauses):
                    word = "elif" if index else "if"
                    lines += _block(f"{word} {_expression(condition)}", _statements(inside))
                lines += _block("else", _statements(otherwise))
    return lines


def _rank(node):
    match node:
        case ("binary", sign, _, _):
            return _RANKS[sign]
        case ("unary", sign, _):
            return _RANKS["not" if sign == "not" else "sign"]
        case ("choice", *_):
            return _RANKS["?"]
        case ("number", _, unit) if unit:
            return _RANKS["sign"]  # an exponent after it would belong to its unit
    return _RANKS["atom"]


def _expression(node, least_rank=0):
    """With no more brackets than the meaning needs."""
    rank = _rank(node)
    if rank < least_rank:
        return f"({_expression(node)})"
    match node:
        case ("number", digits, unit):
            return f"{digits} {unit}".strip()
        case ("truth", value):
            return str(value).lower()
        case ("name", name):
            return name
        case ("group", inner):
            return f"({_expression(inner)})"
        case ("call", function, arguments):
            return f"{function}({', '.join(map(_expression, arguments))})"
        case ("unary", sign, operand):
            return f"{sign}{' ' * (sign == 'not')}{_expression(operand, rank)}"
        case ("binary", "**", base, exponent):
            return f"{_expression(base, rank + 1)}**{_expression(exponent, _RANKS['sign'])}"
        case ("binary", sign, left, right):
            is_comparison = rank == _RANKS["=="]
            return (
                f"{_expression(left, rank + is_comparison)} {sign} {_expression(right, rank + 1)}"
            )
        case ("choice", condition, if_true, if_false):
            return (
                f"{_expression(condition, 1)} ? {_expression(if_true, 1)} : {_expression(if_false)}"
            )
