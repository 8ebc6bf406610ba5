"""Public records, found by a problem's content. docs/benchmarks.md credits the sources."""

import csv
from functools import cache
from importlib.resources import files
from typing import Any

from shopbeam.evaluator.problem import AnyProblem
from shopbeam.evaluator.routing import problem_of
from shopbeam.model.flow_shop import FlowShop


def best_known(problem: AnyProblem) -> int | None:
    """The least value in the tables, or None if the problem is in none."""
    records = _records().get((problem.jobs, problem.machines))
    return records.get(problem.fingerprint()) if records else None


def is_listed(times: list[list[Any]]) -> bool:
    """Whether these are the times of a public flow shop."""
    is_whole = all(type(time) is int for row in times for time in row)
    return is_whole and best_known(problem_of(FlowShop(times), "makespan")) is not None


@cache
def _records() -> dict[tuple[int, int], dict[str, int]]:
    text = files("shopbeam.instances").joinpath("best_known.csv").read_text()
    by_size: dict[tuple[int, int], dict[str, int]] = {}
    for row in csv.DictReader(text.splitlines()):
        size = int(row["jobs"]), int(row["machines"])
        by_size.setdefault(size, {})[row["fingerprint"]] = int(row["best_known"])
    return by_size
