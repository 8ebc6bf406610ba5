"""Measures what the objectives buy on generated plants, on all cores, with one run each.

python benchmarks/scripts/objectives.py [PART...] [--sample 1]

A run has as many seconds as `--sample`. The search's settings were tuned on other seeds.
"""

from argparse import Namespace
from statistics import fmean
from typing import Any

import numpy as np
from common import main, print_table

import shopbeam as sb
from shopbeam.model.saved_shop import arguments_of, new_shop
from shopbeam.model.shop import Shop, kind_of

KINDS: dict[str, dict[str, Any]] = {
    "a line of 5": {"machines": 5},
    "8 parallel machines": {"stages": [8]},
    "stages of 2, 3, 2": {"stages": [2, 3, 2]},
    "stages of 3, 1, 4, 2": {"stages": [3, 1, 4, 2]},
}
EASY, TIGHT = (0.5, 2.0), (0.1, 0.9)
"""The range of the due dates, as shares of a good makespan."""


def dated_plants(dates: tuple[float, float], seed: int = 5000) -> list[Shop]:
    """Plants of 100 to 400 orders of each kind, with families and no weights."""
    shops = []
    for jobs in 100, 200, 400:
        for kind, options in KINDS.items():
            plant = sb.generate("plant", jobs, seed=seed + jobs, **options)
            span = sb.solve(plant, iterations=50, backend="cpu").value
            due = (np.random.default_rng(seed + jobs).uniform(*dates, jobs) * span).astype(int)
            changes = {"due_dates": due, "name": f"{jobs} orders on {kind}"}
            shops.append(new_shop(kind_of(plant), arguments_of(plant) | changes))
    return shops


def ties(given: Namespace) -> None:
    """With easy dates: the changeovers that `auto` leaves unasked, against when they are named."""
    rows = []
    for shop in dated_plants(EASY):
        unasked, named = (
            sb.solve(shop, objective, time_limit=given.sample, backend="cpu")
            for objective in ("tardiness", "tardiness,setups")
        )
        setups = unasked.measures["setups"], named.measures["setups"]
        rows.append((shop.name, unasked.value, unasked.seconds, *setups, setups[0] / setups[1]))
    print_table(["Shop", "Tardiness", "Seconds", "Unasked", "Named", "Ratio"], rows)
    print(f"mean {fmean(row[-1] for row in rows):.2f}, worst {max(row[-1] for row in rows):.2f}\n")


def late_jobs(given: Namespace) -> None:
    """With tight dates: the late jobs under `late-jobs`, against those under `tardiness`."""
    rows = []
    for shop in dated_plants(TIGHT):
        before, counted = (
            sb.solve(shop, objective, time_limit=given.sample, backend="cpu")
            for objective in ("tardiness", "late-jobs")
        )
        late = before.measures["late-jobs"], counted.value
        fewer = 100 * (late[0] - late[1]) / max(1, late[0])
        rows.append((shop.name, *late, counted.lower_bound, fewer))
    print_table(["Shop", "Under tardiness", "Under late-jobs", "Bound", "% fewer"], rows)
    print(f"mean {fmean(row[-1] for row in rows):.1f}, least {min(row[-1] for row in rows):.1f}\n")


if __name__ == "__main__":
    main(__doc__, {part.__name__: part for part in (ties, late_jobs)})
