"""Levels that vary in time: rates in Hz, currents in pA or conductances in nS. Times are in ms."""

import math
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
from pydantic import (
    BeforeValidator,
    ConfigDict,
    TypeAdapter,
    ValidationError,
    field_serializer,
    model_serializer,
    model_validator,
)

from thalnest.circuits.sample_arrays import SampleArray
from thalnest.core.errors import InputError, unknown
from thalnest.core.number_checks import is_number
from thalnest.core.parameters import Parameters, parameter
from thalnest.core.precision import Array, widened
from thalnest.readers.account import tell
from thalnest.readers.formats.neo_objects import is_signal
from thalnest.readers.samples import read_samples
from thalnest.readers.text.table import Columns

_FILE_KEYS = ("file", "unit", "time_unit", "columns")


def _checked_steps(steps: Any) -> Any:
    sequence = (list, tuple)
    if not isinstance(steps, sequence) or not all(
        isinstance(step, sequence) and len(step) == 2 and all(map(is_number, step))
        for step in steps
    ):
        raise ValueError(f"give [[ms, value], ...] with finite numbers, not {steps!r:.60}")
    times = [time for time, _ in steps]
    if any(time < 0 for time in times) or any(a >= b for a, b in pairwise(times)):
        raise ValueError("the times of the steps must start at 0 ms or later, and rise")
    return steps


Steps = Annotated[tuple[tuple[float, float], ...], BeforeValidator(_checked_steps)]
"""Pairs of a time in ms and the level from then on. Before the first time the level is 0."""


class Sinusoid(Parameters):
    """From `start`, it swings between the baseline and `amplitude` above it."""

    shape: Literal["sinusoid"] = parameter("sinusoid", "", "Kind of waveform")
    amplitude: float = parameter(..., "", "Height of the peaks above the baseline")
    frequency: float = parameter(..., "Hz", "Frequency", gt=0)
    baseline: float = parameter(0.0, "", "Level of the troughs")
    start: float = parameter(0.0, "ms", "Time of the first trough")

    def at(self, times: Array) -> Array:
        """The level at some times.

        Parameters
        ----------
        times
            In ms, in any shape.

        Returns
        -------
        array
            In that shape.
        """
        cycles = self.frequency * np.maximum(times - self.start, 0) / 1000
        return np.asarray(self.baseline + self.amplitude * np.sin(np.pi * cycles) ** 2)

    def _mean(self, middles: Array, widths: Array) -> Array:
        """Over stretches that do not hold the start."""
        centre = self.baseline + self.amplitude / 2
        kept = np.sinc(self.frequency * widths / 1000)
        return np.where(
            middles > self.start, centre + kept * (self.at(middles) - centre), self.baseline
        )


class SplitGaussian(Parameters):
    """A bump whose two flanks have their own widths."""

    shape: Literal["split-gaussian"] = parameter("split-gaussian", "", "Kind of waveform")
    amplitude: float = parameter(..., "", "Height of the peak above the baseline")
    peak_time: float = parameter(..., "ms", "Time of the peak")
    rise: float = parameter(..., "ms", "Standard deviation of the earlier flank", gt=0)
    fall: float = parameter(..., "ms", "Standard deviation of the later flank", gt=0)
    baseline: float = parameter(0.0, "", "Level far from the peak")

    def at(self, times: Array) -> Array:
        """The level at some times.

        Parameters
        ----------
        times
            In ms, in any shape.

        Returns
        -------
        array
            In that shape.
        """
        distance = (times - self.peak_time) / np.where(times < self.peak_time, self.rise, self.fall)
        return np.asarray(self.baseline + self.amplitude * np.exp(-(distance**2) / 2))

    def _mean(self, middles: Array, widths: Array) -> Array:
        """Over stretches that do not hold the peak."""
        from scipy.special import ndtr

        sd, distances = (
            np.where(middles < self.peak_time, self.rise, self.fall),
            abs(middles - self.peak_time),
        )
        area = ndtr((widths / 2 - distances) / sd) - ndtr((-widths / 2 - distances) / sd)
        return np.asarray(
            self.baseline + self.amplitude * math.sqrt(2 * math.pi) * sd * area / widths
        )


class Ramps(Parameters):
    """Straight lines between points. The first and last levels hold beyond them."""

    shape: Literal["ramps"] = parameter("ramps", "", "Kind of waveform")
    points: Steps = parameter(..., "", "[[ms, level], ...]", min_length=1)


