"""An earlier plan by names, as a result or its workbook gives it."""

from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from shopbeam.model.objective import CHANGES, read_objective
from shopbeam.model.past import NO_MACHINE
from shopbeam.model.result import Result
from shopbeam.model.shop import clock_of, kind_of, past_of, stage_labels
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

    @property
    def own_objective(self) -> str:
        """Its objective without the price of changes."""
        first, *later = read_objective(self.objective).levels
        terms = [term for term in first.name.split("+") if CHANGES.name not in term]
        return ",".join(["+".join(terms) or first.name, *(level.name for level in later)])

    @classmethod
    def of(cls, result: Result) -> "EarlierPlan":
        """Lists a result's operations."""
        shop, schedule, clock, past = (
            result.shop,
            result.schedule,
            clock_of(result.shop),
            past_of(result.shop),
        )
        stages, releases, operations = stage_labels(shop), releases_of(shop), []
        lists = enumerate(result.sequences if kind_of(shop) != "flowshop" else [])
        positions = {(job, machine): at for machine, jobs in lists for at, job in enumerate(jobs)}
        for job in job_order(result):
            family = (
                shop.family_names[shop.families[job]] if shop.families and shop.family_names else ""
            )
            for stage, machine in enumerate(schedule.machines[job].tolist()):
                if machine == NO_MACHINE and not (past and (job, stage) in past.has_begun):
                    continue
                tables = (
                    schedule.starts,
                    schedule.ends,
                    schedule.durations,
                    schedule.setups,
                    schedule.setup_starts,
                )
                start, end, work, setup, free = (table.item(job, stage) for table in tables)
                span = clock.span_of(start, end, releases[job]) if clock else (None, None)
                name = "" if machine == NO_MACHINE else shop.machine_names[machine]
                operations.append(
                    EarlierOperation(
                        *(shop.job_names[job], name, stages[stage], family),
                        *(Moment(start, span[0]), Moment(end, span[1]), work, setup),
                        positions.get((job, machine), 0),
                        Moment(free, clock and clock.time_of(free)),
                    )
                )
        now = past and Moment(float(past.now), clock and clock.time_of(float(past.now)))
        return cls(operations, list(stages), result.objective, shop.unit, shop.start, now)
