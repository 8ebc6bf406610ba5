"""Step 3 of `auto`: spends much of the budget on one pass."""

from dataclasses import dataclass

from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.auto.lines.aiming import Aim
from shopbeam.algorithms.beam.pace import pass_work
from shopbeam.algorithms.beam.pass_runner import run_pass, widest_pass
from shopbeam.algorithms.search.search import FlowSearch
from shopbeam.evaluator.lines.problem import FlowProblem


@dataclass(frozen=True)
class WidePassParams:
    """The settings of the wide pass."""

    most_classic_share: float = 0.9
    most_priced_share: float = 0.75
    """Of what is left. The priced guide is the weaker one, and leaves more to other methods."""
    reference_share: float = 0.02
    """With due dates, iterated greedy first gets this share. It mends the few jobs that a pass has
    left very late, so that the priced guide's reference shows which jobs must be."""
    ranging_share: float = 0.012
    """The width of a pass that finds the range, as a share of the wide one's."""
    least_width: int = 4
    island_variation: float = 0.5
    """How far searches that run side by side move the guide's constants, so that they differ."""

    def share(self, problem: FlowProblem) -> float:
        """Iterated greedy slows with the jobs, and gains less on many machines: both favour it."""
        if not problem.is_classic:
            return min(self.most_priced_share, 0.1 + problem.jobs / 450)
        size = problem.jobs * max(4, problem.machines - 15)
        return min(self.most_classic_share, 0.1 + size / 3500)


def wide_pass(
    search: FlowSearch,
    budget: Budget,
    aim: Aim,
    width_a_second: float,
    params: WidePassParams,
    most_share: float = 1,
) -> None:
    """Makes one wide pass: aimed for a plain makespan, and otherwise under the best guide.

    It is left out if passes taper.
    """
    problem, guides = search.problem, aim.guides
    seconds = min(most_share, params.share(problem)) * budget.left
    width = int(min(width_a_second * seconds, widest_pass(search)))
    if guides.wide_levels or width < params.least_width or seconds <= budget.nominal.planning:
        return
    width, until = min(budget.headroom * width, widest_pass(search)), budget.deadline_in(seconds)
    # The first search keeps the fitted constants, and so does the helper that takes its pass.
    is_first = search.share == search.helper_number
    vary = 0 if is_first else params.island_variation
    if not problem.is_classic or not search.best.exists:
        run_pass(search, guides.whole(guides.best, width, guides.upper_bound(), vary), until)
    elif (depth := aim.make_pass(width, vary, until)) is not None:
        aim.taper_if_early(depth)
        seconds *= 1 - pass_work(problem.jobs - depth) / pass_work(problem.jobs)
    budget.charge(seconds)
