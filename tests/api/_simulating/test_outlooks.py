"""Scenarios, and a plan's outlook in them, against naive versions on both backends."""

import math
from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pytest
from naive_chain import mix
from naive_measures import level_value, measures_of
from naive_rows import version_of
from naive_stages import RULES, on_the_wall, stage_case
from support import random_case, with_deadlines

import shopbeam as sb

EVERY_RULE = "makespan setups families firsts releases waits ready weights fixed"
CASES = {
    "plain": random_case(7, 3, 9),
    "long": random_case(40, 9, 10**6, "flowtime"),
    "blocking": random_case(7, 3, 99, "tardiness ready blocking weights"),
    "factories": random_case(7, 3, 99, "earliness-tardiness factories=2"),
    "no wait": random_case(7, 3, 99, "flowtime setups firsts waits releases no_wait fixed"),
    "a mix": replace(random_case(7, 3, 99, EVERY_RULE), objective="late-jobs+2*setups+makespan"),
    "deadlines": with_deadlines(random_case(7, 3, 99, "flowtime"), 0),
    "parallel": stage_case(7, [3], 0, objective="makespan", rules=["gaps"]),
    "wall clock": on_the_wall(stage_case(7, [2, 2], 3, objective="tardiness", rules=RULES), 0),
    "stages": stage_case(7, [2, 1, 2], 1, objective="tardiness+3*setups", rules=RULES),
}
ONE_JOB = sb.FlowShop([[100]], due_dates=[130])


def plan_for(shop, objective="makespan"):
    return sb.solve(shop, objective, iterations=1, backend="cpu", threads=1)


def naive_time(mean, spread, seed, scenario, cell):
    bits = mix(mix(seed, scenario), cell - cell % 3) >> 16 * (cell % 3) & 0xFFFF
    variance = math.log(1 + spread**2)
    return mean * math.exp(
        NormalDist(-variance / 2, math.sqrt(variance)).inv_cdf((bits + 0.5) / 2**16)
    )


def naive_outcome(case, sequences, times):
    other = version_of(case, times)
    lists = [cell for own in sequences for cell in (case.jobs, *own)][1:]
    ends, setups = other.outcome(sequences if hasattr(case, "sizes") else lists)
    value = level_value(case.objective, measures_of(other, ends, setups))
    return value, [ends[job] for job in range(case.jobs)]


@pytest.mark.parametrize("longest", [9, 10**9])
def test_scenarios_follow_their_law_from_a_counter(backend_name, longest):
    random = np.random.default_rng(0)
    times, spreads = random.integers(1, longest + 1, (5, 4)), random.uniform(0.01, 1, (5, 4))
    drawn = sb.scenarios(sb.FlowShop(times), 40, spreads, seed=7, backend=backend_name)
    for scenario, job, machine in np.ndindex(drawn.shape):
        wanted = naive_time(
            times[job, machine], spreads[job, machine], 7, scenario, 4 * job + machine
        )
        assert drawn[scenario, job, machine] == pytest.approx(wanted, rel=1e-3, abs=1e-3)
    assert (drawn[:3] == sb.scenarios(sb.FlowShop(times), 3, spreads, seed=7, backend="cpu")).all()


def test_scenarios_have_the_mean_and_the_spread_that_were_asked_for():
    drawn = sb.scenarios(sb.ParallelMachines([[10, 2.5, 4], [None, 0, 7]]), 50_000, [0.3, 1, 0])
    assert drawn[:, 0].mean(axis=0) == pytest.approx([10, 2.5, 4], rel=0.02)
    assert drawn[:, 0].std(axis=0) == pytest.approx([3, 2.5, 0], rel=0.05)
    assert abs(np.corrcoef(drawn[:, 0, :2].T)[0, 1]) < 0.02
    assert not np.isfinite(drawn[:, 1, 0]).any()
    assert (drawn[:, 1, 1:] == [0, 7]).all()


