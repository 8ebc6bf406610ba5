"""Parallel machines with setups: ruin and recreate, with bounds and prices from beside it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from shopbeam.algorithms.auto.bounds.beside import Allotment
from shopbeam.algorithms.auto.bounds.links import LinkParams, Links, link_duals
from shopbeam.algorithms.auto.bounds.lists import PrizeParams, list_bounds
from shopbeam.algorithms.auto.bounds.partitions import PartitionParams, partition_bounds
from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.auto.cooling import Cooling, PacingParams, ResamplingParams
from shopbeam.algorithms.search.chains import admit_all, current_leader
from shopbeam.algorithms.search.search import StageSearch
from shopbeam.evaluator.backend import Chains
from shopbeam.evaluator.chain_params import NO_VALUE
from shopbeam.evaluator.stages.problem import StageProblem
from shopbeam.evaluator.stages.ruin_params import HIGHEST_PRICE, RuinParams
from shopbeam.model.arrays import Array, Jobs, Times

_MOST_SETUPS = 20_000_000  # the chains keep a copy or two of the table
_SAMPLED_JOBS, _SAMPLED_BEFORE = 64, 256


@dataclass(frozen=True)
class RuinMethodParams:
    """The settings of ruin and recreate. See `RuinParams`."""

    heats: tuple[float, float] = (1.1, 0.23)
    slack: float = 0.7
    """In what a job loses on the link of this rank, against its best."""
    rank: int = 8
    exchanges: int = 100
    strings: int = 3
    longest: int = 2
    penalty: int = 3
    least_price: float = 0.5
    """Of the mean. A machine that the LP leaves free must still pay for its load."""
    phases: tuple[float, ...] = (0.15, 0.25, 0.6)
    least_phased_seconds: float = 1
    """A long cooling runs in these shares, and each takes up the LP's newest prices."""
    step_seconds: float = 2e-7
    link_seconds: float = 1e-8
    """A step's nominal time, and what each job of a list adds."""
    links: LinkParams = LinkParams()
    prizes: PrizeParams = PrizeParams()
    partitions: PartitionParams = PartitionParams()
    pacing: PacingParams = PacingParams()
    resampling: ResamplingParams = ResamplingParams()


def suits_ruins(problem: StageProblem) -> bool:
    """Whether all that matters is the loads, and the setups in them."""
    setups = problem.stages.setups
    return problem.is_of_loads and setups.size <= _MOST_SETUPS and bool(setups.any())


class Ruins:
    """Cools by ruin and recreate. It weighs the machines by the LP's prices, once there are any."""

    def __init__(self, search: StageSearch, budget: Budget, params: RuinMethodParams) -> None:
        self._search, self._params, problem = search, params, search.problem
        seconds = params.step_seconds + params.link_seconds * problem.jobs / problem.machines
        self._cooling = Cooling(budget, seconds, params.pacing, params.resampling)
        self._prices: Array = np.ones(problem.machines)
        self._loss = _typical_loss(problem, params.rank)

    def bounds(self, allotment: Allotment) -> Iterator[int]:
        """Yields bounds from the LP of links, and then from whole lists."""
        search, params, best = self._search, self._params, None
        count = search.times.size * search.problem.jobs
        fits = count * params.links.bytes_a_link <= search.host_memory(params.links.most_bytes)
        if not fits or not allotment.take(params.links.seconds_to_start):
            return
        # Only a shorter schedule matters, and it has fewer links to choose from.
        if not (links := Links(search.problem, search.best.value - 1)).are_enough:
            yield links.makespan + 1
            return
        for duals in link_duals(links, params.links, allotment):
            if best is None or duals.bound > best.bound:
                best, self._prices = duals, duals.prices
                yield duals.bound
        if best and not allotment.is_over():
            links = Links(search.problem, min(links.makespan, search.best.value - 1))
            bound = search.best.lower_bound
            yield from list_bounds(links, bound, best.of_jobs, params.prizes, allotment)
            yield from partition_bounds(search, params.partitions, allotment)

    def by_machine(self, solution: Jobs) -> Jobs:
        """Ranks the jobs so that a child takes whole lists from its first parent."""
        lists = self._search.problem.sequences(solution)
        return np.concatenate([lists[at] for at in self._search.random.permutation(len(lists))])

    def cool(self, search: StageSearch, seconds: float, heat: float) -> None:
        """Anneals the search's incumbent, from this share of the full temperature."""
        params, solution = self._params, search.best.solution
        shares = params.phases if seconds >= params.least_phased_seconds else (1,)
        hot = heat * params.heats[0]
        fall = min(params.heats[1] / hot, 0.5)
        for share in shares:
            if not search.is_over:
                chains = self._anneal(search, solution, hot, hot * fall**share, share * seconds)
                solution, hot = current_leader(chains), hot * fall**share

    def _anneal(
        self, search: StageSearch, solution: Jobs, hot: float, cold: float, seconds: float
    ) -> Chains:
        """The temperatures are in typical losses."""
        params = self._params
        weights = np.maximum(self._prices, params.least_price * self._prices.mean())
        prices = np.ceil(weights / weights.max() * HIGHEST_PRICE).astype(np.int64)
        unit = self._loss * float(prices.mean())

        def start(count: int, temperatures: Times, steps: int) -> Chains:
            own = RuinParams(
                temperatures,
                steps,
                seed=int(search.random.integers(NO_VALUE)),
                exchanges=params.exchanges,
                strings=params.strings,
                longest=params.longest,
                penalty=params.penalty,
                slack=int(params.slack * unit),
                prices=prices,
            )
            return search.engine.ruin_chains(solution, count, own)

        chains = self._cooling.run(search, start, hot * unit, cold * unit, seconds)
        admit_all(search, chains)
        return chains


def _typical_loss(problem: StageProblem, rank: int) -> float:
    """What a job loses on the link of this rank, against its best, by a sample of the links.

    A link counts the setup, the time, and what the job before loses by being on that machine.
    """
    stages, losses = problem.stages, []
    times = np.where(problem.times < 0, np.inf, problem.times).T
    befores = np.arange(problem.jobs)[:: -(-problem.jobs // _SAMPLED_BEFORE)]
    detours = (times - times.min(axis=0))[:, befores]
    for job in range(0, problem.jobs, -(-problem.jobs // _SAMPLED_JOBS)):
        setups = stages.setups[:, stages.families[befores], stages.families[job]]
        loads = (setups + detours + times[:, job, None])[:, befores != job]
        if len(loads := np.sort(loads[np.isfinite(loads)])):
            losses.append(loads[min(rank, len(loads) - 1)] - loads[0])
    return max(float(np.mean(losses or [0])), 1)
