"""Runs chains within a search's limits."""

import math
from typing import Any

import numpy as np

from shopbeam.algorithms.search.population import Member
from shopbeam.algorithms.search.search import FlowSearch, Search
from shopbeam.evaluator.backend import Chains, Resources
from shopbeam.evaluator.chain_params import ChainParams, Counter
from shopbeam.model.arrays import NO_JOBS, Jobs
from shopbeam.model.errors import InputError

_LONGEST_ROUND = 256
_LEAST_TRIAL = 0.2
_BYTES_A_JOB = 32  # a chain's solutions, and a copy while they are set up


def construct(
    search: FlowSearch,
    waiting: Jobs,
    params: ChainParams | None = None,
    placed: Jobs = NO_JOBS,
    until: float = math.inf,
) -> Jobs:
    """Inserts the waiting jobs in turn. If the search ends first, the rest go at the end.

    It always works for one moment, which is enough to finish what most searches leave. It
    gives up as soon as its pace shows that it would not be done by `until`.
    """
    problem = search.problem
    if len(placed) == 0:
        placed = problem.solution([])
    order = np.concatenate([placed, waiting]).astype(np.int32)
    chains = search.engine.chains(order[None], len(placed), params or ChainParams())
    started = search.timer.seconds
    while not chains.advance(0) and not search.is_over:
        # The work grows with the square of the length. The first moments are no guide.
        done = (int(chains.counters()[0, Counter.LENGTH]) / len(order)) ** 2
        if search.timer.seconds - started > max(done, _LEAST_TRIAL) * (until - started):
            break
    search.best.count_candidates(_insertions(chains) * len(order) / 2)
    return leader(chains)


def leader(chains: Chains) -> Jobs:
    """The best solution of all, from the first chain on ties."""
    chain = int(chains.counters()[:, Counter.BEST_VALUE].argmin())
    solution: Jobs = chains.best(slice(chain, chain + 1))[0]
    return solution


def current_leader(chains: Chains) -> Jobs:
    """The best solution at which a chain of annealing now stands."""
    return chains.current(int(chains.counters()[:, Counter.CURRENT_VALUE].argmin()))


def admit_all(search: Search[Any, Any], chains: Chains) -> None:
    """Offers the best few chains' solutions to the population."""
    values, population = chains.counters()[:, Counter.BEST_VALUE], search.best.population
    for chain in np.argsort(values, kind="stable")[: population.params.size].tolist():
        if not search.is_over:
            population.admit(Member(int(values[chain]), chains.best(slice(chain, chain + 1))[0]))


def iterate(
    search: Search[Any, Any], chains: Chains, iterations: int, until: float = math.inf
) -> None:
    """Advances chains to `iterations`, or until that moment, and offers what they find.

    Without a time limit they report only at fixed iterations. So a target ends the search at
    the same point however the backend slices the work.
    """
    goal, before = iterations if search.is_timed else 0, _insertions(chains)
    while not search.is_over and search.timer.seconds < until:
        reached = chains.advance(goal)
        if reached or search.is_timed or search.is_cut_short:
            if chains.counters()[:, Counter.BEST_VALUE].min() < search.best.value:
                search.best.offer(leader(chains))
            if reached and goal == iterations:
                break
            goal = min(iterations, goal + min(goal + 1, _LONGEST_ROUND))
    search.best.count_candidates((_insertions(chains) - before) * search.problem.jobs)


def _insertions(chains: Chains) -> int:
    return int(chains.counters()[:, Counter.INSERTIONS].sum())


def chain_count(search: Search[Any, Any], engine: Resources, asked: int | None) -> int:
    """Checks the number of chains that was asked for, or chooses one.

    By default, enough to fill the backend under a time limit, and otherwise one.
    """
    most = search.free_memory() // (_BYTES_A_JOB * (search.problem.jobs + 8))
    if asked is None:
        return max(1, min(engine.busy_chains, most)) if search.is_timed else 1
    if asked > most:
        raise InputError(f"chains={asked} does not fit in memory; the most that fits is {most}")
    return asked
