"""The method of block moves."""

from shopbeam.algorithms.auto import settings
from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.auto.cooling import Cooling
from shopbeam.algorithms.search.search import FlowSearch
from shopbeam.evaluator.backend import Chains
from shopbeam.evaluator.chain_params import NO_VALUE
from shopbeam.evaluator.lines.block_params import BlockParams
from shopbeam.model.arrays import Times


class Blocks:
    """Anneals the incumbent by moving jobs, stretches and runs of a family."""

    def __init__(self, search: FlowSearch, budget: Budget) -> None:
        self._search, self._budget = search, budget
        self._cooling = Cooling(budget, budget.nominal.move)

    def take_turn(self, seconds: float) -> None:
        heat = self._search.random.uniform(settings.HEAT_AFTER_A_BEAM, 1)
        self.cool(settings.BLOCK_TURNS * seconds, heat)

    def cool(self, seconds: float, heat: float = 1) -> None:
        """Cools from this share of the full temperature: once, or on a small shop several times."""
        search, budget = self._search, self._budget
        hot, cold = settings.block_temperatures(search.problem)
        enough = settings.STEPS_A_PAIR * search.problem.jobs**2 * budget.nominal.move
        rounds = max(1, int(seconds / enough))
        for _ in range(rounds):
            if budget.left > 0:
                self._cooling.run(
                    search, self._start, max(cold, heat * hot), cold, seconds / rounds
                )

    def _start(self, count: int, temperatures: Times, steps: int) -> Chains:
        search = self._search
        params = BlockParams(
            temperatures,
            steps,
            singles=settings.SINGLES,
            stretches=settings.STRETCHES,
            longest=settings.LONGEST_STRETCH,
            reach=settings.BLOCK_REACH,
            near=settings.NEAR_BLOCKS,
            seed=int(search.random.integers(NO_VALUE)),
        )
        return search.engine.block_chains(search.best.solution, count, params)
