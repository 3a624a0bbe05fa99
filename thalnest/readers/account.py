"""Prints the account of what was read and left out, and has helpers to word it."""

import logging
import multiprocessing
import sys
from collections.abc import Iterable
from pathlib import Path

from thalnest.core import caller, launcher

_MOST_LISTED = 5
_log = logging.getLogger("thalnest.readers")
_log.setLevel(_log.level or logging.INFO)
_printed: set[tuple[Path, str]] = set()


def tell(account: str) -> None:
    """Prints an account once, since a sweep reads the same file at each point and worker."""
    if (key := (Path.cwd(), account)) in _printed:
        return
    _printed.add(key)
    if launcher.rank() > 0 or multiprocessing.parent_process():
        return
    if caller.is_command():  # a command prints it, but a script's standard output stays clean
        print(account, end="\n\n")
    elif _log.hasHandlers():
        _log.info(account)
    elif _log.isEnabledFor(logging.INFO):
        print(account, file=sys.stderr)


def forget_printed_accounts() -> None:
    _printed.clear()


def listed(items: Iterable[object]) -> str:
    texts = list(map(str, items))
    more = f" and {len(texts) - _MOST_LISTED:,} more" if len(texts) > _MOST_LISTED else ""
    return ", ".join(texts[:_MOST_LISTED]) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def quoted(text: object) -> str:
    plain = str(text)
    return repr(plain if len(plain) <= 60 else f"{plain[:57]}...")
