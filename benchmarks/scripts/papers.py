"""Sets our figures beside the published tables. Every run has one thread.

python benchmarks/scripts/papers.py [PART...] [--workers N]
"""

from argparse import Namespace
from collections.abc import Callable
from statistics import fmean
from typing import Any

from common import main, print_table, taillard

import shopbeam as sb
from shopbeam.benchmarks import bench
from shopbeam.benchmarks.statistics import Record, grouped

Figures = dict[str, float | str]

NEH: Figures = {
    "neh": 3.33,
    "neh:ties=idle": 3.03,
    "neh:order=mean-deviation,ties=idle": 2.90,
    "neh:direction=both": 3.03,
    **{
        f"frb:reach={k}": x
        for k, x in zip(range(2, 13, 2), (2.33, 2.13, 1.91, 1.95, 1.87, 1.79), strict=True)
    },
    "frb:variant=3": 1.61,
    "frb:variant=5": 1.48,
}
TIED: Figures = {"neh": 2.64, "neh-first": 2.66, "neh-combination": 2.62, "neh-random": 1.89}
BEAMS: Figures = {
    "neh-delta:improve=dsi": 0.74,
    "neh-alpha:improve=dsi": 0.69,
    "neh-delta:improve=bsi": 0.98,
    "neh-alpha:improve=bsi": 0.84,
}
GREEDY: Figures = {
    "ig:local_search=false": 0.78,
    "ig": 0.44,
    "ig:ties=idle": 0.32,
    "ig:ties=idle,local_search=referenced": 0.39,
    "ig:variant=modern": "",
}
FLOWTIME: Figures = {
    **{
        f"ff:width={x}": figure
        for x, figure in (("1", 3.84), ("2", 3.42), ("n/10", 3.02), ("n/m", 3.11))
    },
    "ff:width=2,improve=fpe,reach=n/10": 2.62,
    "ff:width=n/10,improve=fpe": 2.00,
    **{
        f"{name}:width={width},improve={improve}": figure
        for width in ("1", "n/m")
        for name, improve, figure in (
            ("ff", "ic1", 1.68),
            ("ff", "ic2", 1.61),
            ("ff", "ic3", 1.60),
            ("lr", "ic2", 1.58),
        )
    },
    "ff:width=5,improve=pr1": 1.37,
    **{
        f"pch:width={x}": figure
        for x, figure in (
            ("2", 2.51),
            ("5", 1.35),
            ("10", 0.88),
            ("15", 0.64),
            ("n/10", 1.21),
            ("n", 0.19),
        )
    },
}
TARDINESS: Figures = {
    f"neh-edd:ties={rule}": figure
    for rule, figure in {
        "first": 16.85,
        "last": 16.48,
        "random": 16.79,
        "it1": 12.80,
        "it2": 13.47,
        "ct": 14.46,
        "ms": 14.18,
        "et": 14.46,
        "ms-taillard": 13.84,
    }.items()
}
JUST_IN_TIME: Figures = {"neh-edd": "", "ach1": "", "ach2": "", "ach3": "", "ach4": 1.19}
BLOCKING: Figures = {
    f"blocking-beam:width={x}": figure
    for x, figure in (("2", 2.61), ("5", 1.24), ("15", 0.69), ("n/10", 1.03), ("n", 0.33))
}


def campaign(
    given: Namespace, name: str, instances: Any, specs: Any, **options: Any
) -> list[Record]:
    """The runs, none of which may fail."""
    options |= {"threads": 1, "backend": "cpu", "workers": given.workers, "display": True}
    runs = bench(
        instances, list(specs), output=given.output / f"papers-{name}-{given.sample}", **options
    ).runs
    assert not [run["error"] for run in runs if "error" in run]
    return runs


def compare(
    runs: list[Record], published: Figures, measure: Callable[[Record, list[Record]], float]
) -> None:
    """Prints our figures beside the published ones.

    `measure` takes a run, and all the runs on its instance.
    """
    rivals, own = (
        grouped(runs, lambda run: run["instance"]),
        grouped(runs, lambda run: run["algorithm"]),
    )
    rows = [
        (
            f"`{spec}`",
            f"{fmean(measure(run, rivals[run['instance']]) for run in own[spec]):.2f}",
            figure if isinstance(figure, str) else f"{figure:.2f}",
            fmean(run["seconds"] for run in own[spec]),
        )
        for spec, figure in published.items()
    ]
    print_table([f"{len(rivals)} shops", "Ours", "Published", "Mean seconds"], rows)


