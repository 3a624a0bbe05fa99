"""A piece of membrane with its mechanisms."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass

from thalnest.core.errors import InputError
from thalnest.mechanisms.instance import Mechanism, checked_mechanisms, checked_number
from thalnest.mechanisms.names import checked_name


@dataclass(frozen=True)
class Compartment:
    """A cylinder without caps, like one of NEURON's sections with one segment.

    A point cell needs no shape: give `C_m` in place of `length` and `diameter`.

    Parameters
    ----------
    name
        Such as "soma".
    length, diameter
        In µm.
    capacitance
        In µF/cm². A cylinder has 1 unless you give it. With `C_m`, it gives a point cell an area.
    C_m
        The capacitance of a point cell, in pF.
    parent
        The compartment whose far end this one joins.
    mechanisms
        From `mechanism` and `nmodl`.
    """

    name: str
    _: KW_ONLY
    length: float | None = None
    diameter: float | None = None
    capacitance: float | None = None
    C_m: float | None = None
    parent: str | None = None
    mechanisms: Iterable[Mechanism] = ()

    def __post_init__(self) -> None:
        checked_name(self.name, "a compartment")
        object.__setattr__(self, "mechanisms", checked_mechanisms(self.mechanisms))
        for name, value in self._sizes.items():
            if checked_number(value, f"the {name} of {self.name}") <= 0:
                raise InputError(f"the {name} of {self.name} must be above 0, not {value:g}")
        if self._sizes.keys() - {"capacitance"} not in ({"length", "diameter"}, {"C_m"}):
            raise InputError(
                f"give {self.name} a length and a diameter in µm, which make its area; or else "
                "only C_m in pF, for a point cell"
            )

    @property
    def _sizes(self) -> dict[str, float]:
        names = ("length", "diameter", "capacitance", "C_m")
        return {name: value for name in names if (value := getattr(self, name)) is not None}
