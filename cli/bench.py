"""The command that runs a campaign."""

import logging
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from shopbeam import InputError
from shopbeam.cli.common import options


@options.with_reading
def bench(
    instances: Annotated[
        list[str],
        Argument(
            metavar="INSTANCE...", help="Files, folders, taillard, or a range such as ta051-ta060."
        ),
    ],
    output: Annotated[
        Path, Option(metavar="FOLDER", help="Running again resumes the campaign there.")
    ],
    algorithm: Annotated[
        list[str] | None,
        Option(
            metavar="SPEC...",
            help="One or more specs, or package.module:function; by default auto.",
        ),
    ] = None,
    objective: options.Objective = "makespan",
    vary: Annotated[
        list[str] | None, Option(metavar="KEY=V1,V2,...", help="Sweep a key of the specs.")
    ] = None,
    seeds: Annotated[int, Option(metavar="N", help="Runs of each, with seeds from 0.")] = 1,
    time_limit: options.TimeLimit = None,
    time_factor: Annotated[
        float | None, Option(metavar="MS", help="A limit of MS·n·m milliseconds.")
    ] = None,
    iterations: options.Iterations = None,
    backend: Annotated[
        str, Option(metavar="auto|cpu|gpu,...", help="One, or several to compare.")
    ] = "auto",
    threads: Annotated[
        str | None, Option(metavar="N,...", help="One count, or several to compare.")
    ] = None,
    workers: Annotated[int | None, Option(metavar="N", help="Start a local Dask cluster.")] = None,
    scheduler: options.Scheduler = None,
    spread: options.Spread = None,
    risk: options.Risk = None,
    *,
    reading: dict[str, Any],
) -> None:
    """Compare algorithms on many instances, or sweep a key such as the beam's width."""
    from shopbeam import benchmarks

    sweeps = [sweep.partition("=") for sweep in vary or []]
    if len({key for key, equals, _ in sweeps if equals}) < len(sweeps):
        raise InputError("give each key once, as --vary KEY=V1,V2,...")
    backends: Any = [name.strip() for name in backend.split(",")]
    counts: Any = threads and [int(n) if n.strip().isdecimal() else n for n in threads.split(",")]
    # What was understood of each of hundreds of files would bury the rest.
    logging.getLogger("shopbeam").addFilter(
        lambda record: record.module != "read" or record.levelno > logging.INFO
    )
    report = benchmarks.bench(
        instances,
        algorithm or "auto",
        output=output,
        objective=objective,
        vary={key: values.split(",") for key, _, values in sweeps},
        seeds=seeds,
        time_limit=time_limit,
        time_factor=time_factor,
        iterations=iterations,
        backend=backends,
        threads=counts,
        workers=workers,
        scheduler=scheduler,
        display=True,
        **options.variation(spread, None, risk) | reading,
    )
    print(report.summary())
    raise typer.Exit(int(any(run["status"] == "failed" for run in report.runs)))


def with_repeated_flag(arguments: list[str]) -> list[str]:
    """Lets one --algorithm take several specs, which the parser cannot do by itself."""
    from shopbeam._listing import is_spec
    from shopbeam.benchmarks.entrants import names_a_function

    spelled: list[str] = []
    for argument in arguments:
        follows_spec = spelled[-2:-1] == ["--algorithm"] or "".join(spelled[-1:]).startswith(
            "--algorithm="
        )
        if follows_spec and (is_spec(argument) or names_a_function(argument)):
            spelled.append("--algorithm")
        spelled.append(argument)
    return spelled
