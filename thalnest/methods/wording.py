"""The values that parts hold, in words: numbers, arrays, waveforms, distributions and rules."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any

import numpy as np

from thalnest.circuits import Box, Disc, Gaussian, Grid, Line, Places, Within
from thalnest.circuits.distributions import Distribution, LogNormal, Normal, Uniform
from thalnest.circuits.plain_data import plain_data
from thalnest.circuits.sample_arrays import SampleArray
from thalnest.circuits.waveforms import Noise, Ramps, Sinusoid, SplitGaussian
from thalnest.core.parameters import Parameters, unit_of
from thalnest.methods.blocks import Block, heading, paragraph

_MOST_LISTED = 12
_LEVELS = ("amplitude", "baseline", "mean", "sd", "low", "array")  # in the unit of their waveform
_SHAPES = {
    Sinusoid: "a sinusoid that swings from its baseline to its amplitude above that",
    SplitGaussian: "a Gaussian bump whose flanks have the SDs rise and fall",
    Noise: "Ornstein-Uhlenbeck noise",
}


def number(value: float, unit: str = "") -> str:
    text = str(value).lower() if isinstance(value, bool | np.bool_) else f"{value:.10g}"
    return f"{text} {unit}".strip()


def numbers(given: Any, unit: str = "") -> str:
    """A few are listed, and many are told by their count and range."""
    array = np.asarray(given)
    if array.ndim == 0:
        return number(array.item(), unit)
    if array.size > _MOST_LISTED:
        count = " by ".join(f"{length:,}" for length in array.shape)
        return f"{count} values from {number(array.min())} to {number(array.max(), unit)}"
    items = (numbers(each) if array.ndim == 1 else f"({numbers(each)})" for each in array)
    return f"{', '.join(items)} {unit}".strip() if array.size else "none"


@dataclass
class Wording:
    """It numbers the Python functions that it meets, since their source does not fit a table."""

    _functions: list[dict[str, Any]] = field(default_factory=list)

    def value(self, given: Any, unit: str = "") -> str:
        if isinstance(given, str):
            return given
        if isinstance(given, Distribution):
            return _distribution(given, unit)
        if isinstance(given, SampleArray):
            least, greatest = number(given.extent[0]), number(given.extent[1], unit)
            return f"{given.rows:,} by {given.columns:,} values from {least} to {greatest}"
        if callable(given):
            return f"{self._function(given)} of the distance in µm" + f", in {unit}" * bool(unit)
        if isinstance(given, list | tuple) and not all(map(_is_numeric, given[:_MOST_LISTED])):
            return ", ".join("the first" if e is None else self.value(e, unit) for e in given)
        if is_dataclass(given):
            return self._space(given)
        return numbers(given, unit)

    def waveform(self, given: Any, unit: str) -> str:
        if isinstance(given, Ramps):
            return "straight lines through " + _points(given.points, unit, "at")
        if isinstance(given, Parameters):
            values = dict(given)
            shape = values.pop("shape")
            details = (
                f"{name.replace('_', ' ')} "
                + self.value(value, unit if name in _LEVELS else unit_of(given, name))
                for name, value in values.items()
                if value is not None
            )
            return f"{_SHAPES.get(type(given), shape)} ({', '.join(details)})"
        return _points(given, unit, "from") if np.ndim(given) else numbers(given, unit)

    def rule(self, given: Any) -> str:
        if isinstance(given, Mapping):
            options = (f"{key} = {self.value(v)}" for key, v in given.items() if key != "rule")
            return ", ".join([given["rule"], *options])
        if isinstance(given, Gaussian):
            law = f"{number(given.p)} exp(-d² / (2 sd²)) up to a distance d of 5 sd"
            text = f"with the probability {law}, where sd = {number(given.sd, 'µm')}"
        elif isinstance(given, Within):
            text = f"with the probability {number(given.p)} within {number(given.radius, 'µm')}"
        else:
            return f"pairs by {self._function(given)}"
        text += ", topographic" if given.topographic else ""
        return text if given.allow_autapses else f"{text}, no autapses"

    def function_blocks(self) -> Iterator[Block]:
        if self._functions:
            yield heading(2, "Python functions")
        for count, function in enumerate(self._functions, 1):
            uses = function["uses"] | function.get("given", {})
            values = ", ".join(f"{name} = {_shortened(each)}" for name, each in uses.items())
            title = f"Function {count} is {function['function']}" + f", with {values}" * bool(uses)
            first = [each["source"] for each in self._functions].index(function["source"]) + 1
            if function["source"] and first < count:
                yield paragraph(f"{title}. Its source is that of function {first}.")
            elif function["source"]:
                yield from (paragraph(f"{title}:"), ["code", function["source"].splitlines()])
            else:
                yield paragraph(f"{title}. Its source is not available.")

    def _function(self, function: Callable[..., Any]) -> str:
        if (data := plain_data(function, _MOST_LISTED)) not in self._functions:
            self._functions.append(data)
        return f"function {self._functions.index(data) + 1}"

    def _space(self, given: Any) -> str:
        match given:
            case Disc():
                centre = "the middle" if given.centre is None else numbers(given.centre, "µm")
                return f"those within {number(given.radius, 'µm')} of {centre}"
            case Box():
                return f"those between ({numbers(given.low)}) and ({numbers(given.high)}) µm"
            case Line():
                text = f"a line, spacing {number(given.spacing, 'µm')}"
            case Grid():
                text = f"a grid of {given.columns} by {given.rows}"
                text += f", spacing {number(given.spacing, 'µm')}"
            case Places():
                text = f"at {numbers(given.points, 'µm')}"
                text += "" if given.extent is None else f", extent {numbers(given.extent, 'µm')}"
            case _:
                values = (f"{each.name} {getattr(given, each.name)}" for each in fields(given))
                return f"{type(given).__name__} ({', '.join(values)})"
        return f"{text}, edges: {given.edges}"


def _is_numeric(value: Any) -> bool:
    return not isinstance(value, str | None)


def _shortened(data: Any) -> str:
    is_large = isinstance(data, dict) and "sha256" in data
    if not is_large:
        return str(data)
    return f"an array of the shape {data['shape']}, from {data['least']} to {data['greatest']}"


def _points(points: Any, unit: str, preposition: str) -> str:
    if len(points) > _MOST_LISTED:
        times, levels = np.transpose(points)
        span = f"{number(times[0])} and {number(times[-1], 'ms')}"
        return f"{numbers(levels, unit)}, between {span}"
    told = (f"{number(level, unit)} {preposition} {number(time, 'ms')}" for time, level in points)
    return ", ".join(told) or "no steps"


def _distribution(given: Distribution, unit: str) -> str:
    if isinstance(given, Uniform):
        return f"uniform from {number(given.low)} to {number(given.high, unit)}"
    text = type(given).__name__.lower()
    if isinstance(given, Normal | LogNormal):
        text += f", mean {number(given.mean, unit)}, SD {number(given.sd, unit)}"
    for side, bound in (("below", given.low), ("above", given.high)):
        text += f", redrawn {side} {number(bound, unit)}" if np.isfinite(bound) else ""
    return text
