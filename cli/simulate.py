"""The command that plays a saved plan through scenarios."""

import json
import math
from pathlib import Path
from typing import Annotated, Any, cast

import numpy as np
from typer import Argument, Option

import shopbeam as sb
from shopbeam.cli import options
from shopbeam.model.outlook import SAFE


def simulate(
    saved: Annotated[Path, Argument(metavar="RESULT.json", help="What `solve` wrote.")],
    spread: Annotated[
        str | None,
        Option(
            metavar="30%",
            help="How much times vary: one share, or one for each machine, with commas.",
        ),
    ] = None,
    scenarios: Annotated[
        Path | None,
        Option(metavar="FILE.npy", help="Times of your own, as [scenario, job, machine]."),
    ] = None,
    count: Annotated[int | None, Option(metavar="N", help="The scenarios to draw; 10,000.")] = None,
    seed: Annotated[int | None, Option(metavar="N", help="Of the draws; 0.")] = None,
    backend: Annotated[str, Option(metavar="auto|cpu|gpu", help="Where to work.")] = "auto",
    threads: Annotated[int | None, Option(metavar="N", help="The CPU's threads.")] = None,
    as_json: options.AsJson = False,
) -> None:
    """Say what a plan is worth when times vary, and each order's chance of being late."""
    if (spread is None) == (scenarios is None):
        raise sb.InputError("give --spread 30% or --scenarios FILE.npy, but not both")
    given: dict[str, Any] = {
        name: own for name, own in (("count", count), ("seed", seed)) if own is not None
    }
    if scenarios is not None and given:
        raise sb.InputError(f"--{min(given)} is for drawn scenarios, and goes with --spread")
    given |= (
        {"spread": _shares(str(spread))} if scenarios is None else {"scenarios": _table(scenarios)}
    )
    outlook = sb.simulate(
        sb.read_result(saved), **given, backend=cast(Any, backend), threads=threads
    )
    print(json.dumps(_document(outlook)) if as_json else outlook)


def _shares(text: str) -> float | list[float]:
    parts = [part.strip() for part in text.split(",")]
    try:
        shares = [float(part[:-1]) / 100 if part.endswith("%") else float(part) for part in parts]
    except ValueError:
        raise sb.InputError(f"--spread must be a share such as 30% or 0.3, not {text!r}") from None
    return shares if len(shares) > 1 else shares[0]


def _table(path: Path) -> Any:
    try:
        return np.lib.format.open_memmap(path, mode="r")
    except OSError as error:
        raise sb.InputError(f"{path}: {error.strerror}") from None
    except (ValueError, EOFError, SyntaxError):
        raise sb.InputError(f"{path}: this is no array of numbers from numpy.save") from None


def _document(outlook: sb.Outlook) -> dict[str, Any]:
    return {
        "objective": outlook.objective,
        "scenarios": len(outlook.values),
        "planned": outlook.planned,
        "mean": outlook.mean,
        "standard_error": None if math.isnan(outlook.standard_error) else outlook.standard_error,
        "percentile_95": outlook.quantile(SAFE),
        "jobs": list(outlook.shop.job_names),
        "late_chance": outlook.late_chance.tolist(),
        "ends_95": outlook.completion_quantile(SAFE).tolist(),
    }
