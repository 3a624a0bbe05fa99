"""The NESTML of one mechanism, under the names that it has in a cell.

Its continuous ports are what it reads from the cell. Comments of the form `# thalnest: ...` say
what it gives.
"""

import re
from dataclasses import replace
from functools import cache, cached_property
from typing import Any, NamedTuple

from thalnest.core.errors import InputError
from thalnest.core.library import mechanism_part
from thalnest.core.units import PICOAMPERE
from thalnest.mechanisms.ions import USUAL_IONS, Ion
from thalnest.mechanisms.renaming import renamed
from thalnest.nestml import syntax
from thalnest.nestml.directives import directives_of
from thalnest.nestml.graph.read import ERROR_SCALE
from thalnest.nestml.info import ModelInfo
from thalnest.nestml.parser import parse
from thalnest.nestml.syntax import Declaration, Function, Inline, Port, Section, Source

IMPORTED = "was imported from NMODL"
NO_VALUE = "The file gives it no value"  # begins the comment of an imported parameter
_FORMS = {
    "NAME is a current [of ION]": r"(\w+) is a current(?: of (\w+))?",
    "NAME is a synaptic current": r"(\w+) is a synaptic current",
    "NAME is shared": r"(\w+) is shared",
    "NAME sums the weights on PORT": r"(\w+) sums the weights on (\w+)",
    "uses the ion ION [of valence NUMBER]": r"uses the ion (\w+)(?: of valence (-?[\d.]+))?",
    IMPORTED: IMPORTED,
}
# 1 mS/cm² on 1 µm² is 0.01 nS.
_BY_DENSITY = """model added:
    parameters:
        density_{label} real = 0 [[density_{label} >= 0]]  # {meaning} [mS/cm**2]
    internals:
        g_{label} nS = (0.01 nS) * area * density_{label}
    input:
        area real <- continuous
"""


class Current(NamedTuple):
    name: str
    ion: str = ""
    is_synaptic: bool = False  # and so positive inward


class Fragment:
    def __init__(self, tree: Source, name: str, by_density: bool) -> None:
        self.name = name or tree.name
        currents, synaptic, shared, sums, ions, imported = _directives(tree)
        self.is_imported = bool(imported)
        named = {ion: Ion(ion) for _, ion in currents if ion}
        named |= {ion: Ion(ion, float(valence) if valence else None) for ion, valence in ions}
        self.ions = named | USUAL_IONS
        given = [Current(each, ion or "") for each, ion in currents]
        given += [Current(each, is_synaptic=True) for [each] in synaptic]
        _check(tree, given, sums)

        label = given[0].name.removeprefix("I_") if len(given) == 1 else tree.name
        self.label = label if self.name == tree.name else self.name
        names = self._new_names(tree, label)
        self.currents = [each._replace(name=names.get(each.name, each.name)) for each in given]
        self.weight_sums = [[names.get(each, each) for each in pair] for pair in sums]
        self.shared = {each for [each] in shared if each not in names}
        body = renamed(tree.body, names)
        self.tree = replace(tree, body=self._with_density(body) if by_density else body)

    @cached_property
    def info(self) -> ModelInfo:
        return ModelInfo(self.tree)

    @cached_property
    def declared(self) -> list[str]:
        return declared_in(self.tree)

    @cached_property
    def reads(self) -> list[str]:
        """The quantities of the cell that it needs."""
        return [port.name for port in self.tree.section("input", Port) if port.type]

    @cached_property
    def ion_quantities(self) -> set[str]:
        return {name for ion in self.ions.values() for name in ion.quantities}

    @property
    def conductance(self) -> str | None:
        """The parameter for which a density can stand."""
        found = self.info.parameters.get(f"g_{self.label}")
        return found.name if found and found.unit == "nS" and not self.is_imported else None

    def _new_names(self, tree: Source, label: str) -> dict[str, str]:
        """A second instance has its name in place of the label, or after each name without one."""

        def new_name(old: str) -> str:
            if old.endswith(ERROR_SCALE):
                return new_name(old.removesuffix(ERROR_SCALE)) + ERROR_SCALE
            if old in ports and old == label.lower():
                return self.label.lower()
            return f"{old.removesuffix(f'_{label}')}_{self.label}"

        ports = {port.name for port in tree.section("input", Port)}
        own = [name for name in declared_in(tree) if name not in self.ion_quantities]
        if self.name == tree.name:
            own = [each.name for each in tree.blocks(Function) if each.name in common_functions()]
        return {old: new_name(old) for old in own}

    def _with_density(self, body: list[Any]) -> list[Any]:
        def is_conductance(line: Any) -> bool:
            return isinstance(line, Declaration) and line.variables[0].name == f"g_{self.label}"

        [line] = filter(is_conductance, syntax.find(body, Declaration))
        meaning = line.comments.beside.removeprefix("#").strip() or "Conductance"
        added = parse(_BY_DENSITY.format(label=self.label, meaning=meaning)).body
        kept = [
            replace(block, body=[each for each in block.body if not is_conductance(each)])
            if isinstance(block, Section)
            else block
            for block in body
        ]
        return [*added, *kept]


