"""Random combinations of a line's rules, against their inequalities and against enumeration."""

import numpy as np
import pytest
from naive_rules import with_rules
from support import NO_QUICK_PROOFS, auto_with, random_case, random_variant, solve_with

import shopbeam as sb
from shopbeam.model.ticks import MOST_TICKS


def ruled_case(jobs, variant, seed):
    return with_rules(random_case(jobs, 3, 20, variant, seed), variant.split(), seed)


def order_of(case, result):
    return [job for line in result.sequences for job in [*line, case.jobs]][:-1]


@pytest.mark.parametrize("seed", range(120))
def test_small_shops_are_solved_exactly(seed):
    case = ruled_case(5, random_variant(seed), seed)
    optimum, result = case.optimum(), sb.solve(case.shop, case.objective)
    sb.check(case.shop, result)
    assert case.value(order_of(case, result)) == optimum
    is_feasible = case.problem.is_feasible(optimum)
    assert result.status == ("optimal" if is_feasible else "infeasible")
    assert result.value == optimum or not is_feasible
    assert case.problem.shop_value(case.problem.lower_bound()) <= optimum
    for line in result.sequences:
        starts = [starts for starts, _ in case.passages(line)]
        assert result.schedule.starts[line].tolist() == starts
        pairs = zip([None, *line], line, strict=False)
        setups = [[case.setup(machine, *pair) for machine in range(3)] for pair in pairs]
        assert result.schedule.setups[line].tolist() == setups


@pytest.mark.parametrize("seed", range(30))
def test_the_evaluators_price_every_rule(backend_name, seed):
    case = ruled_case(9, random_variant(seed, one_line=True), seed)
    fixed = case.fixed[0] if case.fixed else []
    *row, job = fixed + [j for j in np.random.default_rng(seed).permutation(9) if j not in fixed]
    where = {"objective": case.objective, "backend": backend_name}
    for part in row, fixed:
        assert sb.evaluate(case.shop, [part], **where).tolist() == [case.value(part)]
    expected = [MOST_TICKS] * len(fixed) + case.insertions(row, job)[len(fixed) :]
    assert sb.evaluate_insertions(case.shop, [row], [job], **where).tolist() == [expected]
    moves = [(case.value(row), at) for at in range(len(fixed))]
    for at in range(len(fixed), len(row)):
        prices = case.insertions(row[:at] + row[at + 1 :], row[at])
        moves.append(min((price, to) for to, price in enumerate(prices) if at != to >= len(fixed)))
    values, positions = sb.best_moves(case.shop, [row], **where)
    assert list(zip(values[0], positions[0], strict=True)) == moves


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.slow
def test_searches_keep_every_rule_and_prove_nothing_false(seed):
    case = ruled_case(12, random_variant(seed), seed)
    results = [
        sb.solve(case.shop, case.objective, spec, iterations=60, seed=seed)
        for spec in ("auto", "ig", *["beam"] * (case.factories == 1))
    ]
    # By default, a shop this small would never get past the complete search.
    params = auto_with(**NO_QUICK_PROOFS)
    results.append(solve_with(params, case.shop, case.objective, iterations=60, seed=seed))
    for result in results:
        sb.check(case.shop, result)
        if result.status != "infeasible":
            assert result.value == case.value(order_of(case, result))
            assert result.value >= max(other.lower_bound for other in results)


@pytest.mark.parametrize("rules", ["no_wait", "no_wait setups waits fixed ready"])
@pytest.mark.parametrize("seed", range(4))
def test_a_no_wait_makespan_is_proved_as_a_tour(rules, seed):
    # With no complete search, only `Tours` can raise the bound.
    params = auto_with(**NO_QUICK_PROOFS, lines__proofs__bound_share=0)
    case = ruled_case(6, f"makespan {rules}", seed)
    result = solve_with(params, case.shop, iterations=3000)
    assert (result.value, result.status) == (case.optimum(), "optimal")


def test_rows_must_begin_with_the_fixed_jobs():
    shop = sb.FlowShop([[1], [2], [3]], fixed=[2])
    with pytest.raises(sb.InputError, match=r"sequences\[1\] must begin with the fixed jobs \[2\]"):
        sb.evaluate(shop, [[2, 0], [0, 2]])
    with pytest.raises(sb.InputError, match=r"initial: sequence 0 must begin with the fixed"):
        sb.solve(shop, initial=[0, 1, 2])


@pytest.mark.parametrize(
    ("variant", "spec", "message"),
    [
        ("flowtime setups", "lr", "lr does not support setup_times"),
        ("flowtime releases", "pch", "pch does not support release_dates"),
        ("makespan no_wait", "bsig", "bsig does not support no_wait"),
        ("makespan waits", "neh:direction=both", "does not support min_waits"),
        ("makespan setups", "beam:guide=gap", "no setup_times"),
        ("tardiness releases", "neh-edd:ties=it1", "does not support release_dates"),
    ],
)
def test_an_algorithm_refuses_a_rule_by_name(variant, spec, message):
    with pytest.raises(sb.InputError, match=message):
        sb.solve(random_case(9, 3, 9, variant).shop, variant.split()[0], spec)
