"""Measures `auto` against the best-known values, on all cores, with one run each.

python benchmarks/scripts/quality.py [PART...] [--sample 1]
"""

import csv
from argparse import Namespace
from collections.abc import Callable
from statistics import fmean
from typing import Any

import numpy as np
from common import SIZES, against_a_table, campaign, main, print_table, sampled, taillard
from fitting_shops import fitting_times

import shopbeam as sb
from shopbeam.algorithms.published.parallel_descents import DESCENT_VARIANTS
from shopbeam.benchmarks import Report
from shopbeam.benchmarks.statistics import grouped
from shopbeam.evaluator.cores import own_cores

PEERS = {"ta081": 6239, "ta101": 11297, "ta111": 26192, "VFR400_40_1": 23317, "VFR800_60_1": 46579}
TABLE_9 = dict(zip(DESCENT_VARIANTS, (0.94, 0.85, 0.80, 0.60, 0.67, 0.68, 0.50), strict=True))


def by_size(reports: dict[str, Report]) -> None:
    """A row for each campaign on Taillard's shops."""
    rows = []
    for name, report in reports.items():
        (row,) = report.standings
        counts = (
            sum("record_file" in run for run in report.runs),
            sum(run["status"] == "optimal" for run in report.runs),
        )
        rows.append(
            [
                name,
                len(report.runs),
                row.deviation,
                *counts,
                *(f"{row.by_size[size]:.2f}" for size in SIZES),
            ]
        )
    print_table(["Problem", "Runs", "Mean", "Better", "Proved", *SIZES], rows)


def makespan(given: Namespace) -> None:
    """Taillard's shops."""
    by_size({"makespan": campaign(given, "taillard", taillard(given.sample))})


def variants(given: Namespace) -> None:
    """The first of each of Taillard's sizes, for the other problems."""
    options: dict[str, Any] = {
        "flowtime": {"objective": "flowtime"},
        "blocking": {"blocking": True},
    }
    options |= {f"factories-{count}": {"factories": count} for count in (2, 4, 6)}
    by_size({name: campaign(given, name, taillard(1), **own) for name, own in options.items()})


def vrf(given: Namespace) -> None:
    """The large shops of Vallada, Ruiz and Framinan."""
    jobs, machines = range(100, 900, 100), (20, 40, 60)
    files = [
        given.data / f"vrf/VFR{n}_{m}_{k + 1}_Gap.txt"
        for k in range(given.sample)
        for n in jobs
        for m in machines
    ]
    report = campaign(given, "vrf", files)
    (row,), better = report.standings, sum("record_file" in run for run in report.runs)
    print_table(
        ["Machines \\ jobs", *jobs],
        [[m, *(f"{row.by_size[f'{n}×{m}']:+.2f}" for n in jobs)] for m in machines],
    )
    firsts = fmean(run["deviation"] for run in report.runs[:24])
    print(f"mean {row.deviation:+.3f}, firsts {firsts:+.3f}, better on {better} of {len(files)}\n")


def one_second(given: Namespace) -> None:
    """Sets one second of `auto` against the best of the C, C++ and Rust peers at 10 s."""
    sources = [name if name[:2] == "ta" else given.data / f"vrf/{name}_Gap.txt" for name in PEERS]
    values = [sb.solve(sb.read(source), time_limit=1, backend="cpu").value for source in sources]
    print_table(["", *PEERS], [["`auto`, 1 s", *values], ["best peer, 10 s", *PEERS.values()]])


def tardiness(given: Namespace) -> None:
    """The shops of Vallada, Ruiz and Minella. A miss is over 1% above a value over 1,000."""
    runs = campaign(given, "tardiness", sampled(given, "tardiness"), objective="tardiness").runs
    rows = []
    for machines, own in {**grouped(runs, lambda run: run["machines"]), "all": runs}.items():
        ours, known = (sum(run[key] for run in own) for key in ("value", "best_known"))
        above = [100 * (r["value"] / r["best_known"] - 1) for r in own if r["best_known"] > 1000]
        counts = sum("record_file" in run for run in own), sum(one > 1 for one in above)
        rows.append((machines, len(own), 100 * (ours / known - 1), *counts, len(above), max(above)))
    print_table(["Machines", "Runs", "Sum, %", "Better", "Misses", "Of", "Worst"], rows)


