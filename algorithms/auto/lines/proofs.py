"""When `auto` turns to a complete search of one line, for a proof or for a higher bound."""

import math

from shopbeam.algorithms.auto import settings
from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.auto.lines.enumeration import enumerate_all
from shopbeam.algorithms.exact.forward import ForwardSearch
from shopbeam.algorithms.exact.prover import Meter, Prover
from shopbeam.algorithms.exact.two_sided import TwoSidedSearch
from shopbeam.algorithms.search.search import FlowSearch
from shopbeam.evaluator.bounds.makespan import johnson_order


def solve_at_once(search: FlowSearch) -> None:
    """Proves the easy shops' optima under any budget. On one line that needs no kernel."""
    problem, times = search.problem, search.times
    if problem.is_classic and problem.machines <= 2 and not problem.ready.any():
        search.best.prove(search.best.offer(johnson_order(times[:, 0], times[:, -1])))
    elif problem.factories > 1:
        if problem.jobs <= settings.MOST_JOBS_TO_ENUMERATE:
            enumerate_all(search)
    elif problem.jobs <= settings.most_jobs_without_kernels(problem):
        search.best.offer(problem.dispatched())
        forward, meter = ForwardSearch(search), Meter(search, settings.QUICK_LINE_PROOF_SECONDS)
        forward.probe(settings.PROBE_WIDTH, meter)
        Prover(search, forward).exhaust(search.best.value, meter)


def prover_for(search: FlowSearch, width: int | None = None) -> Prover:
    """Chooses the complete search that suits the problem."""
    kind = TwoSidedSearch if search.problem.is_classic else ForwardSearch
    return Prover(search, kind(search, width))


def meter_for(search: FlowSearch, budget: Budget, seconds: float) -> Meter:
    """Limits a complete search to so many seconds of the budget's own kind."""
    until = budget.deadline_in(seconds)
    return Meter(search, seconds if until == math.inf else math.inf, until)


def try_to_prove(search: FlowSearch, budget: Budget) -> None:
    """Raises the bound for a moment, and goes on to a proof if one seems within reach."""
    if budget.left <= 0:
        return
    prover, is_small = prover_for(search), settings.is_within_reach(search.problem)
    meter = meter_for(search, budget, min(settings.BOUND_SHARE * budget.total, budget.left))
    prover.raise_bound(meter)
    budget.charge(meter.spent)
    seconds = settings.LINE_PROOF_SHARE * budget.left
    if seconds > 0 and (is_small or prover.effort_to_prove < meter.pace * seconds):
        meter = meter_for(search, budget, seconds)
        prover.exhaust(search.best.value, meter)
        budget.charge(meter.spent)
