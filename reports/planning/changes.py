"""What a plan does otherwise than the one before."""

from typing import Any

from shopbeam.model.past import NO_MACHINE
from shopbeam.model.result import Result
from shopbeam.model.shop import clock_of, lists_by_machine, past_of, stage_labels, stage_of_machines
from shopbeam.reports.tables import Table

_COLUMNS = "job,stage,change,machine_was,machine,after_was,after,start_was,start"


def changed_steps(result: Result) -> list[tuple[int, int]]:
    """Lists the jobs and stages that count as changes."""
    shop, past, stage_of = result.shop, past_of(result.shop), stage_of_machines(result.shop)
    found = past.changes(lists_by_machine(shop, result.sequences), stage_of) if past else []
    return [(job, stage_of[machine]) for job, machine, _ in found]


def changes(result: Result) -> Table:
    """Lists those, machine by machine, with the operations that are new."""
    shop, past, clock = result.shop, past_of(result.shop), clock_of(result.shop)
    assert past is not None
    stage_of, changed, rows = stage_of_machines(shop), set(changed_steps(result)), []
    starts = {one[:2]: float(one.start) for one in past.planned or ()}

    def moment(number: float) -> Any:
        return clock.time_of(number, is_start=True) if clock else number

    def name(job: int | None) -> str | None:
        return None if job is None else shop.job_names[job]

    def where_it_was(key: tuple[int, int]) -> list[Any]:
        if key not in starts:
            return [None] * 3
        old, leader = past.places[key]
        machine = "(gone)" if old == NO_MACHINE else shop.machine_names[old]
        return [machine, name(leader), moment(starts[key])]

    lists = past.to_come(lists_by_machine(shop, result.sequences), stage_of)
    for machine, jobs in enumerate(lists):
        for before, job in zip([None, *jobs], jobs, strict=False):
            if (key := (job, stage_of[machine])) not in starts:
                change = "new"
            elif key in changed:
                change = "other place" if past.places[key][0] == machine else "other machine"
            else:
                continue
            start = moment(result.schedule.starts.item(key))
            now = shop.machine_names[machine], name(before), start
            cells = (cell for pair in zip(where_it_was(key), now, strict=True) for cell in pair)
            rows.append([name(job), stage_labels(shop)[key[1]], change, *cells])
    return Table(_COLUMNS.split(","), rows)
