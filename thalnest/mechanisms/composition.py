"""All that a composed cell is made from."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from thalnest.core.errors import InputError
from thalnest.mechanisms.compartment import Compartment
from thalnest.mechanisms.instance import Mechanism, Values, checked_number


@dataclass(frozen=True)
class Composition:
    name: str
    mechanisms: tuple[Mechanism, ...]
    is_cylinder: bool
    point_capacitance: float | None  # µF/cm², by which the area of a point cell follows its C_m
    ions: Values = ()  # by NEURON's names
    values: Values = ()  # of the cell as a whole
    description: str = ""  # its first line is the summary

    @classmethod
    def of(cls, name: str, soma: Compartment, ions: Any, **values: float) -> Self:
        is_cylinder, sizes = soma.C_m is None, soma._sizes
        point_capacitance = None if is_cylinder else sizes.pop("capacitance", None)
        given = {key: checked_number(value, key) for key, value in (sizes | values).items()}
        composition = cls(name, tuple(soma.mechanisms), is_cylinder, point_capacitance)
        return composition.with_ions(ions).with_values(given)

    def with_ions(self, ions: Any) -> Self:
        if not isinstance(ions, Mapping | None):
            raise InputError(f"give ions as in {{'ena': 50, 'cao': 2}}, not as {ions!r:.60}")
        given = {str(key): checked_number(value, str(key)) for key, value in (ions or {}).items()}
        return replace(self, ions=tuple(sorted((dict(self.ions) | given).items())))

    def with_values(self, values: Mapping[str, float]) -> Self:
        """A copy with these values too. Each goes to the mechanisms that declare it, if any do."""
        mechanisms = tuple(each._with(dict(each._values) | {**values}) for each in self.mechanisms)
        owned = {name for each in mechanisms for name, _ in each._values}
        others = {
            name: v for name, v in (dict(self.values) | {**values}).items() if name not in owned
        }
        return replace(self, mechanisms=mechanisms, values=tuple(sorted(others.items())))

    def without_values(self) -> Self:
        mechanisms = tuple(each._with({}) for each in self.mechanisms)
        return replace(self, mechanisms=mechanisms, values=())

    def mechanism_values(self) -> dict[str, float]:
        values: dict[str, float] = {}
        for each in self.mechanisms:
            for name, value in each._values:
                if values.setdefault(name, value) != value:
                    raise InputError(
                        f"{each.name} shares {name} with another mechanism, but they give it "
                        f"{value:g} and {values[name]:g}; give it once, or set it with replace"
                    )
        return values