def one_machine(given: Namespace) -> None:
    """The weighted tardiness of Crauwels, Potts and Van Wassenhove's shops, at 1 s."""
    runs = against_a_table(given, "one_machine", objective="tardiness", time_limit=1)
    missed = [run["instance"] for run in runs if run["value"] > run["best_known"]]
    print(f"at the best known: {len(runs) - len(missed)} of {len(runs)}", *missed, "\n")


def flowtime_bounds(given: Namespace) -> None:
    """The bound that `auto` reports after 10 s, on Taillard's 100×5, 100×10 and 50×20."""
    names = [f"ta{first + k:03}" for first in (61, 71, 51) for k in range(given.sample)]
    runs = campaign(given, "flowtime-bounds", names, objective="flowtime").runs
    rows = [
        (r["instance"], r["deviation"], 100 * (r["lower_bound"] / r["best_known"] - 1))
        for r in runs
    ]
    print_table(["Shop", "Value, %", "Bound, %"], rows)


def long_runs(given: Namespace) -> None:
    """VRF's shops of 100 jobs, from the last of each size, at 10 s and at 2 minutes."""
    numbers = range(10, 10 - given.sample, -1)
    files = [given.data / f"vrf/VFR100_{m}_{k}_Gap.txt" for k in numbers for m in (20, 40, 60)]
    rows = []
    for seconds in 10, 120:
        (row,) = campaign(given, f"vrf-{seconds}s", files, time_limit=seconds).standings
        rows.append((seconds, row.deviation, *row.by_size.values()))
    print_table(["Seconds", "Mean", "20 machines", "40", "60"], rows)


