"""`solve` with times that vary."""

import json
import pickle
from dataclasses import replace
from itertools import permutations

import numpy as np
import openpyxl
import pytest
from naive_scenarios import joined, values_of
from naive_stages import RULES, stage_case
from support import TESTS, random_case, with_deadlines

import shopbeam as sb
from shopbeam._backends import open_cpu
from shopbeam._parity.trials import TRIALS, sample_of
from shopbeam._solving.checking import check_request
from shopbeam._solving.risk import Variation
from shopbeam.evaluator.timer import Timer

LINE = random_case(12, 4, 50, "tardiness").shop
CASES = {
    "line": random_case(12, 4, 50),
    "rules": random_case(10, 3, 50, "tardiness setups families releases waits fixed"),
    "no wait": random_case(9, 3, 50, "flowtime no_wait"),
    "factories": random_case(10, 3, 50, "makespan factories=2 blocking"),
    "parallel": stage_case(12, [3], 0, objective="makespan", rules=["gaps"]),
    "stages": stage_case(9, [2, 1, 2], 1, objective="late-jobs+tardiness", rules=RULES),
}
# The first machine is quicker on average, and the second is steady.
CHOICE = {"shop": sb.ParallelMachines([[10, 12]]), "spread": [1, 0], "iterations": 20}


@pytest.mark.parametrize("name", CASES)
def test_both_backends_make_the_same_plan_and_it_is_no_worse(gpu, name):
    case, options = CASES[name], {"algorithm": "auto:scenarios=40", "spread": 0.4, "iterations": 3}
    cpu = sb.solve(case.shop, case.objective, backend="cpu", threads=1, **options)
    assert sb.solve(case.shop, case.objective, backend="gpu", **options).sequences == cpu.sequences
    sb.check(case.shop, cpu)
    assert (cpu.status, cpu.details["scenarios"], cpu.outlook.was_searched) == (
        "feasible",
        40,
        False,
    )
    assert cpu.outlook.gain >= 0
    assert (sb.simulate(cpu).values == cpu.outlook.values).all()


def test_the_plan_gains_on_scenarios_that_nothing_has_seen():
    nominal, plan = (sb.solve(LINE, spread=own, iterations=100) for own in (None, 0.5))
    before, after = (sb.simulate(one, spread=0.5, seed=77) for one in (nominal, plan))
    assert after.mean < before.mean - 3 * before.standard_error
    assert plan.outlook.nominal.sequences == nominal.sequences
    assert plan.outlook.gain == pytest.approx(before.mean - after.mean, rel=0.2)
    assert (nominal.status, nominal.outlook, plan.history[-1].value) == (
        "optimal",
        None,
        plan.value,
    )


def test_no_scenario_of_the_outlook_is_searched_or_judged(monkeypatch):
    from shopbeam.cpu_fallback.rows.scenarios import CpuDrawing

    drawn, draw = [], CpuDrawing.draw
    monkeypatch.setattr(CpuDrawing, "draw", lambda *given: drawn.extend(given[2]) or draw(*given))
    sb.solve(LINE, spread=0.3, iterations=10, backend="cpu")
    assert len(set(drawn)) == len(drawn) > 10_000


def test_a_plan_that_only_fits_the_noise_is_not_taken():
    shop = sb.FlowShop([[10, 10]] * 9)
    plan = sb.solve(shop, algorithm="auto:scenarios=3", spread=0.5, iterations=30)
    assert plan.sequences == plan.outlook.nominal.sequences
    assert "was kept" in plan.summary()


@pytest.mark.parametrize("risk", ["mean", 0.5, 0.9, 1])
@pytest.mark.parametrize("objective", ["makespan", "tardiness"])
def test_given_scenarios_reach_the_optimum_of_enumeration(objective, risk):
    case = random_case(6, 3, 50, objective, seed=1)
    times = sb.scenarios(case.shop, 20, 0.8).astype(int)
    plan = sb.solve(case.shop, objective, scenarios=times, risk=risk, iterations=400)
    values = sb.Evaluator(case.shop, objective, times=times).evaluate(list(permutations(range(6))))
    risks = (
        values.mean(0) if risk == "mean" else np.quantile(values, risk, 0, method="inverted_cdf")
    )
    assert plan.outlook.value_at_risk == pytest.approx(risks.min())
    assert plan.outlook.values.tolist() == values_of(case, times, joined(case, plan.sequences))
    assert plan.outlook.was_searched
    assert "was made for these" in plan.summary()


