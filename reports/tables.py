"""A result as tables for people: names for indices, and factories from 1."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from shopbeam.model.flow_shop import FlowShop
from shopbeam.model.result import Result
from shopbeam.model.shop import Shop
from shopbeam.model.units import clock_time


class Table(NamedTuple):
    """Column names and rows. Its rows can be read once."""

    columns: list[str]
    rows: Iterable[list[Any]]


def factory_count(shop: Shop) -> int:
    """Counts the factories. Parallel machines stand in one."""
    return shop.factories if isinstance(shop, FlowShop) else 1


def operations(result: Result) -> Table:
    """Lists the operations.

    Job by job, in sequence. Columns that would say nothing are left out.
    """
    shop = result.shop
    is_shared, blocks = factory_count(shop) > 1, getattr(shop, "blocking", False)
    columns = [
        "job",
        "machine",
        "start",
        "end",
        *(["factory"] if is_shared else []),
        *(["blocked"] if blocks else []),
    ]

    def rows() -> Iterator[list[Any]]:
        for job, machine, start, end, blocked, factory in result.schedule:
            names = shop.job_names[job], shop.machine_names[machine]
            extras = ([factory + 1] if is_shared else []) + ([blocked] if blocks else [])
            yield [*names, start, end, *extras, *_on_the_clock(shop, start, end)]

    return Table(columns + (["start_time", "end_time"] if shop.start else []), rows())


def jobs(result: Result) -> Table:
    """Lists the jobs. In sequence, with their lateness if they have due dates."""
    shop, schedule = result.shop, result.schedule
    order = [job for sequence in result.sequences for job in sequence]
    columns: dict[str, list[Any]] = {"job": [shop.job_names[job] for job in order]}
    if not isinstance(shop, FlowShop):
        columns["machine"] = [shop.machine_names[m] for m in schedule.machines[order, 0]]
    elif shop.factories > 1:
        columns["factory"] = (schedule.factories[order] + 1).tolist()
    columns["position"] = [at for own in result.sequences for at in range(1, len(own) + 1)]
    columns["start"] = schedule.starts[order, 0].tolist()
    columns["end"] = schedule.completions[order].tolist()
    if isinstance(shop, FlowShop) and shop.due_dates is not None and schedule.lateness is not None:
        columns["due_date"] = shop.due_dates[order].tolist()
        columns["lateness"] = schedule.lateness[order].tolist()
    if isinstance(shop, FlowShop) and shop.weights is not None:
        columns["weight"] = shop.weights[order].tolist()
    for name, moments in ("start_time", "start"), ("end_time", "end"), ("due_time", "due_date"):
        if shop.start and moments in columns:
            columns[name] = _on_the_clock(shop, *columns[moments])
    return Table(list(columns), map(list, zip(*columns.values(), strict=True)))


def machines(result: Result) -> Table:
    """Lists each machine's work. Utilisation is the share of the makespan that a machine works."""
    shop, schedule, factories = result.shop, result.schedule, factory_count(result.shop)
    cells = (schedule.factories[:, None] * shop.machines + schedule.machines).reshape(-1)
    makespan = schedule.completions.max().item()

    def total(values: Any) -> list[Any]:
        sums = np.zeros(factories * shop.machines, values.dtype)
        np.add.at(sums, cells, values.reshape(-1))
        return list(sums.round(9).tolist())

    busy, blocked = total(schedule.ends - schedule.starts), total(schedule.blocked)
    columns: dict[str, list[Any]] = {"machine": list(shop.machine_names) * factories}
    if factories > 1:
        columns["factory"] = np.repeat(np.arange(1, factories + 1), shop.machines).tolist()
    columns |= {"jobs": total(np.ones_like(cells)), "busy": busy}
    if getattr(shop, "blocking", False):
        columns["blocked"] = blocked
    columns["idle"] = [round(makespan - sum(pair), 9) for pair in zip(busy, blocked, strict=True)]
    columns["utilisation"] = [round(time / makespan, 4) if makespan else 0.0 for time in busy]
    return Table(list(columns), map(list, zip(*columns.values(), strict=True)))


def summary(result: Result) -> Table:
    """The headline figures."""
    shop, schedule = result.shop, result.schedule
    makespan = schedule.completions.max().item()
    rows: dict[str, Any] = {"shop": shop.name, "jobs": shop.jobs, "machines": shop.machines}
    rows |= {name: getattr(shop, name, None) for name in ("unit", "start", "max_tardiness")}
    rows |= {"factories": factory_count(shop) if factory_count(shop) > 1 else None}
    rows |= {"blocking": "yes" if getattr(shop, "blocking", False) else None}
    rows |= {
        name: getattr(result, name)
        for name in ("objective", "value", "status", "lower_bound", "best_known")
    }
    rows |= {"makespan": makespan, "end": next(iter(_on_the_clock(shop, makespan)), None)}
    if schedule.lateness is not None:
        rows["late_jobs"] = int((schedule.lateness > 0).sum())
        rows["most_late_by"] = max(0, schedule.lateness.max().item())
    rows |= {name: getattr(result, name) for name in ("algorithm", "backend", "seed")}
    rows["seconds"] = round(result.seconds, 2)
    return Table(
        ["item", "value"],
        ([name.replace("_", " "), x] for name, x in rows.items() if x is not None),
    )


def _on_the_clock(shop: Shop, *moments: float) -> list[Any]:
    if shop.start is None or shop.unit is None:
        return []
    return [clock_time(shop.start, shop.unit, moment) for moment in moments]
