"""A piece of membrane with its mechanisms."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from thalnest.core.errors import InputError, warn
from thalnest.mechanisms.instance import Mechanism, checked_mechanisms, checked_number
from thalnest.mechanisms.names import checked_name

SIZES = ("length", "diameter", "capacitance", "C_m", "membrane_factor", "coupling")
_THINNEST = 0.02  # µm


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
        The name of the compartment whose far end this one joins.
    membrane_factor
        Multiplies a cylinder's area, and so its capacitance and all its densities, but not its
        axial resistance. It stands for the membrane that a reduced model has lost.
    coupling
        The conductance to its parent's centre in nS, in place of that which their shapes give.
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
    membrane_factor: float | None = None
    coupling: float | None = None
    mechanisms: Iterable[Mechanism] = ()

    def __post_init__(self) -> None:
        checked_name(self.name, "a compartment")
        object.__setattr__(self, "mechanisms", checked_mechanisms(self.mechanisms))
        for name, value in self._sizes.items():
            if checked_number(value, f"the {name} of {self.name}") <= 0:
                raise InputError(f"the {name} of {self.name} must be above 0, not {value:g}")
            if name in ("length", "diameter") and value < _THINNEST:
                warn(f"the {name} of {self.name} is {value:g} µm; if you meant m or cm, convert it")
        if not isinstance(self.parent, str | None):
            raise InputError(f"give the parent of {self.name} by its name, as in parent='soma'")
        if self.coupling is not None and self.parent is None:
            raise InputError(f"the coupling of {self.name} is that to its parent; give it a parent")
        if self.membrane_factor is not None and self.C_m is not None:
            raise InputError(
                f"a membrane_factor needs a cylinder; multiply C_m of {self.name} instead"
            )
        if self._sizes.keys() & {"length", "diameter", "C_m"} not in (
            {"length", "diameter"},
            {"C_m"},
        ):
            raise InputError(
                f"give {self.name} a length and a diameter in µm, which make its area; or else "
                "only C_m in pF, for a point cell"
            )

    @property
    def _sizes(self) -> dict[str, float]:
        return {name: value for name in SIZES if (value := getattr(self, name)) is not None}


@dataclass(frozen=True)
class CompartmentOfCell(Compartment):
    """One that was taken from a cell. It brings along all values that its mechanisms do not hold.

    `cell_values` are that cell's arguments of `compose`, and its other values that serve all
    compartments. `own_values` are this compartment's, such as its `I_e`, by their plain names.
    `origin` is the built-in model from which that cell was made, if any.
    """

    cell_values: Mapping[str, Any] = field(default_factory=dict, kw_only=True, repr=False)
    own_values: Mapping[str, float] = field(default_factory=dict, kw_only=True, repr=False)
    origin: str = field(default="", kw_only=True, repr=False)
