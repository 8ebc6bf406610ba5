"""Settles which operations have begun by some moment, and their times.

What the plant reports comes first. The earlier plan fills in the rest, as far as it agrees.
"""

import math
from collections import defaultdict
from fractions import Fraction

from shopbeam._replanning.matching import GONE, Matched
from shopbeam.model.errors import InputError
from shopbeam.model.past import NO_MACHINE, Begun, Progress, State
from shopbeam.model.shop import (
    Shop,
    hours_of,
    moment_scale,
    numbers_of,
    progress_of,
    stage_labels,
    stage_of_machines,
)
from shopbeam.model.timing.closed_time import ClosedTime, closed_time, done_by

Key = tuple[int, int]
"""A job and a stage."""
_NOTHING = Fraction()


class History:
    """Raises `InputError` if the reports contradict each other."""

    def __init__(self, shop: Shop, earlier: list[Matched], now: Fraction) -> None:
        self._shop, self._now, self._times = shop, now, numbers_of(shop)["times"]
        self._earlier = {
            one.operation[:2]: one.operation for one in earlier if one.operation.job != GONE
        }
        self._machines: dict[int, list[int]] = defaultdict(list)
        for machine, stage in enumerate(stage_of_machines(shop)):
            self._machines[stage].append(machine)
        self._reports = {(one.job, one.stage): one for one in progress_of(shop)}
        self._begun: dict[Key, Begun] = {}
        self._stated = {key for key, one in self._reports.items() if one.end is not None}
        """Those whose ends are known, and no guess."""

    def begun(self) -> tuple[Begun, ...]:
        """Lists them stage by stage, each machine's in their order."""
        for report in self._reports.values():
            self._require_order(report)
            if report.state != State.WAITING:
                self._begun[report.job, report.stage] = self._reported(report)
        self._require_one_at_a_time()
        self._add_what_must_have_gone_before()
        self._pack_backward()
        self._add_what_was_planned()
        if self._add_what_must_have_gone_before():
            self._pack_backward()
        ranks = {key: rank for rank, key in enumerate(self._earlier)}
        order = sorted(
            self._begun.values(),
            key=lambda one: (one.stage, one.start, one.end, ranks.get(one[:2], 0)),
        )
        return tuple(order)

    def worked(self, machine: int, first: Fraction, stop: Fraction) -> Fraction:
        """How long a machine is open between two moments."""
        scale = math.lcm(moment_scale(self._shop), first.denominator, stop.denominator)
        if (closed := self._closed(machine, scale, stop, _NOTHING)) is None:
            return stop - first
        opened = [int(closed.open_time(machine, int(at * scale))) for at in (first, stop)]
        return Fraction(opened[1] - opened[0], scale)

    def _finish(self, machine: int, moment: Fraction, work: Fraction) -> Fraction:
        scale = math.lcm(moment_scale(self._shop), moment.denominator, work.denominator)
        if (closed := self._closed(machine, scale, moment, work)) is None:
            return moment + work
        return Fraction(closed.finish(machine, int(moment * scale), int(work * scale)), scale)

    def _closed(
        self, machine: int, scale: int, moment: Fraction, work: Fraction
    ) -> ClosedTime | None:
        if (hours := hours_of(self._shop)) is None or machine == NO_MACHINE:
            return None
        end = done_by(hours.pattern(machine, scale), int(moment * scale), int(work * scale), 0)
        return closed_time(hours, scale, 1 << end.bit_length(), False)  # which many calls share

    def _usable(self, job: int, stage: int) -> list[int]:
        return [
            machine for machine in self._machines[stage] if self._times.ticks[job, machine] >= 0
        ]

    def _work(self, job: int, stage: int, machine: int) -> Fraction:
        own = [machine] if machine in self._usable(job, stage) else self._usable(job, stage)
        return Fraction(
            min((self._times.ticks.item(job, m) for m in own), default=0), self._times.scale
        )

    def _require_order(self, report: Progress) -> None:
        for stage in range(report.stage if report.state != State.WAITING else 0):
            if (before := self._reports.get((report.job, stage))) is None:
                continue
            name = stage_labels(self._shop)[stage]
            if before.state != State.DONE:
                raise InputError(
                    f"{report.place}: this is {report.state.value}, but the stage before it, "
                    f"{name}, is {before.state.value} in {before.place}"
                )
            if before.end is not None and report.end is not None and report.end < before.end:
                raise InputError(
                    f"{report.place}: this ends before the stage before it, in {before.place}"
                )

    def _require_one_at_a_time(self) -> None:
        running: dict[int, Progress] = {}
        for key, report in self._reports.items():
            if (
                report.state == State.RUNNING
                and (first := running.setdefault(self._begun[key].machine, report)) != report
            ):
                raise InputError(f"{report.place}: its machine is also running {first.place}")

    def _reported(self, report: Progress) -> Begun:
        job, stage, now = report.job, report.stage, self._now
        planned, usable = self._earlier.get((job, stage)), self._usable(job, stage)
        machine = report.machine
        if machine is None:
            machine = planned.machine if planned else NO_MACHINE
            machine = usable[0] if len(usable) == 1 and machine == NO_MACHINE else machine
        if planned is None or planned.machine != machine:
            planned = None
        work = planned.work if planned else self._work(job, stage, machine)
        if report.state == State.DONE:
            if report.end is not None and report.end > now:
                raise InputError(
                    f"{report.place}: this is done, but ends after now; give a later now"
                )
            end = max(
                _NOTHING,
                min(planned.end if planned else now, now) if report.end is None else report.end,
            )
            if planned and planned.end == end:
                return planned
            start = planned.start if planned and planned.start < end else max(_NOTHING, end - work)
        else:
            if machine == NO_MACHINE:
                raise InputError(f"{report.place}: this is running, so say on which machine")
            end, left = self._expected_end(report, planned, machine, work)
            start = (
                planned.start
                if planned and planned.start < now
                else max(_NOTHING, now - max(_NOTHING, work - left))
            )
        setup = planned[3:5] if planned and planned.start == start else (start, _NOTHING)
        return Begun(job, stage, machine, *setup, start, end, self.worked(machine, start, end))

    def _expected_end(
        self, report: Progress, planned: Begun | None, machine: int, work: Fraction
    ) -> tuple[Fraction, Fraction]:
        """Gives the work that is left too. With no word of it, that is as planned, or else all."""
        now, left = self._now, report.time_left
        if left is None and report.share_left is not None:
            scale = moment_scale(self._shop)
            left = Fraction(math.ceil(report.share_left * work * scale), scale)
        if left is not None:
            return self._finish(machine, now, left), left
        if report.end is not None and report.end < now:
            raise InputError(f"{report.place}: this is running, but ends before now")
        if report.end is not None:
            return report.end, self.worked(machine, now, report.end)
        if planned and planned.start < now < planned.end:
            return self._paused(planned).end, planned.end - now
        return self._finish(machine, now, work), work

    def _paused(self, one: Begun) -> Begun:
        """New closed time delays the end of what is running."""
        return one._replace(end=max(one.end, self._finish(one.machine, one.start, one.work)))

    def _add_what_must_have_gone_before(self) -> bool:
        count = len(self._begun)
        for job, last in list(self._begun):
            for stage in range(last):
                if (job, stage) not in self._begun and self._usable(job, stage):
                    self._begun[job, stage] = self._reported(Progress(job, stage, State.DONE, ""))
        return len(self._begun) > count

    def _pack_backward(self) -> None:
        """Moves guessed times back, so that neither a job nor a machine does two things at once."""
        next_of_job, next_on_machine = dict[int, Key](), dict[int, Key]()
        for key in sorted(
            self._begun,
            key=lambda key: (key[1], self._begun[key].end, self._begun[key].start),
            reverse=True,
        ):
            machine = self._begun[key].machine
            for later in filter(None, (next_of_job.get(key[0]), next_on_machine.get(machine))):
                self._keep_apart(key, later)
            next_of_job[key[0]] = key
            if machine != NO_MACHINE:
                next_on_machine[machine] = key

    def _keep_apart(self, key: Key, later: Key) -> None:
        one, other = self._begun[key], self._begun[later]
        if one.end <= other.start:
            return
        if key in self._stated:
            key, one, start, end = later, other, min(one.end, other.end), other.end
        else:
            start, end = max(_NOTHING, other.start - (one.end - one.start)), other.start
        work = self.worked(one.machine, start, end)
        self._begun[key] = Begun(*one[:3], start, _NOTHING, start, end, work)

    def _add_what_was_planned(self) -> None:
        reported = defaultdict(list)
        for one in self._begun.values():
            reported[one.machine].append(one)
        leaves = {
            one.job: one.end for one in sorted(self._begun.values(), key=lambda one: one.stage)
        }
        held = set[int]()
        for key, one in sorted(self._earlier.items(), key=lambda item: item[0][1]):
            if key in self._begun or one.job in held:
                continue
            one = self._paused(one) if one.start < self._now < one.end else one
            is_lost = one.machine == NO_MACHINE and one.end > self._now
            others = [] if one.machine == NO_MACHINE else reported[one.machine]
            is_in_the_way = any(one.start < own.end and own.start < one.end for own in others)
            has_started = leaves.get(one.job, _NOTHING) <= one.start < self._now
            if has_started and not (is_lost or is_in_the_way or key in self._reports):
                self._begun[key], leaves[one.job] = one, one.end
            else:
                held.add(one.job)
