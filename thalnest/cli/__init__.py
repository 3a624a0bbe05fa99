"""The command line: parse, call, print."""

import os
import sys
import time
import traceback
from collections.abc import Sequence
from typing import NoReturn

from cyclopts import CycloptsError

from thalnest import launcher
from thalnest.cli.commands import app
from thalnest.errors import InputError, ThalnestError

_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    try:
        status = app(
            arguments, exit_on_error=False, print_error=False, result_action="return_value"
        )
    except CycloptsError as error:
        _fail(f"{error} See thalnest --help.", InputError.exit_status)
    except ThalnestError as error:
        _fail(str(error), error.exit_status)
    except KeyboardInterrupt:
        _fail("interrupted", _INTERRUPTED)
    except MemoryError:
        _fail("out of memory; make the circuit smaller, or use fewer workers", 1)
    except Exception:
        traceback.print_exc()
        _fail("this is a bug in thalnest; please report it with the lines above", 1)
    sys.exit(status or 0)


def _fail(message: str, status: int) -> NoReturn:
    line = f"thalnest: {' '.join(message.splitlines())}"
    if launcher.rank_count() == 1:
        print(line, file=sys.stderr)
        sys.exit(status)
    if launcher.rank() > 0:
        # Most errors strike all ranks alike. Rank 0 then reports it and ends the job meanwhile.
        time.sleep(3)
    print(line, file=sys.stderr, flush=True)
    # An orderly exit would wait for the other ranks for ever.
    if (mpi := sys.modules.get("mpi4py.MPI")) and mpi.Is_initialized():
        mpi.COMM_WORLD.Abort(status)
    os._exit(status)