@pytest.mark.parametrize("count", [2, 37])
@pytest.mark.parametrize("name", CASES)
def test_a_plan_keeps_its_lists_in_given_scenarios(backend_name, name, count):
    case = CASES[name]
    plan, shape = plan_for(case.shop, case.objective), (count, *case.shop.times.shape)
    times = np.random.default_rng(1).integers(0, 200, shape)
    outlook = sb.simulate(plan, times, backend=backend_name)
    values, ends = zip(*(naive_outcome(case, plan.sequences, own) for own in times), strict=True)
    assert (outlook.values.tolist(), outlook.completions.tolist()) == (list(values), list(ends))


@pytest.mark.parametrize("name", CASES)
def test_drawing_as_it_goes_is_the_same_as_a_table(backend_name, name, monkeypatch):
    monkeypatch.setattr("shopbeam.cpu_fallback.rows.pricing._SLICE_CELLS_A_THREAD", 400)
    plan = plan_for(CASES[name].shop, CASES[name].objective)
    drawn = sb.simulate(plan, spread=0.4, count=50, seed=3, backend=backend_name, threads=2)
    given = sb.simulate(plan, sb.scenarios(plan.shop, 50, 0.4, seed=3), backend="cpu")
    assert (drawn.values == given.values).all()
    assert (drawn.completions == given.completions).all()
    assert set(sb.simulate(plan, spread=0, count=2, backend=backend_name).values) == {plan.value}


def test_an_outlook_that_can_be_worked_out():
    outlook, variance = sb.simulate(plan_for(ONE_JOB), spread=0.3, count=100_000), math.log(1.09)
    law = NormalDist(math.log(100) - variance / 2, math.sqrt(variance))
    assert (
        abs(outlook.late_chance[0] - (1 - law.cdf(math.log(130))))
        < 3 * outlook.late_chance_error[0]
    )
    assert abs(outlook.mean - 100) < 3 * outlook.standard_error
    assert outlook.standard_error == pytest.approx(30 / math.sqrt(100_000), rel=0.02)
    assert outlook.quantile(0.95) == pytest.approx(math.exp(law.inv_cdf(0.95)), rel=0.01)
    assert outlook.completion_quantile(0.95).tolist() == [outlook.quantile(0.95)]


def test_a_job_that_ends_on_its_date_is_not_late():
    shop = sb.FlowShop([[0.1], [0.2], [5]], due_dates=[0.1, 0.3, None], fixed=[0, 1])
    outlook = sb.simulate(plan_for(shop), [[[0.1], [0.2], [9]], [[0.1], [0.21], [9]]])
    assert outlook.late_chance.tolist() == [0, 0.5, 0]
    assert "50.0%  2" in outlook.summary()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "give scenarios, or a spread"),
        ({"spread": 0.3, "scenarios": [[[1]]]}, "not both"),
        ({"spread": -0.1}, "from 0 to 3.* not -0.1"),
        ({"spread": 30}, "0.3 means 30%"),
        ({"spread": math.nan}, "not nan"),
        ({"spread": "30%"}, "spread must be a number"),
        ({"spread": [0.1, 0.2]}, "each of 1 machines"),
        ({"spread": 0.3, "count": 0}, "count must be"),
        ({"spread": 0.3, "count": 10**15}, "do not fit in memory"),
        ({"spread": 0.3, "seed": -1}, "seed must be"),
        ({"scenarios": [[1, 2]]}, r"scenarios must be shaped \(S, 1, 1\)"),
        ({"scenarios": [[[1]], [[math.nan]]]}, r"scenarios\[1, 0, 0\] is nan"),
    ],
)
def test_wrong_arguments_are_named(given, message):
    with pytest.raises(sb.InputError, match=message):
        sb.simulate(plan_for(ONE_JOB), **given)


def test_a_quantile_is_a_share():
    with pytest.raises(sb.InputError, match="from 0 to 1"):
        sb.simulate(plan_for(ONE_JOB), spread=0.1, count=2).quantile(95)
