"""Compares a campaign's entrants, by the indicators of chapter 3 of Fernandez-Viagas's thesis."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations
from statistics import fmean, stdev
from typing import Any

from shopbeam.model.objective import SETUPS, read_objective

Record = dict[str, Any]


@dataclass(frozen=True)
class Standing:
    """One algorithm on one backend and thread count. Seeds are averaged first, then instances."""

    entrant: str
    runs: int
    failed: int
    """Runs that failed or found no feasible schedule, which no mean includes."""
    deviation: float | None
    margin: float | None
    """Half the width of the 95% confidence interval."""
    by_size: dict[str, float]
    seconds: float | None
    relative_time: float | None
    is_efficient: bool


@dataclass(frozen=True)
class Comparison:
    """A paired Wilcoxon test over the instances that both entrants solved."""

    first: str
    second: str
    instances: int
    difference: float
    p_value: float
    holm_p_value: float


def add_deviations(runs: list[Record]) -> None:
    """Gives each solved run its deviation, and in `progress` that of each improvement.

    It is in percent, from the best known or else the best found. What can be 0, as tardiness can,
    takes an index from 0 for the best to 100 for the worst.
    """
    for records in grouped(runs, lambda run: run["instance"]).values():
        solved = [run for run in records if run["status"] in ("optimal", "feasible")]
        values = [run["value"] for run in solved]
        for run in solved:
            unit = reference = min(values) if run["best_known"] is None else run["best_known"]
            if takes_the_index(run["objective"]):
                reference = min(reference, *values)
                unit = max(values) - reference
            run["deviation"] = _percent(run["value"] - reference, unit)
            run["progress"] = [
                (seconds, deviation)
                for seconds, value in run.get("history", [])
                if (deviation := _percent(value - reference, unit)) is not None
            ]


def _percent(excess: float, unit: float) -> float | None:
    if unit:
        return 100 * excess / unit
    return None if excess else 0.0  # no percentage of zero exists


def mean_progress(runs: list[Record]) -> list[tuple[float, float]]:
    """The runs' mean deviation as time goes on, from when all have a schedule to the end."""
    changes = sorted(
        (seconds, number, deviation)
        for number, run in enumerate(runs)
        for seconds, deviation in run["progress"]
    )
    latest, total, steps = dict[int, float](), 0.0, []
    for seconds, number, deviation in changes:
        total += deviation - latest.get(number, 0)
        latest[number] = deviation
        if len(latest) == len(runs):
            steps.append((seconds, total / len(runs)))
    return [*steps, (max(steps[-1][0], *(run["seconds"] for run in runs)), steps[-1][1])]


def takes_the_index(objective: str) -> bool:
    """Whether the first level is often 0 at best, so that no percentage of the best will do."""
    measures = read_objective(objective).levels[0].measures
    return all(one == SETUPS or (one.uses_dates and not one.counts_earliness) for one in measures)


def label_entrants(runs: list[Record]) -> None:
    """Names each run's entrant: the spec, and the backend and threads where those vary."""
    backends, threads = ({run[axis] for run in runs} for axis in ("asked_backend", "asked_threads"))
    for run in runs:
        parts = ([run["asked_backend"]] if len(backends) > 1 else []) + (
            [f"threads={run['asked_threads']}"] if len(threads) > 1 else []
        )
        run["where"] = f" [{', '.join(parts)}]" if parts else ""
        run["entrant"] = run["algorithm"] + run["where"]


def standings(runs: list[Record]) -> list[Standing]:
    """Sums up each entrant, in the order in which they were given."""
    deviations, seconds = by_instance(runs, "deviation"), by_instance(runs, "seconds")
    sizes = {run["instance"]: f"{run['jobs']}×{run['machines']}" for run in runs}
    usual = {
        name: _mean([each[name] for each in seconds.values() if name in each]) for name in sizes
    }
    points = {
        entrant: (
            _mean(list(deviations[entrant].values())),
            _mean(
                [
                    time / mean - 1
                    for name, time in seconds[entrant].items()
                    if (mean := usual[name])
                ]
            ),
        )
        for entrant in deviations
    }
    complete = [
        (quality, time)
        for quality, time in points.values()
        if quality is not None and time is not None
    ]
    found = []
    for entrant, records in grouped(runs, lambda run: run["entrant"]).items():
        own, (quality, time) = deviations[entrant], points[entrant]
        by_size = grouped(list(own), sizes.__getitem__)
        is_efficient = (
            quality is not None
            and time is not None
            and not any(
                other != (quality, time) and other[0] <= quality and other[1] <= time
                for other in complete
            )
        )
        found.append(
            Standing(
                entrant=entrant,
                runs=len(records),
                failed=sum(run["status"] in ("failed", "infeasible") for run in records),
                deviation=quality,
                margin=margin(list(own.values())),
                by_size={
                    size: fmean(own[name] for name in names) for size, names in by_size.items()
                },
                seconds=_mean(list(seconds[entrant].values())),
                relative_time=time,
                is_efficient=is_efficient,
            )
        )
    return found


def comparisons(runs: list[Record]) -> list[Comparison]:
    """Every pair of entrants, with Holm's correction over all the pairs."""
    from scipy import stats

    deviations, tests = by_instance(runs, "deviation"), []
    for first, second in combinations(deviations, 2):
        shared = [name for name in deviations[first] if name in deviations[second]]
        # Rounding keeps equal deviations tied, whatever order they were summed in.
        differences = [
            round(deviations[first][name] - deviations[second][name], 10) for name in shared
        ]
        if len(shared) > 1:
            unequal = [difference for difference in differences if difference]
            p_value = float(stats.wilcoxon(unequal).pvalue) if len(unequal) > 1 else 1.0
            tests.append((first, second, len(shared), fmean(differences), p_value))
    return [
        Comparison(*test, p)
        for test, p in zip(tests, holm([test[-1] for test in tests]), strict=True)
    ]


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjusts p-values so that each can be set against the level for all the tests."""
    adjusted, highest = [0.0] * len(p_values), 0.0
    for rank, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        adjusted[index] = highest = max(highest, min(1.0, (len(p_values) - rank) * p_values[index]))
    return adjusted


def margin(values: Sequence[float]) -> float | None:
    """Half the width of Student's 95% interval for the mean."""
    from scipy import stats

    if len(values) < 2:
        return None
    return float(stats.t.ppf(0.975, len(values) - 1)) * stdev(values) / math.sqrt(len(values))


def by_instance(runs: list[Record], figure: str) -> dict[str, dict[str, float]]:
    """[entrant][instance]: a figure's mean over the seeds."""
    means: dict[str, dict[str, float]] = {run["entrant"]: {} for run in runs}
    known = [run for run in runs if run.get(figure) is not None]
    for (entrant, name), records in grouped(
        known, lambda run: (run["entrant"], run["instance"])
    ).items():
        means[entrant][name] = fmean(run[figure] for run in records)
    return means


def grouped(items: Sequence[Any], key: Callable[[Any], Any]) -> dict[Any, list[Any]]:
    """Groups items by a key, in order of first appearance."""
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return groups


def _mean(values: list[float]) -> float | None:
    return fmean(values) if values else None
