"""Measures, weights, levels and deadlines on every kind of shop, against enumeration."""

from dataclasses import replace

import numpy as np
import pytest
from naive_measures import CLASSIC, level_value, measures_of, overrun_of
from naive_rules import with_rules
from naive_stages import RULES, stage_case
from support import (
    NO_QUICK_PROOFS,
    auto_with,
    random_case,
    random_variant,
    solve_with,
    with_deadlines,
)

import shopbeam as sb
from shopbeam.evaluator.routing import problem_of

STAGES = [(3, [2, 1, 2]), (4, [2, 1]), (3, [1, 1, 1]), (5, [2]), (4, [3]), (4, [1, 2]), (5, [1])]


def random_objective(random, has_setups):
    names = [*CLASSIC, "late-jobs", "late-jobs", *(["setups"] * 2 if has_setups else [])]

    def level():
        chosen = random.choice(names, random.choice([1, 1, 2, 3]))
        return "+".join(random.choice(["", "", "2*", "0.5*", "30*"]) + name for name in chosen)

    return ",".join(level() for _ in range(random.choice([1, 1, 2, 3])))


def small_case(seed):
    """A line, stages or parallel machines, with any rules, objective and deadlines."""
    random, longest = np.random.default_rng([seed, 3]), (2, 20, 20)[seed % 3]
    if seed % 2:
        words = [word for word in random_variant(seed).split() if word != "limit"]
        case = with_rules(random_case(5, 3, longest, " ".join(words), seed), words, seed)
    else:
        rules = [rule for rule in RULES if random.random() < (0.7 if rule == "setups" else 0.4)]
        case = stage_case(*STAGES[seed // 2 % len(STAGES)], seed, longest, rules=rules)
    case = replace(case, objective=random_objective(random, case.setups or case.firsts))
    return with_deadlines(case, seed) if random.random() < 0.5 else case


def shop_of(case):
    is_parallel = len(getattr(case, "sizes", ())) == 1
    return sb.ParallelMachines(case.times, **case.arguments) if is_parallel else case.shop


def solution_of(case, result):
    if hasattr(case, "sizes"):
        return result.sequences
    return [job for line in result.sequences for job in [*line, case.jobs]][:-1]


def rank(case, solution, levels=None):
    """The most by which a deadline is missed, and then each level's value."""
    ends, setups = case.outcome(solution)
    measures = measures_of(case, ends, setups)
    values = [level_value(level, measures) for level in levels or case.objective.split(",")]
    return overrun_of(case, ends), *values


def assert_truthful(case, result, best):
    """Its figures are its schedule's, and it claims no more than enumeration has shown."""
    sb.check(result.shop, result)
    own = rank(case, solution_of(case, result))
    assert result.values == pytest.approx([float(value) for value in own[1:]], rel=1e-12)
    measures = measures_of(case, *case.outcome(solution_of(case, result)))
    assert result.measures == {name: measures[name] for name in result.measures}
    assert ("setups" in result.measures) == bool(case.setups or case.firsts)
    assert (result.status == "infeasible") == (own[0] > 0)
    assert best[0] > 0 or result.lower_bound <= best[1]
    assert best[0] > 0 or not result.details.get("proved")
    assert result.status != "optimal" or own == best
    return own


@pytest.mark.parametrize("first", range(0, 400, 50))
@pytest.mark.slow
def test_small_shops_are_solved_exactly(first):
    for seed in range(first, first + 50):
        case = small_case(seed)
        best = min(rank(case, solution) for solution in case.solutions())
        result = sb.solve(shop_of(case), case.objective, iterations=0)
        own = assert_truthful(case, result, best)
        if best[0]:
            assert (own[0], result.details["proved"]) == (best[0], True), seed
        else:
            assert (own, result.status) == (best, "optimal"), seed


@pytest.mark.parametrize("first", range(400, 480, 20))
def test_the_kernels_alone_prove_nothing_false_and_mostly_reach_the_optimum(first):
    no_proofs = {"stages__proofs__most_jobs_on_one_stage": 0, "stages__proofs__most_jobs": 0}
    no_proofs |= NO_QUICK_PROOFS | {"lines__proofs__bound_share": 0, "stand_ins__least_jobs": 0}
    reached = 0
    for seed in range(first, first + 20):
        case = small_case(seed)
        best = min(rank(case, solution) for solution in case.solutions())
        result = solve_with(auto_with(**no_proofs), shop_of(case), case.objective, iterations=300)
        own = assert_truthful(case, result, best)
        reached += own[0] == best[0] if best[0] else own == best
    assert reached >= 17


@pytest.mark.slow
def test_each_bound_at_the_root_holds_and_some_are_tight():
    tight = {"late-jobs": 0, "setups": 0}
    for seed in range(150):
        case = replace(small_case(seed), deadlines=None)
        outcomes = [measures_of(case, *case.outcome(one)) for one in case.solutions()]
        for name in tight if case.setups or case.firsts else ["late-jobs"]:
            problem, least = problem_of(shop_of(case), name), min(one[name] for one in outcomes)
            bound = problem.shop_value(problem.lower_bound())
            assert bound <= least, seed
            tight[name] += 0 < bound == least
    assert min(tight.values()) > 5


@pytest.mark.parametrize("seed", range(1, 80, 2))
def test_exact_proves_every_level_of_a_line(seed):
    case = replace(small_case(seed), factories=1)
    case = replace(case, fixed=case.fixed and case.fixed[:1])
    best = min(rank(case, solution) for solution in case.solutions())
    result = sb.solve(case.shop, case.objective, "exact", iterations=10**5)
    assert_truthful(case, result, best)
    assert result.status == "optimal" or result.details["proved"]


@pytest.mark.slow
def test_ties_go_to_fewer_setups_and_then_to_earlier_ends():
    decided = 0
    for seed in range(120):
        case = replace(small_case(seed), deadlines=None)
        case = replace(case, objective=("tardiness", "late-jobs", "makespan")[seed // 3 % 3])
        levels = [case.objective, "setups", "flowtime"]
        ranks = sorted({rank(case, solution, levels) for solution in case.solutions()})
        result = sb.solve(shop_of(case), case.objective, iterations=0)
        assert rank(case, solution_of(case, result), levels) == ranks[0], seed
        assert (result.status, result.values) == ("optimal", (ranks[0][1],))
        decided += len(ranks) > 1 and ranks[1][1] == ranks[0][1]
    assert decided > 40