def test_a_history_too_long_to_search_at_once_and_one_on_a_device(gpu):
    import cupy

    times = sb.scenarios(LINE, 300, 0.6)
    options = {"algorithm": "auto:scenarios=64", "iterations": 8}
    plan = sb.solve(LINE, scenarios=times, backend="cpu", **options)
    assert (plan.outlook.gain > 0, len(plan.outlook.values)) == (True, 300)
    assert sb.solve(LINE, scenarios=cupy.asarray(times), **options).sequences == plan.sequences


def test_a_quantile_prefers_the_steady_machine():
    assert sb.solve(**CHOICE).sequences == [[0], []]
    safe = sb.solve(**CHOICE, risk=0.95)
    assert (safe.sequences, safe.value, safe.lower_bound) == ([[], [0]], 12, 10)
    assert safe.outlook.gain > 10


def test_deadlines_hold_on_the_shops_own_times():
    shop = sb.ParallelMachines([[10, 12]], deadlines=[11])
    assert sb.solve(**CHOICE | {"shop": shop}, risk=0.95).sequences == [[0], []]
    shop = sb.ParallelMachines([[10, 12]], deadlines=[9])
    assert sb.solve(**CHOICE | {"shop": shop}, risk=0.95).status == "infeasible"
    for seed in range(4):
        case = with_deadlines(random_case(9, 3, 50, seed=seed), seed, 0.2)
        assert sb.solve(case.shop, spread=0.6, iterations=20).status == "feasible"


def test_a_level_that_scenarios_cannot_improve_is_held_for_the_next():
    case = random_case(10, 3, 50, "makespan setups families")
    nominal = sb.solve(case.shop, "setups,makespan", iterations=60)
    plan = sb.solve(case.shop, "setups,makespan", spread=0.8, iterations=60)
    spans = [
        sb.simulate(replace(one, objective="makespan"), spread=0.8).mean for one in (plan, nominal)
    ]
    assert (plan.value, spans[0] < spans[1]) == (nominal.value, True)


def test_an_initial_plan_is_kept_if_its_risk_is_lower():
    good = sb.solve(LINE, spread=0.5, iterations=200)
    again = sb.solve(LINE, algorithm="auto:scenarios=1", spread=0.5, iterations=5, initial=good)
    assert again.sequences == good.sequences != again.outlook.nominal.sequences


def test_a_shops_own_spread_is_planned_for(caplog):
    shop = sb.ParallelMachines([[10, 12]], spread=[1, 0])
    assert sb.solve(shop, risk=0.95, iterations=20).sequences == [[], [0]]
    assert sb.solve(shop, risk=0.95, spread=0, iterations=20).sequences == [[0], []]
    assert sb.solve(shop, algorithm="neh").outlook.keeps_nominal
    assert "neh plans only for the shop's own times" in caplog.text


def test_another_process_can_be_sent_the_kernel_to_compile():
    run = check_request(LINE, "makespan", "auto", variation=Variation(spread=0.3))
    problem, name = pickle.loads(pickle.dumps((sample_of(run.needs[0][0]), run.needs[0][1])))
    assert name == "scenario_chains"
    assert TRIALS[name](problem, open_cpu(1, Timer()))


def test_a_stopped_run_gives_its_plan_with_an_outlook():
    plan = sb.solve(LINE, spread=0.3, time_limit=1000, callback=lambda _: True)
    assert plan.outlook.keeps_nominal


