"""A result as tables for people: names for indices, and factories from 1."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from shopbeam.model.arrays import Array
from shopbeam.model.flow_shop import FlowShop
from shopbeam.model.hybrid_flow_shop import HybridFlowShop
from shopbeam.model.objective import CHANGES, SETUPS, read_objective
from shopbeam.model.outlook import SAFE
from shopbeam.model.result import Result
from shopbeam.model.schedule import SKIPPED, Operation
from shopbeam.model.shop import (
    Shop,
    clock_of,
    has_setups,
    hours_of,
    is_in_working_time,
    order_columns,
    past_of,
    stage_labels,
    stage_of_machines,
)
from shopbeam.model.text.summary import (
    NOT_HELD_BACK,
    gain,
    hours_late,
    missed_deadlines,
    unit_in_words,
)
from shopbeam.model.timing.open_hours import OpenHours

_DATES = {"due_date": "due_time", "deadline": "deadline_time", "end_19_in_20": "time_19_in_20"}


class Table(NamedTuple):
    """Column names and rows. Its rows can be read once."""

    columns: list[str]
    rows: Iterable[list[Any]]


def factory_count(shop: Shop) -> int:
    """Counts the factories. Parallel machines stand in one."""
    return shop.factories if isinstance(shop, FlowShop) else 1


def job_order(result: Result) -> list[int]:
    """Lists each job once: by its sequence, or in a hybrid shop by its start."""
    if isinstance(result.shop, HybridFlowShop):
        return list(np.argsort(result.schedule.starts[:, 0], kind="stable").tolist())
    listed = [job for sequence in result.sequences for job in sequence]
    return sorted(set(range(result.shop.jobs)) - set(listed)) + listed  # done on no known machine


def stages_by_machine(shop: Shop) -> list[str]:
    """Names each machine's stage, if a hybrid shop has one with several."""
    if not isinstance(shop, HybridFlowShop) or max(shop.stages) == 1:
        return []
    pairs = zip(shop.stage_names, shop.stages, strict=True)
    return [name for name, size in pairs for _ in range(size)]


def releases_of(shop: Shop) -> Array:
    """Gives every job's release date."""
    return np.zeros(shop.jobs) if shop.release_dates is None else shop.release_dates


def operations(result: Result) -> Table:
    """Lists the operations.

    Job by job, in sequence. Columns that would say nothing are left out.
    """
    shop, clock = result.shop, clock_of(result.shop)
    applies = {
        "factory": factory_count(shop) > 1,
        "blocked": getattr(shop, "blocking", False),
        "setup": has_setups(shop),
    }
    extras = [name for name, is_shown in applies.items() if is_shown]
    stages, releases, past = stages_by_machine(shop), releases_of(shop), past_of(shop)
    stage_of, has_pauses = stage_of_machines(shop), bool(hours_of(shop) or past)
    unplaced = [one for one in past.begun if one.machine == SKIPPED] if past else []
    stages = [stage_labels(shop)[stage] for stage in stage_of] if unplaced else stages

    def rows() -> Iterator[list[Any]]:
        for one in result.schedule:
            yield row_of(one, stage_of[one.machine])
        for job, stage, *_ in unplaced:
            start, end = (
                table.item(job, stage) for table in (result.schedule.starts, result.schedule.ends)
            )
            yield row_of(Operation(job, SKIPPED, start, end, 0, 0), stage)

    def row_of(one: Operation, stage: int) -> list[Any]:
        machine = None if one.machine == SKIPPED else shop.machine_names[one.machine]
        row = [shop.job_names[one.job], machine, one.start, one.end]
        row += [stage_labels(shop)[stage]] if stages else []
        row += [getattr(one, name) + (name == "factory") for name in extras]
        row += [result.schedule.durations.item(one.job, stage)] if has_pauses else []
        return row + (list(clock.span_of(one.start, one.end, releases[one.job])) if clock else [])

    times = ["start_time", "end_time"] if clock else []
    stage = ["stage"] if stages else []
    return Table(
        ["job", "machine", "start", "end", *stage, *extras, *["duration"] * has_pauses, *times],
        rows(),
    )


