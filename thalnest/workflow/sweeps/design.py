"""The points of a sweep, and the seed of each of their trials."""

import hashlib
import json
import math
import os
from collections import Counter
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np
from pydantic import field_validator, model_validator

from thalnest.core.errors import InputError
from thalnest.core.parameters import Parameters, flattened, parameter
from thalnest.engine.seeds import stream

MOST_POINTS = 1_000_000
_MOST_RUNS = 10**9


class Design(Parameters):
    """Listed points or random samples, crossed with a grid, with some trials of each.

    Dotted keys nest here as in all parameters, so the tables are flattened before use.
    """

    vary: dict[str, Any] = parameter({}, "", "The values of each axis of a grid")
    points: list[dict[str, Any]] = parameter([], "", "Points, listed one by one")
    sample: dict[str, Any] = parameter({}, "", "Choices, or {low, high}, to draw points from")
    samples: int = parameter(0, "", "How many points to draw", ge=0)
    trials: int = parameter(1, "", "Runs of each point, with different seeds", ge=1)

    def __init__(self, /, **values: Any) -> None:
        """A range or an array that is too long is refused before it becomes a list."""
        vary = values.get("vary")
        for key, axis in flattened(vary).items() if isinstance(vary, Mapping) else ():
            is_lazy = isinstance(axis, range) or (isinstance(axis, np.ndarray) and axis.ndim)
            if is_lazy and len(axis[: MOST_POINTS + 1]) > MOST_POINTS:
                raise InputError(f"{key} has over {MOST_POINTS:,} values; take a larger step")
        super().__init__(**values)

    @field_validator("vary", "points", "sample")
    @classmethod
    def _is_storable(cls, value: Any) -> Any:
        return storable(value)

    @property
    def axes(self) -> dict[str, list[Any]]:
        """The values of each axis of the grid, by its dotted name."""
        return flattened(self.vary)

    @property
    def distributions(self) -> dict[str, Any]:
        """What each sampled parameter is drawn from, by its dotted name."""
        flat = flattened(self.sample, is_leaf=lambda table: table.keys() == {"low", "high"})
        return dict(sorted(flat.items()))

    def as_table(self) -> dict[str, Any]:
        """The design with dotted keys, since TOML would move nested tables and reorder the axes."""
        table = self.model_dump() | {"vary": self.axes, "sample": self.distributions}
        table["points"] = [flattened(point) for point in self.points]
        return {key: value for key, value in table.items() if value}

    @property
    def shape(self) -> dict[str, int]:
        """The length of each dimension but `trial`."""
        for values in self.axes.values():
            if not isinstance(values, list | tuple) or not values:
                raise ValueError(f"a varied parameter needs a list of values, not {values!r:.60}")
        listed = self.samples or len(self.points)
        return ({"point": listed} if listed else {}) | {k: len(v) for k, v in self.axes.items()}

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if bool(self.sample) != bool(self.samples):
            raise ValueError("give both what to sample and the number of samples")
        if self.sample and self.points:
            raise ValueError("give either listed points or random samples, not both")
        count = math.prod(self.shape.values())
        if count > MOST_POINTS or count * self.trials > _MOST_RUNS:
            raise ValueError(
                f"{count} points of {self.trials} trials are too many; "
                f"stay within {MOST_POINTS:,} points and {_MOST_RUNS:,} runs"
            )
        for key, values in self.axes.items():
            if len({canonical(value) for value in values}) < len(values):
                raise ValueError(f"{key} has a value twice; use trials to repeat a point")
        names = {frozenset(flattened(point)) for point in self.points}
        if len(names) > 1:
            raise ValueError("every listed point must set the same parameters")
        if twice := self.axes.keys() & set().union(self.distributions, *names):
            raise ValueError(f"{min(twice)} is varied in two ways; keep one")
        for key, distribution in self.distributions.items():
            _check_distribution(key, distribution)
        return self


def _check_distribution(key: str, distribution: Any) -> None:
    if isinstance(distribution, dict):
        ends = distribution["low"], distribution["high"]
        is_valid = all(isinstance(end, int | float) for end in ends)
        is_valid = is_valid and -math.inf < ends[0] < ends[1] < math.inf
    else:
        is_valid = isinstance(distribution, list) and len(distribution) > 0
    if not is_valid:
        raise ValueError(f"sample {key} from a list of choices, or from a low to a higher high")


def storable(value: Any) -> Any:
    """A value in the plain form that workers get and files hold. A waveform becomes a table."""

    def plain(other: Any) -> Any:
        if isinstance(other, Parameters):
            return other.model_dump(mode="json")
        if isinstance(other, os.PathLike):
            return os.fspath(other)
        if hasattr(other, "tolist"):
            return other.tolist()
        raise InputError(f"a sweep takes numbers, text, lists and tables, not {other!r:.60}")

    return json.loads(json.dumps(value, default=plain))


def canonical(value: Any) -> str:
    """One text for equal values, whether a number was written 4 or 4.0."""
    plain = json.dumps(value, default=lambda array: array.tolist())
    return json.dumps(json.loads(plain, parse_int=float), sort_keys=True)


class Runs:
    """Numbers every trial of every point, with the trials of one point next to each other.

    With `reseeds_repeats`, a point that comes twice gets new seeds. Only format 1 lacks that.
    """

    def __init__(self, design: Design, seed: int, reseeds_repeats: bool = True) -> None:
        self.design, self.trials, self._seed = design, design.trials, seed
        self._reseeds_repeats = reseeds_repeats
        self.axes, self.shape = design.axes, design.shape
        self.point_count = math.prod(self.shape.values())

    def __len__(self) -> int:
        return self.point_count * self.trials

    @cached_property
    def listed(self) -> dict[str, list[Any]]:
        """The values of each parameter along the dimension `point`."""
        points = [flattened(point) for point in self.design.points]
        columns = {key: [point[key] for point in points] for key in (points[0] if points else ())}
        for key, source in self.design.distributions.items():
            random, count = stream(self._seed, "sample", key), self.design.samples
            if isinstance(source, dict):
                columns[key] = random.uniform(source["low"], source["high"], count).tolist()
            else:
                columns[key] = [source[i] for i in random.integers(len(source), size=count)]
        return columns

    def point(self, index: int) -> dict[str, Any]:
        """The values of one point, by their dotted names."""
        indices = np.unravel_index(index, tuple(self.shape.values()))
        position = dict(zip(self.shape, indices, strict=True))
        listed = {key: values[position["point"]] for key, values in self.listed.items()}
        return listed | {key: values[position[key]] for key, values in self.axes.items()}

    @cached_property
    def repeats(self) -> list[int]:
        """For each index along the dimension `point`, how often its values came before."""
        if not self._reseeds_repeats:
            return [0]
        seen: Counter[str] = Counter()
        counts = []
        for values in map(canonical, zip(*self.listed.values(), strict=True)):
            counts.append(seen[values])
            seen[values] += 1
        return counts or list(range(self.shape.get("point", 1)))

    def seed(self, index: int, trial: int) -> int:
        """A run's seed. It follows from the point's values, so a finer grid repeats a coarser one.

        A point that is listed or drawn again gets new seeds. The 48 bits fit a spreadsheet's cell.
        """
        repeat = self.repeats[index * len(self.repeats) // self.point_count]
        text = f"{self._seed} {canonical(self.point(index))} {trial}" + f" {repeat}" * bool(repeat)
        return int.from_bytes(hashlib.sha256(text.encode()).digest()[:6])
