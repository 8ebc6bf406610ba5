"""Checkpoints, patience, memory, and what a run keeps of the result that it starts from."""

import json
import shutil
import subprocess
import time
from dataclasses import replace

import numpy as np
import pytest
from naive_stages import stage_case
from support import SAMPLES, command, random_case, random_times

import shopbeam as sb
from shopbeam._solving.run import Run
from shopbeam.benchmarks import bench
from shopbeam.evaluator.timer import Timer

LINE = sb.FlowShop(random_times(60, 20))
SMALL = sb.FlowShop(random_times(9, 5), due_dates=range(200, 650, 50))


@pytest.fixture
def ticking(monkeypatch):
    """A clock that moves by a thousandth of a second at each look, however fast the machine is."""
    looks = iter(range(10**9))
    monkeypatch.setattr("shopbeam.evaluator.timer.time.perf_counter", lambda: next(looks) / 1000)


@pytest.fixture
def searches(monkeypatch):
    """Notes the runs that come to search, and lets none of them do so."""
    runs = []
    monkeypatch.setattr(Run, "search", lambda run, *_: runs.append(run))
    return runs


def state_of(path):
    return json.loads(path.read_text())["state"]


@pytest.mark.parametrize(
    ("shop", "objective"),
    [
        (LINE, "makespan"),
        (random_case(30, 4, 20, "tardiness setups fixed weights").shop, "tardiness,setups"),
        (sb.FlowShop(random_times(30, 4) / 4, factories=3), "flowtime"),
        (stage_case(25, [2, 3], 1).shop, "flowtime"),
        (sb.ParallelMachines(random_times(50, 7, 999)), "makespan"),
    ],
)
def test_a_run_goes_on_with_its_schedule_bound_and_history(tmp_path, shop, objective, request):
    first = sb.solve(shop, objective, iterations=60, checkpoint=tmp_path / "run")
    request.getfixturevalue("searches")
    second = sb.solve(shop, objective, checkpoint=tmp_path / "run")
    for name in "values", "lower_bound", "history", "status", "candidates":
        assert getattr(second, name) == getattr(first, name)
    assert second.seconds > first.history[-1].seconds


def test_a_run_has_the_time_that_was_left_and_other_choices(tmp_path, searches):
    def stopped_after_an_hour(*_, **__):
        (timer := Timer()).add(3600, 7200)
        return timer

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("shopbeam._solving.checking.Timer", stopped_after_an_hour)
        sb.solve(LINE, time_limit=9000, checkpoint=tmp_path / "run")
    sb.solve(LINE, time_limit=9000, checkpoint=tmp_path / "run")
    first, second = searches
    assert 3600 < second.resumed_seconds < second.timer.seconds < second.timer.cpu_seconds
    assert second.time_limit == first.time_limit
    assert second.search_seed != first.search_seed == 0


def test_proofs_survive(tmp_path, request):
    late = sb.FlowShop(SMALL.times, deadlines=[sb.solve(SMALL).value - 1] * 9)
    cases = {"a": (SMALL, "tardiness,flowtime"), "b": (late, "flowtime")}
    for name, case in cases.items():
        sb.solve(*case, checkpoint=tmp_path / name)
    request.getfixturevalue("searches")
    proved, infeasible = (sb.solve(*cases[name], checkpoint=tmp_path / name) for name in cases)
    assert (proved.status, infeasible.details) == ("optimal", {"proved": True})


def test_a_plan_for_scenarios_survives(tmp_path):
    given = {"spread": 0.4, "checkpoint": tmp_path / "run"}
    first = sb.solve(LINE, iterations=300, **given)
    assert first.outlook.gain > 0
    assert sb.solve(LINE, time_limit=0, **given).sequences == first.sequences
    with pytest.raises(sb.InputError, match="another spread"):
        sb.solve(LINE, **given | {"spread": 0.3})


def test_the_sample_of_format_1_opens(tmp_path, searches):
    path = shutil.copy(SAMPLES / "checkpoint-1.json", tmp_path)
    result = sb.solve(sb.read("ta001"), checkpoint=path)
    assert (result.value, result.status, len(result.history)) == (1278, "optimal", 3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:-9], "damaged"),
        (lambda text: "", "damaged"),
        (lambda text: "Job,Cut\n1,2\n", "no checkpoint"),
        (lambda text: text.replace('"lower_bound": "', '"lower_bound": "1'), "damaged"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "upgrade shopbeam"),
    ],
)
def test_a_damaged_checkpoint_is_refused_and_left(tmp_path, change, message):
    sb.solve(SMALL, checkpoint=(path := tmp_path / "run"))
    path.write_text(text := change(path.read_text()))
    with pytest.raises(sb.InputError, match=message):
        sb.solve(SMALL, checkpoint=path)
    assert path.read_text() == text


def test_a_checkpoint_of_another_shop_or_objective_is_refused(tmp_path):
    sb.solve(SMALL, checkpoint=(path := tmp_path / "run"))
    with pytest.raises(sb.InputError, match="another shop"):
        sb.solve(
            sb.FlowShop(SMALL.times + np.eye(9, 5), due_dates=SMALL.due_dates), checkpoint=path
        )
    with pytest.raises(sb.InputError, match="another objective, makespan"):
        sb.solve(SMALL, "makespan,flowtime", checkpoint=path)
    with pytest.raises(sb.InputError, match="cannot write"):
        sb.solve(SMALL, checkpoint=tmp_path / "nowhere" / "run")


