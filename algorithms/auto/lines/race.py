"""Step 2 of `auto`: finds the guide that suits the shop."""

from dataclasses import dataclass

from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.beam.guide_set import GuideSet
from shopbeam.algorithms.beam.pass_runner import run_pass, widest_pass
from shopbeam.algorithms.search.search import FlowSearch
from shopbeam.evaluator.chain_params import NO_VALUE


@dataclass(frozen=True)
class RaceParams:
    """The settings of the race, and of the rehearsals after it."""

    share: float = 0.06
    """Narrow passes rank the guides well enough, and the rest buys width."""
    overrun: float = 3
    """Past this many times its share, the race stops within a round, as on a huge shop."""
    least_width: int = 2
    """At 1 a pass is a greedy rule, which says little about a beam."""
    width_step: int = 4
    """Each round is this much wider, so all the earlier ones cost a third of the last."""
    final_width: int = 64
    finalists: int = 2
    """From this width only so many guides race on. The later rounds are the dear ones."""
    rehearsal_share: float = 0.1
    rehearsal_width: int = 8
    """Many cheap passes teach more than a few wide ones, since each moves a job's bias little."""
    rehearsal_variation: float = 0.15
    """In steps of the guide's constants: just enough to differ."""
    soft_path_rehearsals: int = 36
    least_machines_to_rehearse: int = 30
    """From so many machines on, the soft path leaves awkward jobs to the end."""
    span_rehearsals: int = 100
    sum_rehearsals: int = 20
    """The priced guide always does, and for a makespan nothing else says where a job belongs."""


def race(search: FlowSearch, budget: Budget, guides: GuideSet, params: RaceParams) -> float:
    """Ranks the guides by narrow passes. Returns the width that a second buys the winner."""
    # An upper bound that stays put lets every guide reach a leaf, so that they can be compared.
    upper_bound, allowed = guides.upper_bound(), params.share * budget.total
    values, rates = dict.fromkeys(guides.ranking, upper_bound), dict.fromkeys(guides.ranking, 0.0)
    runners, width = list(guides.ranking), max(params.least_width, budget.least_width)
    while width <= widest_pass(search):
        round_started = budget.spent
        for guide in runners:
            has_overrun = rates[guides.best] > 0 and budget.spent > params.overrun * allowed
            if has_overrun or budget.left <= budget.nominal.planning:
                break
            started = budget.spent
            outcome = run_pass(search, guides.whole(guide, width, upper_bound, is_lesson=True))
            guides.learn(guide, outcome.sequence)
            budget.charge(budget.nominal.of_pass(width, search.problem.jobs))
            if outcome.value is not None:
                values[guide] = min(values[guide], outcome.value)
            rates[guide] = width / max(budget.spent - started, 1e-9)
        guides.rank_by(values)
        next_round = params.width_step * (budget.spent - round_started)
        if budget.left <= budget.nominal.planning or budget.spent + next_round > allowed:
            break
        runners = list(guides.ranking)
        if width >= params.final_width:
            runners = runners[: params.finalists]
        width *= params.width_step
    return rates[guides.best]


def rehearse(search: FlowSearch, budget: Budget, guides: GuideSet, params: RaceParams) -> None:
    """Makes narrow passes, from which a guide learns which jobs to hurry."""
    if guides.best == "thesis":  # which cannot learn
        return
    problem, guide = search.problem, "priced"
    count = params.span_rehearsals if problem.cost.is_pure_span else params.sum_rehearsals
    if problem.is_classic:
        is_awkward = problem.machines >= params.least_machines_to_rehearse
        guide, count = "soft-path", params.soft_path_rehearsals if is_awkward else 0
    width = max(params.rehearsal_width, budget.least_width)
    seconds = budget.nominal.of_pass(params.rehearsal_width, search.problem.jobs)
    until = budget.spent + params.rehearsal_share * budget.total
    for _ in range(count):
        if budget.spent + seconds + budget.nominal.planning > until or search.is_over:
            return
        fitting = min(width, widest_pass(search))
        plan = guides.whole(guide, fitting, NO_VALUE, params.rehearsal_variation, is_lesson=True)
        guides.learn(guide, run_pass(search, plan).sequence)
        budget.charge(seconds + budget.nominal.planning)
