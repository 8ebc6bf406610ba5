"""Measures `auto` on plants whose machines have their own hours.

python benchmarks/scripts/wall_clock.py [PART...]

Part `baseline` needs baselines/anneal.cpp beside the data, `optima` needs OR-Tools, and `breaks`
needs PyJobShop.
"""

import resource
from argparse import Namespace
from datetime import timedelta
from functools import partial
from itertools import accumulate, pairwise, permutations
from typing import Any

import numpy as np
from common import main, print_table, quickest
from plants import BASELINE_SECONDS, OUR_SECONDS, against_the_baseline, optima_of

import shopbeam as sb
from shopbeam.evaluator.cores import own_cores
from shopbeam.model.arguments.hours import WALL_ARGUMENTS
from shopbeam.model.saved_shop import arguments_of, new_shop
from shopbeam.model.timing.open_hours import OpenHours

_DATES: dict[str, Any] = {"release_dates": True, "due_dates": "pv", "shifts": True}


def wall_plants(seed: int = 2000) -> list[Any]:
    """Generated plants with mixed shifts, downtime, unbroken machines and a wait."""
    sizes = (80, [2, 3, 1]), (120, [3, 1, 4, 2]), (200, [2, 4, 3]), (300, [3] * 5), (150, [6])
    shops = [sb.generate("plant", n, seed=seed + n, stages=own, **_DATES) for n, own in sizes]
    return [*shops, sb.generate("plant", 100, 5, seed, **_DATES)]


def baseline(given: Namespace) -> None:
    """Against annealing in C++."""
    source = given.data.parent / "baselines" / "anneal.cpp"
    against_the_baseline(given, "wall", wall_plants(), source)


def optima(_: Namespace) -> None:
    """Against CP-SAT's optima, on small shops with every rule."""
    optima_of(has_hours=True)


def decoding(_: Namespace) -> None:
    """Times `evaluate` on one thread, with and without the closed time."""
    rows = []
    for shop in wall_plants()[:5]:
        hours = {*WALL_ARGUMENTS, "calendar", "clock"}
        plain = new_shop("hybrid", {k: x for k, x in arguments_of(shop).items() if k not in hours})
        orders = np.random.default_rng(0).permuted(np.tile(range(shop.jobs), (2048, 1)), axis=1)
        each = [sb.Evaluator(one, "tardiness", backend="cpu", threads=1) for one in (shop, plain)]
        seconds = quickest(*(partial(one.evaluate, orders) for one in each))
        rows.append(
            (shop.name, *(round(len(orders) / s) for s in seconds), seconds[1] / seconds[0])
        )
    print_table(["Shop", "Orders a second", "With no closed time", "Ratio"], rows)


def large(_: Namespace) -> None:
    """3,000 jobs on 10 stages of 4, with a limit of 10 s. Each machine has a year of exceptions."""
    drawn, rows = sb.generate("plant", 3000, stages=[4] * 10, **_DATES), []
    assert drawn.start is not None
    calendars = []
    for machine in range(drawn.machines):
        days = [drawn.start + timedelta(days=day, minutes=machine) for day in range(365)]
        extra = [(day, day + timedelta(hours=16)) for day in days]
        calendars.append(sb.Calendar("Mon-Fri 06:00-22:00", extra=extra))
    shop = new_shop("hybrid", arguments_of(drawn) | {"machine_calendars": calendars})
    for objective in "makespan", "tardiness":
        result = sb.solve(shop, objective, time_limit=10, backend="cpu")
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
        rows.append((objective, result.value, result.seconds, peak))
    print_table(["Objective", "Value", "Seconds", "Peak MB so far"], rows)


def breaks(_: Namespace) -> None:
    """Against PyJobShop, with all cores for ten times as long. Its setups never pause."""
    rows = []
    for shop in wall_plants()[:3]:
        ours = sb.solve(shop, time_limit=OUR_SECONDS, backend="cpu").value
        model = _with_breaks(shop, 3 * ours)
        theirs = model.solve(
            time_limit=BASELINE_SECONDS, display=False, num_workers=len(own_cores())
        ).objective
        rows.append((shop.name, ours, round(theirs) if theirs < np.inf else "none found"))
    print_table(["Shop", "auto", "PyJobShop"], rows)


def _with_breaks(shop: Any, stop: float) -> Any:
    import pyjobshop

    model, on_machine = pyjobshop.Model(), [dict[int, Any]() for _ in range(shop.machines)]
    closed = (own.astype(int).tolist() for own in OpenHours.of(shop, stop).closed)
    machines = [model.add_machine(breaks=list(map(tuple, own))) for own in closed]
    for job, times in enumerate(shop.times):
        order, last = model.add_job(release_date=int(shop.release_dates[job])), None
        for stage, edges in enumerate(pairwise([0, *accumulate(shop.stages)])):
            if not (usable := [m for m in range(*edges) if np.isfinite(times[m])]):
                continue
            # It has no unbroken machines, so work pauses wherever one of its machines allows it.
            may_pause = not shop.unbroken or not all(shop.unbroken[m] for m in usable)
            task = model.add_task(order, allow_breaks=may_pause)
            for machine in usable:
                model.add_mode(task, machines[machine], int(times[machine]))
                on_machine[machine][job] = task
            if last:
                model.add_end_before_start(last[0], task, int(shop.min_waits[job, last[1]]))
            last = task, stage
    for machine, tasks in enumerate(on_machine):
        for one, other in permutations(tasks, 2):
            setup = int(shop.setup_times[machine, shop.families[one], shop.families[other]])
            model.add_setup_time(machines[machine], tasks[one], tasks[other], setup)
    return model


if __name__ == "__main__":
    main(__doc__, {part.__name__: part for part in (baseline, optima, decoding, large, breaks)})
