"""The command line: parse, call, print."""

import atexit
import gc
import io
import os
import signal
import sys
import time
import traceback
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

from cyclopts import CycloptsError, UnknownOptionError

from thalnest.cli import maintenance  # noqa: F401 (it adds its commands)
from thalnest.cli.commands import app
from thalnest.core import caller, launcher
from thalnest.core.errors import InputError, ThalnestError, ThalnestWarning
from thalnest.readers.account import forget_printed_accounts


class _Terminated(KeyboardInterrupt):
    """SIGTERM, which a batch system sends at its time limit. It unwinds as Ctrl-C does."""


def _terminate(*_: object) -> NoReturn:
    raise _Terminated


@contextmanager
def _warnings_in_one_line() -> Iterator[None]:
    with warnings.catch_warnings():
        show_others = warnings.showwarning

        def show(message: Warning | str, category: type[Warning], *where: Any) -> None:
            if issubclass(category, ThalnestWarning):
                print(f"thalnest: warning: {message}", file=sys.stderr)
            else:
                show_others(message, category, *where)

        warnings.showwarning = show  # type: ignore[assignment]
        yield


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    if arguments is None:  # run from a shell, so the process ends with the command
        # Most objects come from imports, and none of those is garbage.
        gc.set_threshold(1_000_000)
        atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # users' names need not fit the locale
    previous_handler = signal.signal(signal.SIGTERM, _terminate)
    forget_printed_accounts()
    try:
        with caller.as_command(), _warnings_in_one_line():
            status = app(
                arguments, exit_on_error=False, print_error=False, result_action="return_value"
            )
    except CycloptsError as error:
        is_option = isinstance(error, UnknownOptionError)
        hint = " A protocol's parameter is given as --set NAME=VALUE." if is_option else ""
        _fail(f"{error}{hint} See thalnest --help.", InputError.exit_status)
    except ThalnestError as error:
        _fail(str(error), error.exit_status)
    except KeyboardInterrupt as interruption:
        number = signal.SIGTERM if isinstance(interruption, _Terminated) else signal.SIGINT
        _fail("; ".join(["interrupted", *getattr(interruption, "__notes__", [])]), 128 + number)
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 128 + signal.SIGPIPE
    except MemoryError:
        _fail("out of memory; make the circuit smaller, or use fewer workers", 1)
    except Exception:
        traceback.print_exc()
        _fail("this is a bug in thalnest; please report it with the lines above", 1)
    finally:
        signal.signal(signal.SIGTERM, previous_handler)
    sys.exit(status or 0)


def _fail(message: str, status: int) -> NoReturn:
    line = f"thalnest: {' '.join(message.splitlines())}"
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # so that another rank can end this one
    rank, size = launcher.presumed_rank_and_size()
    if size == 1:
        print(line, file=sys.stderr)
        sys.exit(status)
    if rank > 0:
        # Most errors occur on all ranks. Wait, so that rank 0 can report it once and end the job.
        time.sleep(3)
    print(line, file=sys.stderr)
    launcher.abort_job(status)