def test_a_checkpoint_that_cannot_be_kept_costs_only_a_notice(tmp_path, caplog):
    (folder := tmp_path / "gone").mkdir()
    result = sb.solve(
        SMALL, checkpoint=folder / "run", callback=lambda _: shutil.rmtree(folder, True)
    )
    assert (result.status, "not fresh" in caplog.text) == ("optimal", True)


def killed_with_a_schedule(arguments, find):
    """Runs a command until it has kept a schedule, and gives what it kept."""
    with subprocess.Popen(command(*arguments), stderr=subprocess.DEVNULL) as process:
        while not ((path := find()) and state_of(path)["sequences"]):
            assert process.poll() is None
            time.sleep(0.05)
        process.kill()
    return state_of(path)


@pytest.mark.slow
def test_the_command_goes_on_after_a_kill(tmp_path):
    path, arguments = tmp_path / "run", ["solve", "ta051", "--checkpoint", tmp_path / "run"]
    kept = killed_with_a_schedule(
        [*arguments, "--time-limit", 9000], lambda: path.exists() and path
    )
    printed = subprocess.check_output(command(*arguments, "--time-limit", 0, "--json"))
    assert json.loads(printed)["sequences"] == kept["sequences"]


@pytest.mark.slow
def test_a_campaign_goes_on_with_its_run_in_progress(tmp_path, searches):
    folder = tmp_path / "campaign"
    arguments = "bench", "ta051", "--time-limit", 9000, "--backend", "cpu", "--output", folder
    kept = killed_with_a_schedule(arguments, lambda: next(folder.glob("runs/*.checkpoint"), None))
    (run,) = bench(["ta051"], time_limit=9000, backend="cpu", output=folder).runs
    assert (run["value"], run["seconds"] > kept["seconds"]) == (int(kept["history"][-1][1]), True)
    assert not list(folder.glob("runs/*.checkpoint"))


@pytest.mark.parametrize("algorithm", ["auto", "ig", "beam"])
def test_patience_ends_a_run_that_has_no_other_limit(ticking, algorithm):
    shop = sb.FlowShop(random_times(30, 12), blocking=algorithm != "ig")
    result = sb.solve(shop, "flowtime", algorithm, patience=0.3, threads=1)
    assert 0.3 <= result.seconds - result.history[-1].seconds < 0.4


def test_auto_fits_its_work_to_its_patience(ticking):
    shop = sb.generate("plant", 40, stages=[2, 2])
    patient = sb.solve(shop, "flowtime", time_limit=10**6, patience=0.5, threads=1)
    assert patient.value < 0.9 * sb.solve(shop, "flowtime", iterations=0).value


def test_memory_limits_the_widths():
    with pytest.raises(sb.InputError, match="does not fit in memory"):
        sb.solve(LINE, algorithm="beam:width=20000", memory="1MB")
    widths = [
        sb.solve(LINE, algorithm="beam", iterations=999, memory=memory).details["width"]
        for memory in (20_000, "0.5 GiB")
    ]
    assert widths[0] < widths[1]


@pytest.mark.parametrize("objective", ["makespan", "flowtime"])
def test_a_complete_search_that_would_not_fit_is_left_out(objective, caplog):
    sb.check(LINE, sb.solve(LINE, objective, "exact", iterations=3, memory=20_000))
    assert "too large for a complete search" in caplog.text


@pytest.mark.parametrize(
    "wrong",
    [{"memory": one} for one in (0, "4 gallons", True, "GB")]
    + [{"patience": -1}, {"patience": "1"}, {"checkpoint": 3}],
)
def test_wrong_arguments(wrong):
    with pytest.raises(sb.InputError, match=next(iter(wrong))):
        sb.solve(SMALL, **wrong)


@pytest.mark.parametrize("objective", ["flowtime", "tardiness", "tardiness,flowtime"])
@pytest.mark.parametrize("unit", [1, 0.1])
def test_a_result_brings_its_bound_and_its_proofs(objective, unit, request):
    shop = sb.FlowShop(np.round(SMALL.times * unit, 1), due_dates=SMALL.due_dates * unit, fixed=[3])
    proved = sb.solve(shop, objective)
    request.getfixturevalue("searches")
    assert sb.solve(shop, objective, initial=proved).status == proved.status == "optimal"
    assert sb.solve(shop, objective, initial=proved.sequences).status == "feasible"


def test_a_bound_holds_only_for_its_own_shop_and_objective(request):
    proved = sb.solve(SMALL, "flowtime")
    request.getfixturevalue("searches")
    plain = sb.solve(SMALL, "flowtime").lower_bound
    other = sb.FlowShop(SMALL.times, due_dates=SMALL.due_dates, factories=1, blocking=True)
    assert sb.solve(other, "flowtime", initial=proved).lower_bound < proved.value
    assert sb.solve(SMALL, "flowtime,makespan", initial=proved).status == "feasible"
    assert sb.solve(SMALL, "2*flowtime", initial=proved).lower_bound == 2 * plain
    forged = replace(proved, lower_bound=proved.value + 1)
    assert sb.solve(SMALL, "flowtime", initial=forged).lower_bound == plain
