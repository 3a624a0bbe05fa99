"""The parts and rates that a live run was given, as data from which they can be made again."""

from dataclasses import fields
from typing import Any

import numpy as np

from thalnest.circuits import (
    Block,
    Change,
    Circuit,
    Conductance,
    Current,
    Drive,
    Scale,
    VoltageClamp,
)
from thalnest.circuits.populations import cells_of
from thalnest.circuits.waveforms import Sampled
from thalnest.core.parameters import Parameters
from thalnest.engine.life_cycle import State

_KINDS = {k.__name__: k for k in (Block, Change, Conductance, Current, Drive, Scale, VoltageClamp)}


def part_state(circuit: Circuit, part: Any) -> State:
    name, kind = next(each for each in _KINDS.items() if isinstance(part, each[1]))
    values = {each.name: waveform_state(getattr(part, each.name)) for each in fields(kind)}
    cells = None if part.cells is None else cells_of(circuit, part)
    return {"kind": name, "fields": values | {"cells": cells}}


def part_from(state: State) -> Any:
    return _KINDS[state["kind"]](**{k: waveform_from(v) for k, v in state["fields"].items()})


def waveform_state(waveform: Any) -> Any:
    """Anything else stays as it is."""
    if isinstance(waveform, Sampled):
        return dict(waveform) | {"array": waveform.array.at(slice(None))}
    return waveform.model_dump() if isinstance(waveform, Parameters) else waveform


def waveform_from(state: Any) -> Any:
    """In a form that a part takes. Arrays are copied, since a later save removes their file."""
    if isinstance(state, dict):
        return {name: waveform_from(each) for name, each in state.items()}
    return np.array(state) if isinstance(state, np.ndarray) else state
