"""Joins the compartments of a cell into one NESTML tree."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from thalnest.core.errors import InputError, unknown
from thalnest.core.library import mechanism_part
from thalnest.mechanisms.cable import axial_terms, cable_lines
from thalnest.mechanisms.composition import Composition
from thalnest.mechanisms.fragment import Fragment, common_functions, declared_in
from thalnest.mechanisms.patch import Patch, after_a_gap, parsed
from thalnest.mechanisms.renaming import renamed, without_shadows
from thalnest.nestml import syntax
from thalnest.nestml.parser import parse
from thalnest.nestml.syntax import Comments, Declaration, Function, Section, Source

_OF_EACH_COMPARTMENT = {"V_m", "I_e", "I_stim", "I_gap"}  # among the names of _membrane.nestml


class Assembly(NamedTuple):
    tree: Source  # with the defaults of the mechanisms' files, and no opening comment
    ion_variables: dict[str, list[str]]  # the cell's names for each of NEURON's
    overruled: list[str]  # the given potentials that follow Nernst's equation instead


@cache
def assembled(composition: Composition) -> Assembly:
    patches = _patches(composition)
    names = [_names_in_cell(each, patches) for each in patches]
    cable = parsed(cable_lines(composition.pieces))
    _check_names(composition, names, declared_in(cable))
    functions = _own_functions(patches, names)

    sections: dict[str, list[Any]] = defaultdict(list)
    handlers = []
    for patch, own in zip(patches, names, strict=True):
        known = {line.variables[0].name for line in sections["parameters"]}
        for kind, lines in patch.sections.items():
            new = renamed(lines, own)
            if kind == "parameters":  # those of the ions serve all compartments
                new = [line for line in new if line.variables[0].name not in known]
            is_headed = len(patches) > 1 and kind != "output" and kind != "update"
            sections[kind] += after_a_gap(new, f"# In {patch.piece.name}") if is_headed else new
        handlers += renamed(patch.handlers, own)
    for kind in ("parameters", "internals", "equations"):
        lines = after_a_gap(cable.section(kind, syntax.Item), "# Between the compartments")
        sections[kind] = [*lines, *sections[kind]]

    blocks: list[Any] = [
        Section(0, kind, _without_a_gap(sections[kind])) for kind in patches[0].sections
    ]
    blocks += handlers
    blocks += _functions(blocks, functions)
    body = [replace(each, comments=Comments(("",), each.comments.beside)) for each in blocks]
    return Assembly(Source(0, composition.name, body), *_ions(composition, patches, names))


def _patches(composition: Composition) -> list[Patch]:
    first = parse(mechanism_part("membrane"))
    of_the_cell = set(declared_in(first)) - _OF_EACH_COMPARTMENT
    kept: list[Any] = [
        replace(block, body=[line for line in block.body if _name_of(line) in _OF_EACH_COMPARTMENT])
        for block in first.blocks(Section)
    ]
    patches, pieces = [], composition.pieces
    for piece in pieces:
        membrane, axial = (
            replace(first, body=kept) if piece.suffix else first,
            axial_terms(pieces, piece),
        )
        try:
            patches.append(Patch(piece, dict(composition.ions), axial, membrane, of_the_cell))
        except InputError as error:
            raise InputError(f"in {piece.name}, " * (len(pieces) > 1) + str(error)) from None
    return patches


def _name_of(line: Any) -> str | None:
    return line.variables[0].name if isinstance(line, Declaration) else getattr(line, "name", None)


def _names_in_cell(patch: Patch, patches: Sequence[Patch]) -> dict[str, str]:
    """The parameters of ions keep their names, unless the first compartment computes them."""
    computed = patches[0].names - patches[0].ions.parameter_names
    common = patch.ions.parameter_names - computed
    return {name: patch.piece.in_cell(name) for name in patch.names - common}


def _check_names(
    composition: Composition, names: list[dict[str, str]], of_cable: list[str]
) -> None:
    """Each name must tell its compartment, since `at=` finds variables by their names."""
    compartments, taken = composition.compartments, set(of_cable)
    for piece, own in zip(composition.pieces, names, strict=True):
        for plain, name in sorted(own.items()):
            site = compartments.site_of(name) if name.endswith(piece.suffix) else piece.name
            if name in taken or site not in (None, piece.name):
                raise InputError(
                    f"{plain} of {piece.name} would be called {name}, which clashes with the names "
                    f"of {site or 'the cable'}; rename that compartment, or give the mechanism "
                    "another name="
                )
            taken.add(name)


def _own_functions(patches: Sequence[Patch], names: list[dict[str, str]]) -> list[Function]:
    """One that reads no variable serves all compartments with its mechanism. Updates `names`."""
    functions: list[Function] = []
    first_names: dict[tuple[str, str, str], str] = {}
    for patch, own in zip(patches, names, strict=True):
        for mechanism, fragment in zip(patch.piece.mechanisms, patch.fragments, strict=True):
            new = []
            for function in fragment.tree.blocks(Function):
                key, name = (mechanism.text, mechanism.name, function.name), own[function.name]
                if _is_pure(function, fragment):
                    own[function.name] = first_names.setdefault(key, name)
                new += [function] * (own[function.name] == name)
            functions += renamed(new, own)
    return functions


def _is_pure(function: Function, fragment: Fragment) -> bool:
    uses = {each.name: each.free_names() for each in fragment.tree.blocks(Function)}
    variables = {*fragment.declared, *fragment.reads} - uses.keys() - {"celsius"}
    return variables.isdisjoint(syntax.reached({function.name}, uses))


def _ions(
    composition: Composition, patches: Sequence[Patch], names: list[dict[str, str]]
) -> tuple[dict[str, list[str]], list[str]]:
    known = list(dict.fromkeys(name for each in patches for name in each.ions.known))
    for name in dict(composition.ions).keys() - known:
        raise unknown("quantity of an ion", name, known, in_full=True)
    variables: dict[str, list[str]] = defaultdict(list)
    for patch, own in zip(patches, names, strict=True):
        for in_neuron, name in patch.ions.variables.items():
            variables[in_neuron] = list(dict.fromkeys([*variables[in_neuron], own.get(name, name)]))
    overruled = (name for each in patches for name in each.ions.overruled)
    return dict(variables), list(dict.fromkeys(overruled))


def _without_a_gap(lines: list[Any]) -> list[Any]:
    """A section does not begin with an empty line."""
    if not lines:
        return lines
    above = tuple(filter(None, lines[0].comments.above))
    return [replace(lines[0], comments=lines[0].comments._replace(above=above)), *lines[1:]]


def _functions(blocks: list[Any], own: list[Function]) -> list[Function]:
    """The mechanisms' functions, and before them the common ones that are called."""
    common = common_functions()
    uses = {each.name: each.free_names() for each in (*common.values(), *own)}
    called = syntax.reached(syntax.names_in(blocks) | {each.name for each in own}, uses)
    functions = [*(each for name, each in common.items() if name in called), *own]
    taken = set(declared_in(Source(0, "", [*blocks, *functions])))
    return [without_shadows(each, taken) for each in functions]
