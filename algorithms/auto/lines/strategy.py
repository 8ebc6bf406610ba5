"""`auto` on flow shops, in the steps that docs/algorithms.md describes."""

from dataclasses import replace
from functools import partial

from shopbeam.algorithms.auto.bounds.beside import beside
from shopbeam.algorithms.auto.bounds.positions import position_bounds, suits_positions
from shopbeam.algorithms.auto.budget import Budget, budget_for
from shopbeam.algorithms.auto.lines.aiming import Aim
from shopbeam.algorithms.auto.lines.blocks import Blocks, suits_blocks
from shopbeam.algorithms.auto.lines.factories import Factories
from shopbeam.algorithms.auto.lines.greedy import Greedy, suits_swapping
from shopbeam.algorithms.auto.lines.helper import help_the_leader
from shopbeam.algorithms.auto.lines.offspring import Offspring
from shopbeam.algorithms.auto.lines.params import LineParams
from shopbeam.algorithms.auto.lines.proofs import solve_at_once, try_to_prove
from shopbeam.algorithms.auto.lines.race import race, rehearse
from shopbeam.algorithms.auto.lines.tours import Tours, is_a_tour
from shopbeam.algorithms.auto.lines.wide_pass import wide_pass
from shopbeam.algorithms.auto.lines.widening import Widening
from shopbeam.algorithms.auto.lines.windows import Windows
from shopbeam.algorithms.auto.nominal import WorkSeconds
from shopbeam.algorithms.auto.portfolio import Portfolio
from shopbeam.algorithms.beam.pass_runner import widest_pass
from shopbeam.algorithms.search.chains import construct
from shopbeam.algorithms.search.search import FlowSearch
from shopbeam.evaluator.lines.problem import FlowProblem


def line_auto(search: FlowSearch, params: LineParams) -> None:
    """Solves the easy shops exactly, and the others by beams and then by methods in rotation.

    An iteration is as much work as one of iterated greedy, whichever method spends it.
    """
    if search.is_helper:
        return help_the_leader(search, params, partial(line_auto, params=without_bounding(params)))
    solve_at_once(search, params.proofs)
    if not search.best.exists or not search.is_over:
        budget = budget_for(search, WorkSeconds.of_line(search.problem))
        has_bounds = params.proofs.bound_share and suits_positions(search.problem)
        bounds = partial(position_bounds, search.problem, params.positions) if has_bounds else None
        with beside(search, budget, bounds, params.beside):
            _Strategy(search, budget, params).run()


def without_bounding(params: LineParams) -> LineParams:
    """The settings for a search whose bound is of no use to the one that opened it."""
    return replace(params, proofs=replace(params.proofs, bound_share=0))


def kernels_of_line_auto(problem: FlowProblem) -> list[str]:
    """Names the operations that `auto` goes on to use, the slowest to compile first."""
    names = ["chains", "block_chains"] if suits_blocks(problem) else ["chains"]
    if _takes_beams(problem):
        names.append("beam, bound" if problem.is_classic else "beam, forward")
    return names


def _takes_beams(problem: FlowProblem) -> bool:
    """A tour has better methods."""
    return problem.takes_beams and not is_a_tour(problem)


