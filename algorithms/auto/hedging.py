"""Improves a plan for times that vary, by annealing it on scenarios.

The search goes in rounds, and each takes new scenarios, so that it cannot fit their noise. A round
first prices the chains' plans on those, and the best replace the rest. The temperature follows the
share of the moves that were accepted though worse, so it needs no scale.
"""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from shopbeam.algorithms.auto.budget import REPEATABLE_CHAINS
from shopbeam.algorithms.search.search import ScenarioSearch
from shopbeam.evaluator.chain_params import LANES, Counter
from shopbeam.evaluator.cooling_params import SHARES
from shopbeam.evaluator.rows.versions import VersionTable
from shopbeam.evaluator.scenarios.params import MOST_SCORE, ScenarioParams, blocks_of
from shopbeam.evaluator.scenarios.source import FIRST_SEARCHED
from shopbeam.model.arrays import Jobs, Times

_NUMBERS_A_SHARE = 2**36
_WIDEST_BAND = 8  # which takes in every scenario
_LEAST_SPARE = 20  # in ticks
_HEADROOM = 8  # a mean's band ends at so many times the worst value


@dataclass(frozen=True)
class HedgeParams:
    """A pair is for the first round and the last, with a geometric course between."""

    rounds: int = 64
    longest_round: float = 0.1
    """In seconds. A round still lasts `work_a_draw` times as long as its drawing."""
    work_a_draw: float = 6
    scenarios: tuple[float, float] = (0.2, 1.5)
    """As multiples of the usual number."""
    scenarios_a_root: float = 5
    """That number, over the root of the **effort**: the moves that there is time for, for each job,
    if each walked the whole plan once."""
    scenario_limits: tuple[int, int] = (64, 4096)
    worsenings: tuple[float, float] = (0.03, 0.003)
    """The share of the moves that should be accepted though worse."""
    cold_effort: float = 500
    """With less effort than this, that share is lower in proportion."""
    first_heat: float = 0.01
    """In standard deviations of the scores."""
    first_width: float = 4
    """Of a quantile's band on each side, in standard deviations of a normal law."""
    least_width: float = 0.9
    wide_band_scenarios: float = 50
    """The last width is the least plus this, over the usual number times the values' spread. Few
    scenarios inform a narrow band, and a value that varies little has quantiles near its mean."""
    exact_width: float = 0.02
    """The last width, where the search has all the scenarios that will judge it."""
    survivors: float = 0.125
    certainty: float = 2.3
    tries: int = 12
    reach: float = 64
    """The longest move, in jobs."""
    swaps: tuple[float, float] = (0.3, 0.15)
    """On stages, and on lines."""
    runs: tuple[float, float] = (0.15, 0.4)
    """Without families, and with them."""
    list_ends: float = 0.05
    everywhere: float = 0.35
    moves_an_iteration: int = 50
    operation_seconds: float = 2e-9
    """To walk one operation of a block, on one core."""


def hedge(
    search: ScenarioSearch, scenarios: int | None, params: HedgeParams = HedgeParams()
) -> None:
    """Searches until a limit. `scenarios` is how many to take in each round."""
    if search.limits.iterations != 0 and not search.is_over:
        _Hedging(search, scenarios, params).run()


def _between(pair: tuple[float, float], progress: float) -> float:
    return float(pair[0] * (pair[1] / pair[0]) ** progress)


