"""Hybrid shops and parallel machines with random rules, against a naive version and enumeration."""

from itertools import permutations

import numpy as np
import pytest
from naive_stages import stage_case
from support import auto_with, random_sequences, solve_with

import shopbeam as sb

SMALL = [(3, [2, 1, 2]), (4, [2, 1]), (3, [1, 1, 1, 1]), (5, [2]), (4, [3]), (4, [1, 2]), (6, [1])]


def small_case(seed):
    return stage_case(*SMALL[seed % len(SMALL)], seed)


@pytest.mark.parametrize("seed", range(210))
@pytest.mark.slow
def test_small_shops_are_solved_exactly(seed):
    case = small_case(seed)
    optimum, result = case.optimum(), sb.solve(case.shop, case.objective)
    sb.check(case.shop, result)
    assert (result.value, case.value(result.sequences)) == (optimum, optimum)
    assert result.status == "optimal"
    assert case.problem.lower_bound() <= optimum
    assert result.schedule.completions.tolist() == case.moments(result.sequences)
    if len(case.sizes) == 1:
        parallel = sb.ParallelMachines(case.times, **case.arguments)
        assert sb.solve(parallel, case.objective).value == optimum


@pytest.mark.parametrize("seed", range(14))
def test_a_search_that_runs_out_of_nodes_proves_nothing_false(seed):
    params = auto_with(stages__proofs__most_bytes=30_000)
    case = small_case(seed)
    result = solve_with(params, case.shop, case.objective, iterations=5)
    assert result.lower_bound <= case.optimum() <= result.value


@pytest.mark.parametrize("seed", range(21))
def test_annealing_alone_reaches_the_optimum(seed):
    params = auto_with(stages__proofs__most_jobs=0, stages__proofs__most_jobs_on_one_stage=0)
    case = small_case(seed)
    optimum = case.optimum()
    assert (
        solve_with(params, case.shop, case.objective, iterations=2000, target=optimum).value
        == optimum
    )


def test_the_optimum_may_be_no_decoded_order():
    case = next(
        case
        for case in map(small_case, range(100))
        if min(case.value(case.dispatch(o)) for o in permutations(range(case.jobs)))
        > case.optimum()
    )
    assert sb.solve(case.shop, case.objective, "ig", iterations=30).status == "feasible"
    assert sb.solve(case.shop, case.objective).value == case.optimum()


@pytest.mark.parametrize("seed", range(24))
def test_evaluate_decodes_by_the_dispatch_rule(backend_name, seed):
    sizes = [[3, 1, 2], [4], [1, 1, 1], [2, 9], [35, 1]][seed % 5]
    case = stage_case(11, sizes, seed, longest=(5, 99, 10**9)[seed % 3])
    length = 11 if case.fixed else 11 - seed % 12
    orders = random_sequences(11, 35, length, seed)
    values = sb.evaluate(case.shop, orders, case.objective, backend=backend_name)
    assert values.tolist() == [case.value(case.dispatch(order)) for order in orders.tolist()]
    if length == 11:
        lists = case.problem.sequences(case.problem.decoded(orders[0]))
        assert [own.tolist() for own in lists] == case.dispatch(orders[0].tolist())


@pytest.mark.parametrize("seed", range(20))
def test_searches_keep_every_rule_and_repeat(seed):
    case = stage_case(17, [[2, 3, 1], [3], [1, 1]][seed % 3], seed)
    specs = "auto", "neh", "ig", *["edd"] * case.objective.endswith("tardiness")
    results = [sb.solve(case.shop, case.objective, spec, iterations=6) for spec in specs]
    for result in results:
        assert result.value == case.value(result.sequences)
        assert result.value >= max(other.lower_bound for other in results)
    assert results[2].value <= results[1].value
    again = sb.solve(case.shop, case.objective, iterations=6, threads=1)
    assert again.sequences == results[0].sequences
    assert (
        sb.solve(case.shop, case.objective, "ig", iterations=0, initial=again).value <= again.value
    )


