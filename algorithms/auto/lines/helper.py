"""`auto` on a device beside the CPU: the wide passes, and thousands of chains."""

from shopbeam.algorithms.auto import settings
from shopbeam.algorithms.auto.budget import WorkSeconds, budget_for
from shopbeam.algorithms.auto.lines.blocks import Blocks
from shopbeam.algorithms.auto.lines.greedy import Greedy
from shopbeam.algorithms.auto.lines.wide_pass import wide_pass
from shopbeam.algorithms.auto.lines.widening import Widening
from shopbeam.algorithms.auto.rotation import Method, rotate
from shopbeam.algorithms.beam.guide_set import GuideSet
from shopbeam.algorithms.beam.pace import measured_pace, pass_work
from shopbeam.algorithms.search.search import FlowSearch


def help_the_cpu(search: FlowSearch) -> None:
    """Measures the device while the CPU races the guides, and then goes on from that race."""
    problem, team = search.problem, search.team
    budget, width_a_second = budget_for(search, WorkSeconds.of_line(problem)), 0.0
    if problem.factories == 1:
        width_a_second = 1 / measured_pace(search).child / pass_work(problem.jobs)
        team.helper_width = max(team.helper_width, width_a_second)
        search.wait_for(lambda: team.has_raced)
    methods: dict[Method, float] = {}
    if team.guides is not None and not search.is_over:
        guides = GuideSet(search)
        guides.take_lessons(team.guides)
        wide_pass(search, budget, guides, width_a_second, None)
        methods[Widening(search, budget, guides)] = settings.HELPER_WIDENING_SHARE
    if budget.nominal.insertion < settings.LONGEST_HELPER_INSERTION and not search.is_over:
        methods[Greedy(search, budget)] = settings.GREEDY_SHARE
        if problem.rules:
            methods[Blocks(search, budget)] = settings.BLOCKS_SHARE
    if methods:
        rotate(search, budget, methods)
