"""Notices misspelt variables and ports before anything is compiled.

A model's file does not show all that NEST will offer, such as the states of its convolutions. So
only a name that cannot come from the file is refused at once, and the engine judges the rest.
"""

import re
from functools import cache

from thalnest.core.errors import InputError
from thalnest.nestml.info import ModelInfo


def check_name(name: str) -> None:
    """The name of a group or a probe must be able to stand in a stored file."""
    if not re.fullmatch(r"\w+", name):
        raise InputError(f"the name {name!r} may hold only letters, digits and '_'")


def may_have_variable(model: ModelInfo, name: str) -> bool:
    return not model.name or _stem(name) in _stems(model)


def may_have_port(model: ModelInfo, name: str) -> bool:
    return not model.continuous_ports or _stem(name).lower() in map(str.lower, _stems(model))


def _stem(name: str) -> str:
    """A name without what NESTML appends for a derivative, a convolution or a vector's element."""
    return re.sub(r"(__.*|\$.*|(_VEC_IDX)?_\d+)$", "", name)


@cache
def _stems(model: ModelInfo) -> set[str]:
    return set(map(_stem, model.names))