class _Strategy:
    """The steps after the first, with the budget and the methods that they share."""

    def __init__(self, search: FlowSearch, budget: Budget, params: LineParams) -> None:
        self._search, self._params, self._portfolio = search, params, Portfolio(search)
        self._budget = budget
        self._build_first_schedule()
        self._greedy = self._blocks = None
        can_pause = budget.nominal.insertion < params.longest_insertion
        if can_pause and params.greedy.share:
            greedy = params.short_greedy if self._is_short_with_dates() else params.greedy
            self._greedy = Greedy(search, budget, greedy)
            self._portfolio.add(self._greedy.take_turn, greedy.share)
        self._swaps = self._greedy is not None and suits_swapping(search.problem)
        if self._swaps:
            swapping = Greedy(search, budget, params.swapping)
            self._portfolio.add(swapping.take_turn, params.swapping.share)
        # A block move prices only a few positions, and a cost without beams has nothing else.
        if (
            (can_pause or not search.problem.cost.is_classic)
            and params.blocks.share
            and suits_blocks(search.problem)
        ):
            self._blocks = Blocks(search, budget, params.blocks)
            self._portfolio.add(self._blocks.take_turn, params.blocks.share)

    def run(self) -> None:
        search, budget, params = self._search, self._budget, self._params
        problem, aim, width_a_second = search.problem, None, 0.0
        swaps_at_once = self._swaps and problem.jobs <= params.most_jobs_to_swap_at_once
        has_beams = _takes_beams(problem) or (problem.takes_beams and not self._blocks)
        if has_beams and not swaps_at_once:
            aim, width_a_second = self._race()
        search.team.end_race(aim)
        if aim:
            self._go_on_with_beams(aim, width_a_second)
        elif self._blocks and is_a_tour(problem):
            self._solve_as_a_tour(self._blocks)
        elif self._blocks and not swaps_at_once:
            self._blocks.cool(search, params.blocks.cooling_share * budget.left)
        if params.factories.suit(problem, has_moves=self._greedy is not None):
            solve = partial(line_auto, params=without_bounding(params))
            factories = Factories(search, budget, params.factories, solve)
            self._portfolio.add(factories.take_turn, factories.share)
        if params.proofs.is_worth_bounding(problem):
            if params.proofs.is_within_reach(problem):
                polish = params.proofs.polish_share * budget.left
                self._portfolio.rotate(budget, params.rotation, polish)
            try_to_prove(search, budget, params.proofs)
        self._portfolio.rotate(budget, params.rotation)

    def _is_short_with_dates(self) -> bool:
        problem = self._search.problem
        is_plain_line = problem.machines > 1 and problem.factories == 1 and problem.rules is None
        is_short = problem.jobs <= self._params.most_short_jobs
        return is_plain_line and is_short and problem.cost.is_lateness

    def _build_first_schedule(self) -> None:
        """Offers what the later steps start from: a reference for the priced guide, and NEH."""
        search, budget, params = self._search, self._budget, self._params
        problem = search.problem
        if not problem.is_classic:
            search.best.offer(problem.dispatched())
        # Elsewhere the priced guide beats NEH in less time.
        needs_neh = problem.is_classic or problem.factories > 1 or problem.cost.has_deadlines
        needs_neh = needs_neh and problem.cost.is_classic and params.greedy.share > 0
        if needs_neh and budget.has_time_for(budget.nominal.iteration / params.neh_share):
            until = budget.deadline_in(params.neh_overrun * params.neh_share * budget.total)
            search.best.offer(construct(search, problem.insertion_order(), until=until))

    def _race(self) -> tuple[Aim | None, float]:
        """Readies the guides for a wide pass, unless block moves do better. Also gives its pace."""
        search, budget, params = self._search, self._budget, self._params
        aim, problem = Aim(search, params.aim), search.problem
        width_a_second = race(search, budget, aim.guides, params.race)
        if self._blocks and self._beat_the_race(self._blocks):
            return None, 0
        # Only now, since a rehearsed guide would outrun a short trial of block moves, which end
        # far lower on a line with families.
        rehearse(search, budget, aim.guides, params.race)
        if self._greedy and problem.cost.is_lateness and search.best.exists:
            self._greedy.take_turn(params.wide_pass.reference_share * budget.left)
        share = params.wide_pass.ranging_share * params.wide_pass.share(problem)
        narrow = int(share * budget.left * width_a_second)
        if problem.is_classic and search.best.exists and narrow:
            aim.find_the_range(budget, min(narrow, widest_pass(search)))
        return aim, width_a_second

    def _beat_the_race(self, blocks: Blocks) -> bool:
        """Tries block moves for a moment, apart from what the race has found."""
        search, params = self._search, self._params.blocks
        trial = search.aside(search.problem)
        trial.best.offer(search.problem.dispatched())
        blocks.cool(trial, params.trial_share * self._budget.left)
        are_ahead = params.beam_lead * trial.best.value < search.best.value
        search.best.offer(trial.best.solution)
        search.best.count_candidates(trial.best.candidates)
        return are_ahead

    def _solve_as_a_tour(self, blocks: Blocks) -> None:
        budget, params = self._budget, self._params.tours
        if params.can_take(self._search, budget.left):
            tours = Tours(self._search, budget, params)
            blocks.cool(
                self._search,
                params.polish_share * budget.left,
                self._params.blocks.heat_after_a_beam,
            )
            tours.close_the_gap(params.share * budget.left)

    def _go_on_with_beams(self, aim: Aim, width_a_second: float) -> None:
        """Makes the wide pass, unless a quicker helper does, and adds the methods after it."""
        search, budget, params = self._search, self._budget, self._params
        affordable = width_a_second * budget.left
        breeds = params.offspring.suit(aim.guides, search.problem.jobs, affordable)
        if search.team.helper_width <= width_a_second:
            most_share = params.offspring.wide_share if breeds else 1
            wide_pass(search, budget, aim, width_a_second, params.wide_pass, most_share)
        if not search.best.exists:
            search.best.offer(search.problem.dispatched())
        windows = Windows(search, budget, aim.guides, params.windows)
        self._portfolio.add(windows.take_turn, windows.share)
        widening = Widening(search, budget, aim, params.widening)
        self._portfolio.add(widening.take_turn, widening.share)
        if breeds:
            offspring = Offspring(search, budget, aim.guides, params.offspring)
            self._portfolio.add(offspring.take_turn, offspring.share)
