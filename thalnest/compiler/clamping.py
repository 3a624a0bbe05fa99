"""Rewrites a neuron's NESTML so that its cells can be put into an ideal voltage clamp.

A switch, `clamp_open`, takes the model's own slope out of the equation of V_m, and the command's
slope takes its place. Two more equations integrate the slope that was taken out: as it is, and
with one more unit of injected current. Their ratio is the current that would cancel it, whatever
the model calls its capacitance, and with every synapse, drive and gap junction in it.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

from thalnest.compiler.modules import Module, renamed
from thalnest.core.declarations import Declaration, declarations, names_in
from thalnest.core.errors import InputError

SWITCH = "clamp_open"  # 0 in the clamp
COMMAND, COMMAND_SLOPE = "clamp_command", "clamp_slope"  # in mV and mV/ms
_CURRENT, _DRIFT, _PROBED_DRIFT = "I_clamp", "clamp_drift", "clamp_probed_drift"
_IS_FREE = f"{SWITCH} > 0.5"
_INLINE = re.compile(r"\s*(?:recordable\s+)?inline\s+([\w$]+)\s+([^=]+?)\s*=\s*(.*)")
_EQUATION = re.compile(r"(\s*)V_m'\s*=\s*(.*)")
_ASSIGNMENT = re.compile(r"\s*V_m\s*[-+*/]?=(?!=).*")
_BRANCH = re.compile(r"(\s*(?:if|elif))\b(.*):|(\s*onCondition)\s*\((.*)\)\s*:")
_UNIT = re.compile(r"[A-Za-z]+")


def clamped(module: Module) -> Module:
    text = re.sub(r"[ \t]*\\[ \t]*\n\s*", " ", re.sub(r"[ \t]*#.*", "", module.source))
    try:
        for name in names_in(text) & {
            SWITCH,
            COMMAND,
            COMMAND_SLOPE,
            _CURRENT,
            _DRIFT,
            _PROBED_DRIFT,
        }:
            raise InputError(f"the clamp needs the name {name} for itself; rename that")
        lines = [line.rstrip() for line in text.expandtabs(4).splitlines() if line.strip()]
        lines = _with_equations(_without_firing(lines), declarations(text))
    except InputError as error:
        raise InputError(f"{module.path} cannot be clamped: {error}") from None
    return renamed(replace(module, source="\n".join(lines) + "\n"), f"clamped_{module.model}")


def clamped_where_possible(modules: Iterable[Module]) -> list[Module]:
    found = []
    for module in modules:
        with suppress(InputError):
            found.append(clamped(module))
    return found


def _depth(line: str) -> int:
    return len(line) - len(line.lstrip())


def _enclosing(lines: list[str], index: int) -> int:
    """The line that opens the block of this one."""
    return next(i for i in reversed(range(index)) if _depth(lines[i]) < _depth(lines[index]))


def _without_firing(given: list[str]) -> list[str]:
    """A clamped cell takes no branch that fires, so neither its reset nor its adaptation."""
    lines = list(given)
    firing = {_enclosing(lines, i) for i, line in enumerate(lines) if "emit_spike" in line}
    for index in firing:
        if branch := _BRANCH.fullmatch(lines[index]):
            condition = f"{_IS_FREE} and ({(branch[2] or branch[4]).strip()})"
            opening = f"{branch[1]} {condition}" if branch[1] else f"{branch[3]}({condition})"
            lines[index] = opening + ":"
        elif lines[index].strip() == "else:":
            lines[index] = lines[index].replace("else", f"elif {_IS_FREE}")
        else:
            raise InputError("it calls emit_spike() outside any condition")
    return [new for line in lines for new in _guarded(line)]


def _guarded(line: str) -> list[str]:
    if not _ASSIGNMENT.fullmatch(line):
        return [line]
    return [" " * _depth(line) + f"if {_IS_FREE}:", "    " + line]


def _with_equations(lines: list[str], blocks: dict[str, list[Declaration]]) -> list[str]:
    potentials = [each for each in blocks["state"] if each.name == "V_m"]
    found = [(i, match) for i, line in enumerate(lines) if (match := _EQUATION.fullmatch(line))]
    if len(potentials) != 1 or len(found) != 1:
        raise InputError("it needs one state variable V_m, with one equation V_m' = ...")
    [potential], [(place, equation)] = potentials, found
    inlines = {m[1]: m for line in lines if (m := _INLINE.fullmatch(line))}
    current = _injected_current(equation[2], inlines, blocks)
    volt, unit = _one(potential.unit if potential.unit == "real" else "mV"), _one(current.unit)

    lines = [_integrating_drifts(line) for line in lines]
    command = f"{COMMAND_SLOPE} * {volt} / (1 ms)"
    *copies, probed = _with_more_current(equation[2], inlines, current.name, unit)
    equations = [
        *copies,
        f"V_m' = {SWITCH} * ({equation[2]}) + {command}",
        f"{_DRIFT}' = (1 - {SWITCH}) * ({equation[2]}) - {command}",
        f"{_PROBED_DRIFT}' = (1 - {SWITCH}) * ({probed}) - {command}",
        # As a parameter, its 0 would make the exact solution of a linear model singular.
        f"{SWITCH}' = 0 / (1 ms)",
    ]
    lines[place : place + 1] = []
    _append(lines, "equations", equations)
    drifts = [f"{name} {potential.unit} = 0 * {volt}" for name in (COMMAND, _DRIFT, _PROBED_DRIFT)]
    _append(
        lines, "state", [*drifts, f"{SWITCH} real = 1", f"{_CURRENT} {current.unit} = 0 * {unit}"]
    )
    _append(lines, "parameters", [f"{COMMAND_SLOPE} real = 0"])
    measuring = [
        f"if {SWITCH} < 0.5:",  # a refractory cell has not followed the command's slope
        f"    {COMMAND} += {command} * resolution()",
        f"    V_m = {COMMAND}",
        f"if {_IS_FREE}:",
        f"    {_CURRENT} = 0 * {unit}",
        f"elif {_PROBED_DRIFT} != {_DRIFT}:",
        f"    {_CURRENT} = {unit} * {_DRIFT} / ({_DRIFT} - {_PROBED_DRIFT})",
        *(f"{name} = 0 * {volt}" for name in (_DRIFT, _PROBED_DRIFT)),
    ]
    _append(lines, "update", measuring)
    return lines


def _one(unit: str) -> str:
    """NESTML takes no unit without a number."""
    return "1." if unit == "real" else "(" + _UNIT.sub(r"(1. \g<0>)", unit) + ")"


def _depends_on(name: str, code: str, inlines: dict[str, re.Match[str]]) -> bool:
    mentioned = names_in(code)
    through = (inlines[each][3] for each in mentioned & inlines.keys())
    return name in mentioned or any(_depends_on(name, each, inlines) for each in through)


def _injected_current(
    slope: str, inlines: dict[str, re.Match[str]], blocks: dict[str, list[Declaration]]
) -> Declaration:
    ports = [each for each in blocks["input"] if "continuous" in each.value]
    candidates = [each for each in blocks["parameters"] if each.name == "I_e"]
    candidates += [each for each in ports if each.name == "I_stim" or each.unit.endswith("A")]
    for each in candidates:
        if _depends_on(each.name, slope, inlines):
            return each
    raise InputError("no injected current enters the equation of V_m; add a parameter I_e to it")


def _with_more_current(
    slope: str, inlines: dict[str, re.Match[str]], current: str, unit: str
) -> Iterator[str]:
    """Copies of the inlines that the current enters, and at last the slope."""
    entered = [name for name, each in inlines.items() if _depends_on(current, each[3], inlines)]
    names = {name: f"clamp_probed_{name}" for name in entered} | {current: f"({current} + {unit})"}

    def probed(code: str) -> str:
        return re.sub(r"(?<![\w.$])[A-Za-z_$][\w$]*", lambda m: names.get(m[0], m[0]), code)

    for name in entered:
        yield f"inline {names[name]} {inlines[name][2]} = {probed(inlines[name][3])}"
    yield probed(slope)


def _integrating_drifts(line: str) -> str:
    """Also in a call that leaves V_m out, as in a refractory period."""
    more = rf"integrate_odes(\1, {_DRIFT}, {_PROBED_DRIFT})"
    return re.sub(r"integrate_odes\s*\(\s*([^)\s][^)]*)\)", more, line)


def _append(lines: list[str], block: str, added: list[str]) -> None:
    """To the end of a block."""
    starts = [i for i, line in enumerate(lines) if re.fullmatch(rf"\s*{block}\s*:", line)]
    if not starts:
        raise InputError(f"it has no block '{block}'")
    start = end = starts[-1]
    while end + 1 < len(lines) and _depth(lines[end + 1]) > _depth(lines[start]):
        end += 1
    indent = " " * (_depth(lines[start + 1]) if end > start else _depth(lines[start]) + 4)
    lines[end + 1 : end + 1] = [indent + line for line in added]
