"""`auto` on a device beside a leading search. Each device takes other work."""

from collections.abc import Callable

from shopbeam.algorithms.auto.budget import budget_for
from shopbeam.algorithms.auto.lines.aiming import Aim
from shopbeam.algorithms.auto.lines.blocks import Blocks, suits_blocks
from shopbeam.algorithms.auto.lines.factories import Factories
from shopbeam.algorithms.auto.lines.greedy import Greedy
from shopbeam.algorithms.auto.lines.offspring import Offspring
from shopbeam.algorithms.auto.lines.params import LineParams
from shopbeam.algorithms.auto.lines.wide_pass import wide_pass
from shopbeam.algorithms.auto.lines.widening import Widening
from shopbeam.algorithms.auto.lines.windows import Windows
from shopbeam.algorithms.auto.nominal import WorkSeconds
from shopbeam.algorithms.auto.portfolio import Portfolio
from shopbeam.algorithms.beam.pace import measured_pace, pass_work
from shopbeam.algorithms.search.search import FlowSearch


def help_the_leader(
    search: FlowSearch, params: LineParams, solve: Callable[[FlowSearch], None]
) -> None:
    """Goes on from the leader's race of the guides.

    The first helper makes the wide passes, and the others solve windows. Each has its own
    factories, and all run chains.
    """
    problem, team, portfolio = search.problem, search.team, Portfolio(search)
    budget = budget_for(search, WorkSeconds.of_line(problem))
    makes_passes = problem.takes_beams and search.helper_number == 1 and team.shares_passes
    if makes_passes:
        team.helper_width = 1 / measured_pace(search).child / pass_work(problem.jobs)
    if problem.takes_beams:
        search.wait_for(lambda: team.has_raced)
    if team.lessons is not None and not search.is_over:
        aim = Aim(search, params.aim)
        aim.take_lessons(team.lessons)
        if makes_passes:
            wide_pass(search, budget, aim, team.helper_width, params.wide_pass)
            beams = Widening(search, budget, aim, params.widening).take_turn
        else:
            beams = Windows(search, budget, aim.guides, params.windows).take_turn
        portfolio.add(beams, params.helper_beam_share)
        if params.offspring.suit(aim.guides, problem.jobs, team.helper_width * budget.left):
            offspring = Offspring(search, budget, aim.guides, params.offspring)
            portfolio.add(offspring.take_turn, offspring.share)
    if params.factories.suit(problem):
        factories = Factories(search, budget, params.factories, solve)
        portfolio.add(factories.take_turn, factories.share)
    if budget.nominal.insertion < params.longest_helper_insertion and not search.is_over:
        portfolio.add(Greedy(search, budget, params.greedy).take_turn, params.greedy.share)
        if suits_blocks(problem):
            portfolio.add(Blocks(search, budget, params.blocks).take_turn, params.blocks.share)
    portfolio.rotate(budget, params.rotation)
