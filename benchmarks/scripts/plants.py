"""Measures `auto` on shops with a plant's rules, on all cores, with one run each.

python benchmarks/scripts/plants.py [PART...] [--sample 1]
"""

import json
import resource
import subprocess
import tempfile
import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
from common import against_a_table, campaign, main, print_table, sampled, taillard

import shopbeam as sb
from shopbeam.benchmarks.statistics import grouped
from shopbeam.evaluator.cores import own_cores
from shopbeam.model.shop import Shop
from shopbeam.model.timing.open_hours import OpenHours
from shopbeam.reports.spreadsheets import to_workbook
from shopbeam.reports.tables import Table

Run = dict[str, Any]
OBJECTIVES = "makespan", "flowtime", "tardiness"
OUR_SECONDS, BASELINE_SECONDS = 2, 20
_WEEK_OVER_SHIFTS = 5  # no order that the baseline tries ends so many times later than NEH's
_BASELINE = Path(__file__).with_name("anneal.cpp")


def by_group(runs: list[Run], group: Callable[[Run], object]) -> None:
    """A row for each group of runs, with percentages above the table."""
    rows = []
    for name, own in sorted(grouped(runs, group).items(), key=str):
        above, bounds = (
            [100 * (run[key] / run["best_known"] - 1) for run in own]
            for key in ("value", "lower_bound")
        )
        counts = sum(x <= 0 for x in above), sum(x < 0 for x in above)
        proved = sum(run["status"] == "optimal" for run in own)
        rows.append((name, len(own), fmean(above), max(above), *counts, fmean(bounds), proved))
    print_table(["Jobs", "Runs", "Mean", "Worst", "As good", "Better", "Bound", "Proved"], rows)


def setups(given: Namespace) -> None:
    """The flow shops of Ruiz, Maroto and Alcaraz."""
    report = campaign(given, "sdst_flowshop", sampled(given, "sdst_flowshop"))
    by_group(report.runs, lambda run: min(run["jobs"], 100))


def no_wait(given: Namespace) -> None:
    """Taillard's shops without waits."""
    runs = campaign(given, "no_wait", taillard(given.sample), no_wait=True).runs
    by_group(runs, lambda run: run["jobs"])
    by_group(runs, lambda _: "all")


def baseline_input(shop: Any, objective: str) -> str:
    """Writes a generated plant as anneal.cpp reads it. Flowtime is tardiness from moment 0."""
    is_line = isinstance(shop, sb.FlowShop)
    stages = [1] * shop.machines if is_line else getattr(shop, "stages", [shop.machines])
    parts = (
        [shop.jobs, shop.machines, len(stages), not is_line, objective == "makespan", *stages],
        np.nan_to_num(shop.times, posinf=-1),
        *(shop.release_dates, shop.due_dates * (objective != "flowtime"), shop.weights),
        *(shop.families, len(shop.setup_times[0]), shop.setup_times),
    )
    hours = _baseline_hours(shop) if shop.clock == "wall" else ()
    return " ".join(str(int(x)) for part in (*parts, *hours) for x in np.ravel(part))


def _baseline_hours(shop: Any) -> Iterator[Any]:
    yield 1
    stop = _WEEK_OVER_SHIFTS * sb.solve(shop, algorithm="neh", iterations=0).value
    for machine, spans in enumerate(OpenHours.of(shop, stop).closed):
        yield from (bool(shop.unbroken and shop.unbroken[machine]), len(spans), spans)
    yield from ([] if shop.min_waits is None else shop.min_waits[0], 0)


@contextmanager
def baseline_program(source: Path = _BASELINE) -> Iterator[str]:
    """Builds anneal.cpp."""
    with tempfile.TemporaryDirectory() as folder:
        program = f"{folder}/anneal"
        subprocess.check_call(["c++", "-O3", "-march=native", "-std=c++17", source, "-o", program])
        yield program


def _require_agreement(shop: Any, objective: str, lists: list[list[int]], value: int) -> None:
    """Times the baseline's schedule by our own rules."""
    ends = sb.Schedule(shop, lists[:1] if isinstance(shop, sb.FlowShop) else lists).completions
    late = np.maximum(0, ends - shop.due_dates * (objective != "flowtime"))
    assert value == (ends.max() if objective == "makespan" else late @ shop.weights)


