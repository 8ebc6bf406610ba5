"""The grammar of objectives, and what a user sees of measures and deadlines."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

import shopbeam as sb

# One machine. Job 1 is of another family, and changing over takes 10 either way.
PRESS = {
    "times": [[4], [3], [5]],
    "families": [0, 1, 0],
    "setup_times": [[0, 10], [10, 0]],
    "due_dates": [4, 17, 40],
    "weights": [1, 2, 1],
    "unit": "hours",
}


@pytest.mark.parametrize(
    ("objective", "fault"),
    [
        ("late_jobs", r"'late_jobs' is no measure \(did you mean late-jobs\?\)"),
        ("tardiness,", "a measure is missing"),
        ("tardiness++setups", "a measure is missing"),
        ("-1*setups", "the weight of setups must be one number from 0"),
        ("nan*setups", "the weight of setups"),
        ("2*3*setups", "the weight of setups"),
        ("0*setups", "a level needs a weight above 0"),
        (None, "it must be a text"),
    ],
)
def test_a_wrong_objective_shows_the_grammar(objective, fault):
    with pytest.raises(sb.InputError, match=f"{fault}.*an objective is LEVEL.*late-jobs, setups"):
        sb.solve(sb.FlowShop(**PRESS), objective)


@pytest.mark.parametrize(
    ("objective", "lack"), [("makespan,late-jobs", "due dates"), ("setups", "setup times")]
)
def test_a_measure_names_what_the_shop_lacks(objective, lack):
    with pytest.raises(sb.InputError, match=f"needs {lack}"):
        sb.solve(sb.FlowShop([[1, 2]]), objective)


@pytest.mark.parametrize("spec", ["neh", "ig", "edd", "beam"])
@pytest.mark.parametrize("objective", ["late-jobs", "makespan,flowtime", "makespan+flowtime"])
def test_a_published_algorithm_refuses_what_it_was_not_made_for(spec, objective):
    with pytest.raises(sb.InputError, match=f"{spec} does not minimise .*auto"):
        sb.solve(sb.FlowShop(**PRESS), objective, spec)


def test_a_published_algorithm_refuses_deadlines():
    with pytest.raises(sb.InputError, match="ig supports deadlines only for the makespan"):
        sb.solve(sb.FlowShop(**PRESS, deadlines=[9, None, None]), "flowtime", "ig")


@pytest.mark.parametrize(
    ("objective", "order", "values"),
    [
        ("late-jobs,setups", [0, 1, 2], (0, 20)),
        ("setups, late-jobs", [1, 0, 2], (10, 1)),
        ("late-jobs + 0.05*setups", [0, 1, 2], (1,)),
        ("late-jobs + setups*0.25, flowtime", [1, 0, 2], (3.5, 45)),
    ],
)
def test_weights_and_levels_decide(objective, order, values):
    result = sb.solve(sb.FlowShop(**PRESS), objective)
    assert (result.sequences, result.values, result.status) == ([order], values, "optimal")
    assert result.value == values[0]


def test_the_summary_gives_late_jobs_and_changeovers_beside_the_objective():
    text = str(sb.solve(sb.FlowShop(**PRESS), "makespan,flowtime"))
    for part in "then flowtime", "2 of 3 orders; 1 late, by up to 13 hours", "10 hours, in 1 setup":
        assert part in text
    assert "held back" not in text
    assert "held back" in str(sb.solve(sb.FlowShop(**PRESS), "earliness-tardiness"))


def test_a_deadline_may_be_a_datetime_and_outranks_the_objective():
    start, deadline = datetime(2026, 3, 2), datetime(2026, 3, 2, 5)
    shop = sb.ParallelMachines(**PRESS, start=start, deadlines=[None, None, deadline])
    result = sb.solve(shop, "late-jobs")
    assert (result.sequences[0][0], result.value, result.status) == (2, 3, "optimal")
    assert "1 of 1 kept" in str(result)


def test_deadlines_that_cannot_be_kept_give_the_least_late_schedule():
    shop = sb.FlowShop(**PRESS, deadlines=[4, 6, None], job_names=list("ABC"))
    result = sb.solve(shop, "setups")
    assert (result.sequences, result.status) == ([[0, 1, 2]], "infeasible")
    assert "it is proved" in str(result)
    assert "1 of 2 kept; missed by B" in str(result)


@pytest.mark.parametrize("seed", range(12))
def test_a_limit_that_cannot_be_met_is_infeasible_and_no_failed_check(seed):
    random = np.random.default_rng(seed)
    times, due = random.integers(1, 100, (20, 4)), random.integers(200, 1200, 20)
    shop = sb.FlowShop(times, due_dates=due, max_tardiness=0)
    result = sb.solve(shop, iterations=300)
    assert (result.status, result.lower_bound <= result.value) == ("infeasible", True)
    by_date = sb.Schedule(shop, [np.argsort(due).tolist()])
    assert 0 < result.schedule.lateness.max() <= by_date.lateness.max()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sequences": [[2, 1, 0]]}, "deadline"),
        ({"value": 1}, "says 1, but its late-jobs is 0"),
    ],
)
def test_the_checker_knows_the_new_measures_and_deadlines(change, message):
    shop = sb.FlowShop(**PRESS, deadlines=[20, None, None])
    result = sb.solve(shop, "late-jobs,setups")
    if "sequences" in change:
        change = change | {"value": 3, "status": "feasible"}
    with pytest.raises(sb.CheckError, match=message):
        sb.check(shop, replace(result, **change))


@pytest.mark.parametrize(
    ("shop", "sequences", "message"),
    [
        (sb.ParallelMachines([[1, None], [2, 2]]), [[1], [0]], "cannot use machine 2"),
        (sb.ParallelMachines([[1, 1], [2, 2]]), [[0, 1], [0]], "repeats job 0"),
        (sb.FlowShop([[1], [2]]), [[0, 0]], "repeats job 0"),
        (sb.FlowShop([[1], [2]]), [[0, -1]], "jobs run from 0 to 1"),
        (sb.FlowShop([[1], [2]]), [[0], [1]], "takes 1 sequence"),
        (sb.HybridFlowShop([[1, 1], [2, 2]], [1, 1]), [[0, 1], [1]], "holds job 0"),
    ],
)
def test_a_schedule_refuses_sequences_that_are_none(shop, sequences, message):
    with pytest.raises(sb.InputError, match=message):
        sb.Schedule(shop, sequences)