@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
def test_both_backends_find_the_same_schedule(gpu, objective):
    case = stage_case(16, [2, 2], 3, objective=objective, rules=["setups", "waits", "gaps"])
    found = [sb.solve(case.shop, objective, iterations=3, backend=name) for name in ("cpu", "gpu")]
    assert found[0].sequences == found[1].sequences


@pytest.mark.parametrize("seed", range(6))
def test_neh_and_edd_are_as_their_papers_have_them(seed):
    case, order = stage_case(9, [2, 1, 3], seed, objective="tardiness", rules=["setups"]), []
    by_date = sorted(range(9), key=case.due.__getitem__)
    for job in by_date:
        trials = [[*order[:at], job, *order[at:]] for at in range(len(order) + 1)]
        order = min(trials, key=lambda trial: case.value(case.dispatch(trial)))
    assert sb.solve(case.shop, "tardiness", "neh").sequences == case.dispatch(order)
    assert sb.solve(case.shop, "tardiness", "edd").sequences == case.dispatch(by_date)


@pytest.mark.parametrize("seed", range(8))
def test_the_mirrored_shop_keeps_each_makespan(seed):
    case = stage_case(8, [2, 1, 3], seed, 20, "makespan", ["setups", "waits", "gaps"])
    solution = case.problem.decoded(np.arange(case.problem.jobs, dtype=np.int32))
    assert case.problem.mirrored().value(solution[::-1]) == case.value(case.dispatch(range(8)))


def test_neh_on_plain_parallel_machines():
    result = sb.solve(sb.ParallelMachines([[3, 3], [3, 3], [2, 2], [4, 4]]), algorithm="neh")
    assert result.value == 6


def test_a_short_job_passes_a_long_one():
    times = [[1, 10, 1], [5, None, 5], [5, None, 5]]
    line = sb.solve(sb.FlowShop([[time or 0 for time in row] for row in times]))
    assert (line.value, sb.solve(sb.HybridFlowShop(times, [1, 1, 1])).value) == (22, 17)


def test_callbacks_and_targets_end_a_search():
    shop, seen = stage_case(30, [2, 3], 1, rules=["setups"]).shop, []
    result = sb.solve(shop, time_limit=500, callback=lambda one: seen.append(one) or len(seen) > 1)
    assert seen[0].value > seen[1].value >= result.value
    assert sb.solve(shop, time_limit=500, target=seen[1].value).value <= seen[1].value


@pytest.mark.parametrize(
    ("times", "arguments", "message"),
    [
        ([[1, 2], [None, np.nan]], {"stages": [1, 1]}, "job 2 can use no machine"),
        ([[1, 2, 3]], {"stages": [2, 2]}, r"stages \[2, 2\] need times with 2 columns.* 4"),
        ([[1, 2]], {"stages": [2, 0]}, "stages must list"),
        ([[1, None]], {"stages": [2], "fixed": [[], [0]]}, "job 1, which cannot use machine 2"),
        ([[1, 1]], {"stages": [2], "fixed": [[0], [0]]}, r"fixed\[1\]\[0\] repeats job 1"),
        ([[1, 1]], {"stages": [1, 1], "min_waits": [1, 1]}, "min_waits is shaped"),
    ],
)
def test_bad_shops_name_the_place(times, arguments, message):
    with pytest.raises(sb.InputError, match=message):
        sb.HybridFlowShop(times, **arguments)


def test_what_does_not_apply_is_refused():
    shop = sb.HybridFlowShop([[1, 2], [3, 4]], [2, 1], fixed=[1])
    with pytest.raises(sb.InputError, match=r"sequences\[1\] must hold the fixed job 1"):
        sb.evaluate(shop, [[1], [0]])
    with pytest.raises(sb.InputError, match=r"beam is not for hybrid flow shops.*auto, neh, ig"):
        sb.solve(shop, algorithm="beam")
    with pytest.raises(sb.InputError, match="vir is not for parallel machines with release_dates"):
        sb.solve(sb.ParallelMachines([[1, 2]], release_dates=[3]), algorithm="vir")
    with pytest.raises(sb.InputError, match="initial: "):
        sb.solve(shop, initial=[[1], [0], [1]])
