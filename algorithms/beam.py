"""The two-sided beam."""

import math
from dataclasses import dataclass

from shopbeam.algorithms.guides import NO_JOBS, plan_pass
from shopbeam.algorithms.neh import neh
from shopbeam.algorithms.search import Search, notify
from shopbeam.model.arrays import Jobs
from shopbeam.model.beam_plan import BeamPlan
from shopbeam.model.errors import InputError

NODE_COST = 100
"""Building and selecting a node takes as long as pricing about this many children."""


@dataclass(frozen=True)
class Outcome:
    """How a pass went."""

    value: int | None
    """None if every node was pruned."""
    sequence: Jobs
    mean_width: float


def beam(search: Search, guide: str, width: int | None) -> None:
    """Libralesso, Focke, Secardin and Jost (EJOR, 2022), and our soft-path guide.

    The guides that are built on the bound choose sides by what is pruned, so they start with
    NEH's value as their upper bound. An iteration is one unit of width.
    """
    widest = search.engine.widest_beam(search.engine.free_memory())
    if width is not None:
        width = min(width, math.factorial(min(len(search.times), 20)))
        if width > widest:
            raise InputError(
                f"a beam of width {width} does not fit in memory; the widest that fits is {widest}"
            )
    if guide != "soft-path" and not search.best.exists:
        neh(search)
    if width is not None:
        outcome = run_pass(search, plan_pass(search.times, guide, width, search.best.value))
        if outcome.mean_width < 0.99 * width:
            notify(f"the beam was narrowed to about {outcome.mean_width:.0f} to finish in time")
        return

    width, allowance = 1, search.limits.iterations
    while not search.is_over and (allowance is None or 2 * width - 1 <= allowance):
        if width > widest:
            notify(f"the beam stopped at width {width // 2}, since the next does not fit in memory")
            return
        run_pass(search, plan_pass(search.times, guide, width, search.best.value))
        width *= 2


def pass_work(levels: float) -> float:
    """The work in the last `levels` of a pass, for each unit of width, in children."""
    return levels * (levels / 2 + NODE_COST)


def run_pass(search: Search, plan: BeamPlan, until: float = math.inf) -> Outcome:
    """Runs a pass and offers its result. It narrows if it would end late, or after `until`."""
    until = min(until, search.limits.deadline)
    running = search.engine.beam(plan)
    floor = search.engine.busy_width
    width, finished = plan.width, False
    left = whole = pass_work(plan.levels)
    width_sum = recent_work = recent_seconds = 0.0
    while not finished and not search.is_over:
        before = search.clock.seconds
        finished = running.advance(width)
        now, done = search.clock.seconds, left - pass_work(plan.levels - running.depth)
        left -= done
        width_sum += done * width
        recent_work = 0.9 * recent_work + done * (width + floor)
        recent_seconds = 0.9 * recent_seconds + now - before
        # The first levels are not full, so they say little about the pace.
        if until < math.inf and left > 0 and recent_seconds > 0 and running.depth > 3:
            affordable = 0.95 * (until - now) * recent_work / recent_seconds / left - floor
            width = int(max(1, min(plan.width, affordable)))

    sequence = running.best()
    value = None if sequence is None else search.best.offer(sequence)
    is_whole_shop = plan.levels == len(search.times)
    if finished and is_whole_shop and not running.dropped_nodes():
        search.best.prove(plan.upper_bound if value is None else min(value, plan.upper_bound))
    mean_width = width_sum / (whole - left) if left < whole else plan.width
    return Outcome(value, NO_JOBS if sequence is None else sequence, mean_width)
