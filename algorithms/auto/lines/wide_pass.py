"""Step 3 of `auto`: spends much of the budget on one pass."""

from shopbeam.algorithms.auto import settings
from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.auto.lines.aiming import aimed_pass, find_the_range
from shopbeam.algorithms.auto.lines.greedy import Greedy
from shopbeam.algorithms.beam.guide_set import GuideSet
from shopbeam.algorithms.beam.pass_runner import run_pass, widest_pass
from shopbeam.algorithms.search.search import FlowSearch


def wide_pass(
    search: FlowSearch,
    budget: Budget,
    guides: GuideSet,
    width_a_second: float,
    greedy: Greedy | None,
) -> None:
    """Gives the best guide one wide pass, unless moves gain faster, or a helper makes a wider."""
    if greedy and _moves_gain_faster(search, budget, greedy):
        return
    seconds = settings.wide_pass_share(search.problem) * budget.left
    if not search.is_helper:
        ranging_width = int(settings.RANGING_SHARE * width_a_second * seconds)
        if search.problem.is_classic and search.best.exists and ranging_width:
            width = min(max(ranging_width, budget.least_width), widest_pass(search))
            find_the_range(search, budget, guides, width)
            guides.lead = max(guides.lead, settings.WIDE_LEAD * search.problem.times.mean())
            seconds = settings.wide_pass_share(search.problem) * budget.left
        search.team.guides, search.team.has_raced = guides, True
        if search.team.helper_width > width_a_second:
            return
    width = int(min(width_a_second * seconds, widest_pass(search)))
    if guides.wide_levels or width < settings.WIDTH_STEP or seconds <= budget.costs.planning:
        return
    width, until = min(budget.headroom * width, widest_pass(search)), budget.deadline_in(seconds)
    # Searches side by side would all make the same pass, but for varied constants.
    vary = settings.ISLAND_VARIATION if search.share - search.is_helper else 0
    if search.problem.is_classic and search.best.exists:
        aimed_pass(search, guides, width, vary, until)
    else:
        run_pass(search, guides.whole(guides.best, width, guides.upper_bound(), vary), until)
    budget.charge(seconds)


def _moves_gain_faster(search: FlowSearch, budget: Budget, greedy: Greedy) -> bool:
    """Tries iterated greedy for a moment on a shop with due dates, and judges its gain."""
    if search.problem.objective in ("makespan", "flowtime") or not search.best.exists:
        return False
    before = search.best.value
    greedy.take_turn(settings.TRIAL_SHARE * budget.left)
    return search.best.value < settings.TRIAL_REMAINDER * before
