"""Measures how fast a backend makes passes, where that is not known beforehand."""

import time
from typing import NamedTuple

import numpy as np

from shopbeam.algorithms.beam.forward_guides import front_guide
from shopbeam.algorithms.beam.two_sided_guides import plan_pass
from shopbeam.algorithms.search.search import FlowSearch
from shopbeam.evaluator.beam_plan import BeamPlan
from shopbeam.evaluator.chain_params import NO_VALUE

NODE_COST = 100
"""Building and selecting a node takes as long as pricing about this many children."""

_LEVELS, _WIDTH_STEP = 32, 8
_CLEAR_RISE = 3  # a pass that takes this many times the narrowest's has filled the backend


def pass_work(levels: float) -> float:
    """The work in the last `levels` of a pass, for each unit of width, in children."""
    return levels * (levels / 2 + NODE_COST)


def work_left(plan: BeamPlan, depth: float) -> float:
    """The same from a depth on, in a pass that may thin out."""
    thin = pass_work(plan.levels - max(depth, plan.wide_levels))
    return pass_work(plan.levels - depth) - thin + thin / plan.thinning


class Pace(NamedTuple):
    """The seconds that a level takes at any width, and that each child adds."""

    level: float
    child: float

    def busy_width(self, levels: int) -> int:
        """The width at which the children take as long as the levels themselves."""
        return 1 + int(self.level * levels / (self.child * pass_work(levels)))


def measured_pace(search: FlowSearch) -> Pace:
    """Times ever wider passes over a few jobs, once for each backend."""
    if (machines := search.problem.machines) not in search.paces:
        levels = min(_LEVELS, search.problem.jobs)
        widest = search.engine.widest_beam(search.spare_memory())
        width, seconds = 1, (narrowest := min(_timed(search, levels, 1) for _ in range(2)))
        while (
            seconds < _CLEAR_RISE * narrowest
            and width * _WIDTH_STEP <= widest
            and not search.is_over
        ):
            width *= _WIDTH_STEP
            seconds = _timed(search, levels, width)
        child = max(seconds - narrowest, seconds / 2) / width / pass_work(levels)
        search.paces[machines] = narrowest / levels, child
    return Pace(*search.paces[machines])


def busy_width(search: FlowSearch) -> int:
    """The width below which a whole pass gets no quicker."""
    return search.engine.busy_width or measured_pace(search).busy_width(search.problem.jobs)


def _timed(search: FlowSearch, levels: int, width: int) -> float:
    running = search.engine.beam(_plan(search, levels, width))
    started = time.perf_counter()  # the run's clock stops if the CPU compiles meanwhile
    while not running.advance(width) and not search.is_over:
        pass
    return max(time.perf_counter() - started, 1e-9)


def _plan(search: FlowSearch, levels: int, width: int) -> BeamPlan:
    problem = search.problem
    prefix = np.arange(problem.jobs - levels, dtype=np.int32)
    if problem.is_classic:
        return plan_pass(problem, "soft-path", width, NO_VALUE, prefix)
    return front_guide(problem, levels).plan(width, NO_VALUE, prefix)
