"""Plans for a spread of 30%, scored on 10,000 scenarios that no search has seen."""

import time
from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from statistics import fmean

import by_hand
import numpy as np
from common import main, print_table
from plants import staged_plants

import shopbeam as sb

SPREAD, SECONDS, BASELINE_SECONDS, SCORING_SEED = 0.3, 2, 10, 99
BASELINE_SCENARIOS = 128, 512
BASELINE_HEATS = {"makespan": 1e-4, "tardiness": 1e-3}  # as shares of the start's mean
OBJECTIVES = "makespan", "tardiness"


def lines() -> Iterator[sb.Shop]:
    """Tight and loose dates take turns."""
    sizes = (50, 10), (50, 20), (100, 10), (100, 20), (200, 10), (200, 20)
    for number, (jobs, machines) in enumerate(sizes):
        tightness = 0.4 if number % 3 else 0.15
        yield sb.generate(
            "taillard", jobs, machines, 7000 + number, due_dates="pv", tightness=tightness
        )


def scored(result: sb.Result) -> sb.Outlook:
    """The same scenarios for every plan of a shop."""
    return sb.simulate(result, spread=SPREAD, seed=SCORING_SEED)


def _annealed(nominal: sb.Result, count: int) -> sb.Result:
    shop, order = nominal.shop, np.array(nominal.sequences[0])
    times = np.ascontiguousarray(
        sb.scenarios(shop, count, SPREAD, 5).transpose(1, 2, 0), np.float32
    )
    due = np.array(shop.due_dates if nominal.objective == "tardiness" else [], np.float32)
    heat = BASELINE_HEATS[nominal.objective] * sb.simulate(nominal, spread=SPREAD, count=256).mean
    by_hand.anneal(times, order, due, 1, heat)
    started, trial_steps = time.perf_counter(), 4000
    by_hand.anneal(times, order, due, trial_steps, heat)
    steps = int(trial_steps * BASELINE_SECONDS / (time.perf_counter() - started))
    return replace(nominal, sequences=[by_hand.anneal(times, order, due, steps, heat).tolist()])


def baseline(_: Namespace) -> None:
    """Against plain annealing from our nominal plan, with its better number of scenarios."""
    rows = []
    for objective in OBJECTIVES:
        for shop in lines():
            nominal = sb.solve(shop, objective, time_limit=SECONDS)
            ours = scored(sb.solve(shop, objective, spread=SPREAD, time_limit=SECONDS)).mean
            with ThreadPoolExecutor(len(BASELINE_SCENARIOS)) as pool:
                plans = list(pool.map(partial(_annealed, nominal), BASELINE_SCENARIOS))
            theirs, before = min(scored(plan).mean for plan in plans), scored(nominal).mean
            change = 100 * (ours / theirs - 1), 100 * (ours / before - 1)
            rows.append([objective, f"{shop.jobs}×{shop.machines}", before, theirs, ours, *change])
    header = "nominal", "by hand", "auto", "% against by hand", "% against nominal"
    print_table(["objective", "shop", *header], rows)


def kinds(_: Namespace) -> None:
    """The gain on a nominal plan that had all the time, and that of minimising the quantile."""
    plants = staged_plants(7000)
    ruled = [sb.generate("plant", jobs, 8, 7000 + jobs, due_dates="pv") for jobs in (60, 150)]
    groups = {"lines": list(lines()), "lines with setups": ruled}
    groups |= {"stages": plants[:4], "parallel machines": plants[4:]}
    rows = []
    for name, shops in groups.items():
        for objective in OBJECTIVES:
            means, tails = [], []
            for shop in shops:
                solve = partial(sb.solve, shop, objective, time_limit=SECONDS)
                nominal, mean = scored(solve()), scored(solve(spread=SPREAD))
                safe = scored(solve(spread=SPREAD, risk=0.95))
                means.append(100 * (mean.mean / nominal.mean - 1))
                tails.append(100 * (safe.quantile(0.95) / mean.quantile(0.95) - 1))
            rows.append([name, objective, len(shops), fmean(means), max(means), fmean(tails)])
    header = (
        "expected, % against nominal",
        "at worst",
        "95th percentile, % of risk=0.95 against mean",
    )
    print_table(["kind", "objective", "shops", *header], rows)


if __name__ == "__main__":
    main(__doc__, {"baseline": baseline, "kinds": kinds})
