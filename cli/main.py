"""The entry point: gathers the commands, and turns errors into one line and an exit status."""

import sys

import typer

from shopbeam import BackendError, CheckError, InputError
from shopbeam.cli.algorithms import algorithms
from shopbeam.cli.check import check
from shopbeam.cli.solve import solve

app = typer.Typer(
    help="Sequence jobs through flow shops.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in solve, check, algorithms:
    app.command()(command)


def main() -> None:
    """Runs the command line."""
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):  # a name must not cost a result on a narrow console
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="shopbeam")
    except CheckError as error:
        _fail(f"check failed: {error}", 1)
    except (InputError, BackendError) as error:
        _fail(f"error: {error}", 2)


def _fail(message: str, status: int) -> None:
    print(" ".join(message.splitlines()), file=sys.stderr)
    sys.exit(status)
