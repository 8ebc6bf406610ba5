"""Where each late order's time went."""

from typing import NamedTuple

import numpy as np

from shopbeam.model.arrays import Array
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


class _Queue(NamedTuple):
    """A machine's jobs in their order."""

    jobs: Array
    leaves: Array
    """When each leaves it, by the time that it has been open."""


class _Account:
    def __init__(self, result: Result) -> None:
        self._shop, self._schedule = result.shop, result.schedule
        self._hours = OpenHours.of(result.shop, result.schedule.completions.max().item())
        self._names = short_names(result.shop.machine_names)
        self._releases, self._queues = releases_of(result.shop), dict[tuple[int, int], _Queue]()

    def of(self, job: int) -> tuple[dict[str, float], str | None]:
        """Gives a job's parts, and in words where it queued, the longest first."""
        schedule, parts, queues = self._schedule, dict.fromkeys(PARTS, 0.0), []
        steps = np.flatnonzero((schedule.machines[job] != SKIPPED) | (schedule.durations[job] > 0))
        parts["release"] = left = min(self._releases.item(job), schedule.starts.item(job, 0))
        wait = 0.0
        for step in steps.tolist():
            start, end = schedule.starts.item(job, step), schedule.ends.item(job, step)
            arrival, work = min(start, left + wait), min(schedule.durations[job, step], end - start)
            before, where = self._before_its_start(job, step, arrival)
            for name, length in before.items():
                parts[name] += length
            parts["waits"] += arrival - left
            parts["own_work"] += float(work)
            parts["closed_hours"] += float(end - start - work)
            queues += [(before["queueing"], where)] if where else []
            left, wait = end, self._wait(job, step)
        return parts, "; ".join(text for _, text in sorted(queues, reverse=True)) or None

    def _wait(self, job: int, step: int) -> float:
        waits = getattr(self._shop, "min_waits", None)
        if waits is None or step == waits.shape[-1]:
            return 0.0
        return float(waits[job, step] if waits.ndim == 2 else waits[step])

    def _before_its_start(
        self, job: int, step: int, arrival: float
    ) -> tuple[dict[str, float], str]:
        """Splits the time from a job's arrival at a machine until it starts there."""
        schedule = self._schedule
        machine, start = schedule.machines.item(job, step), schedule.starts.item(job, step)
        if machine == SKIPPED:
            return {"other": start - arrival}, ""
        moments = arrival, schedule.setup_starts[job, step], schedule.setup_ends[job, step], start
        first, free, set_up, stop = self._hours.open_by(
            machine, np.clip(moments, arrival, start)
        ).tolist()
        # A job keeps the machine from when the one before it leaves, so with its own setup.
        jobs, leaves = self._queue(job, step)
        ahead = slice(*np.searchsorted(leaves, [first, free], side="right"))
        kept = np.diff(leaves[ahead], prepend=first)
        parts = {"closed_hours": start - arrival - (stop - first), "setups": set_up - free}
        parts |= {"queueing": float(kept.sum())}
        parts["other"] = stop - first - parts["setups"] - parts["queueing"]
        longest = jobs[ahead][np.argsort(-kept, kind="stable")][: np.count_nonzero(kept)].tolist()
        names = in_a_list([self._shop.job_names[other] for other in longest], _MOST_NAMED)
        where = f"{self._names[machine]} {tidy(round(parts['queueing'], 2))} behind {names}"
        return parts, where if longest else ""

    def _queue(self, job: int, step: int) -> _Queue:
        schedule, machine = self._schedule, self._schedule.machines.item(job, step)
        if (key := (schedule.factories.item(job), machine)) not in self._queues:
            is_there = (schedule.machines[:, step] == machine) & (schedule.factories == key[0])
            leaves = (schedule.ends + schedule.blocked)[is_there, step]
            order = np.argsort(leaves, kind="stable")
            open_times = self._hours.open_by(machine, leaves[order])
            self._queues[key] = _Queue(np.flatnonzero(is_there)[order], open_times)
        return self._queues[key]
