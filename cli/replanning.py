"""The commands for a plan that exists: to time it after edits by hand, and to compare two."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument

import shopbeam as sb
from shopbeam._replanning import retiming
from shopbeam._replanning.workbook import PlanWorkbook
from shopbeam.cli.common import options
from shopbeam.cli.common.saving import hand_out, require_outputs


@options.with_reading
def retime(
    source: options.Instance,
    edited: Annotated[Path, Argument(metavar="PLAN.xlsx", help="With rows moved in its lists.")],
    objective: Annotated[str | None, options.OBJECTIVE] = None,
    now: options.Now = None,
    as_json: options.AsJson = False,
    output: options.Outputs = None,
    *,
    reading: dict[str, Any],
) -> None:
    """Give the times and measures of a plan that was edited by hand."""
    require_outputs(output or [], [*options.input_files(source, reading), edited])
    reading = options.with_start_of(PlanWorkbook(edited).plan, reading)
    result = retiming.retime(sb.read(source, **reading), edited, objective, now)
    hand_out(result, output or [], reading, as_json)
    raise typer.Exit(int(result.status == "infeasible"))


def compare(
    first: Annotated[Path, Argument(metavar="FIRST.json")],
    second: Annotated[Path, Argument(metavar="SECOND.json")],
) -> None:
    """Set two results side by side."""
    print(sb.compare(first, second))
