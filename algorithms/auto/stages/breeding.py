"""The method of breeding: recombines two members of the population, and improves their child."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from shopbeam.algorithms.search.search import StageSearch
from shopbeam.evaluator.stages.problem import StageProblem
from shopbeam.model.arrays import Jobs

Improve = Callable[[StageSearch, float, float], object]
"""Improves a search's incumbent for so many seconds, from a share of the full temperature."""


@dataclass(frozen=True)
class BreedingParams:
    """How children are made."""

    share: float = 1
    cuts: tuple[float, float] = (0.2, 0.8)
    """The least and the most that a child takes from its first parent."""
    heats: tuple[float, float] = (0.15, 0.6)
    """A child cools from between these shares of the full temperature. Hotter, it forgets."""


class Breeding:
    """Each turn makes one child, and offers it to the population and to the search."""

    def __init__(
        self,
        search: StageSearch,
        improve: Improve,
        params: BreedingParams,
        order_of: Callable[[Jobs], Jobs] | None = None,
    ) -> None:
        """`order_of` ranks a parent's jobs for the cut. By default that is by when they start."""
        self._search, self._improve, self._params = search, improve, params
        self._order_of = order_of or search.problem.order_of

    def take_turn(self, seconds: float) -> None:
        search, params, random = self._search, self._params, self._search.random
        first, second = search.best.parents(random)
        early = self._order_of(first)[: round(random.uniform(*params.cuts) * search.problem.jobs)]
        child = spliced(search.problem, first, second, early)
        heat = float(np.exp(random.uniform(*np.log(params.heats))))
        with search.branch() as side:
            side.best.offer(child)
            self._improve(side, seconds, heat)


def spliced(problem: StageProblem, first: Jobs, second: Jobs, early: Jobs) -> Jobs:
    """Runs the early jobs as one parent does, and then the rest as the other does."""
    is_early = np.zeros(problem.jobs, bool)
    is_early[early] = True
    is_early[problem.required_jobs] = True
    pairs = zip(problem.sequences(first), problem.sequences(second), strict=True)
    return problem.solution([np.append(a[is_early[a]], b[~is_early[b]]) for a, b in pairs])
