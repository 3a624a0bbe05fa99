"""All that a composed cell is made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from thalnest.core.errors import InputError
from thalnest.mechanisms.compartment import Compartment
from thalnest.mechanisms.instance import Mechanism, Values, checked_number
from thalnest.nestml.compartments import Compartments
from thalnest.nestml.graph.read import ERROR_SCALE


@dataclass(frozen=True)
class Piece:
    """A compartment without its sizes, which are values of the cell."""

    name: str
    parent: str | None
    suffix: str  # of its names in the cell
    mechanisms: tuple[Mechanism, ...]
    is_cylinder: bool
    point_capacitance: float | None  # µF/cm², by which the area of a point follows its C_m
    has_membrane_factor: bool
    has_coupling: bool

    def in_cell(self, name: str) -> str:
        """The cell's name for one of its variables."""
        stem = name.removesuffix(ERROR_SCALE)
        return stem + self.suffix + name[len(stem) :]

    def with_values(self, values: Mapping[str, float]) -> Self:
        """A copy whose mechanisms have those of the cell's values that they declare."""

        def given(each: Mechanism) -> dict[str, float]:
            names = {name: self.in_cell(name) for name in each._fragment.info.variables}
            return {name: values[own] for name, own in names.items() if own in values}

        mechanisms = (each._with(dict(each._values) | given(each)) for each in self.mechanisms)
        return replace(self, mechanisms=tuple(mechanisms))

    def mechanism_values(self) -> dict[str, float]:
        values: dict[str, float] = {}
        for each in self.mechanisms:
            for name, value in each._values:
                if (other := values.setdefault(self.in_cell(name), value)) != value:
                    raise InputError(
                        f"{each.name} shares {name} with another mechanism, but they give it "
                        f"{value:g} and {other:g}; give it once, or set it with replace"
                    )
        return values


@dataclass(frozen=True)
class Composition:
    name: str
    pieces: tuple[Piece, ...]
    ions: Values = ()  # by NEURON's names
    values: Values = ()  # those that no mechanism holds
    description: str = ""  # its first line is the summary
    origin: str = ""  # the built-in model from which it was made, whose presets give its sources

    @classmethod
    def of(cls, name: str, compartments: Sequence[Compartment], ions: Any, **values: float) -> Self:
        pieces = []
        for index, each in enumerate(compartments):
            is_cylinder, sizes = each.C_m is None, each._sizes
            piece = Piece(
                each.name,
                each.parent,
                suffix=f"_{each.name}" if index else "",
                mechanisms=tuple(each.mechanisms),
                is_cylinder=is_cylinder,
                point_capacitance=None if is_cylinder else sizes.pop("capacitance", None),
                has_membrane_factor=is_cylinder
                and (len(compartments) > 1 or "membrane_factor" in sizes),
                has_coupling=each.coupling is not None,
            )
            values |= {piece.in_cell(key): size for key, size in sizes.items()}
            pieces.append(piece)
        given = {key: checked_number(value, key) for key, value in values.items()}
        return cls(name, tuple(pieces)).with_ions(ions).with_values(given)

    @property
    def compartments(self) -> Compartments:
        return Compartments({each.name: each.parent for each in self.pieces})

    def with_ions(self, ions: Any) -> Self:
        if not isinstance(ions, Mapping | None):
            raise InputError(f"give ions as in {{'ena': 50, 'cao': 2}}, not as {ions!r:.60}")
        given = {str(key): checked_number(value, str(key)) for key, value in (ions or {}).items()}
        return replace(self, ions=tuple(sorted((dict(self.ions) | given).items())))

    def with_values(self, values: Mapping[str, float]) -> Self:
        """A copy with these values too. Each goes to the mechanisms that declare it, if any do."""
        changed = replace(self, pieces=tuple(each.with_values(values) for each in self.pieces))
        owned, given = changed.mechanism_values(), dict(self.values) | {**values}
        others = {name: value for name, value in given.items() if name not in owned}
        return replace(changed, values=tuple(sorted(others.items())))

    def without_values(self) -> Self:
        pieces = (
            replace(piece, mechanisms=tuple(each._with({}) for each in piece.mechanisms))
            for piece in self.pieces
        )
        return replace(self, pieces=tuple(pieces), values=())

    def mechanism_values(self) -> dict[str, float]:
        return {n: v for each in self.pieces for n, v in each.mechanism_values().items()}
