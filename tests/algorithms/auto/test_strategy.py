from itertools import permutations, product

import numpy as np
import pytest
from naive_parallel import loads
from support import NO_QUICK_PROOFS, VARIANTS, auto_with, random_case, random_times, solve_with

import shopbeam as sb
from shopbeam.algorithms.auto.parallel import exact_models
from shopbeam.algorithms.auto.parallel.relaxation import Prices, counting_bound, relax
from shopbeam.algorithms.published.parallel_descents import DESCENT_VARIANTS
from shopbeam.evaluator.assignments.problem import assignment_problem

QUESTIONS = exact_models.QuestionParams()


def assert_optimal(case, result):
    optimum = case.optimum()
    assert (
        case.value(case.problem.solution(list(map(np.array, result.sequences))).tolist()) == optimum
    )
    assert result.lower_bound <= result.value
    assert (result.status == "infeasible") == (not case.problem.is_feasible(optimum))


@pytest.mark.parametrize("factories", [1, 2, 3])
@pytest.mark.parametrize("variant", [*VARIANTS, "makespan limit blocking ready"])
def test_auto_finds_the_optimum_by_enumeration_and_by_search(variant, factories):
    cases = [
        random_case(jobs, 3, 30, f"{variant} factories={factories}")
        for jobs in (1, 2, 7 - factories)
    ]
    for case in cases:
        result = sb.solve(case.shop, case.objective)
        assert_optimal(case, result)
        assert result.status != "feasible"
        assert len(result.sequences) == factories
    params = auto_with(**NO_QUICK_PROOFS)
    assert_optimal(case, solve_with(params, case.shop, case.objective, iterations=3000))


@pytest.mark.parametrize("seed", range(6))
def test_every_claim_of_optimality_holds(seed):
    case = random_case(9, 3 + seed, 30, "makespan" + " ready" * (seed % 2), seed)
    optimum = sb.evaluate(case.shop, list(permutations(range(9)))).min()
    for spec in (
        "auto",
        "exact",
        "beam",
        "beam:guide=bound",
        "beam:guide=gap,width=40",
        "beam:guide=priced,width=400000",
    ):
        result = sb.solve(case.shop, algorithm=spec, iterations=10**6)
        assert result.lower_bound <= optimum <= result.value
        assert result.status == "optimal" or spec == "beam:guide=gap,width=40"


@pytest.mark.parametrize(
    "times",
    [
        [[5]],
        [[1, 2, 3]],
        [[1], [2], [3]],
        np.zeros((12, 3), int),
        np.full((12, 3), 7),
        np.full((12, 3), 10**12 - 1),
    ],
)
@pytest.mark.parametrize(
    "spec", ["auto", "neh", "ig", "beam", "beam:guide=walpha", "beam:guide=priced", "neh-delta"]
)
def test_degenerate_shops(times, spec):
    result = sb.solve(sb.FlowShop(times), algorithm=spec)
    assert (result.value, result.status) == (
        sb.evaluate(result.shop, [range(len(times))])[0],
        "optimal",
    )


def test_two_machines_take_johnson_s_rule():
    result = sb.solve(sb.FlowShop(random_times(500, 2)))
    assert (result.status, len(result.history), result.candidates) == ("optimal", 1, 0)


@pytest.mark.parametrize("seed", range(24))
def test_parallel_auto_finds_the_optimum(seed):
    jobs, machines = (1, 3, 6, 7)[seed % 4], (1, 2, 3, 4, 3, 5)[seed % 6]
    times = random_times(jobs, machines, (5, 99, 10**12)[seed % 3], seed).astype(float)
    times[:, 1:][random_times(jobs, machines - 1, 4, seed + 1) == 0] = np.inf
    optimum = min(max(loads(times, choice)) for choice in product(range(machines), repeat=jobs))
    shop = sb.ParallelMachines(times)
    result = sb.solve(shop, iterations=60)
    sb.check(shop, result)
    assert result.lower_bound <= result.value == optimum
    assert result.status == "optimal" or seed % 3 == 2
    for name in DESCENT_VARIANTS:
        assert sb.solve(shop, algorithm=name, iterations=5).value >= optimum


def test_the_bound_is_the_lp_s_and_holds_for_any_prices():
    from scipy.optimize import linprog

    times = random_times(60, 6) + 1
    problem = assignment_problem(sb.ParallelMachines(times))
    by_machine = np.column_stack([*(np.diag(row) for row in times), -np.ones(6)])
    by_job = np.column_stack([np.kron(np.eye(60), np.ones(6)), np.zeros(60)])
    level = linprog([0] * 360 + [1], by_machine, np.zeros(6), by_job, np.ones(60)).fun
    assert relax(problem, lambda: False)[0].bound == np.ceil(level)
    assert Prices(problem, np.random.default_rng(0).random(6)).level <= level
    assert counting_bound(assignment_problem(sb.ParallelMachines(np.full((7, 3), 10)))) == 30


def test_with_time_for_one_pass_a_huge_shop_gets_the_soft_path():
    shop = sb.FlowShop(random_times(2000, 40))
    neh, auto = sb.solve(shop, algorithm="neh"), sb.solve(shop, iterations=1)
    assert auto.value - auto.lower_bound < (neh.value - neh.lower_bound) / 2


def test_one_iteration_asks_highs_only_small_questions(monkeypatch):
    sizes, start = [], exact_models.Solving

    def counted(program, *limits):
        sizes.append(len(program.costs))
        return start(program, *limits)

    monkeypatch.setattr(exact_models, "Solving", counted)
    shop = sb.generate("job-correlated", 100, 10)
    sb.solve(shop, iterations=1)
    assert sum(sizes) < 200


@pytest.mark.parametrize(
    ("threads", "few_pairs", "patience"), [(2, 10**6, QUESTIONS.patience), (1, 10**6, 1), (2, 0, 1)]
)
def test_highs_gets_longer_for_a_small_question_if_annealing_has_another_core(
    monkeypatch, threads, few_pairs, patience
):
    class AskedError(Exception):
        pass

    def asked(_program, seconds, _nodes):
        raise AskedError(seconds)

    monkeypatch.setattr(exact_models, "Solving", asked)
    params = auto_with(parallel__questions__few_pairs=few_pairs)
    limit = 10**6  # so that the time to the first question does not count
    with pytest.raises(AskedError) as stop:
        solve_with(
            params, sb.generate("u10-100", 60, 10), time_limit=limit, threads=threads, backend="cpu"
        )
    assert stop.value.args[0] == pytest.approx(
        patience * QUESTIONS.question_share * limit, rel=0.01
    )
