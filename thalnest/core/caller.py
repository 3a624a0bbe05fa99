"""Whether a command or a script is calling, so that messages can name a flag or an argument."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_is_command = ContextVar("is_command", default=False)


@contextmanager
def as_command() -> Iterator[None]:
    token = _is_command.set(True)
    try:
        yield
    finally:
        _is_command.reset(token)


def is_command() -> bool:
    return _is_command.get()


def worded(in_a_shell: str, in_python: str) -> str:
    return in_a_shell if is_command() else in_python


def overwrite_option() -> str:
    return worded("--overwrite", "overwrite=True")


def out_option() -> str:
    return worded("--out", "out=")