def test_a_timed_run_is_helped_by_a_gpu(gpu):
    plan = sb.solve(LINE, algorithm="auto:scenarios=8", spread=0.3, time_limit=0.5, devices=[0])
    sb.check(LINE, plan)
    assert plan.outlook.gain > -plan.outlook.standard_error


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"spread": -0.1}, "a spread is from 0 to 3"),
        ({"spread": 0.3, "risk": 1.5}, "risk must be"),
        ({"spread": 0.3, "risk": 0}, "risk must be"),
        ({"spread": 0.3, "risk": "worst"}, "risk must be"),
        ({"spread": 0.3, "risk": float("nan")}, "risk must be"),
        ({"risk": 0.9}, "a risk needs times that vary"),
        ({"algorithm": "auto:scenarios=9"}, "scenarios needs times that vary"),
        ({"scenarios": np.ones((3, 4, 12))}, r"shaped \(S, 12, 4\)"),
        ({"scenarios": np.full((3, 12, 4), np.nan)}, r"scenarios\[0, 0, 0\] is nan"),
        ({"scenarios": 100}, "to draw them, give a spread"),
        ({"scenarios": np.ones((3, 12, 4)), "spread": 0.3}, "not both"),
        ({"spread": 0.3, "algorithm": "auto:scenarios=1e13"}, "do not fit in memory"),
        ({"spread": 0.3, "algorithm": "neh"}, "neh plans only for the shop's own times"),
        ({"spread": 0.3, "target": 500}, "a target is for known times"),
    ],
)
def test_wrong_arguments_are_refused(given, message):
    with pytest.raises(sb.InputError, match=message):
        sb.solve(LINE, iterations=1, **given)


@pytest.mark.parametrize("is_drawn", [True, False])
def test_a_saved_outlook_opens_whole(tmp_path, is_drawn):
    given = {"spread": 0.5} if is_drawn else {"scenarios": sb.scenarios(LINE, 50, 0.5)}
    plan = sb.solve(LINE, "tardiness", risk=0.9, iterations=30, seed=4, **given)
    plan.save(path := tmp_path / "plan.json")
    loaded = sb.read_result(path)
    assert (loaded.outlook.completions == plan.outlook.completions).all()
    assert loaded.outlook.rows() == plan.outlook.rows()
    document = json.loads(path.read_text())
    for change, error in ({"mean": 1.0}, sb.CheckError), ({"scenarios": "9"}, sb.InputError):
        path.write_text(json.dumps(document | {"outlook": document["outlook"] | change}))
        with pytest.raises(error, match="outlook"):
            sb.read_result(path)


@pytest.mark.parametrize("name", ["result-3-drawn.json", "result-3-given.json"])
def test_the_samples_with_an_outlook_open(name):
    path = TESTS / "samples" / name
    saved, loaded = json.loads(path.read_text())["outlook"], sb.read_result(path)
    assert loaded.outlook.late_chance.tolist() == saved["late_chance"]
    assert loaded.outlook.gain == pytest.approx(saved["gain"])
    assert loaded.shop.spread.tolist() == [0.2, 0.8, 0.3]


def test_the_workbook_and_the_page_give_each_orders_chances(tmp_path):
    plan = sb.read_result(TESTS / "samples" / "result-3-drawn.json")
    plan.save(tmp_path / "plan.xlsx")
    header, *rows = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Jobs"].values
    for row in (dict(zip(header, row, strict=True)) for row in rows):
        ends = np.sort(plan.outlook.completions[:, plan.shop.job_names.index(row["job"])])
        assert row["end_19_in_20"] == ends[len(ends) * 19 // 20 - 1]
        assert row["late_chance"] == pytest.approx((ends > row["due_date"]).mean(), abs=1e-4)
        waited = (row["time_19_in_20"] - plan.shop.start).total_seconds() / 60
        assert waited == pytest.approx(row["end_19_in_20"], abs=0.02)
    plan.save(tmp_path / "plan.html")
    assert "When times vary" in (tmp_path / "plan.html").read_text()
    labels = plan.plot_outlook().get_legend_handles_labels()[1]
    assert f"mean {plan.outlook.nominal.values.mean():,.1f}" in labels[1]
