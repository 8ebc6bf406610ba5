"""What a Gantt chart shows, for the picture and the page alike."""

from dataclasses import dataclass

import numpy as np

from shopbeam.model.arrays import Array
from shopbeam.model.result import Result
from shopbeam.model.shop import kind_of, stage_sizes
from shopbeam.model.text.headings import heading, short_names
from shopbeam.model.text.summary import baseline_name, first_level, in_its_unit
from shopbeam.model.text.wording import tidy
from shopbeam.reports.tables import factory_count, job_order, stages_by_machine

# Light enough for black labels. Red is kept for lateness, and greys for blocking and setups.
COLOURS = (
    *("#8ab8e0", "#f5b971", "#8fd19e", "#c7a6dd", "#f0e07a", "#7fd4cf"),
    *("#d9b38c", "#f3b3d1", "#b9cf72", "#a9aef0", "#ffd9a8"),
    *("#5f9ed1", "#e39a3b", "#5cb87a", "#ab84cc", "#cfc04a", "#4db6ac", "#bf9166", "#e08cb8"),
    "#cfe3f5",
)
_BY_POSITION = 11
"""Jobs take only the lightest colours. Families may need them all."""
LATE, ON_TIME, BLOCKED, SETUP = "#c62828", "#2e7d32", "#8d8d8d", "#3b3b3b"
SHUT, NOW = "#dde1e4", "#1565c0"
FARTHEST_DATE = 1.3
"""A due date past so many makespans is drawn at the edge, as in gantt.js."""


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
    """By family, or else by position, so that neighbours differ."""
    families: list[str]
    """The names that the colours stand for, if there are families and enough colours."""


def bars_of(result: Result) -> Bars:
    """A lane for each machine of each factory that has work."""
    shop, schedule = result.shop, result.schedule
    has_dates = shop.due_dates is not None
    names, stages = short_names(shop.machine_names), stages_by_machine(shop)
    stages = [heading(stage).name or stage for stage in stages]
    used_families, family_of = np.unique(shop.families or [], return_inverse=True)
    for machine, stage in enumerate(stages):
        if not names[machine].casefold().startswith(f"{stage.casefold()}{'.' * stage.isdigit()}"):
            names[machine] = f"{'stage ' * stage.isdigit()}{stage} · {names[machine]}"
    names += ["due"] if has_dates else []
    used, line_of = np.unique(schedule.factories, return_inverse=True)
    prefixes = [f"F{line + 1} · " for line in used] if factory_count(shop) > 1 else [""]
    groups = (
        [*stage_sizes(shop), *([1] if has_dates else [])]
        if stages
        else [len(names)] * len(prefixes)
    )
    return Bars(
        lanes=[prefix + name for prefix in prefixes for name in names],
        dividers=np.cumsum(groups)[:-1].tolist(),
        lane_of=line_of[:, None] * len(names) + schedule.machines,
        due_lane_of=(line_of + 1) * len(names) - 1 if has_dates else None,
        colour_of=family_of % len(COLOURS) if shop.families else colours_by_position(result),
        families=[
            f"{'family ' * name.isdigit()}{name}"
            for family in (used_families if len(used_families) <= len(COLOURS) else [])
            for name in [(shop.family_names or ())[family]]
        ],
    )


def colours_by_position(result: Result, band: int = 1) -> Array:
    """Each job's index in `COLOURS`. This many jobs in a row share one."""
    colour_of = np.zeros(result.shop.jobs, int)
    sequences = [job_order(result)] if kind_of(result.shop) == "hybrid" else result.sequences
    for number, sequence in enumerate(sequences):
        colour_of[sequence] = (np.arange(len(sequence)) // band + 4 * number) % _BY_POSITION
    return colour_of


def title_of(result: Result) -> str:
    """The shop, and what was reached."""
    value, before = (in_its_unit(result, result.value), tidy(result.as_given))
    name = first_level(result).name
    return (
        f"{result.shop.name}: {name} {value} ({result.status}); {baseline_name(result)}, {before}"
    )