def bottlenecks(given: Namespace) -> None:
    """One run of 5 s against ten of 0.5 s that each go on from the last, on one thread."""
    rows = []
    for jobs, machines in (400, 30), (200, 20), (800, 40):
        leads = []
        for seed in range(max(1, given.sample // 3)):
            random = np.random.default_rng([jobs, seed, 1])
            shop = sb.FlowShop(fitting_times(random, jobs, machines, "bottleneck"))
            whole, chained = sb.solve(shop, time_limit=5, threads=1, backend="cpu"), None
            for link in range(10):
                chained = sb.solve(
                    shop, time_limit=0.5, threads=1, backend="cpu", seed=link, initial=chained
                )
                if chained.status == "optimal":
                    break
            assert chained is not None
            leads.append(100 * (whole.value / chained.value - 1))
        rows.append((f"{jobs}×{machines}", fmean(leads), max(leads)))
    print_table(["Shops", "One run, % above the chain", "Worst"], rows)


def parallel_files(given: Namespace) -> list[Any]:
    """Lists the shops of parallel machines. A sample takes the same sizes from each family."""
    files = sorted(given.data.glob("parallel/*.txt"))
    return [path for index, path in enumerate(files) if index % 20 * 7 % 20 < 2 * given.sample]


def by_family(given: Namespace, values: dict[str, dict[str, float]]) -> None:
    """Mean deviations from two hours of CPLEX."""
    table = csv.DictReader(
        (given.data / "best_known/parallel_makespan.csv").read_text().splitlines()
    )
    cplex = {row["instance"]: int(row["cplex_2h_2010"]) for row in table}
    families, rows = sorted({name.partition("_")[0] for name in cplex}), []
    for label, found in values.items():
        deviations = {name: 100 * (value / cplex[name] - 1) for name, value in found.items()}
        means = [
            fmean(x for name, x in deviations.items() if name.startswith(f"{family}_"))
            for family in families
        ]
        rows.append(
            [
                label,
                len(found),
                fmean(deviations.values()),
                TABLE_9.get(label.split(",")[0], ""),
                *(f"{x:.2f}" for x in means),
            ]
        )
    print_table(["Algorithm", "Runs", "Mean", "Paper, 15 s", *families], rows)


def on_parallel_machines(
    name: str, algorithms: list[str], seconds: float, is_alone: bool
) -> Callable[[Namespace], None]:
    """Makes a part for these algorithms. The paper's run on one thread, as they did there."""

    def part(given: Namespace) -> None:
        options = {"threads": 1, "workers": given.workers} if is_alone else {}
        runs = campaign(
            given,
            name,
            parallel_files(given),
            algorithms=algorithms,
            problem="parallel",
            time_limit=seconds,
            **options,
        ).runs
        groups = grouped(runs, lambda run: f"{run['algorithm']}, {seconds} s")
        by_family(
            given,
            {
                label: {run["instance"]: run["value"] for run in own}
                for label, own in groups.items()
            },
        )
        print(
            f"proved {sum(run['status'] == 'optimal' for run in runs)}, better than the table "
            f"{sum('record_file' in run for run in runs)}\n"
        )

    return part


def plain_highs(given: Namespace) -> None:
    """HiGHS on the whole model, against `auto`, each with all cores for 15 s."""
    import highspy

    runs = campaign(
        given, "parallel", parallel_files(given), problem="parallel", time_limit=15
    ).runs
    ours = {run["instance"]: run["value"] for run in runs}
    values: dict[str, dict[str, float]] = {"auto": {}, "HiGHS": {}}
    for path in parallel_files(given):
        shop = sb.read(path, problem="parallel")
        highs = highspy.Highs()
        for option, value in (
            ("output_flag", False),
            ("time_limit", 15.0),
            ("parallel", "on"),
            ("mip_rel_gap", 0.0),
        ):
            highs.setOptionValue(option, value)
        chosen, span = highs.addBinaries(shop.jobs, shop.machines), highs.addIntegral()
        highs.addConstrs(chosen.sum(axis=1) == 1)
        highs.addConstrs((chosen * shop.times).sum(axis=0) <= span)
        highs.minimize(span)
        machines = (
            np.array(highs.getSolution().col_value)[:-1].reshape(shop.times.shape).argmax(axis=1)
        )
        values["HiGHS"][shop.name] = sb.evaluate(shop, [machines])[0]
        values["auto"][shop.name] = ours[shop.name]
    by_family(given, values)


def cp_sat(_: Namespace) -> None:
    """OR-Tools through PyJobShop, with all cores for 10 s. It needs `pip install pyjobshop`."""
    import pyjobshop

    rows = []
    for name in "ta001", "ta021", "ta051", "ta081", "ta101":
        shop, model = sb.read(name), pyjobshop.Model()
        machines, tasks = [model.add_machine() for _ in range(shop.machines)], []
        for times in shop.times.tolist():
            job = model.add_job()
            tasks.append([model.add_task(job) for _ in times])
            for step, (machine, time) in enumerate(zip(machines, times, strict=True)):
                model.add_mode(tasks[-1][step], machine, time)
                if step:
                    model.add_end_before_start(tasks[-1][step - 1], tasks[-1][step])
        for step in range(1, shop.machines):
            model.add_same_sequence(
                machines[step - 1],
                machines[step],
                [row[step - 1] for row in tasks],
                [row[step] for row in tasks],
            )
        ours = sb.solve(shop, time_limit=10, backend="cpu")
        theirs = model.solve(time_limit=10, display=False, num_workers=len(own_cores())).objective
        rows.append(
            (name, ours.best_known, ours.value, round(theirs) if theirs < np.inf else "none found")
        )
    print_table(["Shop", "Best known", "shopbeam", "CP-SAT"], rows)


PARTS = {
    part.__name__: part
    for part in (
        makespan,
        vrf,
        one_second,
        variants,
        tardiness,
        one_machine,
        flowtime_bounds,
        long_runs,
        bottlenecks,
        plain_highs,
        cp_sat,
    )
} | {
    "parallel": on_parallel_machines("parallel", ["auto"], 15, False),
    "parallel_seven": on_parallel_machines("parallel-seven", list(DESCENT_VARIANTS), 2, True),
    "parallel_nvst": on_parallel_machines("parallel-nvst", ["nvst-ig+"], 15, True),
}

if __name__ == "__main__":
    main(__doc__, PARTS)
