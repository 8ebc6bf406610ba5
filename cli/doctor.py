"""The command that tests and times this machine's backends."""

from typing import Annotated

import typer


def doctor(
    benchmark: Annotated[
        bool,
        typer.Option("--benchmark", help="Time beams, chains and evaluators on two large shops."),
    ] = False,
) -> None:
    """Show versions and devices, test every kernel, and time each backend."""
    from shopbeam._diagnosis import diagnose

    raise typer.Exit(0 if diagnose(lambda line: print(line, flush=True), benchmark) else 1)
