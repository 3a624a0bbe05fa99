"""The NESTML of one compartment, under the names that it would have as a cell by itself."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from thalnest.core.errors import InputError
from thalnest.mechanisms.composition import Piece
from thalnest.mechanisms.fragment import Fragment, declared_in
from thalnest.mechanisms.ion_supply import IonSupply
from thalnest.mechanisms.ions import start_of
from thalnest.nestml import syntax
from thalnest.nestml.parser import parse, parse_expression
from thalnest.nestml.syntax import Declaration, Inline, Port, Source

Line = TypeVar("Line", bound=syntax.Item)
# 1 µF/cm² on 1 µm² is 0.01 pF.
_CYLINDER = {
    "parameters": [
        "length real = 100 [[length > 0]]  # Length of the cylinder [um]",
        "diameter real = 100 [[diameter > 0]]  # Its diameter [um]",
        "capacitance real = 1 [[capacitance > 0]]  # Specific capacitance [uF/cm**2]",
    ],
    "internals": [
        "area real = 3.141592653589793 * length * diameter  # Membrane area [um**2]",
        "C_m pF = (0.01 pF) * area * capacitance  # Membrane capacitance",
    ],
}
_POINT = "C_m pF = 100 pF [[C_m > 0 pF]]  # Membrane capacitance"
_POINT_AREA = "area real = C_m / ({:.15g} pF)  # Membrane area, at {:g} uF/cm**2 [um**2]"
_FACTOR = "membrane_factor real = 1 [[membrane_factor > 0]]  # Multiplies the cylinder's area"


class Patch:
    """`membrane` has the potential and its inputs. All can read the names `of_the_cell`."""

    def __init__(
        self,
        piece: Piece,
        ions: Mapping[str, float],
        axial: str,
        membrane: Source,
        of_the_cell: set[str],
    ) -> None:
        self.piece = piece
        self.fragments = fragments = [each._fragment for each in piece.mechanisms]
        _refuse_twins(fragments)
        self.ions = IonSupply(fragments, ions)
        own = _own_part(piece, fragments, self.ions, axial)
        own_names = declared_in(own)
        beside_mechanisms = {*own_names, *declared_in(membrane), "I_stim", "I_gap"}
        _check_names(fragments, beside_mechanisms | of_the_cell)
        self.names = beside_mechanisms.union(*(each.declared for each in fragments))
        trees = [own, *(each.tree for each in fragments), membrane]

        def lines(kind: str, of_type: type[Line]) -> list[Line]:
            return [_plain(line) for tree in trees for line in tree.section(kind, of_type)]

        its_own_last = sorted(lines("equations", Inline), key=lambda line: line.name in own_names)
        inlines = _in_order(its_own_last, lambda line: line.name)
        equations = [e for e in lines("equations", syntax.Item) if not isinstance(e, Inline)]
        ports = [port for port in lines("input", Port) if not port.type]
        self.sections: dict[str, list[Any]] = {
            "state": _state(lines("state", Declaration), inlines, fragments),
            "equations": [*inlines, *after_a_gap(equations)],
            "parameters": _parameters(fragments, own, membrane),
            "internals": lines("internals", Declaration),
            "input": [*ports, *membrane.section("input", Port)],
            "output": lines("output", syntax.Item),
            "update": lines("update", syntax.Item),
        }
        self.handlers = [
            block
            for tree in trees
            for block in tree.body
            if not isinstance(block, syntax.Section | syntax.Function)
        ]


def parsed(lines: Mapping[str, Sequence[str]]) -> Source:
    """A model with these lines in its sections."""
    blocks = (
        f"    {kind}:\n" + "".join(f"        {line}\n" for line in own)
        for kind, own in lines.items()
    )
    return parse("model own:\n" + "".join(blocks))


def _own_part(piece: Piece, fragments: Sequence[Fragment], ions: IonSupply, axial: str) -> Source:
    """The compartment's size, its ions, and the balance of its currents."""
    lines = {"parameters": [_POINT], "internals": []}
    if piece.is_cylinder:
        lines = {kind: [*own] for kind, own in _CYLINDER.items()}
        if piece.has_membrane_factor:
            lines["parameters"].append(_FACTOR)
            lines["internals"][0] = lines["internals"][0].replace(" = ", " = membrane_factor * ")
    elif specific := piece.point_capacitance:
        lines["internals"].append(_POINT_AREA.format(0.01 * specific, specific))
    currents = [current for each in fragments for current in each.currents]
    synaptic = " + ".join(each.name for each in currents if each.is_synaptic)
    ionic = "".join(f" - {each.name}" for each in currents if not each.is_synaptic)
    lines["parameters"] += ions.parameters
    lines["equations"] = [
        *ions.equations,
        *[f"recordable inline I_syn pA = {synaptic}"] * bool(synaptic),
        f"V_m' = (I_e + I_stim + I_gap{' + I_syn' * bool(synaptic)}{ionic}{axial}) / C_m",
    ]
    return parsed(lines)


