"""What each machine is to do, in time order, for the shop floor."""

from typing import Any

import numpy as np

from shopbeam.model.result import Result
from shopbeam.model.shop import (
    Shop,
    clock_of,
    has_setups,
    is_in_working_time,
    kind_of,
    past_of,
    stage_of_machines,
)
from shopbeam.model.text.headings import short_names
from shopbeam.model.text.summary import hours_late
from shopbeam.reports.tables import Table, factory_count, or_blank, other_columns, releases_of

_LATER_COLUMNS = (
    "setup",
    "setup_start",
    "start",
    "end",
    "duration",
    "due",
    "late_by",
    "hours_late",
    "progress",
)


def list_places(shop: Shop) -> dict[str, tuple[int, int]]:
    """Names each list that a shop can have, with its factory and its machine."""
    names, factories = short_names(shop.machine_names), factory_count(shop)
    return {
        f"F{factory + 1} {name}" if factories > 1 else name: (factory, machine)
        for factory in range(factories)
        for machine, name in enumerate(names)
    }


def dispatch_lists(result: Result) -> dict[str, Table]:
    """Gives a list for each machine, by its name. Factories without work have none."""
    by_the_wall, stage_of, lists = hours_late(result), stage_of_machines(result.shop), {}
    is_line = kind_of(result.shop) == "flowshop"
    for name, (factory, machine) in list_places(result.shop).items():
        if (jobs := result.sequences[factory if is_line else machine]) or not is_line:
            lists[name] = _list(result, by_the_wall, name, jobs, stage_of[machine])
    return lists


def _list(
    result: Result, by_the_wall: list[float | None], machine: str, sequence: list[int], step: int
) -> Table:
    shop, schedule, clock = result.shop, result.schedule, clock_of(result.shop)
    if kind_of(shop) == "flowshop":  # there, a step that takes no time is one that the job skips
        takes_time = schedule.ends[sequence, step] > schedule.starts[sequence, step]
        is_work = takes_time | (schedule.setups[sequence, step] > 0)
        sequence = np.array(sequence)[is_work].tolist()
    starts, ends, setups, setup_starts = (
        table[sequence, step].tolist()
        for table in (schedule.starts, schedule.ends, schedule.setups, schedule.setup_starts)
    )

    def moments(values: list[Any], is_start: bool) -> list[Any]:
        return [x if x is None or not clock else clock.time_of(x, is_start) for x in values]

    columns: dict[str, list[Any]] = {
        "machine": [machine] * len(sequence),
        "position": list(range(1, len(sequence) + 1)),
        "job": [shop.job_names[job] for job in sequence],
    }
    if shop.families and shop.family_names:
        columns["family"] = [shop.family_names[shop.families[job]] for job in sequence]
    others = other_columns(shop, sequence, [*columns, *_LATER_COLUMNS])
    columns |= {"quantity": others.pop("quantity")} if "quantity" in others else {}
    if has_setups(shop):
        begun = [at if length else None for at, length in zip(setup_starts, setups, strict=True)]
        columns |= {"setup": [x or None for x in setups], "setup_start": moments(begun, True)}
    columns |= {"start": starts, "end": ends}
    if clock:
        spans = list(map(clock.span_of, starts, ends, releases_of(shop)[sequence]))
        columns |= {"start": [span[0] for span in spans], "end": [span[1] for span in spans]}
    columns["duration"] = schedule.durations[sequence, step].tolist()
    if past := past_of(shop):
        states = ["done" if end <= past.now else "running" for end in ends]
        pairs = zip(sequence, states, strict=True)
        columns["progress"] = [own if (job, step) in past.has_begun else None for job, own in pairs]
    if shop.due_dates is not None and schedule.lateness is not None:
        columns["due"] = moments(or_blank(shop.due_dates[sequence]), False)
        columns["late_by"] = [x if x > 0 else None for x in schedule.lateness[sequence].tolist()]
        if is_in_working_time(shop):
            columns["hours_late"] = [by_the_wall[job] for job in sequence]
    columns |= others
    return Table(list(columns), map(list, zip(*columns.values(), strict=True)))
