"""What a Gantt chart shows, for the picture and the page alike."""

from dataclasses import dataclass

import numpy as np

from shopbeam.model.arrays import Array
from shopbeam.model.result import Result
from shopbeam.reports.tables import factory_count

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
    lanes_a_factory: int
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
    names = [*shop.machine_names, *(["due"] if has_dates else [])]
    used, line_of = np.unique(schedule.factories, return_inverse=True)
    prefixes = [f"F{line + 1} · " for line in used] if factory_count(shop) > 1 else [""]
    return Bars(
        lanes=[prefix + name for prefix in prefixes for name in names],
        lanes_a_factory=len(names),
        lane_of=line_of[:, None] * len(names) + schedule.machines,
        due_lane_of=(line_of + 1) * len(names) - 1 if has_dates else None,
        colour_of=colours_by_position(result),
    )


def colours_by_position(result: Result, band: int = 1) -> Array:
    """Each job's index in `COLOURS`. This many jobs in a row share one."""
    colour_of = np.zeros(result.shop.jobs, int)
    for number, sequence in enumerate(result.sequences):
        colour_of[sequence] = (np.arange(len(sequence)) // band + 4 * number) % len(COLOURS)
    return colour_of


def title_of(result: Result) -> str:
    """The shop, and what was reached."""
    return f"{result.shop.name}: {result.objective} {result.value} ({result.status})"
