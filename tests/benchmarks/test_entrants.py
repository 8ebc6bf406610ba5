"""A user's functions in a campaign."""

from functools import partial

import pytest
from support import run_command

import shopbeam as sb
from shopbeam.benchmarks import bench, read_campaign

SHOP = sb.FlowShop([[5, 1], [1, 5], [3, 3]])


def improving(shop, objective, *, time_limit, seed, report):
    order = [0, 2, 1]
    report(order)
    order[:] = 0, 1, 2  # the list that it has reported
    report([order])
    report([1, 2, 0])
    return [2, 0, 1]


def test_the_best_that_a_function_reports_or_returns_counts(tmp_path):
    mine, ours = bench(SHOP, [improving, "neh"], output=tmp_path).runs
    assert (mine["entrant"], mine["sequences"], mine["status"]) == (
        "improving",
        [[1, 2, 0]],
        "optimal",
    )
    assert [value for _, value in mine["history"]] == [16, 14, 10]
    moments = [*(seconds for seconds, _ in mine["history"]), mine["seconds"]]
    assert moments == sorted(moments)
    assert ours["history"][-1][1] == ours["value"]
    assert min(mine["cpu_seconds"], ours["cpu_seconds"]) > 0
    assert "Quality as time goes on" in (tmp_path / "report.html").read_text()


def test_a_function_gets_the_campaign_s_arguments(tmp_path):
    seen = []

    def spy(shop, objective, *, time_limit, seed, report, extra):
        seen.append((shop, objective, time_limit, seed, extra))
        return sb.solve(shop, objective)

    bench(
        SHOP, partial(spy, extra=7), objective="flowtime", time_factor=500, seeds=2, output=tmp_path
    )
    assert seen == [(SHOP, "flowtime", 3, seed, 7) for seed in (0, 1)]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (lambda report: [0, 1], "the returned schedule: no sequence holds job 2"),
        (lambda report: report([0, 0, 1]) or [0, 1, 2], "a reported schedule: position 1 repeats"),
        (lambda report: None, "returned None"),
        (lambda report: 7, "give a result, a row, or a list"),
        (lambda report: {}["x"], "KeyError('x'), at test_entrants.py:"),
        (lambda report: __import__("sys").exit(3), "SystemExit(3)"),
    ],
)
def test_a_faulty_function_fails_its_run_alone(tmp_path, body, message):
    def faulty(shop, objective, *, time_limit, seed, report):
        return body(report)

    mine, ours = bench(SHOP, [faulty, "neh"], output=tmp_path).runs
    assert (mine["status"], ours["value"]) == ("failed", 10)
    assert message in mine["error"]


def test_a_schedule_that_misses_a_deadline_is_infeasible(tmp_path):
    shop = sb.FlowShop(SHOP.times, deadlines=[6, None, None])
    (run,) = bench(shop, lambda *_, **__: [1, 2, 0], output=tmp_path).runs
    assert run["status"] == "infeasible"


@pytest.mark.parametrize(
    ("algorithms", "message"),
    [
        ([lambda shop: 0], "must take"),
        ([lambda *_, **__: 0, lambda *_, **__: 1], "two functions are named"),
        ("no_such_module:mine", "cannot load no_such_module:mine"),
        ("math:pi", "no function"),
        ("beam:width", "give width once"),
    ],
)
def test_a_bad_entrant_is_refused_before_any_run(tmp_path, algorithms, message):
    with pytest.raises(sb.InputError, match=message):
        bench(SHOP, algorithms, output=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_an_edited_function_keeps_its_runs_with_a_warning(tmp_path, caplog):
    def edited(shop, objective, *, time_limit, seed, report):
        return [0, 1, 2]

    edited.__name__ = "improving"
    assert bench(SHOP, improving, output=tmp_path).runs == bench(SHOP, edited, output=tmp_path).runs
    assert "improving has been edited" in caplog.text
    edited.__name__ = "neh"
    bench(SHOP, "neh", output=tmp_path)
    with pytest.raises(sb.InputError, match="neh is a function in only one"):
        bench(SHOP, edited, output=tmp_path)


@pytest.mark.slow
def test_the_command_takes_a_function_from_the_working_folder(tmp_path):
    (tmp_path / "mine.py").write_text(
        "def given(shop, objective, **_):\n    return range(shop.jobs)"
    )
    arguments = "bench", "ta001", "--algorithm", "neh", "mine:given", "--output", "out"
    assert run_command(*arguments, cwd=tmp_path).returncode == 0
    runs = read_campaign(tmp_path / "out").runs
    assert [(run["entrant"], run["value"]) for run in runs] == [("neh", 1286), ("given", 1448)]
