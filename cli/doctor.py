"""The command that tests and times this machine's backends."""

import typer


def doctor() -> None:
    """Show versions and devices, test every kernel, and time each backend."""
    from shopbeam._diagnosis import diagnose

    raise typer.Exit(0 if diagnose(lambda line: print(line, flush=True)) else 1)