def jobs(result: Result) -> Table:
    """Lists the jobs. In sequence, with their lateness if they have due dates."""
    shop, schedule = result.shop, result.schedule
    order, is_hybrid = job_order(result), isinstance(shop, HybridFlowShop)
    columns: dict[str, list[Any]] = {"job": [shop.job_names[job] for job in order]}
    if is_hybrid:
        routes = ([m for m in row if m != SKIPPED] for row in schedule.machines[order].tolist())
        columns["machines"] = [", ".join(shop.machine_names[m] for m in row) for row in routes]
    elif not isinstance(shop, FlowShop):
        columns["machine"] = [(*shop.machine_names, None)[m] for m in schedule.machines[order, 0]]
    elif shop.factories > 1:
        columns["factory"] = (schedule.factories[order] + 1).tolist()
    lists = [order] if is_hybrid else result.sequences
    positions = {job: at for own in lists for at, job in enumerate(own, 1)}
    columns["position"] = list(map(positions.get, order))
    columns["start"] = schedule.starts[order, 0].tolist()
    columns["end"] = schedule.completions[order].tolist()
    if shop.due_dates is not None and schedule.lateness is not None:
        columns["due_date"] = or_blank(shop.due_dates[order])
        columns["lateness"] = or_blank(schedule.lateness[order])
    if outlook := result.outlook:
        if shop.due_dates is not None:
            chances = np.where(np.isnan(shop.due_dates), np.nan, outlook.late_chance)
            columns["late_chance"] = or_blank(chances[order].round(4))
        columns["end_19_in_20"] = outlook.safe_ends[order].tolist()
    if shop.deadlines is not None:
        columns["deadline"] = or_blank(shop.deadlines[order])
    if shop.weights is not None:
        columns["weight"] = shop.weights[order].tolist()
    if shop.release_dates is not None:
        columns["release_date"] = shop.release_dates[order].tolist()
    if shop.families and shop.family_names:
        columns["family"] = [shop.family_names[shop.families[job]] for job in order]
    if clock := clock_of(shop):
        spans = map(clock.span_of, columns["start"], columns["end"], releases_of(shop)[order])
        columns["start_time"], columns["end_time"] = map(list, zip(*spans, strict=True))
        for name, timed in _DATES.items():
            if dates := columns.get(name):
                columns[timed] = [None if date is None else clock.time_of(date) for date in dates]
    if "lateness" in columns and is_in_working_time(shop):
        by_the_wall = hours_late(result)
        columns["hours_late"] = [by_the_wall[job] for job in order]
    columns |= other_columns(shop, order, columns)
    return Table(list(columns), map(list, zip(*columns.values(), strict=True)))


def other_columns(shop: Shop, jobs: list[int], taken: Iterable[str]) -> dict[str, list[Any]]:
    """Gives these jobs' cells of the orders' other columns, under headers that are not taken."""
    used = {name.casefold() for name in taken}
    return {
        f"{header} (order)" if header.casefold() in used else header: [cells[job] for job in jobs]
        for header, cells in order_columns(shop)
    }


def machines(result: Result) -> Table:
    """Lists each machine's work. Utilisation is of the time that it is open, up to the makespan."""
    shop, schedule, factories = result.shop, result.schedule, factory_count(result.shop)
    is_run = schedule.machines != SKIPPED
    cells = (schedule.factories[:, None] * shop.machines + schedule.machines)[is_run]
    makespan = schedule.completions.max().item()

    def total(values: Any) -> list[Any]:
        sums = np.zeros(factories * shop.machines, values.dtype)
        np.add.at(sums, cells, values[is_run])
        return list(sums.round(9).tolist())

    busy, blocked = total(schedule.durations), total(schedule.blocked)
    columns: dict[str, list[Any]] = {"machine": list(shop.machine_names) * factories}
    if factories > 1:
        columns["factory"] = np.repeat(np.arange(1, factories + 1), shop.machines).tolist()
    if stages := stages_by_machine(shop):
        columns["stage"] = stages
    columns |= {"jobs": total(np.ones_like(schedule.machines)), "busy": busy}
    if getattr(shop, "blocking", False):
        columns["blocked"] = blocked
    setups = total(schedule.setups)
    if has_setups(shop):
        columns["setup"] = setups
    closed = [0.0] * len(busy)
    if hours_of(shop):
        closed = [float(np.diff(own).sum()) for own in OpenHours.of(shop, makespan).closed]
        columns["closed"] = [round(own, 9) for own in closed]
    open_times = [makespan - own if own else makespan for own in closed]
    taken = zip(open_times, busy, blocked, setups, strict=True)
    columns["idle"] = [round(whole - sum(parts), 9) for whole, *parts in taken]
    shares = zip(busy, open_times, strict=True)
    columns["utilisation"] = [round(time / whole, 4) if whole else 0.0 for time, whole in shares]
    return Table(list(columns), map(list, zip(*columns.values(), strict=True)))


