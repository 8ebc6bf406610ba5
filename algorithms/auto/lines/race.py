"""Step 2 of `auto`: finds the guide that suits the shop."""

from shopbeam.algorithms.auto import settings
from shopbeam.algorithms.auto.budget import Budget
from shopbeam.algorithms.beam.guide_set import GuideSet
from shopbeam.algorithms.beam.pass_runner import run_pass, widest_pass
from shopbeam.algorithms.search.search import FlowSearch
from shopbeam.evaluator.chain_params import NO_VALUE


def race(search: FlowSearch, budget: Budget, guides: GuideSet) -> float:
    """Ranks the guides by narrow passes. Returns the width that a second buys the winner."""
    # An upper bound that stays put lets every guide reach a leaf, so that they can be compared.
    upper_bound, allowed = guides.upper_bound(), settings.RACE_SHARE * budget.total
    values, rates = dict.fromkeys(guides.ranking, upper_bound), dict.fromkeys(guides.ranking, 0.0)
    runners, width = list(guides.ranking), max(settings.LEAST_RACE_WIDTH, budget.least_width)
    while width <= widest_pass(search):
        round_started = budget.spent
        for guide in runners:
            has_overrun = rates[guides.best] > 0 and budget.spent > settings.RACE_OVERRUN * allowed
            if has_overrun or budget.left <= budget.nominal.planning:
                break
            started = budget.spent
            outcome = run_pass(search, guides.whole(guide, width, upper_bound, is_lesson=True))
            guides.learn(guide, outcome.sequence)
            budget.charge(budget.nominal.of_pass(width, search.problem.jobs))
            if outcome.value is not None:
                values[guide] = min(values[guide], outcome.value)
            rates[guide] = width / max(budget.spent - started, 1e-9)
        guides.ranking.sort(key=values.__getitem__)
        next_round = settings.WIDTH_STEP * (budget.spent - round_started)
        if budget.left <= budget.nominal.planning or budget.spent + next_round > allowed:
            break
        runners = list(guides.ranking)
        if width >= settings.FINAL_WIDTH:
            runners = runners[: settings.FINALISTS]
        width *= settings.WIDTH_STEP
    return rates[guides.best]


def rehearse(search: FlowSearch, budget: Budget, guides: GuideSet) -> None:
    """Makes narrow passes, from which a guide learns which jobs to hurry."""
    if guides.best == "thesis":  # which cannot learn
        return
    guide = "soft-path" if search.problem.is_classic else "priced"
    width = max(settings.REHEARSAL_WIDTH, budget.least_width)
    seconds = budget.nominal.of_pass(settings.REHEARSAL_WIDTH, search.problem.jobs)
    until = budget.spent + settings.REHEARSAL_SHARE * budget.total
    for _ in range(settings.rehearsals(search.problem, guide)):
        if budget.spent + seconds + budget.nominal.planning > until or search.is_over:
            return
        fitting = min(width, widest_pass(search))
        plan = guides.whole(guide, fitting, NO_VALUE, settings.REHEARSAL_VARIATION, is_lesson=True)
        guides.learn(guide, run_pass(search, plan).sequence)
        budget.charge(seconds + budget.nominal.planning)
