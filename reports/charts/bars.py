"""What a Gantt chart shows, for the picture and the page alike."""

from dataclasses import dataclass

import numpy as np

from shopbeam.model.arrays import Array
from shopbeam.model.result import Result
from shopbeam.model.shop import kind_of, stage_sizes
from shopbeam.reports.tables import factory_count, job_order, stages_by_machine

# Light enough for black labels. Red is kept for lateness, and greys for blocking and setups.
COLOURS = (
    *("#8ab8e0", "#f5b971", "#8fd19e", "#c7a6dd", "#f0e07a", "#7fd4cf"),
    *("#d9b38c", "#f3b3d1", "#b9cf72", "#a9aef0", "#ffd9a8"),
)
LATE, ON_TIME, BLOCKED, SETUP = "#c62828", "#2e7d32", "#8d8d8d", "#3b3b3b"


@dataclass(frozen=True)
class Bars:
    """The chart's lanes, top down, and each job's place in them."""

    lanes: list[str]
    dividers: list[int]
    """The lanes that begin another factory or stage."""
    lane_of: Array
    """[job, operation]"""
    due_lane_of: Array | None
    """Each factory's last lane holds its jobs' due dates."""
    colour_of: Array
    """By position, so that neighbours differ."""


def bars_of(result: Result) -> Bars:
    """A lane for each machine of each factory that has work."""
    shop, schedule = result.shop, result.schedule
    has_dates = shop.due_dates is not None
    names, stages = list(shop.machine_names), stages_by_machine(shop)
    for machine, stage in enumerate(stages):
        if names[machine].partition(".")[0] != stage:
            names[machine] = f"{'stage ' * stage.isdigit()}{stage} · {names[machine]}"
    names += ["due"] if has_dates else []
    used, line_of = np.unique(schedule.factories, return_inverse=True)
    prefixes = [f"F{line + 1} · " for line in used] if factory_count(shop) > 1 else [""]
    groups = [*stage_sizes(shop), *[1] * has_dates] if stages else [len(names)] * len(prefixes)
    return Bars(
        lanes=[prefix + name for prefix in prefixes for name in names],
        dividers=np.cumsum(groups)[:-1].tolist(),
        lane_of=line_of[:, None] * len(names) + schedule.machines,
        due_lane_of=(line_of + 1) * len(names) - 1 if has_dates else None,
        colour_of=colours_by_position(result),
    )


def colours_by_position(result: Result, band: int = 1) -> Array:
    """Each job's index in `COLOURS`. This many jobs in a row share one."""
    colour_of = np.zeros(result.shop.jobs, int)
    sequences = [job_order(result)] if kind_of(result.shop) == "hybrid" else result.sequences
    for number, sequence in enumerate(sequences):
        colour_of[sequence] = (np.arange(len(sequence)) // band + 4 * number) % len(COLOURS)
    return colour_of


def title_of(result: Result) -> str:
    """The shop, and what was reached."""
    return f"{result.shop.name}: {result.objective} {result.value} ({result.status})"
