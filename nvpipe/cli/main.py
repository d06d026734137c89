"""The `nvpipe` command: its subcommands, and how errors become exit statuses."""

import atexit
import ctypes
import gc
import os
import signal
import sys
from contextlib import suppress
from typing import Annotated

import typer

import nvpipe
from nvpipe.cli import calc, service
from nvpipe.cli.backup import backup, restore
from nvpipe.cli.check import check
from nvpipe.cli.init import init
from nvpipe.cli.place import place
from nvpipe.cli.run import backtest, demo, replan, run
from nvpipe.cli.schedule import schedule
from nvpipe.cli.send import send
from nvpipe.cli.serve import serve, user
from nvpipe.cli.sql import sql
from nvpipe.cli.status import status
from nvpipe.cli.what_if import what_if
from nvpipe.errors import InputError, system_fault
from nvpipe.system.pipes import prepare_standard_streams

M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3  # as in malloc.h
app = typer.Typer(
    help="Turns sales history into tomorrow's order sheet. Start with `nvpipe serve --demo`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(serve)
app.command()(user)
app.command()(demo)
app.command()(init)
app.command()(check)
app.command()(run)
app.command()(replan)
app.command()(place)
app.command()(send)
app.command()(backtest)
app.command()(what_if)
app.command()(sql)
app.command()(schedule)
app.command()(status)
app.command()(backup)
app.command()(restore)
app.add_typer(service.app, name="service")
app.add_typer(calc.app, name="calc")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"nvpipe {nvpipe.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def main() -> None:
    prepare_standard_streams()
    # As an exception, a request to stop lets a run clean up and go on record.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("nvpipe was told to stop."))
    # Most objects come from imports and stay, so looking through them for garbage is wasted, above all at the end.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # No matrix is large, and idle threads keep a core busy.
    with suppress(AttributeError, OSError, TypeError):  # As in a partition's process, glibc is to keep freed arrays.
        for option, size in (M_TRIM_THRESHOLD, 100_000_000), (M_MMAP_THRESHOLD, 6_000_000):
            ctypes.CDLL(None).mallopt(option, size)
    # On Windows, Typer fills in %NAME% and $NAME as a shell would, even in the path of a folder that is called so.
    is_literal = any(set(word) & set("%$") and os.path.lexists(word) for word in sys.argv[1:])
    try:
        app(prog_name="nvpipe", windows_expand_args=not is_literal)
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    except OSError as error:  # The machine or the network is at fault, and a traceback would not help.
        sys.exit(str(system_fault(error)))
