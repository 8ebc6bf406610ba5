"""`shopbeam solve`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

import shopbeam as sb
from shopbeam.cli.options import AsJson, Instance, saved_document
from shopbeam.reports.files import require_writable, write_atomically
from shopbeam.reports.result_json import to_json

INTERRUPTED = 130


def solve(
    instance: Instance,
    objective: Annotated[str, Option(help="What to minimise.")] = "makespan",
    algorithm: Annotated[
        str, Option(metavar="SPEC", help="NAME or NAME:KEY=VALUE,... See `shopbeam algorithms`.")
    ] = "auto",
    time_limit: Annotated[
        float | None, Option(metavar="S", help="Seconds; 10 for an open-ended search.")
    ] = None,
    iterations: Annotated[
        int | None, Option(metavar="N", help="A limit on work, which makes a run repeatable.")
    ] = None,
    target: Annotated[float | None, Option(metavar="V", help="Stop at this value.")] = None,
    seed: Annotated[int, Option(metavar="N", help="For the random choices.")] = 0,
    backend: Annotated[str, Option(metavar="auto|cpu|gpu", help="Where to compute.")] = "auto",
    threads: Annotated[int | None, Option(metavar="N", help="By default one a core.")] = None,
    initial: Annotated[
        Path | None, Option(metavar="RESULT.json", help="A result to start from.")
    ] = None,
    rows: Annotated[
        str | None, Option(metavar="jobs|machines", help="What a row of the file is.")
    ] = None,
    which: Annotated[
        str | None, Option("--instance", metavar="NAME_OR_NUMBER", help="One of several in a file.")
    ] = None,
    as_json: AsJson = False,
    output: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Write a .json file. May be repeated.")
    ] = None,
) -> None:
    """Search for the best schedule."""
    reading: dict[str, Any] = {"rows": rows, "instance": which}
    shop = sb.read(instance, **reading)
    for path in output or []:
        require_writable(path, [Path(instance)])
    status = 0
    try:
        result = sb.solve(
            shop,
            objective,
            algorithm,
            time_limit=time_limit,
            iterations=iterations,
            target=target,
            seed=seed,
            backend=backend,
            threads=threads,
            initial=None if initial is None else saved_document(initial)["sequences"],
            display=sys.stderr.isatty(),
        )
    except sb.Interrupted as interruption:
        result, status = interruption.result, INTERRUPTED
        print("interrupted; this is the best schedule so far", file=sys.stderr)
    try:
        for path in output or []:
            write_atomically(path, to_json(result, reading).encode())
    finally:  # a full disk must not cost the result
        print(to_json(result, reading).rstrip() if as_json else result.summary())
    raise typer.Exit(status)
