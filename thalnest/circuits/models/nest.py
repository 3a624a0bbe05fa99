"""NEST's own neurons and synapses, by name. The engine checks them against NEST itself."""

import re
from collections.abc import Generator
from copy import deepcopy
from typing import Any, Self

import numpy as np

from thalnest.circuits.models.base import Model
from thalnest.circuits.models.cells import Cell
from thalnest.circuits.models.synapses import Synapse
from thalnest.core.errors import InputError
from thalnest.core.frozen import frozen
from thalnest.core.number_checks import are_numbers

_PREFIX = "nest:"
# NEST leaves a state at its default when its parameter is set, and the first spike uses that.
_STATE_AT_REST = {"tsodyks2_synapse": {"u": "U"}, "quantal_stp_synapse": {"u": "U", "a": "n"}}


class _OfNest(Model):
    name: str
    values: dict[str, Any]

    def model_post_init(self, context: Any) -> None:
        vars(self)["values"] = frozen(self.values)

    @property
    def model(self) -> str:  # type: ignore[override]
        return _PREFIX + self.name

    def __iter__(self) -> Generator[tuple[str, Any], None, None]:
        yield from self.values.items()

    def __repr__(self) -> str:
        function = "nest_cell" if isinstance(self, Cell) else "nest_synapse"
        values = "".join(f", {name}={value!r}" for name, value in self)
        return f"{function}({self.name!r}{values})"

    def replace(self, /, **changes: Any) -> Self:
        return type(self)(**_checked(self.name, self.values | changes))

    def nest_values(self) -> dict[str, Any]:
        return deepcopy(dict(self.values))  # NEST takes only ordinary lists


class _NestCell(_OfNest, Cell): ...


class _NestSynapse(_OfNest, Synapse):
    def nest_values(self) -> dict[str, Any]:
        followers = _STATE_AT_REST.get(self.name, {})
        rested = {
            state: self.values[name] for state, name in followers.items() if name in self.values
        }
        return rested | super().nest_values()


def nest_cell(name: str, /, **values: Any) -> Cell:
    """One of NEST's own neuron models. It runs as NEST wrote it, on either solver.

    Parameters
    ----------
    name
        As in NEST, such as "iaf_psc_alpha".
    **values
        Its parameters and initial values, as `nest.Create` takes them.

    Returns
    -------
    Cell
        Ready for a `Population`.

    Examples
    --------
    >>> cortex = Population("l4", nest_cell("iaf_psc_alpha", V_th=-55), 100)
    """
    return _NestCell(**_checked(name, values))


def nest_synapse(name: str, /, **values: Any) -> Synapse:
    """One of NEST's own synapse models.

    Parameters
    ----------
    name
        As in NEST, such as "stdp_synapse".
    **values
        Its parameters, but for the weight and the delay, which the projection gives.

    Returns
    -------
    Synapse
        Ready for a `Projection`.

    Examples
    --------
    >>> learning = nest_synapse("stdp_synapse", Wmax=10, tau_plus=15)
    """
    for key in values.keys() & {"weight", "delay", "receptor_type"}:
        raise InputError(f"the {key} of {name} belongs to the Projection; give it there")
    return _NestSynapse(**_checked(name, values))


def is_nest_name(given: Any) -> bool:
    """Whether something could be the name of one of NEST's models."""
    return isinstance(given, str) and bool(re.fullmatch(r"[a-zA-Z]\w*", given))


def name_in_nest(model: str) -> str | None:
    """The name of the `model` of a cell or synapse, if that is one of NEST's own."""
    return model.removeprefix(_PREFIX) if model.startswith(_PREFIX) else None


def _checked(name: str, values: dict[str, Any]) -> dict[str, Any]:
    if not is_nest_name(name):
        raise InputError(f"name one of NEST's models, such as iaf_psc_alpha, not {name!r:.60}")
    for key, value in values.items():
        if not are_numbers(value) or np.isnan(value).any():
            raise InputError(f"{key} of {name} must be a number or a list, not {value!r:.60}")
    return {"name": name, "values": values}
