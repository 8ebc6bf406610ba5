"""The command that plays a saved plan through scenarios."""

import json
from pathlib import Path
from typing import Annotated, Any, cast

from typer import Argument, Option

import shopbeam as sb
from shopbeam.cli.common import options
from shopbeam.reports.outlook_json import figures_of


def simulate(
    saved: Annotated[Path, Argument(metavar="RESULT.json", help="What `solve` wrote.")],
    spread: options.Spread = None,
    scenarios: options.Scenarios = None,
    count: Annotated[int | None, Option(metavar="N", help="The scenarios to draw; 10,000.")] = None,
    seed: Annotated[int | None, Option(metavar="N", help="Of the draws; 0.")] = None,
    backend: Annotated[str, Option(metavar="auto|cpu|gpu", help="Where to work.")] = "auto",
    threads: Annotated[int | None, Option(metavar="N", help="The CPU's threads.")] = None,
    as_json: options.AsJson = False,
) -> None:
    """Say what a plan is worth when times vary, and each order's chance of being late."""
    varying, result = options.variation(spread, scenarios), sb.read_result(saved)
    if (
        not varying
        and result.shop.spread is None
        and not (result.outlook and result.outlook.spread)
    ):
        raise sb.InputError("give --spread 30% or --scenarios FILE.npy")
    given: dict[str, Any] = {
        name: own for name, own in (("count", count), ("seed", seed)) if own is not None
    }
    if scenarios is not None and given:
        raise sb.InputError(f"--{min(given)} is for drawn scenarios, and goes with --spread")
    outlook = sb.simulate(result, **given | varying, backend=cast(Any, backend), threads=threads)
    print(json.dumps(figures_of(outlook)) if as_json else outlook)