def _refuse_twins(fragments: Sequence[Fragment]) -> None:
    for index, later in enumerate(fragments):
        for earlier in fragments[:index]:
            both = set(earlier.declared) & set(later.declared) - (earlier.shared & later.shared)
            for ion in later.ions.values():
                for name in both & {ion.inside, ion.outside}:
                    raise InputError(
                        f"two mechanisms write the concentration {ion.in_neuron[name]}: "
                        f"{earlier.name} and {later.name}; keep one, or take one out with without()"
                    )
            if earlier.name == later.name:
                raise InputError(
                    f"the cell already has a mechanism called {later.name}; take that out with "
                    f"without({later.name!r}), or give the new one another name="
                )
            if both:
                raise InputError(
                    f"the name {min(both)} clashes, as both {earlier.name} and {later.name} "
                    f"declare it; give {later.name} another name="
                )


def _check_names(fragments: Sequence[Fragment], of_the_cell: set[str]) -> None:
    known = of_the_cell.union(*(each.declared for each in fragments))
    for fragment in fragments:
        for name in sorted(of_the_cell.intersection(fragment.declared)):
            raise InputError(
                f"the name {name} of {fragment.name} clashes with one of the cell itself; give the "
                "mechanism another name=, or rename that variable"
            )
        for name in (each for each in fragment.reads if each not in known):
            if name == "area":
                raise InputError(
                    f"{fragment.name} works with a density, but the cell has no area; give its "
                    "compartment a length and a diameter, or a capacitance beside C_m"
                )
            if name == "diameter":
                raise InputError(
                    f"{fragment.name} needs a diameter, but this is a point cell; compose one "
                    "whose compartment has a length and a diameter"
                )
            raise InputError(f"{fragment.name} reads {name}, but nothing in the cell supplies it")


def _state(
    lines: list[Declaration], inlines: list[Inline], fragments: Sequence[Fragment]
) -> list[Declaration]:
    """An initial value cannot name an inline expression, so it gets what that is at the start."""
    totals = {ion.current for each in fragments for ion in each.ions.values()}
    names = {name for each in fragments for name in (*each.declared, *each.reads)}
    at_start = {"V_m": parse_expression("v_init")}
    for line in inlines:
        if line.name in totals:
            at_start[line.name] = parse_expression("(0 pA)")
        elif start_of(line.name) in names:
            at_start[line.name] = parse_expression(start_of(line.name))
        else:
            at_start[line.name] = syntax.substituted(line.value, at_start)
    started = [replace(line, value=syntax.substituted(line.value, at_start)) for line in lines]
    started.sort(key=lambda line: line.variables[0].name != "V_m")
    return _in_order(started, lambda line: line.variables[0].name)


def _parameters(fragments: Sequence[Fragment], own: Source, membrane: Source) -> list[Declaration]:
    lines = [*own.section("parameters", Declaration), *membrane.section("parameters", Declaration)]
    for fragment in fragments:
        known = {line.variables[0].name for line in lines}
        its_own = fragment.tree.section("parameters", Declaration)
        new = [_plain(line) for line in its_own if line.variables[0].name not in known]
        lines += after_a_gap(new, f"# {fragment.name}")
    return lines


def _in_order(lines: list[Any], name_of: Callable[[Any], str]) -> list[Any]:
    """The lines in their order, except that each comes after those that it uses."""
    by_name = {name_of(line): line for line in lines}
    ordered: dict[str, Any] = {}

    def place(name: str, waiting: tuple[str, ...]) -> None:
        if name in waiting:
            circle = " needs ".join([*waiting[waiting.index(name) :], name])
            raise InputError(f"the mechanisms compute each other in a circle: {circle}")
        if name not in ordered:
            uses = syntax.names_in(by_name[name].value)
            for used in (each for each in by_name if each in uses):
                place(used, (*waiting, name))
            ordered[name] = by_name[name]

    for name in by_name:
        place(name, ())
    return list(ordered.values())


def _plain(line: Line) -> Line:
    """The line without the comments that speak to the composer."""
    above = tuple(each for each in line.comments.above if each and "thalnest:" not in each)
    return replace(line, comments=line.comments._replace(above=above))


def after_a_gap(lines: Iterable[Line], *heading: str) -> list[Line]:
    return [
        replace(line, comments=line.comments._replace(above=("", *heading, *line.comments.above)))
        if index == 0
        else line
        for index, line in enumerate(lines)
    ]
