"""The two kinds of annealing on stages: of job orders, and of the machines' own lists."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.auto.cooling import (
    Cooling,
    JumpParams,
    PacingParams,
    ResamplingParams,
    goal_temperatures,
)
from shopbeam.algorithms.auto.easing import EasingParams, cool_eased
from shopbeam.algorithms.search.chains import admit_all
from shopbeam.algorithms.search.search import StageSearch
from shopbeam.evaluator.backend import Chains
from shopbeam.evaluator.chain_params import NO_VALUE
from shopbeam.evaluator.cost import Cost
from shopbeam.evaluator.stages.list_params import ListChainParams
from shopbeam.evaluator.stages.params import OrderChainParams
from shopbeam.evaluator.stages.problem import StageProblem
from shopbeam.model.arrays import Jobs, Times

Pair = tuple[float, float]


@dataclass(frozen=True)
class OrderParams:
    """The settings for annealing job orders."""

    heats: Pair = (0.045, 0.009)
    """The first and last temperatures, in mean times. Below the last, few worse moves are taken."""
    heat_for_families: float = 8
    """With families it runs so much hotter, so that whole runs can change places."""
    span_weight: int = 3
    """What the makespan counts beside the machines' mean end."""
    nearby: int = 16
    """Most changes stay within so many positions, since far ones are seldom taken."""
    swaps: int = 90
    runs: int = 50
    """Of 256 changes, so many are swaps, and of the rest so many take a run."""
    work_a_report: float = 10
    """The chains run this many times as long as their last report took to decode."""
    jumps: JumpParams = JumpParams()
    pacing: PacingParams = PacingParams()


class FamilyMoves(NamedTuple):
    """The settings of `ListChainParams` that look at families."""

    whole_runs: int = 0
    edge_draws: int = 0
    through_runs: int = 0


@dataclass(frozen=True)
class ListParams:
    """The settings for annealing the machines' lists."""

    span_heats: Pair = (1.5, 0.06)
    sum_heats: Pair = (0.08, 0.0015)
    """As for orders."""
    settling_share: float = 0.15
    settling_heats: Pair = (2.5, 0.08)
    """With due dates, a cooling ends with this share of its time between two multiples of the last
    temperature. The second grows to 1 with the share of late jobs, which make a delay dear."""
    easing: EasingParams = EasingParams()
    setup_in_a_move: float = 0.7
    """A move risks a job's time and this much of a mean setup."""
    penalty: int = 24
    """The price of a tick above the makespan to beat, in ticks of work."""
    near: int = 200
    """On a long list, so many moves of 256 aim around the moment at which the job was."""
    swaps: int = 90
    runs: int = 200
    """Runs keep families whole."""
    through: int = 128
    """Under a sum, so many visits of 256 move jobs or runs at all the stages at once."""
    moves_a_job: int = 4
    through_moves_a_job: int = 1
    least_moves: int = 16
    """The moves in a visit to a stage: enough to outweigh getting it ready. Where there are through
    moves, each costs about as much as that, and the stages gain from taking turns sooner."""
    by_families: FamilyMoves = FamilyMoves(whole_runs=80, edge_draws=2, through_runs=100)
    by_families_in_a_mix: FamilyMoves = FamilyMoves(whole_runs=200, edge_draws=12, through_runs=100)
    """Where setups cost, moves favour whole runs of a family and their edges. They do so more where
    the objective may count the setups themselves."""
    machines_a_draw: int = 3
    most_draws: int = 4
    """A job's machine is the fastest of one draw for each so many machines. Among dozens of
    unrelated ones, only its few fastest are ever used."""
    jumps: JumpParams = JumpParams()
    pacing: PacingParams = PacingParams()


class _Decoded:
    """Chains of orders, seen as chains of solutions."""

    def __init__(
        self, search: StageSearch, orders: Chains, budget: Budget, work_a_report: float
    ) -> None:
        self._search, self._orders, self._budget = search, orders, budget
        self._work_a_report, self._decoding_seconds = work_a_report, 0.0

    def advance(self, iterations: int) -> bool:
        # Each report is decoded in Python, so on a large shop there are few.
        search, seconds = self._search, self._work_a_report * self._decoding_seconds
        until = self._budget.deadline_in(seconds)
        while not (reached := self._orders.advance(iterations)):
            if search.is_over or search.timer.seconds >= until:
                break
        return reached

    def counters(self) -> Times:
        return self._orders.counters()

    def current(self, chain: int) -> Jobs:
        return self._search.problem.decoded(self._orders.current(chain))

    def go_on_from(self, sources: Jobs) -> None:
        self._orders.go_on_from(sources)

    def best(self, chains: slice) -> Jobs:
        search, started = self._search, self._search.timer.seconds
        solutions = np.array(list(map(search.problem.decoded, self._orders.best(chains))))
        self._decoding_seconds = search.timer.seconds - started
        return solutions


def _mean_time(problem: StageProblem) -> float:
    return float(problem.sorting_times[problem.stages.visits].mean())