@cache
def read_fragment(text: str, name: str = "", by_density: bool = False) -> Fragment:
    return Fragment(parse(text), name, by_density)


@cache
def common_functions() -> dict[str, Function]:
    return {each.name: each for each in parse(mechanism_part("functions")).blocks(Function)}


def declared_in(tree: Source) -> list[str]:
    """All names that it brings into a cell."""
    kinds = ("state", "parameters", "internals")
    lines = [line for kind in kinds for line in tree.section(kind, Declaration)]
    names = [name.base for line in lines for name in line.variables] + list(tree.kernels)
    names += [each.name for each in tree.section("equations", Inline)]
    names += [port.name for port in tree.section("input", Port) if not port.type]
    return list(dict.fromkeys(names + [each.name for each in tree.blocks(Function)]))


def _directives(tree: Source) -> list[list[tuple[str, ...]]]:
    """For each of the `_FORMS`, the words of the comments that have it."""
    found: dict[str, list[tuple[str, ...]]] = {form: [] for form in _FORMS}
    for directive in directives_of(tree):
        matches = {form: re.fullmatch(pattern, directive) for form, pattern in _FORMS.items()}
        if not any(matches.values()):
            forms = ", ".join(f"'{form}'" for form in list(_FORMS)[:-1])
            raise InputError(f"'# thalnest: {directive}' is not known; a mechanism takes {forms}")
        for form, match in matches.items():
            found[form] += [match.groups()] if match else []
    return list(found.values())


def _check(tree: Source, currents: list[Current], sums: list[tuple[str, ...]]) -> None:
    if "V_m" in declared_in(tree):
        raise InputError("it is a whole cell, as it declares V_m; load it with nestml_cell")
    for block in (each for each in tree.blocks(Section) if each.kind in ("update", "output")):
        raise block.fault(f"a mechanism has no {block.kind} block, since the cell has; delete it")
    for line in syntax.find(tree.blocks(Section), Declaration):
        if len(line.variables) > 1:
            raise line.fault("give each variable of a mechanism a line of its own")
    inlines = {each.name: each for each in tree.section("equations", Inline)}
    for name, *_ in currents:
        if name not in inlines or inlines[name].type.unit != PICOAMPERE:
            raise InputError(f"its current {name} must be an inline expression in pA")
    # A current that no comment names would be left out of the cell without a word.
    used = syntax.names_in(tree.body) | {each.name for each in currents}
    for name, inline in inlines.items():
        is_total = len(currents) > 1 and syntax.names_in(inline.value) == {c.name for c in currents}
        is_current = inline.type.unit.dimensions == PICOAMPERE.dimensions
        if is_current and name not in used and not is_total:
            raise inline.fault(
                f"{name} reaches no equation; add the line '# thalnest: {name} is a current', "
                "with 'of k' or the like after it if one ion carries it"
            )
    for name in (name for pair in sums for name in pair if name not in declared_in(tree)):
        raise InputError(f"a comment about the sum of weights names {name}, which it lacks")
