"""NEH, iterated greedy and EDD on stages. They search orders, which the dispatch rule decodes."""

import math
from collections.abc import Callable

import numpy as np

from shopbeam.algorithms.search.batch_steps import values_of
from shopbeam.algorithms.search.orders import rising
from shopbeam.algorithms.search.search import AssignmentSearch, StageSearch
from shopbeam.evaluator.cost import Term
from shopbeam.evaluator.routing import problem_of
from shopbeam.model.arrays import Jobs
from shopbeam.model.hybrid_flow_shop import HybridFlowShop
from shopbeam.model.ticks import Exact

_CHOICES_AT_ONCE = 8_000_000  # about 20 ms, between looks at the clock


def stage_edd(search: StageSearch) -> None:
    """The earliest due date first."""
    search.best.offer(search.problem.decoded(rising(search.problem.terms[Term.DUE])))


def stage_neh(search: StageSearch) -> None:
    """Inserts the jobs one by one, each at the first of its best positions.

    Brah and Loo (1999) carried NEH over to stages. A job's time at a stage is its least.
    """
    search.best.offer(search.problem.decoded(_neh_order(search)))


def assignment_neh(search: AssignmentSearch) -> None:
    """NEH on plain parallel machines, as one stage."""
    problem = problem_of(
        HybridFlowShop(Exact.of(search.times, 1), [search.problem.machines]), "makespan"
    )
    side = search.aside(problem)
    stage_neh(side)
    search.best.count_candidates(side.best.candidates)
    search.best.offer(search.problem.solution(problem.sequences(side.best.solution)))


def stage_greedy(
    search: StageSearch,
    remove: int,
    temperature: float,
    local_search: str,
    start: Callable[[StageSearch], None] | None,
) -> None:
    """Runs iterated greedy (Ruiz and Stützle, 2007) from NEH's order, or from the incumbent's."""
    problem, random = search.problem, search.random
    if start is not None:
        start(search)
    order = problem.order_of(search.best.solution) if search.best.exists else _neh_order(search)
    value = search.best.offer(problem.decoded(order))
    # The papers' unit is a tenth of the mean time. A sum feels a delay once for each later job.
    temperature *= float(problem.sorting_times[problem.stages.visits].mean()) / 10
    if not problem.cost.is_span:
        temperature *= problem.cost.total_weight / problem.mean_width / 2
    for _ in range(search.iterations):
        if search.is_over:
            break
        removed = random.permutation(order)[:remove]
        trial = _rebuilt(search, order, removed)
        price = int(values_of(search.engine, trial[None])[0])
        if local_search == "insertion":
            trial, price = _descended(search, trial, price)
        if price < search.best.value:
            search.best.offer(problem.decoded(trial))
        if price <= value - temperature * math.log1p(-random.random()):
            order, value = trial, price


def _neh_order(search: StageSearch) -> Jobs:
    order = search.problem.insertion_order()
    return _rebuilt(search, order, order)


def _rebuilt(search: StageSearch, order: Jobs, jobs: Jobs) -> Jobs:
    """Takes jobs out and puts them back in turn. If the search ends first, the rest go last.

    A fixed job must be in any order that is priced, so it leaves only for its own turn.
    """
    order = order[~np.isin(order, np.setdiff1d(jobs, search.problem.required_jobs))]
    for count, job in enumerate(jobs):
        if (found := _best_insertion(search, order[order != job], job)) is None:
            return np.append(order, jobs[count:][~np.isin(jobs[count:], order)])
        order = found[0]
    return order


def _descended(search: StageSearch, order: Jobs, value: int) -> tuple[Jobs, int]:
    """Reinserts each job at its best position, until a whole round gains nothing."""
    before = math.inf
    while value < before:
        before = value
        for job in search.random.permutation(order):
            if (found := _best_insertion(search, order[order != job], job)) is None:
                return order, value
            if found[1] < value:
                order, value = found
    return order, value


def _best_insertion(search: StageSearch, order: Jobs, job: int) -> tuple[Jobs, int] | None:
    """Gives the best order with one more job, and its value. None if the search is over."""
    size, best = len(order) + 1, None
    columns, jobs = np.arange(size), np.append(order, job).astype(np.int32)
    at_once = max(search.engine.busy_orders, _CHOICES_AT_ONCE // (size * search.problem.machines))
    for first in range(0, size, at_once):
        if search.is_over:
            return None
        positions = columns[first : first + at_once, None]
        batch = jobs[np.where(columns == positions, -1, columns - (columns > positions))]
        values = values_of(search.engine, batch)
        search.best.count_candidates(len(values))
        if best is None or values.min() < best[1]:
            best = batch[values.argmin()], int(values.min())
    return best