def _temperatures(
    problem: StageProblem, jumps: JumpParams, for_a_span: Pair, sum_heats: Pair
) -> Pair:
    """The first and the last, in ticks. The kind of chain gives those of a span."""
    for price in (weight for part, weight in problem.cost.goal if part.is_changes):
        return price * jumps.change_heats[0], price * jumps.change_heats[1]

    def of_part(part: Cost) -> Pair:
        if part.is_step or part.is_setups:
            return jumps.temperatures(part, float(problem.stages.setups.mean()))
        unit = _mean_time(problem)
        if not part.is_span:  # a delay is felt by each later job on the machine
            unit = unit * part.total_weight / 2 / problem.mean_width
        elif problem.cost.is_span:
            return for_a_span
        return unit * sum_heats[0], unit * sum_heats[1]

    return goal_temperatures(problem.cost, of_part)


class Orders:
    """Cools job orders for a number of seconds. A search gets what they find."""

    def __init__(self, problem: StageProblem, budget: Budget, params: OrderParams) -> None:
        self._budget, self._params = budget, params
        self._cooling = Cooling(budget, budget.nominal.insertion, params.pacing)
        factor = params.heat_for_families if problem.has_families else 1
        hot, cold = (factor * each for each in params.heats)
        unit = _mean_time(problem) * params.span_weight * problem.machines
        self._heats = _temperatures(problem, params.jumps, (unit * hot, unit * cold), (hot, cold))

    def cool(self, search: StageSearch, order: Jobs, seconds: float, heat: float) -> None:
        """Anneals an order, from this share of the full temperature."""
        params = self._params

        def start(count: int, temperatures: Times, steps: int) -> Chains:
            seed = int(search.random.integers(NO_VALUE))
            weight = params.span_weight * search.problem.machines
            own = OrderChainParams(
                temperatures, steps, seed, weight, params.nearby, params.swaps, params.runs
            )
            chains = search.engine.order_chains(order, count, own)
            return _Decoded(search, chains, self._budget, params.work_a_report)

        hot, cold = self._heats
        self._cooling.run(search, start, heat * hot, min(cold, heat * hot / 2), seconds)


class Lists:
    """Cools the machines' lists in the same way."""

    def __init__(
        self,
        problem: StageProblem,
        budget: Budget,
        params: ListParams,
        resampling: ResamplingParams | None = None,
    ) -> None:
        self._params, time = params, _mean_time(problem)
        a_job = params.through_moves_a_job if problem.takes_through_moves else params.moves_a_job
        self._moves = max(params.least_moves, a_job * problem.jobs)
        self._cooling = Cooling(
            budget, budget.nominal.move * self._moves, params.pacing, resampling
        )
        self._bias = min(
            params.most_draws, max(1, int(problem.mean_width / params.machines_a_draw))
        )
        unit = time + params.setup_in_a_move * float(problem.stages.setups.mean())
        for_a_span = unit * params.span_heats[0], unit * params.span_heats[1]
        self._hot, self._cold = _temperatures(problem, params.jumps, for_a_span, params.sum_heats)
        self._through = params.through if problem.takes_through_moves else 0
        self._families = FamilyMoves()
        if problem.has_families:
            is_mix = not problem.cost.is_classic
            self._families = params.by_families_in_a_mix if is_mix else params.by_families

    @property
    def resamples(self) -> bool:
        """Whether the best chains replace the rest."""
        return self._cooling.resampling is not None

    def cool(self, search: StageSearch, seconds: float, heat: float) -> None:
        """Anneals the search's incumbent, from this share of the full temperature."""
        params, hot, start = self._params, heat * self._hot, search.best.solution
        if not search.problem.cost.is_lateness:
            self._anneal(search, start, hot, self._cold, seconds)
            return
        warm = min(hot / 2, params.settling_heats[0] * self._cold)
        settling = params.settling_share * seconds
        if params.easing.suit(search.problem.cost, seconds):
            heats = hot, warm
            start = cool_eased(
                search, self._anneal, heats, self._hot, seconds - settling, params.easing
            )
        else:
            self._anneal(search, start, hot, warm, seconds - settling)
            start = search.best.solution
        if not search.is_over:
            late_share = float((search.problem.job_tallies(start) > 0).mean())
            cold = max(params.settling_heats[1], late_share) * self._cold
            self._anneal(search, start, warm, cold, settling)

    def _anneal(
        self, search: StageSearch, solution: Jobs, hot: float, cold: float, seconds: float
    ) -> Chains:
        params = self._params

        def start(count: int, temperatures: Times, steps: int) -> Chains:
            own = ListChainParams(
                temperatures,
                steps,
                seed=int(search.random.integers(NO_VALUE)),
                moves=self._moves,
                penalty=params.penalty,
                swaps=params.swaps,
                runs=params.runs,
                near=params.near,
                bias=self._bias,
                through=self._through,
                **self._families._asdict(),
            )
            return search.engine.list_chains(solution, count, own)

        chains = self._cooling.run(search, start, hot, min(cold, hot / 2), seconds)
        admit_all(search, chains)
        return chains
