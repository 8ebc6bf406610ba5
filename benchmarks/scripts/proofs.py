"""Measures how soon optima are proved, and how high the bounds get, on all cores.

python benchmarks/scripts/proofs.py [PART...]
"""

import json
from argparse import Namespace
from itertools import product
from typing import Any

import numpy as np
from common import main, print_table
from speed import in_a_process

import shopbeam as sb

RULES = "plain", "setups", "releases", "blocking"
PUBLISHED_BOUNDS = {"ta051": 3771, "ta081": 6135, "ta101": 11158}


def small_line(jobs: int, machines: int, rule: str) -> sb.FlowShop:
    """Times from 1 to 99, and due dates that leave about half the jobs late."""
    random = np.random.default_rng([jobs, machines, RULES.index(rule)])
    span = 55 * (jobs + machines)
    options: dict[str, Any] = {
        "plain": {},
        "setups": {"setup_times": random.integers(1, 50, (machines, jobs, jobs))},
        "releases": {"release_dates": random.integers(0, span // 3, jobs)},
        "blocking": {"blocking": True},
    }
    due_dates = random.integers(span // 3, span, jobs)
    return sb.FlowShop(
        random.integers(1, 100, (jobs, machines)), due_dates=due_dates, **options[rule]
    )


def small(_: Namespace) -> None:
    """`auto` for 10 s on lines of 3 to 8 machines, with each rule in turn."""
    rows, usual = [], ("makespan", "flowtime", "tardiness")
    for jobs, objectives in (12, usual), (15, usual), (12, ("earliness-tardiness",)):
        results = [
            sb.solve(small_line(jobs, machines, rule), objective, backend="cpu")
            for machines, rule, objective in product(range(3, 9), RULES, objectives)
        ]
        seconds = [result.seconds for result in results if result.status == "optimal"]
        proved = f"{len(seconds)} of {len(results)}"
        rows.append((jobs, ", ".join(objectives), proved, float(np.median(seconds)), max(seconds)))
    print_table(["Jobs", "Objectives", "Proved", "Median seconds", "Most"], rows)


def twenty(_: Namespace) -> None:
    """Taillard's shops of 20×20, under `auto` for 10 s and under `exact` for 5 minutes."""
    rows = []
    for name in (f"ta0{number}" for number in range(21, 31)):
        result = sb.solve(sb.read(name), backend="cpu")
        printed, _wall, megabytes = in_a_process(
            "solve", name, "--algorithm", "exact", "--time-limit", 300, "--json"
        )
        found = json.loads(printed)
        rows.append(
            (
                name,
                result.status,
                result.seconds,
                found["status"],
                found["seconds"],
                round(megabytes),
            )
        )
    print_table(["Shop", "`auto`", "Seconds", "`exact`", "Seconds", "MB"], rows)


def bounds(given: Namespace) -> None:
    """The bounds of `auto` at 10 s, and of `exact` at `--sample` minutes."""
    rows = []
    for name, published in PUBLISHED_BOUNDS.items():
        runs = ("auto", 10), ("exact", 60 * given.sample)
        found = [
            sb.solve(sb.read(name), algorithm=spec, time_limit=limit, backend="cpu").lower_bound
            for spec, limit in runs
        ]
        rows.append((name, *found, published))
    print_table(["Shop", "`auto`", "`exact`", "Best published"], rows)


if __name__ == "__main__":
    main(__doc__, {part.__name__: part for part in (small, twenty, bounds)})
