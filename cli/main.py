"""The entry point: gathers the commands, and turns errors into one line and an exit status."""

import atexit
import gc
import logging
import os
import signal
import sys
import threading
from typing import Annotated

import typer

from shopbeam import BackendError, CheckError, InputError, __version__
from shopbeam.cli.algorithms import algorithms
from shopbeam.cli.analyze import analyze
from shopbeam.cli.bench import bench, with_repeated_flag
from shopbeam.cli.check import check
from shopbeam.cli.common.options import INTERRUPTED
from shopbeam.cli.common.streams import guard_streams
from shopbeam.cli.doctor import doctor
from shopbeam.cli.generate import generate
from shopbeam.cli.read import read
from shopbeam.cli.replanning import compare, retime
from shopbeam.cli.simulate import simulate
from shopbeam.cli.solve import solve
from shopbeam.cli.template import template
from shopbeam.cli.warm_up import warm_up

app = typer.Typer(
    help=f"shopbeam {__version__}: schedule flow shops, parallel machines and whole plants.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    solve,
    read,
    check,
    retime,
    compare,
    simulate,
    analyze,
    template,
    generate,
    bench,
    algorithms,
    doctor,
    warm_up,
):
    app.command()(command)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"shopbeam {__version__}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # Looked up each time, since the progress display stands in for it.
        print(_printable(record.getMessage(), "\n"), file=sys.stderr)


def main() -> None:
    """Runs the command line."""
    guard_streams()
    logging.getLogger("shopbeam").addHandler(_Notices())
    logging.getLogger("shopbeam").setLevel(logging.INFO)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # numba loads a great many objects, and the collector would walk them again and again.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        app(
            args=with_repeated_flag(sys.argv[1:]) if sys.argv[1:2] == ["bench"] else None,
            prog_name="shopbeam",
        )
    except CheckError as error:
        _fail(f"check failed: {error}", 1)
    except (InputError, BackendError) as error:
        _fail(f"error: {error}", 2)
    except MemoryError:
        _fail("error: out of memory; try a smaller width or fewer chains", 2)
    except SystemExit as ending:
        left = {thread.name for thread in threading.enumerate()}
        if "shopbeam-highs" in left or ("shopbeam-search" in left and ending.code == INTERRUPTED):
            sys.stdout.flush()  # an orderly exit would wait for HiGHS, or for a compiler
            os._exit(ending.code if isinstance(ending.code, int) else 1)
        raise


def _printable(text: str, kept: str = "") -> str:
    return "".join(c if c.isprintable() or c in kept else " " for c in text)


def _fail(message: str, status: int) -> None:
    print(_printable(message), file=sys.stderr)
    sys.exit(status)