class Noise(Parameters):
    """Stationary Ornstein-Uhlenbeck noise.

    As a rate, it is cut off at zero, and is one noise that all the sources share.
    """

    shape: Literal["noise"] = parameter("noise", "", "Kind of waveform")
    mean: float = parameter(0.0, "", "Mean level")
    sd: float = parameter(..., "", "Standard deviation", ge=0)
    tau: float = parameter(..., "ms", "Correlation time", gt=0)
    low: float | None = parameter(None, "", "A floor, at which it is cut off; that raises the mean")

    @model_serializer(mode="wrap")
    def _without_a_missing_floor(self, dump: Any) -> Any:
        return {name: value for name, value in dump(self).items() if value is not None}


class Pulses(Parameters):
    """A train of square pulses, which keep their charge however they lie on the time grid."""

    shape: Literal["pulses"] = parameter("pulses", "", "Kind of waveform")
    frequency: float = parameter(..., "Hz", "Pulses in a second", gt=0)
    width: float = parameter(..., "ms", "Length of a pulse, or of each of its phases", gt=0)
    amplitude: float = parameter(..., "", "Height of a pulse above the baseline")
    start: float = parameter(0.0, "ms", "Time at which the first begins", ge=0)
    stop: float | None = parameter(None, "ms", "From then on none begins; by default, never")
    biphasic: bool = parameter(False, "", "Whether an equal and opposite phase follows each")
    gap: float = parameter(0.0, "ms", "Time between those two phases", ge=0)
    baseline: float = parameter(0.0, "", "Level between the pulses")

    @model_validator(mode="after")
    def _fits(self) -> Self:
        length = 2 * self.width + self.gap if self.biphasic else self.width
        if length > 1000 / self.frequency * (1 + 1e-12):
            raise ValueError(
                f"a pulse lasts {length:g} ms, but one begins every {1000 / self.frequency:g} ms; "
                "lower the frequency, or the width, which is in ms"
            )
        if self.stop is not None and self.stop <= self.start:
            raise ValueError("stop must lie after start")
        if self.gap and not self.biphasic:
            raise ValueError("a gap lies between two phases; add biphasic=True")
        return self


class Sampled(Parameters):
    """An array over time and cells, in which each row holds for one interval.

    Before and after its rows, a rate, a current or a conductance is 0. A parameter, a factor or a
    command holds the first and the last row. A large array is read as the run goes, and a config
    holds only the path of its file.
    """

    model_config = ConfigDict(arbitrary_types_allowed=True)

    shape: Literal["sampled"] = parameter("sampled", "", "Kind of waveform")
    array: SampleArray = parameter(
        ..., "", "An array or a .npy file, with the shape (times,) or (times, cells)"
    )
    interval: float = parameter(..., "ms", "Time for which a row holds", gt=0)
    start: float = parameter(0.0, "ms", "Time at which the first begins", ge=0)

    def __init__(self, array: Any = None, **values: Any) -> None:
        given = array if isinstance(array, SampleArray) else SampleArray(array)
        super().__init__(array=given, **values)

    @field_serializer("array", when_used="json")
    def _path(self, array: SampleArray) -> str:
        return array.stored()


Shape = Sinusoid | SplitGaussian | Ramps | Noise | Pulses | Sampled
_SHAPES: dict[str, type[Shape]] = {
    kind.model_fields["shape"].default: kind for kind in get_args(Shape)
}


def read_waveform(
    path: Any,
    *,
    unit: str | None = None,
    time_unit: str | None = None,
    columns: Columns | None = None,
    quiet: bool = False,
) -> Ramps:
    """Straight lines between the samples in a file, which may be in any order.

    Parameters
    ----------
    path
        A table of text, a .npy or .npz file, or one channel of a Neo signal.
    unit, time_unit
        Of the levels and the times, for a file that names none, as in "nA" and "s". Without them
        such a file is in NEST's units.
    columns
        Which columns hold the time and the level: in their order, with - for one to leave out, as
        in "time,-,level", or by heading, as in "time=t,level=I_inj".
    quiet
        Do not print the account of what was read, which goes to standard error.

    Returns
    -------
    Ramps
        With times in ms, and levels in NEST's units.
    """
    return _from_file(None, path, unit, time_unit, columns, quiet)


def _from_file(
    base: str | None,
    file: Any,
    unit: str | None = None,
    time_unit: str | None = None,
    columns: Columns | None = None,
    quiet: bool = False,
) -> Ramps:
    points, account = read_samples(file, unit, time_unit, columns, base)
    if not quiet:
        tell(account)
    return Ramps(points=points.tolist())


