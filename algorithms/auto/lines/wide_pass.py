"""Step 3 of `auto`: spends much of the budget on one pass."""

from shopbeam.algorithms.auto import settings
from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.auto.lines.aiming import aimed_pass, find_the_range, taper_if_early
from shopbeam.algorithms.auto.lines.greedy import Greedy
from shopbeam.algorithms.beam.guide_set import GuideSet
from shopbeam.algorithms.beam.pace import pass_work
from shopbeam.algorithms.beam.pass_runner import run_pass, widest_pass
from shopbeam.algorithms.search.search import FlowSearch


def wide_pass(
    search: FlowSearch,
    budget: Budget,
    guides: GuideSet,
    width_a_second: float,
    greedy: Greedy | None,
) -> None:
    """Makes one wide pass: aimed for a plain makespan, and otherwise under the best guide.

    It is left out if passes taper, or if a helper makes a wider one.
    """
    problem = search.problem
    if greedy and problem.objective.endswith("tardiness") and search.best.exists:
        greedy.take_turn(settings.REFERENCE_SHARE * budget.left)
    share, aims = settings.wide_pass_share(problem), problem.is_classic and search.best.exists
    if not search.is_helper:
        narrow = int(settings.RANGING_SHARE * share * budget.left * width_a_second)
        if aims and narrow:
            find_the_range(search, budget, guides, min(narrow, widest_pass(search)))
        search.team.guides, search.team.has_raced = guides, True
        if search.team.helper_width > width_a_second:
            return
    seconds = share * budget.left
    width = int(min(width_a_second * seconds, widest_pass(search)))
    if guides.wide_levels or width < settings.WIDTH_STEP or seconds <= budget.nominal.planning:
        return
    width, until = min(budget.headroom * width, widest_pass(search)), budget.deadline_in(seconds)
    # Searches side by side would all make the same pass, but for varied constants.
    vary = settings.ISLAND_VARIATION if search.share - search.is_helper else 0
    if not aims:
        run_pass(search, guides.whole(guides.best, width, guides.upper_bound(), vary), until)
    elif (depth := aimed_pass(search, guides, width, vary, until)) is not None:
        taper_if_early(search, guides, depth)
        seconds *= 1 - pass_work(problem.jobs - depth) / pass_work(problem.jobs)
    budget.charge(seconds)