class _Hedging:
    def __init__(self, search: ScenarioSearch, scenarios: int | None, params: HedgeParams) -> None:
        self._search, self._asked, self._params = search, scenarios, params
        self._problem, self._engine = search.problem, search.engine
        self._seconds, self._started = search.seconds_left, search.timer.seconds
        self._moves = search.iterations * params.moves_an_iteration
        walks = self._seconds / params.operation_seconds / self._problem.operations
        self._is_counted = self._moves < walks
        self._effort = min(self._moves, walks) / self._problem.jobs
        usual = np.clip(params.scenarios_a_root * math.sqrt(self._effort), *params.scenario_limits)
        self._usual = scenarios or float(usual)
        self._drawn = FIRST_SEARCHED + search.share * _NUMBERS_A_SHARE
        self._whole: VersionTable | None = None
        self._moves_made = self._position = 0
        self._heat, self._move_seconds = 0.0, 0.0

    def run(self) -> None:
        search = self._search
        count = REPEATABLE_CHAINS if self._is_counted else self._engine.busy_chains
        plans = np.tile(search.best.solution, (count, 1))
        while True:
            began = search.timer.seconds
            table = self._next_table()
            plans, values = self._survivors(plans, table)
            if self._whole and self._problem.risk(values) < search.best.value:
                search.best.offer(plans[0])
            if search.is_over or self._progress >= 1:
                break
            plans = self._anneal(plans, table, values, search.timer.seconds - began)
        search.best.offer(plans[0])
        search.best.details["scenarios"] = len(table.times)

    @property
    def _progress(self) -> float:
        if self._is_counted:
            return self._moves_made / self._moves
        return min(1, (self._search.timer.seconds - self._started) / self._seconds)

    def _next_table(self) -> VersionTable:
        params, source, count, usual = self._params, self._problem.source, self._asked, self._usual
        if source.count and source.count <= (count or usual * max(params.scenarios)):
            self._whole = self._whole or source.table(self._engine, range(source.count))
            return self._whole
        if not count:
            count = LANES * blocks_of(round(usual * _between(params.scenarios, self._progress)))
        if not self._asked and not self._is_counted:
            memory = self._search.spare_memory()
            count = min(count, self._problem.most_scenarios(memory, self._engine.busy_chains))
        if source.count:
            some = self._search.random.choice(source.count, min(count, source.count), replace=False)
            return source.table(self._engine, np.sort(some))
        self._drawn += count
        return source.table(self._engine, range(self._drawn - count, self._drawn))

    def _survivors(self, plans: Jobs, table: VersionTable) -> tuple[Jobs, Times]:
        """Fills the chains with the best plans, best first. Also gives the best one's values."""
        values = self._engine.scenario_values(plans, table)
        if self._whole:
            risks = [self._problem.risk(own) for own in values]
        else:  # a quantile is too noisy to choose by
            risks = values.clip(*self._band(values[0])).sum(axis=1, dtype=np.float64).tolist()
        best = np.argsort(risks, kind="stable")[: math.ceil(self._params.survivors * len(plans))]
        return plans[np.resize(best, len(plans))], values[best[0]]

    def _band(self, values: Times) -> tuple[int, int]:
        """The values between which a scenario's score varies."""
        if (quantile := self._problem.quantile) is None:
            return 0, min(2**62, _HEADROOM * int(values.max()) + 1)
        params, spread = self._params, (1 + values.std()) / (1 + values.mean())
        last = params.least_width + params.wide_band_scenarios / (self._usual * spread)
        last = params.exact_width if self._whole else min(last, _WIDEST_BAND)
        width = _between((max(params.first_width, last), last), self._progress)
        ranked, normal, least_share = np.sort(values), NormalDist(), 1 / (2 * len(values))
        middle = normal.inv_cdf(min(max(quantile, least_share), 1 - least_share))
        own = math.ceil(quantile * len(values)) - 1
        low = min(own - 1, round(normal.cdf(middle - width) * len(values)) - 1)
        high = max(own + 1, round(normal.cdf(middle + width) * len(values)))
        least, most = int(ranked[max(0, low)]), int(ranked[min(high, len(values) - 1)])
        # A band must reach past the ends of the sample, and past any ties. Those gain only if
        # nearly all get better, so they count for as little below as a quantile's loss has it.
        spare = _LEAST_SPARE + int(width * values.std()) + int(ranked[own]) // 100
        if least == ranked[own]:
            least -= math.ceil(spare * max(1 - quantile, 1 / _LEAST_SPARE))
        elif low < 0:
            least -= spare
        return max(0, least), most + spare if high >= len(values) or most == ranked[own] else most

    def _anneal(self, plans: Jobs, table: VersionTable, values: Times, drawing: float) -> Jobs:
        """Makes one round, and gives each chain's best."""
        search, params, (low, high) = self._search, self._params, self._band(values)
        shift = ((high - low) * len(values) // MOST_SCORE).bit_length()
        scores = (values.clip(low, high) - low) >> shift
        self._heat = (
            self._heat or params.first_heat * (float(scores.std() or scores.mean()) or 1) * 2**shift
        )
        temperature = min(MOST_SCORE, round(256 * len(values) * self._heat / 2**shift))
        seconds = max(
            min(self._seconds / params.rounds, params.longest_round), params.work_a_draw * drawing
        )
        seconds = min(seconds, search.seconds_left)
        steps = self._steps_for(seconds, blocks_of(len(values)))
        band = {"scenarios": len(values), "low": low, "high": high, "shift": shift}
        chains = self._engine.scenario_chains(
            plans,
            table,
            ScenarioParams(
                np.array([temperature]),
                steps,
                (search.chain_seed + self._moves_made) % 2**63,
                **band,
                **self._moves_of_the_shop(),
                certainty=params.certainty,
            ),
        )
        began = search.timer.seconds
        until = math.inf if self._is_counted else began + 2 * seconds
        while not chains.advance(1) and not search.is_cut_short and search.timer.seconds < until:
            pass
        counters = chains.counters()
        made = counters[:, Counter.ITERATION].clip(0) * steps + counters[:, Counter.CURSOR]
        moves = max(1, int(made.mean()))
        self._move_seconds = (search.timer.seconds - began) / moves
        self._moves_made += moves
        self._position += moves // params.tries
        search.best.count_candidates(LANES * int(counters[:, Counter.INSERTIONS].sum()))
        self._adjust_heat(float(counters[:, Counter.FAILURES].mean()), moves)
        return chains.best(slice(None))

    def _steps_for(self, seconds: float, blocks: int) -> int:
        params = self._params
        if self._is_counted:
            steps = max(params.moves_an_iteration, self._moves // params.rounds)
            return min(steps, self._moves - self._moves_made)
        first_guess = params.operation_seconds * self._problem.operations * blocks / 2
        return max(1, int(seconds / max(1e-9, self._move_seconds or first_guess)))

    def _adjust_heat(self, worsenings: float, moves: int) -> None:
        params = self._params
        share = _between(params.worsenings, self._progress) * min(
            1, self._effort / params.cold_effort
        )
        factor = math.sqrt((share * moves + 1) / (worsenings + 1))
        self._heat = min(MOST_SCORE, self._heat * min(4, max(0.25, factor)))

    def _moves_of_the_shop(self) -> dict[str, int]:
        params, problem, stages = self._params, self._problem, self._problem.stages
        widest, has_families = int(np.diff(stages.edges).max()), stages.setups.shape[1] > 1
        reach, nearby = min(params.reach, problem.jobs / widest), 2
        if problem.is_line:  # another factory is further away
            lines = len(problem.start) - problem.jobs + 1
            reach = problem.jobs if lines > 1 else reach
        else:
            nearby = 1 + int(problem.times[problem.times >= 0].mean())
        shares = {
            "swaps": params.swaps[problem.is_line],
            "runs": params.runs[has_families],
            "list_ends": params.list_ends,
            "everywhere": params.everywhere if len(stages.edges) > 2 else 0,
        }
        return {name: round(SHARES * share) for name, share in shares.items()} | {
            "first_position": self._position % max(1, len(problem.start) - 1),
            "tries": params.tries,
            "nearby": nearby,
            "doublings": max(1, math.ceil(math.log2(1 + reach))),
            "bias": widest // 2 + 1,
        }