def _checked_waveform(given: Any, base: str | None = None) -> Any:
    """`base` is the unit that a file's levels must convert to, if only one will do."""
    if is_signal(given) or (isinstance(given, str | Path) and Path(given).suffix[1:].isalpha()):
        return _from_file(base, given)
    if isinstance(given, Mapping) and "file" in given:
        for key in given.keys() - _FILE_KEYS:
            raise unknown("option of a file", key, _FILE_KEYS)
        return _from_file(base, **given)
    if isinstance(given, Mapping):
        if (shape := str(given.get("shape", ""))) not in _SHAPES:
            raise unknown("shape", shape, _SHAPES)
        return _SHAPES[shape](**given)
    if isinstance(given, list | tuple):
        return _checked_steps(given)
    if not (is_number(given) or isinstance(given, Shape)):
        raise ValueError(
            f"give a finite number, steps [[ms, value], ...], a shape or a file, not {given!r:.60}"
        )
    return given


def _checked_current(given: Any) -> Any:
    return _checked_waveform(given, "pA")


def _checked_rate(given: Any) -> Any:
    rate = _checked_waveform(given, "Hz")
    if (lowest := rate.mean if isinstance(rate, Noise) else extent(rate)[0]) < 0:
        raise ValueError(f"a rate must be 0 Hz or more, not {lowest:g}")
    return rate


Waveform = Annotated[float | Steps | Shape, BeforeValidator(lambda given: _checked_waveform(given))]
"""A constant, steps, a shape such as {shape = "noise", sd = 1, tau = 5}, or a file of samples."""

Rate = Annotated[float | Steps | Shape, BeforeValidator(_checked_rate)]
"""A waveform in Hz, which is never negative."""

CurrentWaveform = Annotated[float | Steps | Shape, BeforeValidator(_checked_current)]
"""A waveform in pA. A file in another kind of unit, such as mV, is refused."""

WAVEFORM: TypeAdapter[Any] = TypeAdapter(Waveform)
CURRENT: TypeAdapter[Any] = TypeAdapter(CurrentWaveform)
CONDUCTANCE: TypeAdapter[Any] = TypeAdapter(
    Annotated[float | Steps | Shape, BeforeValidator(lambda given: _checked_waveform(given, "nS"))]
)
RATE: TypeAdapter[Any] = TypeAdapter(Rate)
STEPS: TypeAdapter[Any] = TypeAdapter(Steps)


def validated(kind: TypeAdapter[Any], given: Any, name: str) -> Any:
    if hasattr(given, "tolist") and not is_signal(given):
        if hasattr(given, "unit") or hasattr(given, "units") or hasattr(given, "in_unit"):
            raise InputError(f"{name}: give plain numbers in ms, pA, nS or Hz, without a unit")
        given = (widened(given) if getattr(given, "dtype", None) == np.float32 else given).tolist()
    try:
        return kind.validate_python(given)
    except ValidationError as error:
        raise InputError(f"{name}: {error.errors()[0]['ctx']['error']}") from None


def extent(waveform: Waveform) -> tuple[float, float]:
    """The lowest and highest level; for noise, five standard deviations from the mean."""
    match waveform:
        case Sinusoid() | SplitGaussian():
            levels = [waveform.baseline, waveform.baseline + waveform.amplitude]
        case Noise():
            levels = [waveform.mean - 5 * waveform.sd, waveform.mean + 5 * waveform.sd]
            levels = levels if waveform.low is None else [max(e, waveform.low) for e in levels]
        case Pulses(baseline=baseline, amplitude=amplitude):
            levels = [baseline + amplitude, baseline - amplitude * waveform.biphasic]
        case Sampled():
            levels = list(waveform.array.extent)
        case Ramps(points=points) | [*points]:
            levels = [level for _, level in points] or [0.0]
        case _:
            levels = [waveform]
    return min(levels), max(levels)


def columns_of(waveform: Any) -> int:
    return waveform.array.columns if isinstance(waveform, Sampled) else 1


def check_columns(waveform: Any, cell_count: int) -> None:
    if (columns := columns_of(waveform)) not in (1, cell_count):
        raise InputError(
            f"its array has {columns} columns for {cell_count} cells; give it a row for each time, "
            "and a column for each cell or one for all"
        )


def differs_between_cells(waveform: Any) -> bool:
    return isinstance(waveform, Noise) or columns_of(waveform) > 1