def against_the_baseline(
    given: Namespace, name: str, shops: list[Shop], source: Path = _BASELINE
) -> None:
    """Compares `auto` with anneal.cpp, which gets a core and ten times the time."""
    cases = [(shop, objective) for shop in shops for objective in OBJECTIVES]
    saved = given.output / f"{name}-baseline-{given.sample}.json"
    if not saved.exists():
        with baseline_program(source) as program, ThreadPoolExecutor(len(own_cores())) as pool:

            def annealed(case: tuple[Shop, str]) -> int:
                command, plant = [program, str(BASELINE_SECONDS)], baseline_input(*case)
                value, *lists = subprocess.check_output(
                    command, input=plant, text=True
                ).splitlines()
                _require_agreement(
                    *case, [list(map(int, own.split())) for own in lists], int(value)
                )
                return int(value)

            values = list(pool.map(annealed, cases))
        saved.parent.mkdir(parents=True, exist_ok=True)
        saved.write_text(json.dumps(values))
    rows = []
    for (shop, objective), theirs in zip(cases, json.loads(saved.read_text()), strict=True):
        ours = sb.solve(shop, objective, time_limit=OUR_SECONDS, backend="cpu").value
        rows.append((shop.name, objective, ours, theirs, 100 * (ours - theirs) / max(theirs, 1)))
    print_table(["Shop", "Objective", "auto", "Baseline", "Above"], rows)
    print_table(
        ["Objective", "Mean", "Worst"],
        [
            (goal or "all", fmean(above), max(above))
            for goal in (*OBJECTIVES, "")
            if (above := [row[-1] for row in rows if goal in row[1]])
        ],
    )


def lines(given: Namespace) -> None:
    """Generated lines with families, release dates and due dates."""
    shops = [
        sb.generate("plant", jobs, machines, 1000 + jobs, release_dates=True, due_dates="pv")
        for jobs, machines in ((80, 5), (120, 10), (200, 4), (300, 8))
    ]
    against_the_baseline(given, "lines", shops)


def hybrid(given: Namespace) -> None:
    """The three public sets of hybrid flow shops."""
    for name, seconds in ("hybrid_carlier", 2), ("hybrid_vf", 10), ("hybrid_pan", 10):
        print(name)
        by_group(against_a_table(given, name, time_limit=seconds), lambda _: "all")


def parallel_setups(given: Namespace) -> None:
    """The parallel machines of Vallada and Ruiz."""
    runs = against_a_table(given, "parallel_setups", time_limit=15)
    by_group(runs, lambda run: "up to 12" if run["jobs"] <= 12 else "50 to 250")


def staged_plants(seed: int = 1000) -> list[Shop]:
    """Generated plants with unrelated machines, skips, families and dates."""
    sizes = (
        (60, [2, 3, 1]),
        (100, [3, 1, 4, 2]),
        (200, [2, 4, 3]),
        (150, [3] * 5),
        (80, [4]),
        (200, [8]),
    )
    dates: dict[str, Any] = {"release_dates": True, "due_dates": "pv"}
    return [
        sb.generate("plant", jobs, seed=seed + jobs, stages=own, **dates) for jobs, own in sizes
    ]


def stages(given: Namespace) -> None:
    """Those plants, against the baseline."""
    against_the_baseline(given, "stages", staged_plants())


def families(given: Namespace) -> None:
    """Plants of 40 to 300 jobs with six families and uneven stages, against the baseline."""
    sizes = (40, [3, 1, 4, 2]), (60, [3, 1, 4, 2]), (120, [2, 3, 2]), (300, [3, 1, 4, 2])
    options: dict[str, Any] = {"families": 6, "release_dates": True, "due_dates": "pv"}
    shops = [sb.generate("plant", n, seed=2000 + n, stages=own, **options) for n, own in sizes]
    against_the_baseline(given, "families", shops)


def seeds(_: Namespace) -> None:
    """Five seeds of 10 s each, on plants of 150 orders with dates that most of them can meet."""
    options: dict[str, Any] = {"release_dates": True, "due_dates": "pv", "tightness": 0.1}
    rows = []
    for number, sizes in enumerate(([2, 3, 1], [3, 1, 4, 2], [2, 4, 3], [2, 2, 2, 2])):
        shop = sb.generate("plant", 150, seed=3000 + number, stages=sizes, **options)
        found = [sb.solve(shop, "tardiness", seed=seed, backend="cpu") for seed in range(5)]
        values, late = [one.value for one in found], np.asarray(found[0].schedule.lateness) > 0
        spread = 100 * (max(values) / max(min(values), 1) - 1)
        rows.append((shop.name, late.sum(), min(values), round(fmean(values)), max(values), spread))
    print_table(["Shop", "Late orders", "Best", "Mean", "Worst", "Worst above best, %"], rows)


