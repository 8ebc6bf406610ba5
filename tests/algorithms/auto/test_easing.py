import numpy as np
import pytest
from support import auto_with, solve_with

import shopbeam as sb
from shopbeam.algorithms.auto.easing import EasingParams
from shopbeam.algorithms.auto.stages.annealing import Lists
from shopbeam.evaluator.cost import Term
from shopbeam.evaluator.routing import problem_of


def plant():
    return sb.generate("plant", 40, stages=[2, 1, 2], due_dates="pv", tightness=0.3)


def test_the_dates_draw_in_as_it_cools_and_end_at_the_true_ones(monkeypatch):
    shop, anneal, phases = plant(), Lists._anneal, []
    true = problem_of(shop, "tardiness").cost.terms[Term.DUE]

    def watched(lists, search, solution, hot, cold, seconds):
        chains = anneal(lists, search, solution, hot, cold, seconds)
        (slack,) = set((search.problem.cost.terms[Term.DUE] - true).tolist())
        phases.append((slack, hot, solution, [chains.current(0), chains.current(1)]))
        return chains

    def only_the_goal(lists, search, *arguments):
        own = watched if search.problem.cost.is_lateness else anneal
        return own(lists, search, *arguments)

    monkeypatch.setattr(Lists, "_anneal", only_the_goal)
    params = auto_with(stages__lists__easing__least_seconds=0)
    result = solve_with(params, shop, "tardiness", iterations=600)
    sb.check(shop, result)
    assert result.lower_bound < result.value
    slacks, heats, starts, ends = zip(*phases, strict=True)
    count = slacks.index(0) + 1
    assert count > 2
    assert (np.diff(slacks[:count]) < 0).all()
    assert (np.diff(heats[:count]) < 0).all()
    for start, before in zip(starts[1:count], ends, strict=False):
        assert any(np.array_equal(start, one) for one in before)


@pytest.mark.parametrize("objective", ["flowtime", "earliness-tardiness", "late-jobs", "tardiness"])
def test_only_tardiness_is_eased(objective):
    cost = problem_of(plant(), objective).cost
    assert EasingParams().suit(cost, 10) == (objective == "tardiness")