def summary(result: Result) -> Table:
    """The headline figures."""
    shop, schedule = result.shop, result.schedule
    makespan, clock = schedule.completions.max().item(), clock_of(shop)
    proved = "yes" if result.details.get("proved") else "no"
    rows: dict[str, Any] = {"shop": shop.name, "jobs": shop.jobs, "machines": shop.machines}
    rows |= {"stages": ", ".join(map(str, getattr(shop, "stages", ()))) or None}
    rows |= {name: getattr(shop, name, None) for name in ("unit", "start", "max_tardiness")}
    rows |= {"unit": unit_in_words(shop) or None, "clock": "wall" if shop.clock == "wall" else None}
    if past := past_of(shop):
        rows |= {"now": float(past.now), "now_time": clock and clock.time_of(float(past.now))}
    rows |= {"factories": factory_count(shop) if factory_count(shop) > 1 else None}
    rows |= {name: "yes" for name in ("blocking", "no_wait") if getattr(shop, name, False)}
    rows |= {"shifts": "; ".join(shop.calendar.shifts) if shop.calendar else None}
    rows |= {name: getattr(result, name) for name in ("objective", "value", "status", "as_given")}
    if outlook := result.outlook:
        said, error = dict(outlook.rows()), outlook.standard_error
        rows |= {
            "expected": round(outlook.mean, 2),
            "standard_error": None if math.isnan(error) else round(error, 2),
        }
        rows |= {"95th_percentile": outlook.quantile(SAFE), "risk": outlook.risk}
        rows |= {"gain_on_the_nominal_plan": said.get("gain"), "scenarios": said["scenarios"]}
    objective = read_objective(result.objective)
    later = zip(objective.levels[1:], result.values[1:], strict=True)
    rows |= {f"then {level.name}": value for level, value in later}
    rows |= {"gain": gain(result), "proved": proved if result.status == "infeasible" else None}
    rows |= {name: getattr(result, name) for name in ("lower_bound", "best_known")}
    rows |= {"makespan": makespan, "end": clock.time_of(makespan) if clock else None}
    if schedule.lateness is not None:
        rows["on_time"] = int((schedule.lateness <= 0).sum())
        rows["late_jobs"] = int((schedule.lateness > 0).sum())
        rows["most_late_by"] = schedule.lateness[schedule.lateness > 0].max(initial=0).item()
        if is_in_working_time(shop):
            rows["most_hours_late_by_the_wall"] = max(filter(None, hours_late(result)), default=0)
    if shop.deadlines is not None:
        rows["missed_deadlines"] = len(missed_deadlines(result))
    rows["changes"] = result.measures.get(CHANGES.name)
    rows["changeovers"] = result.measures.get(SETUPS.name)
    if any(measure.counts_earliness for measure in objective.measures):
        rows["early_jobs"] = NOT_HELD_BACK
    rows |= {name: getattr(result, name) for name in ("algorithm", "backend", "seed")}
    rows["seconds"] = round(result.seconds, 2)
    return Table(
        ["item", "value"],
        ([name.replace("_", " "), x] for name, x in rows.items() if x is not None),
    )


def or_blank(values: Array) -> list[Any]:
    """Lists numbers, with None for a job that has no due date."""
    return [None if math.isnan(value) else value for value in values.tolist()]
