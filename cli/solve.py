"""The command that searches for a schedule, and writes its outputs."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

import shopbeam as sb
from shopbeam._loading import saved_document
from shopbeam._replanning.request import earlier_plan
from shopbeam.cli.common import options
from shopbeam.cli.common.saving import hand_out, kept_fresh, require_outputs
from shopbeam.model.text.summary import late_jobs


@options.with_reading
def solve(
    source: options.Instance,
    objective: Annotated[str | None, options.OBJECTIVE] = None,
    algorithm: Annotated[
        str, Option(metavar="SPEC", help="NAME or NAME:KEY=VALUE,... See `shopbeam algorithms`.")
    ] = "auto",
    time_limit: options.TimeLimit = None,
    iterations: options.Iterations = None,
    target: Annotated[float | None, Option(metavar="V", help="Stop at this value.")] = None,
    seed: Annotated[int, Option(metavar="N", help="For the random choices.")] = 0,
    backend: Annotated[str, Option(metavar="auto|cpu|gpu", help="Where to compute.")] = "auto",
    threads: Annotated[int | None, Option(metavar="N", help="By default one a core.")] = None,
    devices: Annotated[str | None, Option(metavar="all|0,2", help="The GPUs to use.")] = None,
    scheduler: options.Scheduler = None,
    initial: Annotated[
        Path | None, Option(metavar="RESULT.json", help="A result to start from.")
    ] = None,
    spread: options.Spread = None,
    scenarios: options.Scenarios = None,
    risk: options.Risk = None,
    checkpoint: Annotated[
        Path | None, Option(metavar="FILE", help="Keep this fresh, and go on from it if it exists.")
    ] = None,
    patience: Annotated[
        float | None, Option(metavar="S", help="Stop after so long without an improvement.")
    ] = None,
    memory: Annotated[
        str | None, Option(metavar="4GB", help="The most that the search may take.")
    ] = None,
    as_json: options.AsJson = False,
    output: options.Outputs = None,
    previous: Annotated[
        Path | None, Option(metavar="PLAN.xlsx", help="Plan again from this, or from a .json.")
    ] = None,
    now: options.Now = None,
    freeze: Annotated[
        str | None, Option(metavar="4h", help="What was to start so soon keeps its place.")
    ] = None,
    change_price: Annotated[
        float | None, Option(metavar="P", help="For each operation that is moved.")
    ] = None,
    *,
    reading: dict[str, Any],
) -> None:
    """Search for the best schedule."""
    paths, inputs = output or [], options.input_files(source, reading)
    require_outputs(paths, [*inputs, previous] if previous else inputs)
    for path in paths:
        if checkpoint is not None and path.resolve() == checkpoint.resolve():
            raise sb.InputError(
                f"{path}: this is the checkpoint; choose another name for the output"
            )
    varying = options.variation(spread, scenarios, risk)
    if plan := previous and earlier_plan(previous):
        reading, objective = options.with_start_of(plan, reading), objective or plan.own_objective
    shop = sb.read(source, **reading)
    search: Any = sb.solve
    arguments: dict[str, Any] = {"devices": devices}
    if scheduler is not None:
        from shopbeam.benchmarks import solve_on_cluster

        if devices is not None:
            raise sb.InputError(
                "each worker uses its own GPU, so --devices does not go with --scheduler"
            )
        search, arguments = solve_on_cluster, {"scheduler": scheduler}

    status = 0
    with kept_fresh(paths, reading) as callback:
        try:
            result = search(
                shop,
                "makespan" if objective is None else objective,
                algorithm,
                time_limit=time_limit,
                iterations=iterations,
                target=target,
                seed=seed,
                backend=backend,
                threads=threads,
                initial=None if initial is None else _start_from(initial),
                checkpoint=checkpoint,
                patience=patience,
                memory=memory,
                previous=plan,
                now=now,
                freeze=freeze or 0,
                change_price=change_price,
                callback=callback,
                display=sys.stderr.isatty(),
                **arguments | varying,
            )
        except sb.Interrupted as interruption:
            result, status = interruption.result, options.INTERRUPTED
            print("interrupted; this is the best schedule so far", file=sys.stderr)
    hand_out(result, paths, reading, as_json)
    if objective is None and late_jobs(result) and shop.max_tardiness is None:
        print(
            "this plan aims to end early, whatever is due; to put the due dates first, give "
            "--objective tardiness",
            file=sys.stderr,
        )
    raise typer.Exit(status or int(result.status == "infeasible"))


def _start_from(path: Path) -> Any:
    """A whole result, which brings its bound. One that was edited by hand still has its lists."""
    try:
        return sb.read_result(path)
    except (sb.InputError, sb.CheckError):
        return saved_document(path)["sequences"]
