"""What each machine is to do, in time order, for the shop floor."""

from typing import Any

import numpy as np

from shopbeam.model.result import Result
from shopbeam.model.shop import clock_of, has_setups, is_in_working_time, kind_of, stage_sizes
from shopbeam.model.text.headings import short_names
from shopbeam.model.text.summary import hours_late
from shopbeam.reports.tables import Table, factory_count, or_blank, other_columns, releases_of

_LATER_COLUMNS = "setup", "setup_start", "start", "end", "duration", "due", "late_by", "hours_late"


def dispatch_lists(result: Result) -> dict[str, Table]:
    """Gives a list for each machine, by its name. Factories without work have none."""
    shop, names = result.shop, short_names(result.shop.machine_names)
    by_the_wall = hours_late(result)
    if kind_of(shop) != "flowshop":
        stages = [stage for stage, size in enumerate(stage_sizes(shop)) for _ in range(size)]
        each = zip(names, result.sequences, stages, strict=True)
        return {name: _list(result, by_the_wall, name, jobs, stage) for name, jobs, stage in each}
    lists = {}
    for number, jobs in enumerate(result.sequences, 1):
        for step, name in enumerate(names if jobs else []):
            name = f"F{number} {name}" if factory_count(shop) > 1 else name
            lists[name] = _list(result, by_the_wall, name, jobs, step)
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
    own = shop.times[sequence, schedule.machines[sequence, step]]
    columns["duration"] = own.astype(schedule.ends.dtype).round(9).tolist()
    if shop.due_dates is not None and schedule.lateness is not None:
        columns["due"] = moments(or_blank(shop.due_dates[sequence]), False)
        columns["late_by"] = [x if x > 0 else None for x in schedule.lateness[sequence].tolist()]
        if is_in_working_time(shop):
            columns["hours_late"] = [by_the_wall[job] for job in sequence]
    columns |= others
    return Table(list(columns), map(list, zip(*columns.values(), strict=True)))