def decoding(_: Namespace) -> None:
    """Times `evaluate` on one thread against the baseline's `price`, on the same random orders."""
    shop = sb.generate("plant", 100, stages=[3] * 5, release_dates=True, due_dates="pv")
    orders = np.random.default_rng(0).permuted(np.tile(np.arange(100), (10_000, 1)), axis=1)
    text = f"{baseline_input(shop, 'tardiness')} {' '.join(map(str, orders.flat))}"
    ours, theirs = [], []
    with baseline_program() as program:
        for _turn in range(5):
            started = time.perf_counter()
            total = sb.evaluate(shop, orders, "tardiness", backend="cpu", threads=1).sum()
            ours.append(time.perf_counter() - started)
            printed = subprocess.check_output(
                [program, "0", str(len(orders))], input=text, text=True
            )
            theirs.append(float(printed.split()[0]))
    assert abs(total / int(printed.split()[1]) - 1) < 0.01  # it breaks ties in another way
    rates = len(orders) / min(ours), len(orders) / min(theirs)
    print_table(
        ["Orders a second", "Baseline", "Ratio"], [(*map(round, rates), rates[0] / rates[1])]
    )


def optima(_: Namespace) -> None:
    """Compares `auto` at 2 s with the optima that CP-SAT proves, on small shops with every rule."""
    optima_of(has_hours=False)


def optima_of(has_hours: bool) -> None:
    """The same, perhaps with closed time. CP-SAT is then slow, and gets fewer, smaller shops."""
    from cp_model import proved_optimum, shop_with_every_rule

    found = []
    for seed, (jobs, sizes) in enumerate(
        [(6, [2, 1, 2]), (7, [2, 2]), (8, [1, 2, 1]), (9, [3])] * (1 if has_hours else 3)
    ):
        shop = shop_with_every_rule(jobs - 2 * has_hours, sizes, seed, has_hours)
        for objective in OBJECTIVES:
            if (optimum := proved_optimum(shop, objective)) is not None:
                result = sb.solve(shop, objective, time_limit=OUR_SECONDS, backend="cpu")
                assert result.lower_bound <= optimum <= result.value
                found.append((result.value == optimum, result.status == "optimal"))
    print_table(["Proved by CP-SAT", "Reached", "Proved"], [(len(found), *np.sum(found, axis=0))])


def workbook(_: Namespace) -> None:
    """Times reading 5,000 orders on 50 machines, with times by product and by order."""
    random, rows = np.random.default_rng(0), []
    machines = [[f"Machine {m}", f"Stage {m // 5}", 1 + m % 3 / 4] for m in range(50)]
    pairs = [[f"F{a}", f"F{b}", (a * b) % 40] for a in range(50) for b in range(50)]
    due = [datetime(2026, 3, 2) + timedelta(hours=job) for job in range(5000)]
    orders = [[f"O{j}", f"P{j % 400}", f"F{j % 50}", 1 + j % 90, due[j]] for j in range(5000)]
    for key, count in ("Product", 400), ("Order", 5000):
        times = random.integers(1, 999, (count, 50)) / 10
        sheets = {
            "Orders": Table(["Order", "Product", "Family", "Quantity", "Due"], orders),
            "Times": Table(
                [key, *(f"Machine {m} (min)" for m in range(50))],
                [[f"{key[0]}{row}", *own] for row, own in enumerate(times.tolist())],
            ),
            "Machines": Table(["Machine", "Stage", "Speed"], machines),
            "Setups": Table(["From", "To", "Time (min)"], pairs),
            "Shifts": Table(["Days", "From", "To"], [["Mon-Fri", "06:00", "22:00"]]),
        }
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "plant.xlsx")).write_bytes(to_workbook(sheets))
            started = time.perf_counter()
            sb.read(path, start="2026-03-02 06:00")
            rows.append((key, time.perf_counter() - started))
    print_table(["Times by", "Seconds"], rows)


def large(_: Namespace) -> None:
    """The time and memory that very large plants take, with a limit of 10 s."""
    dates: dict[str, Any] = {"release_dates": True, "due_dates": "pv"}
    rows = []
    for shop in (
        sb.generate("plant", 3000, stages=[4] * 10, **dates),
        sb.generate("plant", 5000, 20, families=50, **dates),
    ):
        for objective in OBJECTIVES:
            result = sb.solve(shop, objective, time_limit=10, backend="cpu")
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
            rows.append(
                (shop.name, objective, result.value, result.lower_bound, result.seconds, peak)
            )
    print_table(["Shop", "Objective", "Value", "Bound", "Seconds", "Peak MB so far"], rows)


if __name__ == "__main__":
    parts = setups, no_wait, lines, hybrid, parallel_setups, stages, families, seeds
    main(__doc__, {part.__name__: part for part in (*parts, decoding, optima, workbook, large)})
