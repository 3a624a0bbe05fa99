"""The errors and warnings that thalnest reports in one line, without a traceback."""

import difflib
import inspect
import warnings
from collections.abc import Iterable

ZERO_OVER_ZERO = (
    "a rate such as x / (1 - exp(-x)) is 0/0 where x is 0, so write it as in the manual's "
    "'Rates that are 0/0'"
)


class ThalnestError(Exception):
    """The base of thalnest's errors. Each message says what is wrong and what to do."""

    exit_status = 1


class InputError(ThalnestError, ValueError):
    """A name, parameter or file cannot be used. Raised before any long work."""

    exit_status = 2


class DataError(InputError):
    """A function of `thalnest.analysis` cannot use what it was given."""


class BuildError(ThalnestError):
    """A model could not be compiled or loaded."""


class SimulationError(ThalnestError):
    """A run failed after it had started."""


class ThalnestWarning(UserWarning):
    """The input is valid, but probably not what was meant."""


def warn(message: str) -> None:
    """Issues a `ThalnestWarning` that points at the user's line, outside thalnest."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "thalnest":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ThalnestWarning, stacklevel=level)


def unknown(kind: str, name: str, known: Iterable[str], in_full: bool = False) -> InputError:
    """The error for an unknown name. It suggests the nearest; `in_full` also lists all choices."""
    choices = sorted(known)
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.6)
    nearest = nearest or [choice for choice in by_lower_case if name and name.lower() in choice]
    if nearest:
        hint = f"did you mean {by_lower_case[nearest[0]]!r}?"
        hint += f" The choices are {', '.join(choices)}" if in_full and len(choices) > 1 else ""
    else:
        hint = f"choose from {', '.join(choices)}" if choices else "there are none to choose from"
    return InputError(f"unknown {kind} {name!r}; {hint}")
