"""Runs one pass of a beam within a search's limits."""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass

from shopbeam.algorithms.beam.pace import busy_width, measured_pace, pass_work, work_left
from shopbeam.algorithms.search.search import FlowSearch, notify
from shopbeam.evaluator.beam_plan import MOST_CHOICES, BeamPlan, Kept
from shopbeam.model.arrays import NO_JOBS, Jobs
from shopbeam.model.errors import InputError

_REPEATABLE_CELLS, _BYTES_A_CELL = 2**24, 16
_NARROW = 1024  # the first levels of such a pass are over before its own pace is known
_PACE_DOUBT = 3  # a wide pass may go this much faster than the trial that measures the pace


@dataclass(frozen=True)
class Outcome:
    """How a pass went."""

    value: int | None
    """None if every node was pruned."""
    sequence: Jobs
    mean_width: float
    depth: int
    """The level at which it ended, or died out."""
    leaves: Callable[[], Jobs]
    kept: list[Kept]
    whole_width: float
    """The mean width, where levels that there was no time for count as 1."""


def widest_pass(search: FlowSearch) -> int:
    """Gives the widest pass that `auto` may make.

    Under a time limit that fills the spare memory, and otherwise it fits on any backend.
    """
    jobs, machines = search.times.shape
    if search.is_timed:
        return search.engine.widest_beam(search.spare_memory())
    cells = min(_REPEATABLE_CELLS, (search.limits.memory or sys.maxsize) // _BYTES_A_CELL)
    return max(1, min(cells // (jobs + 16 * machines), MOST_CHOICES // jobs))


def fitting_width(search: FlowSearch, width: int) -> int:
    """A width that a user asked for, unless it does not fit in memory."""
    width = min(width, math.factorial(min(search.problem.jobs, 20)))
    return require_fit(width, search.engine.widest_beam(search.free_memory()))


def require_fit(width: int, widest: int) -> int:
    """Gives a user's width back, or refuses it with the widest that fits."""
    if width > widest:
        raise InputError(
            f"a beam of width {width} does not fit in memory; the widest that fits is {widest}"
        )
    return width


def run_fixed_pass(search: FlowSearch, plan: BeamPlan, offers: bool = True) -> Outcome:
    """A pass at a width that a user asked for, with a notice if it had to narrow."""
    first_width = plan.width
    if search.is_timed and plan.width > _NARROW:
        seconds_a_width = measured_pace(search).child * pass_work(plan.levels)
        affordable = _PACE_DOUBT * search.seconds_left / seconds_a_width
        first_width = int(min(plan.width, max(_NARROW, affordable)))
    outcome = run_pass(search, plan, offers=offers, first_width=first_width)
    if is_narrowed(outcome.whole_width, plan.width):
        notify(f"the beam was narrowed to about {outcome.whole_width:.0f} to finish in time")
    return outcome


def is_narrowed(ran: float, width: int) -> bool:
    """Whether a pass had less than its width, by more than its last levels can account for."""
    return ran < 0.99 * width


def children_by_level(kept: list[Kept], levels: int) -> list[int]:
    """Counts the children of each level that is done, and of the one after those."""
    parents = [1, *(level.nodes for level in kept)]
    return [nodes * (levels - depth) for depth, nodes in enumerate(parents)]


def run_pass(
    search: FlowSearch,
    plan: BeamPlan,
    until: float = math.inf,
    offers: bool = True,
    first_width: int | None = None,
) -> Outcome:
    """Runs a pass and offers its result. It narrows if it would end late, or after `until`."""
    until = min(until, search.limits.deadline)
    floor = busy_width(search) if until < math.inf else 0
    running = search.engine.beam(plan)
    width, finished = first_width or plan.width, False
    left = whole = work_left(plan, 0)
    width_sum = recent_work = recent_seconds = 0.0
    while not finished and not search.is_over:
        before = search.timer.seconds
        finished = running.advance(width)
        now, done = search.timer.seconds, left - work_left(plan, running.depth)
        left -= done
        width_sum += done * width
        recent_work = 0.9 * recent_work + done * (width + floor)
        recent_seconds = 0.9 * recent_seconds + now - before
        # The first levels are not full, so they say little about the pace.
        if until < math.inf and left > 0 and recent_seconds > 0 and running.depth > 3:
            affordable = 0.95 * (until - now) * recent_work / recent_seconds / left - floor
            width = int(max(1, min(plan.width, affordable)))

    sequence, value = running.best(), None
    if sequence is not None:
        value = search.best.offer(sequence) if offers else search.problem.value(sequence)
    if finished and plan.levels == search.problem.jobs and not running.dropped_nodes():
        search.best.prove(plan.upper_bound if value is None else min(value, plan.upper_bound))
    kept = running.kept()
    priced = children_by_level(kept, plan.levels)
    search.best.count_candidates(sum(priced[:-1]) + priced[-1] * (running.depth - len(kept)))
    mean_width = width_sum / (whole - left) if left < whole else plan.width
    whole_width = mean_width if finished else (width_sum + left) / max(1, whole)
    sequence = NO_JOBS if sequence is None else sequence
    return Outcome(
        value, sequence, mean_width, int(running.depth), running.leaves, kept, whole_width
    )
