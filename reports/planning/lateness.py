"""Where each late order's time went."""

from collections import Counter
from typing import Any

import numpy as np

from shopbeam.model.result import Result
from shopbeam.model.schedule import SKIPPED
from shopbeam.model.shop import clock_of
from shopbeam.model.text.headings import short_names
from shopbeam.model.text.summary import late_first
from shopbeam.model.text.wording import in_a_list, tidy
from shopbeam.model.timing.open_hours import OpenHours
from shopbeam.reports.tables import Table, releases_of

PARTS = "release", "own_work", "waits", "setups", "closed_hours", "queueing", "other"
"""They add up to the order's end. The last is time in which its machine stood open and empty."""
_MOST_EXPLAINED, _MOST_NAMED = 2000, 6


def late(result: Result) -> Table:
    """Lists the late orders, the latest first."""
    shop, schedule, clock = result.shop, result.schedule, clock_of(result.shop)
    assert shop.due_dates is not None
    assert schedule.lateness is not None
    account, rows = _Account(result), []
    for job in late_first(result)[:_MOST_EXPLAINED]:
        parts, queues = account.of(job)
        due, end = shop.due_dates.item(job), schedule.completions.item(job)
        row = [
            shop.job_names[job],
            schedule.lateness.item(job),
            end,
            *(round(parts[name], 9) for name in PARTS),
            queues,
        ]
        rows.append(row + ([clock.time_of(due), clock.time_of(end)] if clock else []))
    return Table(
        [
            "job",
            "late_by",
            "end",
            *PARTS,
            "queued_at",
            *(["due_time", "end_time"] if clock else []),
        ],
        rows,
    )


class _Account:
    def __init__(self, result: Result) -> None:
        self._shop, self._schedule = result.shop, result.schedule
        self._hours = OpenHours.of(result.shop, result.schedule.completions.max().item())
        self._names, self._releases = (
            short_names(result.shop.machine_names),
            releases_of(result.shop),
        )
        self._on_machine: dict[tuple[int, int], tuple[Any, Any, Any]] = {}

    def of(self, job: int) -> tuple[dict[str, float], str | None]:
        """Gives a job's parts, and in words where it queued, the longest first."""
        schedule, parts, queues = self._schedule, dict.fromkeys(PARTS, 0.0), []
        steps = np.flatnonzero((schedule.machines[job] != SKIPPED) | (schedule.durations[job] > 0))
        parts["release"] = at = min(self._releases.item(job), schedule.starts.item(job, 0))
        wait = 0.0
        for step in steps.tolist():
            machine, start, end, work = (
                table.item(job, step)
                for table in (schedule.machines, schedule.starts, schedule.ends, schedule.durations)
            )
            arrival = min(start, at + wait)
            parts["waits"] += arrival - at
            closed = setup = queued = 0.0
            if machine != SKIPPED:
                closed = self._hours.closed_between(machine, arrival, start)
                setup = self._open(
                    machine,
                    schedule.setup_starts[job, step],
                    schedule.setup_ends[job, step],
                    arrival,
                    start,
                )
                ahead = self._ahead(job, step, arrival, start)
                if queued := min(sum(ahead.values()), max(0.0, start - arrival - closed - setup)):
                    names = [self._shop.job_names[other] for other, _ in ahead.most_common()]
                    where = f"{self._names[machine]} {tidy(round(queued, 2))}"
                    queues.append((queued, f"{where} behind {in_a_list(names, _MOST_NAMED)}"))
            parts["own_work"] += min(work, end - start)
            parts["closed_hours"] += closed + max(0, end - start - work)
            parts["setups"] += setup
            parts["queueing"] += queued
            parts["other"] += start - arrival - closed - setup - queued
            at, wait = end, self._wait(job, step)
        return parts, "; ".join(text for _, text in sorted(queues, reverse=True)) or None

    def _wait(self, job: int, step: int) -> float:
        waits = getattr(self._shop, "min_waits", None)
        if waits is None or step == waits.shape[-1]:
            return 0.0
        return float(waits[job, step] if waits.ndim == 2 else waits[step])

    def _open(self, machine: int, first: float, stop: float, arrival: float, start: float) -> float:
        """The open time of a span, between a job's arrival and its start."""
        first, stop = float(max(first, arrival)), float(min(stop, start))
        return (
            stop - first - self._hours.closed_between(machine, first, stop) if first < stop else 0.0
        )

    def _ahead(self, job: int, step: int, arrival: float, start: float) -> Counter[int]:
        """How long each other job kept the machine meanwhile, with its setup and its waiting."""
        schedule, machine = self._schedule, self._schedule.machines.item(job, step)
        if (key := (schedule.factories.item(job), machine)) not in self._on_machine:
            is_there = (schedule.machines[:, step] == machine) & (schedule.factories == key[0])
            leaves = (schedule.ends + schedule.blocked)[is_there, step]
            order = np.argsort(leaves, kind="stable")
            self._on_machine[key] = (
                np.flatnonzero(is_there)[order],
                leaves[order],
                np.append(0, leaves[order]),
            )
        jobs, leaves, frees = self._on_machine[key]
        first, stop = np.searchsorted(leaves, [arrival, start], side="right")
        ahead: Any = Counter()
        for at in range(first, stop):
            if jobs[at] != job and (
                own := self._open(machine, frees[at], leaves[at], arrival, start)
            ):
                ahead[int(jobs[at])] = own
        return Counter(ahead)
