"""Runs chains within a search's limits."""

import math

from shopbeam.algorithms.search import Search
from shopbeam.model.arrays import Jobs
from shopbeam.model.backend import Chains
from shopbeam.model.chain_rules import Counter

_LONGEST_ROUND = 256


def construct(search: Search, chains: Chains) -> bool:
    """Lets every chain build its first sequence. False if the search ended before that."""
    while not search.is_over:
        if chains.advance(0):
            return True
    return False


def leader(chains: Chains) -> Jobs:
    """The best sequence of all, from the first chain on ties."""
    chain = int(chains.counters()[:, Counter.BEST_VALUE].argmin())
    sequence: Jobs = chains.best(slice(chain, chain + 1))[0]
    return sequence


def iterate(search: Search, chains: Chains, iterations: int, until: float = math.inf) -> None:
    """Advances chains to `iterations`, or until that moment, and offers what they find.

    Without a time limit they report only at fixed iterations. So a target ends the search at
    the same point however the backend slices the work.
    """
    goal = iterations if search.is_timed else 0
    while not search.is_over and search.clock.seconds < until:
        reached = chains.advance(goal)
        if reached or search.is_timed or search.is_cut_short:
            if chains.counters()[:, Counter.BEST_VALUE].min() < search.best.value:
                search.best.offer(leader(chains))
            if reached and goal == iterations:
                return
            goal = min(iterations, goal + min(goal + 1, _LONGEST_ROUND))
