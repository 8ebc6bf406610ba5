"""`auto` on a device beside the CPU: the wide passes, and thousands of chains."""

from shopbeam.algorithms.auto.budget import budget_for
from shopbeam.algorithms.auto.lines.aiming import Aim
from shopbeam.algorithms.auto.lines.blocks import Blocks
from shopbeam.algorithms.auto.lines.greedy import Greedy
from shopbeam.algorithms.auto.lines.params import LineParams
from shopbeam.algorithms.auto.lines.wide_pass import wide_pass
from shopbeam.algorithms.auto.lines.widening import Widening
from shopbeam.algorithms.auto.nominal import WorkSeconds
from shopbeam.algorithms.auto.portfolio import Portfolio
from shopbeam.algorithms.beam.pace import measured_pace, pass_work
from shopbeam.algorithms.search.search import FlowSearch


def help_the_cpu(search: FlowSearch, params: LineParams) -> None:
    """Measures the device while the CPU races the guides, and then goes on from that race."""
    problem, team, portfolio = search.problem, search.team, Portfolio(search)
    budget, width_a_second = budget_for(search, WorkSeconds.of_line(problem)), 0.0
    if problem.takes_beams:
        width_a_second = 1 / measured_pace(search).child / pass_work(problem.jobs)
        team.offer_width(width_a_second)
        search.wait_for(lambda: team.has_raced)
    if team.lessons is not None and not search.is_over:
        aim = Aim(search, params.aim)
        aim.take_lessons(team.lessons)
        wide_pass(search, budget, aim, width_a_second, params.wide_pass)
        widening = Widening(search, budget, aim, params.widening)
        portfolio.add(widening.take_turn, params.helper_widening_share)
    if budget.nominal.insertion < params.longest_helper_insertion and not search.is_over:
        portfolio.add(Greedy(search, budget, params.greedy).take_turn, params.greedy.share)
        if problem.rules:
            portfolio.add(Blocks(search, budget, params.blocks).take_turn, params.blocks.share)
    portfolio.rotate(budget, params.rotation)
