"""Solves an objective's levels in turn, and then breaks the ties that are left.

One number that packed all the levels would ruin the temperatures. So each level is a problem of its
own, in which the earlier ones may not get worse.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from shopbeam.algorithms.search.search import AnySearch
from shopbeam.evaluator.levels import Levels
from shopbeam.evaluator.problem import AnyProblem
from shopbeam.model.arrays import Jobs
from shopbeam.model.errors import InputError
from shopbeam.model.objective import SETUPS

Solve = Callable[[AnySearch], None]


@dataclass(frozen=True)
class LevelParams:
    """How the levels share a run. What a proof saves goes to the next."""

    lead_share: float = 0.7
    """Of what is left, for a level that another follows."""
    tie_shares: tuple[float, float] = (0.03, 0.08)
    """For breaking ties unasked: by the ends alone, and by setups too, which gains far more."""
    setups_share: float = 0.85
    """Of that, for the setups."""
    tie_seconds_after_a_proof: float = 0.9
    seconds_a_cell: float = 3e-6
    """To set up a level, for each of jobs × machines. With less time than that, ties are left."""


class Allowance:
    """The seconds and the iterations that some levels have between them."""

    def __init__(self, search: AnySearch, seconds: float, share_of_iterations: float = 1) -> None:
        self._search, self._until = search, search.timer.seconds + seconds
        self._iterations = search.limits.iterations
        if self._iterations and share_of_iterations < 1:
            self._iterations = math.ceil(share_of_iterations * self._iterations)

    def take(self, share: float) -> AnySearch:
        """Gives the search with this share of what is left."""
        own = self._iterations
        if self._iterations and share < 1:
            own = math.ceil(share * self._iterations)
        self._iterations = self._iterations and self._iterations - (own or 0)
        return self._search.within(share * (self._until - self._search.timer.seconds), own)


def in_turn(
    search: AnySearch, first: Solve, later: Solve, ties: Solve, params: LevelParams
) -> None:
    """Runs `first` on the first level, `later` on the other named ones, and `ties` on the rest."""
    if (levels := search.levels) is None or len(levels) == 1:
        return first(search)
    setting_up, tie_share = params.seconds_a_cell * levels.shop.times.size, 0.0
    if levels.unasked:
        tie_share = params.tie_shares[1 if any(one.sole == SETUPS for one in levels.unasked) else 0]
    seconds = search.seconds_left
    tie_seconds = tie_share * seconds if tie_share and tie_share * seconds > setting_up else 0
    named = Allowance(search, seconds - tie_seconds if search.is_timed else math.inf)

    def share_of(number: int, stop: int) -> float:
        return 1 if number + 1 == stop else params.lead_share

    own = named.take(share_of(0, len(levels.named)))
    first(own)
    if search.is_helper:  # it may run out of work before the level is over
        own.wait_for(lambda: False)
    if not search.best.exists or not search.problem.is_feasible(search.best.value):
        rest = named.take(1)
        if not search.is_over and rest.limits.iterations != 0:
            first(search.within(math.inf, rest.limits.iterations))
        if not search.best.exists or not search.problem.is_feasible(search.best.value):
            return
    is_proved = search.best.lower_bound >= search.best.value
    for number in range(1, len(levels.named)):
        is_proved = _solve_level(
            named.take(share_of(number, len(levels.named))), levels, number, later
        )
    if is_proved:
        tie_seconds = params.tie_seconds_after_a_proof if search.is_timed else math.inf
    if levels.unasked and min(tie_seconds, search.seconds_left) > setting_up:
        unasked = Allowance(search, min(tie_seconds, search.seconds_left), tie_share)
        with suppress(InputError):  # a level that nobody asked for may not fit in 64 bits
            for number in range(len(levels.named), len(levels)):
                share = 1 if number + 1 == len(levels) else params.setups_share
                _solve_level(unasked.take(share), levels, number, ties)


def solve_aside(
    search: AnySearch,
    problem: AnyProblem,
    start: Jobs,
    solve: Solve,
    pass_on: Callable[[AnySearch], None],
) -> AnySearch:
    """Searches a related problem from a solution. `pass_on` gets that search as it improves."""
    side = search.aside(problem)
    side.best.prove(problem.lower_bound(thorough=False))
    side.best.offer(start)
    side.best.on_improvement = partial(pass_on, side)
    if not side.is_over:
        solve(side)
    search.best.count_candidates(side.best.candidates)
    return side


def _solve_level(search: AnySearch, levels: Levels, number: int, solve: Solve) -> bool:
    """Improves one level of the incumbent, and says whether it is then proved."""
    best = search.best
    if search.is_cut_short or best.value <= search.limits.target:
        return False
    start = levels.ranked(best.snapshot()[0])
    best.refine(start)
    problem = levels.problem_after(start.values[:number])

    def pass_on(side: AnySearch) -> None:
        best.refine(levels.ranked(side.best.snapshot()[0]))

    side = solve_aside(search, problem, problem.from_shop(start.sequences), solve, pass_on)
    if is_proved := side.best.lower_bound >= side.best.value:
        best.prove_levels(levels.ranked(side.best.snapshot()[0]).values[: number + 1])
    return is_proved
