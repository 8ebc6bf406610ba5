"""An earlier plan by names, as a result or its workbook gives it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from shopbeam.model.clock.calendar import PlantClock
from shopbeam.model.objective import CHANGES, read_objective
from shopbeam.model.past import NO_MACHINE
from shopbeam.model.result import Result
from shopbeam.model.shop import clock_of, lists_by_machine, past_of, stage_labels
from shopbeam.reports.tables import job_order, releases_of


class Moment(NamedTuple):
    """A number in the plan's own unit and by its own clock, and the same on the wall."""

    number: float
    when: datetime | None = None


class EarlierOperation(NamedTuple):
    """One row of the plan. A name that is not known is empty."""

    job: str
    machine: str
    stage: str
    family: str
    start: Moment
    end: Moment
    work: float
    setup: float
    position: int
    """In its machine's list, which orders the operations that take no time."""
    setup_start: Moment | None = None


@dataclass(frozen=True)
class EarlierPlan:
    """Its operations stand job by job, and on a line in the line's order."""

    operations: list[EarlierOperation]
    stages: list[str]
    objective: str
    unit: str | None
    start: datetime | None
    now: Moment | None
    """When it was made, if it too followed another."""
    has_shifts: bool

    @property
    def own_objective(self) -> str:
        """Its objective without the price of changes."""
        first, *later = read_objective(self.objective).levels
        terms = [term for term in first.name.split("+") if CHANGES.name not in term]
        return ",".join(["+".join(terms) or first.name, *(level.name for level in later)])

    @classmethod
    def of(cls, result: Result) -> "EarlierPlan":
        """Lists a result's operations."""
        shop, past = result.shop, past_of(result.shop)
        now = None if past is None else _moment(clock_of(shop), float(past.now))
        operations, stages = list(_operations(result)), list(stage_labels(shop))
        return cls(
            operations,
            stages,
            result.objective,
            shop.unit,
            shop.start,
            now,
            shop.calendar is not None,
        )


def _operations(result: Result) -> Iterator[EarlierOperation]:
    shop, schedule = result.shop, result.schedule
    clock, past, releases = clock_of(shop), past_of(shop), releases_of(shop)
    lists = enumerate(lists_by_machine(shop, result.sequences))
    positions = {(job, machine): at for machine, jobs in lists for at, job in enumerate(jobs)}
    for job in job_order(result):
        for stage, machine in enumerate(schedule.machines[job].tolist()):
            if machine == NO_MACHINE and not (past and (job, stage) in past.has_begun):
                continue
            start, end = schedule.starts.item(job, stage), schedule.ends.item(job, stage)
            span = clock.span_of(start, end, releases[job]) if clock else (None, None)
            yield EarlierOperation(
                job=shop.job_names[job],
                machine="" if machine == NO_MACHINE else shop.machine_names[machine],
                stage=stage_labels(shop)[stage],
                family=(shop.family_names or ())[shop.families[job]] if shop.families else "",
                start=Moment(start, span[0]),
                end=Moment(end, span[1]),
                work=schedule.durations.item(job, stage),
                setup=schedule.setups.item(job, stage),
                position=positions.get((job, machine), 0),
                setup_start=_moment(clock, schedule.setup_starts.item(job, stage)),
            )


def _moment(clock: PlantClock | None, number: float) -> Moment:
    return Moment(number, clock.time_of(number) if clock else None)
