"""Chains on scenarios against a naive version, on both backends."""

from dataclasses import replace

import numpy as np
import pytest
from naive_scenarios import is_staged, joined, outcome, scenario_chain, values_of
from naive_stages import RULES, on_the_wall, stage_case
from support import finished, random_case, random_variant

import shopbeam as sb
from shopbeam._evaluating.times import checked_versions
from shopbeam.evaluator.chain_params import Counter
from shopbeam.evaluator.scenarios.params import ScenarioParams
from shopbeam.evaluator.scenarios.reduction import scenario_problem
from shopbeam.model.objective import read_objective

EVERY_RULE = "makespan setups families firsts releases waits ready weights fixed"
CASES = {
    "plain": random_case(8, 3, 20),
    "tails with rules": random_case(8, 3, 20, EVERY_RULE),
    "64 bits": random_case(6, 3, 10**9, "flowtime"),
    "one job": random_case(1, 3, 20, "tardiness"),
    "blocking": random_case(7, 3, 20, "tardiness ready blocking weights setups"),
    "factories": random_case(8, 3, 20, "earliness-tardiness factories=3 fixed firsts"),
    "no wait": random_case(7, 3, 20, "makespan setups firsts waits releases no_wait"),
    "a mix": replace(random_case(7, 3, 20, EVERY_RULE), objective="late-jobs+2*setups+makespan"),
    "parallel": stage_case(8, [3], 0, objective="makespan", rules=["gaps"]),
    "stages": stage_case(7, [2, 1, 2], 1, objective="tardiness+3*setups", rules=RULES),
    "wall clock": on_the_wall(stage_case(7, [2, 2], 3, objective="tardiness", rules=RULES), 0),
    "late jobs": stage_case(7, [2, 3], 2, objective="late-jobs", rules=["setups", "families"]),
}


def setting(case, count, backend):
    start = sb.solve(case.shop, case.objective, iterations=0, backend="cpu").sequences
    own = np.nan_to_num(case.shop.times, posinf=0).astype(np.int64)
    times = own * np.random.default_rng(0).integers(1, 8, (count, *own.shape)) // 4
    level = read_objective(case.objective).levels[0]
    lists = [np.array(jobs, np.int32) for jobs in start]
    problem = scenario_problem(
        case.shop, level, {}, checked_versions(case.shop, times), None, lists
    )
    engine = problem.load(backend)
    return engine, problem.source.table(engine, range(count)), times, problem.start.tolist()


def compare_chains(backend, case, count, moves):
    engine, table, times, start = setting(case, count, backend)
    values = values_of(case, times, start)
    assert engine.scenario_values(np.array([start] * 2), table).tolist() == [values] * 2

    low, high = int(np.quantile(values, 0.1)), int(np.quantile(values, 0.95)) + 1
    shift, nearby = int(high > 10**6), 9 if is_staged(case) else 2
    heat = np.array([min(2**50, 30 * count * (high - low) + 200)])
    chances = {"swaps": 70, "runs": 90, "list_ends": 40, "everywhere": 80, "bias": 3}
    params = ScenarioParams(
        heat, moves // 2, 5, count, low, high, shift, 3, 2, nearby, 3, **chances
    )
    chains = finished(finished(engine.scenario_chains(np.array([start] * 2), table, params), 1), 2)
    columns = [Counter.BEST_VALUE, Counter.FAILURES, Counter.INSERTIONS]
    found = chains.best(slice(None))[1].tolist(), *chains.counters()[1, columns].tolist()
    assert found == scenario_chain(case, times, start, params, 1, moves)
    return found


@pytest.mark.parametrize("name", CASES)
def test_a_chain_makes_the_naive_moves(backend, name):
    count = 40 if "rules" in name or name in ("plain", "stages", "parallel") else 5
    *_, priced = compare_chains(backend, CASES[name], count, 80 if count > 5 else 200)
    assert (priced > 0) == (name != "one job")


def test_a_chain_takes_more_blocks_than_it_has_warps(backend):
    compare_chains(backend, random_case(5, 3, 20), 300, 30)


@pytest.mark.parametrize("name", ["tails with rules", "factories", "stages"])
def test_a_chain_keeps_the_deadlines_on_the_shops_own_times(backend, name):
    case = CASES[name]
    start = joined(case, sb.solve(case.shop, case.objective, iterations=0, backend="cpu").sequences)
    ends = outcome(case, start)[0]
    deadlines = [ends[job] + 5 if job % 2 else None for job in range(case.jobs)]
    bound = compare_chains(backend, replace(case, deadlines=deadlines), 5, 200)
    assert bound != compare_chains(backend, case, 5, 200)


@pytest.mark.parametrize("seed", range(12))
def test_any_line(backend, seed):
    variant = random_variant(seed).replace("limit", "")
    compare_chains(backend, random_case(6, 3, 20, variant, seed), 3, 100)


def test_a_line_too_long_for_registers(backend):
    compare_chains(backend, random_case(5, 70, 9), 3, 40)
