"""Measures planning again, on generated plants of 100 to 400 orders.

python benchmarks/scripts/again.py [PART...]
"""

import logging
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from common import main, print_table

import shopbeam as sb
from shopbeam.model.past import NO_MACHINE
from shopbeam.model.saved_shop import arguments_of, new_shop, part_of
from shopbeam.model.shop import Shop, kind_of, past_of

_SIZES = (100, [2, 3, 2]), (200, [3, 2, 4, 2]), (300, [4, 4, 3]), (400, [3] * 4), (150, [5])
_BREAKDOWN = 360  # minutes
_PLAN_SECONDS, _AGAIN_SECONDS = 10, 2


class Week(NamedTuple):
    """Monday's plan, the moment by which a third of it is done, and the shop as it is then."""

    plan: sb.Result
    now: int
    shop: Shop


@cache
def weeks(seed: int = 3000, seconds: float = _PLAN_SECONDS) -> list[Week]:
    """The last order is a rush that comes at `now`, when a machine of the first stage breaks."""
    found = []
    for jobs, stages in _SIZES:
        dates: dict[str, Any] = {"due_dates": "pv", "tightness": 0.2, "release_dates": True}
        drawn = sb.generate("plant", jobs + 1, seed=seed + jobs, stages=stages, **dates)
        own = arguments_of(drawn) | {"job_names": [f"O{job}" for job in range(jobs + 1)]}
        monday = part_of(new_shop("hybrid", own), list(range(jobs)), list(range(drawn.machines)))
        plan = sb.solve(monday, "tardiness", time_limit=seconds, backend="cpu")
        now = int(np.quantile(plan.schedule.completions, 1 / 3))
        for name, rush in ("release_dates", now), ("due_dates", now + 240), ("weights", 10):
            own[name] = [*getattr(drawn, name)[:-1].tolist(), rush]
        own["downtime"] = [[(now, now + _BREAKDOWN)], *[[]] * (drawn.machines - 1)]
        found.append(Week(plan, now, new_shop(kind_of(drawn), own)))
    return found


def moved_share(result: sb.Result) -> float:
    """The percentage of the earlier plan's remaining operations that have another machine."""
    past = past_of(result.shop)
    assert past is not None
    assert past.planned
    machines = result.schedule.machines
    return 100 * float(
        np.mean([machines[one.job, one.stage] != one.machine for one in past.planned])
    )


def _replanned(week: Week, seconds: float = _AGAIN_SECONDS, **options: Any) -> sb.Result:
    given: dict[str, Any] = {
        "previous": week.plan,
        "now": week.now,
        "time_limit": seconds,
        "backend": "cpu",
    }
    result = sb.solve(options.pop("shop", week.shop), "tardiness", **given | options)
    sb.check(result.shop, result)
    old, new = week.plan.schedule, result.schedule
    has_begun = (old.starts < week.now) & (old.machines != NO_MACHINE)
    is_early = ((new.starts < week.now) & (new.machines != NO_MACHINE))[: len(has_begun)]
    assert (is_early == has_begun).all()
    assert (new.starts[: len(has_begun)] == old.starts)[has_begun].all()
    return result


def _above(one: sb.Result, other: sb.Result) -> float:
    return 100 * (one.measures["tardiness"] / max(1, other.measures["tardiness"]) - 1)


def disrupted(_: Namespace) -> None:
    """The default price against none."""
    rows = []
    for week in weeks():
        priced, free = _replanned(week), _replanned(week, change_price=0)
        rows.append((week.shop.name, moved_share(priced), moved_share(free), _above(priced, free)))
    print_table(["Shop", "Moved, %", "With no price", "More tardiness, %"], rows)


def unchanged(_: Namespace) -> None:
    """Planning again when nothing has happened."""
    rows = []
    for week in weeks():
        result = _replanned(week, shop=week.plan.shop)
        rows.append(
            (week.shop.name, moved_share(result), 100 * (result.value / week.plan.value - 1))
        )
    print_table(["Shop", "Moved, %", "Value against the plan's, %"], rows)


def quickly(_: Namespace) -> None:
    """The value after 1 s against that after 10 s."""
    rows = [
        (week.shop.name, 100 * (_replanned(week, 1).value / _replanned(week, 10).value - 1))
        for week in weeks()
        if week.plan.shop.jobs >= 300
    ]
    print_table(["Shop", "Above, %"], rows)


def five_days(_: Namespace) -> None:
    """Each day plans again from the last day's workbook, and is checked."""

    def days(week: Week, folder: str) -> Iterator[float]:
        result = week.plan
        for day in range(5):
            result.save(path := Path(folder, f"{day}.xlsx"))
            now = week.now + day * week.now // 3
            result = sb.solve(week.shop, "tardiness", previous=path, now=now, time_limit=1)
            sb.check(week.shop, result)
            yield result.measures["changes"]

    with tempfile.TemporaryDirectory() as folder:
        rows = [(week.shop.name, *days(week, folder)) for week in weeks()]
    print_table(["Shop", "Changes on day 1", "2", "3", "4", "5"], rows)


if __name__ == "__main__":
    logging.disable()
    main(__doc__, {part.__name__: part for part in (disrupted, unchanged, quickly, five_days)})