def from_best_known(run: Record, _: list[Record]) -> float:
    """A run's percentage above the best known."""
    return float(100 * (run["value"] / run["best_known"] - 1))


def from_best_found(run: Record, rivals: list[Record]) -> float:
    """A run's percentage above the best of its rivals."""
    return float(100 * (run["value"] / min(rival["value"] for rival in rivals) - 1))


def on_taillard(
    name: str, published: Figures, measure: Any, first_size: int = 0, **options: Any
) -> Callable[[Namespace], None]:
    """Makes a part that compares specs on Taillard's shops."""

    def part(given: Namespace) -> None:
        instances = taillard(given.sample)[first_size * given.sample :]
        compare(campaign(given, name, instances, published, **options), published, measure)

    return part


def dated_files(given: Namespace) -> list[Any]:
    """One shop of each class of Vallada, Ruiz and Minella."""
    return [
        path
        for index, path in enumerate(sorted(given.data.glob("tardiness/*.txt")))
        if index % 10 < given.sample
    ]


def tardiness(given: Namespace) -> None:
    """Compares the tie rules of `neh-edd`.

    Table 8.1. The index runs from the best known to EDD, which stands in for its worst known.
    """
    runs = campaign(
        given, "tardiness", dated_files(given), [*TARDINESS, "edd"], objective="tardiness"
    )
    compare(runs, TARDINESS, lambda run, _: run["deviation"])


def just_in_time(given: Namespace) -> None:
    """Compares the heuristics for earliness and tardiness, of chapter 9."""
    runs = campaign(
        given, "just-in-time", dated_files(given), JUST_IN_TIME, objective="earliness-tardiness"
    )
    compare(runs, JUST_IN_TIME, from_best_found)


def bounded(given: Namespace) -> None:
    """Compares the methods for a limit on tardiness.

    Table 10.1. The thesis gives no limits, so each is 0.8 of the most that EDD is late.
    """
    shops = []
    for shop in map(sb.read, dated_files(given)):
        lateness = sb.solve(shop, "tardiness", "edd").schedule.lateness
        assert lateness is not None
        limit = max(0, int(0.8 * lateness.max()))
        shops.append(
            sb.FlowShop(shop.times, due_dates=shop.due_dates, max_tardiness=limit, name=shop.name)
        )
    published = {
        "neh": ("51%", 2.83),
        "bich": ("91%", 3.24),
        "anpa": ("91%", 0.76),
        "auto": ("", ""),
    }
    runs = campaign(given, "bounded", shops, published, time_factor=0.25)
    feasible = [run for run in runs if run["status"] != "infeasible"]
    own = grouped(feasible, lambda run: run["algorithm"])
    rows = [
        (
            f"`{spec}`",
            f"{len(own[spec]) / len(shops):.0%}",
            share,
            f"{fmean(run['deviation'] for run in own[spec]):.2f}",
            figure,
        )
        for spec, (share, figure) in published.items()
    ]
    print_table([f"{len(shops)} shops", "Feasible", "Published", "Deviation", "Published"], rows)


def factories(given: Namespace) -> None:
    """Compares the methods for several factories.

    Table 12.3, on one shop of each size, at the least of its times.
    """
    for count, figure in (2, 1.45), (4, 1.12), (6, 1.47):
        published: Figures = {"neh:factory=least-loaded": "", "neh": "", "bsig": figure}
        print(f"{count} factories\n")
        runs = campaign(
            given,
            f"factories-{count}",
            taillard(1),
            published,
            factories=count,
            time_factor=0.5 * count,
        )
        compare(runs, published, from_best_known)


PARTS = {
    "neh": on_taillard("neh", NEH, from_best_known),
    "tied": on_taillard("tied", TIED, from_best_known, first_size=6),
    "beams": on_taillard("beams", BEAMS, from_best_known, time_factor=30),
    "greedy": on_taillard("greedy", GREEDY, from_best_known, time_factor=0.5),
    "flowtime": on_taillard(
        "flowtime", FLOWTIME, from_best_found, objective="flowtime", time_factor=1
    ),
    "blocking": on_taillard(
        "blocking", BLOCKING, from_best_found, objective="flowtime", blocking=True
    ),
} | {part.__name__: part for part in (tardiness, just_in_time, bounded, factories)}

if __name__ == "__main__":
    main(__doc__, PARTS)
