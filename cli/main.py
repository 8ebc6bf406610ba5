"""The entry point: gathers the commands, and turns errors into one line and an exit status."""

import atexit
import gc
import logging
import os
import signal
import sys
import threading

import typer

from shopbeam import BackendError, CheckError, InputError, __version__
from shopbeam.cli.algorithms import algorithms
from shopbeam.cli.analyze import analyze
from shopbeam.cli.bench import bench, with_repeated_flag
from shopbeam.cli.check import check
from shopbeam.cli.doctor import doctor
from shopbeam.cli.generate import generate
from shopbeam.cli.solve import solve

app = typer.Typer(
    help=f"shopbeam {__version__}: sequence flow shops, and assign jobs to parallel machines.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in solve, check, analyze, generate, bench, algorithms, doctor:
    app.command()(command)


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # Looked up each time, since the progress display stands in for it.
        print(_printable(record.getMessage(), "\n"), file=sys.stderr)


def main() -> None:
    """Runs the command line."""
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):  # a name must not cost a result on a narrow console
            stream.reconfigure(errors="backslashreplace")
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
        if any(thread.name == "shopbeam-highs" for thread in threading.enumerate()):
            sys.stdout.flush()  # HiGHS has overrun, and an orderly exit would wait for it
            os._exit(ending.code if isinstance(ending.code, int) else 1)
        raise


def _printable(text: str, kept: str = "") -> str:
    return "".join(c if c.isprintable() or c in kept else " " for c in text)


def _fail(message: str, status: int) -> None:
    print(_printable(message), file=sys.stderr)
    sys.exit(status)
