"""A mechanism with its name and its values, as it goes into a cell."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, Self

from thalnest.core.errors import InputError, unknown
from thalnest.mechanisms.fragment import Fragment, read_fragment
from thalnest.mechanisms.names import checked_name

Values = tuple[tuple[str, float], ...]


@dataclass(frozen=True, repr=False)
class Mechanism:
    """A channel, a pool or a receptor. `mechanism` and `nmodl` make one.

    Attributes
    ----------
    name
        Its key in a cell's `mechanisms`.
    text
        Its NESTML, as it stands in its file.
    """

    name: str
    text: str
    _by_density: bool = False
    _values: Values = ()  # those that were given, by their names in a cell
    _files: tuple[tuple[str, bytes], ...] = ()  # the user's files that it came from, by name

    def __repr__(self) -> str:
        values = "".join(f", {name}={value:g}" for name, value in self._values)
        return f"<Mechanism {self.name}{values}>"

    @property
    def parameters(self) -> dict[str, float]:
        """The value of each parameter, by the name that it has in a cell."""
        info = self._fragment.info
        values = info.defaults | dict(self._values)
        return {name: values[name] for name in info.parameters if name in values}

    def replace(self, /, *, name: str | None = None, **values: float) -> Self:
        """A copy with another name or other values.

        Parameters
        ----------
        name
            For a second instance in one cell.
        **values
            As for `mechanism`.

        Returns
        -------
        Mechanism
        """
        changed = self if name is None else self._named(checked_name(name, "a mechanism"))
        changed = changed._sized_as_in(values)
        given: dict[str, float] = {}
        for key, value in values.items():
            if (variable := changed._variable(key)) in given:
                raise InputError(f"{variable} of {changed.name} is given twice; keep one")
            given[variable] = checked_number(value, f"{key} of {changed.name}")
        return changed._with(dict(changed._values) | given)

    @property
    def _fragment(self) -> Fragment:
        return read_fragment(self.text, self.name, self._by_density)

    def _with(self, values: Mapping[str, float]) -> Self:
        """A copy with just these values, as far as they are its own."""
        own = self._fragment.info.variables
        kept = tuple(sorted((name, value) for name, value in values.items() if name in own))
        return dataclasses.replace(self, _values=kept)

    def _named(self, name: str) -> Self:
        other = dataclasses.replace(self, name=name)
        names = dict(zip(self._fragment.declared, other._fragment.declared, strict=True))
        return other._with({names[old]: value for old, value in self._values})

    def _sized_as_in(self, values: Mapping[str, Any]) -> Self:
        """The variant that has a conductance or a density, whichever the values give."""
        whole_cell = read_fragment(self.text, self.name)
        has_g, has_density = (
            not values.keys().isdisjoint({key, f"{key}_{whole_cell.label}"})
            for key in ("g", "density")
        )
        if not whole_cell.conductance or not (has_g or has_density):
            return self
        if has_g and has_density:
            raise InputError(f"give {self.name} a conductance g or a density, not both")
        return dataclasses.replace(self, _by_density=has_density)

    def _variable(self, key: str) -> str:
        """The cell's name for what a keyword sets. The keyword may leave out the label."""
        fragment, label = self._fragment, f"_{self._fragment.label}"
        # A receptor's g is its state, which is easily taken for its strength.
        is_receptor = bool(fragment.info.spike_ports)
        settable = fragment.info.parameters if is_receptor else fragment.info.variables
        for name in (key + label, key):
            for total, port in (pair for pair in fragment.weight_sums if pair[0] == name):
                raise InputError(f"{total} is the sum of the weights on {port}; change those")
            if name in settable:
                return name
        for ion in fragment.ions.values():
            for own, in_neuron in ion.in_neuron.items():
                if key in (own, in_neuron):
                    raise InputError(
                        f"{key} belongs to the ion {ion.name}, not to {self.name}; give compose or "
                        f"adding ions={{{in_neuron!r}: ...}}"
                    )
        if key == "celsius":
            raise InputError(f"celsius belongs to the cell, not to {self.name}; set it there")
        choices = [name.removesuffix(label) for name in settable]
        raise unknown(f"parameter of {self.name}", key, choices, in_full=True)


def checked_number(value: Any, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{what} must be one finite number, not {value!r:.60}")
    return float(value)


def checked_mechanisms(given: Any) -> tuple[Mechanism, ...]:
    """A list or a dictionary of mechanisms, or a single one, as a tuple."""
    given = list(given.values()) if isinstance(given, Mapping) else given
    listed = tuple(given) if hasattr(given, "__iter__") and not isinstance(given, str) else (given,)
    for each in listed:
        if not isinstance(each, Mechanism):
            maker = "nmodl" if str(each).lower().endswith(".mod") else "mechanism"
            argument = repr(str(each)) if isinstance(each, str) or maker == "nmodl" else "NAME"
            raise InputError(f"{each!r:.60} is no mechanism; make one with {maker}({argument})")
    return listed
