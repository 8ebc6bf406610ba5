"""`auto`: races the beam's guides, gives the winner one wide pass, and polishes the result."""

import math

from shopbeam.algorithms.beam import run_pass
from shopbeam.algorithms.budget import Budget
from shopbeam.algorithms.guides import plan_pass
from shopbeam.algorithms.neh import neh
from shopbeam.algorithms.polish import polish, widest_pass
from shopbeam.algorithms.search import Search
from shopbeam.model.bounds import johnson_order

_ENUMERABLE_JOBS = 8
_RACE_SHARE = 0.08
_WIDTH_STEP = 4


def auto(search: Search) -> None:
    """An iteration is as much work as one of iterated greedy, whichever method spends it."""
    times, (jobs, machines) = search.times, search.times.shape
    if machines <= 2 or jobs == 1:
        search.best.prove(search.best.offer(johnson_order(times[:, 0], times[:, -1])))
        return
    budget = Budget(search)
    if not budget.is_real or budget.iteration_seconds < budget.total / 4:
        neh(search)
    if jobs <= _ENUMERABLE_JOBS:
        for width in 16, math.factorial(jobs):
            if not search.is_over:
                run_pass(search, plan_pass(times, "gap", width, search.best.value))
        return
    guides, width_a_second = _race(search, budget)
    seconds = _wide_share(jobs) * budget.left
    width = int(min(width_a_second * seconds, widest_pass(search)))
    if width >= _WIDTH_STEP:
        until = math.inf
        if budget.is_real:
            # Wide passes use the backend better than the race did, and pace themselves.
            width, until = min(3 * width, widest_pass(search)), search.clock.seconds + seconds
        run_pass(search, plan_pass(times, guides[0], width, search.best.value), until)
        budget.charge(seconds)
    polish(search, budget, guides)


def _race(search: Search, budget: Budget) -> tuple[list[str], float]:
    """Widens the guides in step. Returns them, best first, and the width that a second buys."""
    jobs, machines = search.times.shape
    is_long = jobs >= machines**2 / 2
    guides = ["gap", "soft-path", "walpha"] if is_long else ["soft-path", "gap", "walpha"]
    # A fixed upper bound lets every guide reach a leaf, so that they can be compared.
    upper_bound = search.best.value
    values = dict.fromkeys(guides, upper_bound)
    rates = dict.fromkeys(guides, 0.0)
    runners, width, round_seconds = (
        list(guides),
        search.engine.busy_width if budget.is_real else 2,
        0.0,
    )
    while (
        budget.spent + _WIDTH_STEP * round_seconds <= _RACE_SHARE * budget.total
        or not rates[guides[0]]
    ):
        before = budget.spent
        for guide in runners:
            if not budget.left or (
                rates[guides[0]] and budget.spent > 3 * _RACE_SHARE * budget.total
            ):
                break
            started = budget.spent
            outcome = run_pass(search, plan_pass(search.times, guide, width, upper_bound))
            budget.charge(budget.pass_seconds(width, jobs))
            values[guide] = min(values[guide], outcome.value or upper_bound)
            rates[guide] = width / max(budget.spent - started, 1e-9)
        round_seconds = budget.spent - before
        guides.sort(key=values.__getitem__)
        runners = guides if width < 64 else guides[:2]
        width *= _WIDTH_STEP
        if not budget.left or width > widest_pass(search):
            break
    return guides, rates[guides[0]]


def _wide_share(jobs: int) -> float:
    """Iterated greedy slows with the square of the jobs, so long sequences favour the beam."""
    return min(0.75, 0.1 + jobs / 600)
