"""When `auto` turns to a complete search of one line, for a proof or for a higher bound."""

import math
from dataclasses import dataclass

from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.exact.lines.enumeration import enumerate_all
from shopbeam.algorithms.exact.lines.forward import ForwardSearch
from shopbeam.algorithms.exact.lines.two_sided import TwoSidedSearch
from shopbeam.algorithms.exact.prover import Meter, Prover
from shopbeam.algorithms.search.search import FlowSearch
from shopbeam.evaluator.bounds.makespan import johnson_order
from shopbeam.evaluator.lines.problem import FlowProblem


@dataclass(frozen=True)
class ProofParams:
    """When a line is searched completely. Pairs are for a classic makespan, and for any other."""

    most_jobs_to_enumerate: int = 8
    """Up to this, every order of several factories is priced. Each further job takes ten times
    more."""
    most_jobs_without_kernels: tuple[int, int] = (12, 15)
    """Up to this, the forward search nearly always ends in time, which spares compiling."""
    quick_seconds: float = 3.0
    probe_width: int = 100
    """It gets these nominal seconds under any budget. A narrow pass gives it a schedule to beat."""
    most_jobs_within_reach: tuple[int, int] = (22, 18)
    """Up to this, a proof is worth trying, however fast the tree has grown."""
    polish_share: float = 0.04
    """The rotation's share before such a proof, whose tree shrinks with the incumbent."""
    bound_share: float = 0.05
    proof_share: float = 0.9
    """For raising the bound, and then of the rest for a proof that seems within reach."""
    most_jobs_to_bound: tuple[int, int] = (1000, 40)
    many_machines: int = 25
    """Past this, or half as many on more machines, the search adds next to nothing."""

    def is_within_reach(self, problem: FlowProblem) -> bool:
        """Whether to try for a proof in any case."""
        return problem.jobs <= _suiting(problem, self.most_jobs_within_reach)

    def is_worth_bounding(self, problem: FlowProblem) -> bool:
        """Whether to raise the bound at all."""
        most = _suiting(problem, self.most_jobs_to_bound)
        if problem.is_classic and problem.machines > self.many_machines:
            most //= 2
        return self.bound_share > 0 and problem.factories == 1 and problem.jobs <= most


def _suiting(problem: FlowProblem, pair: tuple[int, int]) -> int:
    return pair[0] if problem.is_classic else pair[1]


def solve_at_once(search: FlowSearch, params: ProofParams) -> None:
    """Proves the easy shops' optima under any budget. On one line that needs no kernel."""
    problem, times = search.problem, search.times
    if problem.is_classic and problem.machines <= 2 and not problem.ready.any():
        search.best.prove(search.best.offer(johnson_order(times[:, 0], times[:, -1])))
    elif problem.factories > 1:
        if problem.jobs <= params.most_jobs_to_enumerate:
            enumerate_all(search)
    elif problem.jobs <= _suiting(problem, params.most_jobs_without_kernels):
        search.best.offer(problem.dispatched())
        forward, meter = ForwardSearch(search), Meter(search, params.quick_seconds)
        forward.probe(params.probe_width, meter)
        Prover(search, forward).exhaust(search.best.value, meter)


def prover_for(search: FlowSearch, width: int | None = None) -> Prover | None:
    """Chooses the complete search that suits the problem. None if the shop is too large for it."""
    kind = TwoSidedSearch if search.problem.is_classic else ForwardSearch
    return Prover(search, kind(search, width)) if kind.can_take(search) else None


def meter_for(search: FlowSearch, budget: Budget, seconds: float) -> Meter:
    """Limits a complete search to so many seconds of the budget's own kind."""
    until = budget.deadline_in(seconds)
    return Meter(search, seconds if until == math.inf else math.inf, until)


def try_to_prove(search: FlowSearch, budget: Budget, params: ProofParams) -> None:
    """Raises the bound for a moment, and goes on to a proof if one seems within reach."""
    if budget.left <= 0 or (prover := prover_for(search)) is None:
        return
    is_small = params.is_within_reach(search.problem)
    meter = meter_for(search, budget, min(params.bound_share * budget.total, budget.left))
    prover.raise_bound(meter)
    budget.charge(meter.spent)
    seconds = params.proof_share * budget.left
    if seconds > 0 and (is_small or prover.effort_to_prove < meter.pace * seconds):
        meter = meter_for(search, budget, seconds)
        prover.exhaust(search.best.value, meter)
        budget.charge(meter.spent)
