"""Fits one run of annealing to a number of seconds."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.search.chains import iterate
from shopbeam.algorithms.search.search import AnySearch
from shopbeam.evaluator.backend import Chains
from shopbeam.evaluator.chain_params import LANES, Counter
from shopbeam.evaluator.cost import Cost
from shopbeam.model.arrays import Jobs, Times

Start = Callable[[int, Times, int], Chains]
"""Starts so many chains, with these temperatures in 1/256 of a tick and so many steps at each."""

_HOTTEST = 2.0**40  # against overflow


@dataclass(frozen=True)
class PacingParams:
    """How a cooling is fitted to its time."""

    temperatures: int = 64
    """Enough that no step between two is felt."""
    trial_share: float = 0.03
    """Of the first cooling, to measure the pace."""
    margin: float = 0.96
    """The share that a cooling plans for. One that is cut short loses its best, coldest steps."""


@dataclass(frozen=True)
class ResamplingParams:
    """After each temperature, the best chains replace the rest."""

    least_chains: int = 8
    """A backend that runs fewer at once gains more from longer chains than from their choice."""
    chains_a_survivor: int = 2
    """Keeping one chain in eight leaves too little variety."""

    def sources(self, counters: Times) -> Jobs:
        """Gives each chain the one that it goes on from."""
        ranking = np.argsort(counters[:, Counter.CURRENT_VALUE], kind="stable")
        survivors = ranking[: max(1, len(ranking) // self.chains_a_survivor)]
        sources = np.empty(len(ranking), np.int32)
        sources[ranking] = np.resize(survivors, len(ranking))
        return sources


@dataclass(frozen=True)
class JumpParams:
    """The first and last temperatures for the parts of a cost that change only in jumps."""

    step_heats: tuple[float, float] = (0.3, 0.05)
    """For late jobs, in mean weights."""
    setup_heats: tuple[float, float] = (0.2, 0.03)
    """In typical setups."""
    change_heats: tuple[float, float] = (1.0, 0.1)
    """In prices of a change."""

    def temperatures(self, part: Cost, typical_setup: float) -> tuple[float, float]:
        """Puts them in ticks."""
        unit, (hot, cold) = typical_setup, self.setup_heats
        if part.is_step:
            unit, (hot, cold) = part.total_weight / part.terms.shape[1], self.step_heats
        return unit * hot, unit * cold


def goal_temperatures(
    cost: Cost, of_part: Callable[[Cost], tuple[float, float]]
) -> tuple[float, float]:
    """Cools from where the part with the largest steps moves, to where the smallest are still."""
    hot, cold = np.array([np.multiply(of_part(part), weight) for part, weight in cost.goal]).T
    return float(hot.max()), float(cold[cold > 0].min(initial=hot.max()))


class Cooling:
    """Runs chains from hot to cold, and learns from each run how long a step takes."""

    def __init__(
        self,
        budget: Budget,
        step_seconds: float,
        params: PacingParams,
        resampling: ResamplingParams | None = None,
        lanes: int = LANES,
    ) -> None:
        """`lanes` work on each chain, so that fewer chains may fill the backend."""
        self._budget, self._nominal, self._params = budget, step_seconds, params
        self._count, self._step_seconds = budget.chain_count(lanes), 0.0
        has_choice = resampling is not None and self._count >= resampling.least_chains
        self.resampling = resampling if has_choice else None

    def run(
        self, search: AnySearch, start: Start, hot: float, cold: float, seconds: float
    ) -> Chains:
        """Anneals between two temperatures, in ticks, and returns the chains."""
        if not self._step_seconds:
            self._step_seconds = self._nominal * self._count
            # The pace differs tenfold between backends, so a moment's trial measures it first.
            self._timed(search, start, hot, cold, self._params.trial_share * seconds)
            seconds *= 1 - self._params.trial_share
        return self._timed(search, start, hot, cold, seconds)

    def _timed(
        self, search: AnySearch, start: Start, hot: float, cold: float, seconds: float
    ) -> Chains:
        budget, seconds = self._budget, min(seconds, self._budget.left)
        affordable = max(1, int(self._params.margin * seconds / self._step_seconds))
        levels = min(self._params.temperatures, affordable)
        steps, heats = affordable // levels, 256 * np.geomspace(hot + 1e-9, cold + 1e-9, levels)
        chains = start(self._count, np.minimum(heats, _HOTTEST).astype(np.int64), steps)
        before, until = budget.spent, budget.deadline_in(seconds / self._params.margin)
        if self.resampling:
            for level in range(1, levels):
                iterate(search, chains, level, until)
                if (counters := chains.counters())[:, Counter.ITERATION].min() < level:
                    break
                chains.go_on_from(self.resampling.sources(counters))
        iterate(search, chains, levels, until)
        counters = chains.counters()
        done = float((counters[:, Counter.ITERATION] * steps + counters[:, Counter.CURSOR]).mean())
        budget.charge(done * self._count * self._nominal)
        if done:
            self._step_seconds = max(budget.spent - before, 1e-9) / done
        return chains
