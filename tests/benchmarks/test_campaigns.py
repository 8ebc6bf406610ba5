import csv
import shutil
from dataclasses import replace

import pytest
from support import SAMPLES, random_case, run_command

import shopbeam as sb
from shopbeam._solving import checking
from shopbeam.algorithms.beam import pass_runner
from shopbeam.benchmarks import bench, read_campaign
from shopbeam.benchmarks.plots import plot_sweep


def rows(folder):
    return list(csv.DictReader((folder / "runs.csv").read_text(encoding="utf-8-sig").splitlines()))


@pytest.mark.slow
def test_a_sweep_from_the_command_line(tmp_path):
    arguments = (
        "ta001-ta002",
        "ta011",
        "--algorithm",
        "beam",
        "neh",
        "--vary",
        "width=1,n",
        "--seeds",
        2,
    )
    done = run_command("bench", *arguments, "--output", tmp_path)
    assert (done.returncode, "20×10" in done.stdout, "18 of 18 runs" in done.stderr) == (
        0,
        True,
        True,
    )
    found = rows(tmp_path)
    assert [row["algorithm"] for row in found[:6:2]] == ["beam:width=1", "beam:width=n", "neh"]
    assert (found[4]["instance"], found[4]["value"], found[4]["deviation"]) == (
        "ta001",
        "1286",
        "0.625978",
    )
    page = (tmp_path / "report.html").read_text()
    assert all(part in page for part in ("Against width", "Wilcoxon", "-bit vectors"))
    assert [run["varied"] for run in read_campaign(tmp_path).runs[:4:2]] == [
        {"width": 1},
        {"width": 20},
    ]


def test_running_again_resumes_and_another_campaign_is_refused(tmp_path):
    first = bench("ta001-ta003", "ig", output=tmp_path, iterations=3)
    lost = sorted((tmp_path / "runs").iterdir())[0]
    lost.unlink()
    again = bench("ta001-ta003", "ig", output=tmp_path, iterations=3)
    assert (
        sum(
            old["seconds"] != new["seconds"]
            for old, new in zip(first.runs, again.runs, strict=True)
        )
        == 1
    )
    with pytest.raises(sb.InputError, match="different campaign, with other iterations"):
        bench("ta001-ta003", "ig", output=tmp_path, iterations=4)
    with pytest.raises(sb.InputError, match="holds no campaign"):
        bench("ta001", output=tmp_path / "runs")


def test_a_failed_run_is_recorded_and_the_rest_go_on(tmp_path):
    report = bench("ta001", ["beam:width=1e12", "neh"], output=tmp_path)
    assert [run["status"] for run in report.runs] == ["failed", "feasible"]
    assert "does not fit in memory" in rows(tmp_path)[0]["error"]
    assert "Failed runs" in report.summary()


def test_a_record_is_called_out_and_saved(tmp_path, monkeypatch):
    monkeypatch.setattr(checking, "best_known", lambda _: 1290)
    assert "Better than the best known" in bench("ta001", "neh", output=tmp_path).summary()
    assert [sb.read_result(path).value for path in (tmp_path / "records").iterdir()] == [1286]


def test_backends_are_an_axis_and_folders_hold_instances(tmp_path, gpu):
    (tmp_path / "shops").mkdir()
    for name in "shop10", "shop9":
        (tmp_path / "shops" / f"{name}.csv").write_text("job,M1,M2,M3,due\na,1,2,3,2\nb,3,1,1,5\n")
    report = bench(
        tmp_path / "shops",
        "edd",
        objective="tardiness",
        backend=["cpu", "gpu"],
        output=tmp_path / "out",
        time_factor=500,
    )
    assert [
        (run["instance"], run["backend"], run["value"], run["time_limit"])
        for run in report.runs[:2]
    ] == [("shop9", "cpu", 6, 3), ("shop9", "gpu", 6, 3)]
    assert "deviation index" in report.summary()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"algorithms": "pch"}, "shop: pch does not minimise makespan"),
        ({"vary": {"colour": [1]}}, "cannot vary 'colour'"),
        ({"algorithms": "beam:width=2", "vary": {"width": [1]}}, "cannot be varied too"),
        ({"time_limit": 1, "time_factor": 1}, "not both"),
        ({"workers": 10**4}, "oversubscribe"),
        ({"threads": [1, 1000]}, "oversubscribe"),
        ({"instances": "ta050-ta040"}, "a range runs upward"),
    ],
)
def test_a_bad_campaign_is_refused_before_it_starts(tmp_path, arguments, message):
    with pytest.raises(sb.InputError, match=message):
        bench(**{"instances": random_case(9, 3).shop, "output": tmp_path / "out"} | arguments)
    assert not (tmp_path / "out").exists()


def test_a_campaign_of_format_1_opens_whole_and_resumes(tmp_path):
    shutil.copytree(SAMPLES / "campaign-1", tmp_path / "old")
    saved = read_campaign(tmp_path / "old")
    assert [(run["instance"], run["algorithm"], run["value"]) for run in saved.runs[1::2]] == [
        ("ta001", "neh", 1286),
        ("ta002", "neh", 1365),
    ]
    assert (
        bench("ta001-ta002", ["beam", "neh"], vary={"width": [4]}, output=tmp_path / "old").runs
        == saved.runs
    )


def test_a_campaign_of_plants_with_stages(tmp_path):
    plant = sb.generate("plant", 20, stages=[2, 1, 2], release_dates=True)
    (run,) = bench([plant], "ig", iterations=2, output=tmp_path).runs
    assert run["sequences"] == sb.solve(plant, algorithm="ig", iterations=2).sequences
    assert run["best_known"] is None


def test_a_campaign_grows_by_only_its_new_runs(tmp_path):
    shutil.copytree(SAMPLES / "campaign-1", tmp_path / "old")
    folder, old = tmp_path / "old", read_campaign(tmp_path / "old").runs
    files = {path: path.read_bytes() for path in (folder / "runs").iterdir()}
    assert len(bench("ta003", "neh", output=folder).runs) == len(old) + 1
    grown = bench("ta001-ta003", ["neh", "frb"], seeds=2, output=folder)
    assert len(grown.runs) == len(read_campaign(folder).runs) == 2 + 3 * 2 * 2
    assert files == {path: path.read_bytes() for path in files}
    other = sb.FlowShop(sb.read("ta004").times, name="ta001")
    with pytest.raises(sb.InputError, match="the shop named ta001"):
        bench(other, "neh", output=folder)


def test_a_run_that_was_made_alone_joins_a_later_sweep(tmp_path):
    bench("ta001", "beam:width=2", output=tmp_path)
    bench("ta001", "beam", vary={"width": [1, 2]}, output=tmp_path)
    assert sorted(run["varied"]["width"] for run in read_campaign(tmp_path).runs) == [1, 2]


def test_a_sweep_marks_what_the_beam_did_not_find_or_had_no_time_for(tmp_path, monkeypatch):
    real = pass_runner.run_pass

    def hurried(search, plan, **options):
        outcome = real(search, plan, **options)
        return replace(outcome, whole_width=min(outcome.whole_width, 300))

    monkeypatch.setattr(pass_runner, "run_pass", hurried)
    report = bench("ta082", "beam:guide=bound", vary={"width": [2, 2000]}, output=tmp_path)
    assert [(row["width"], row["narrowed"], row["found_by"]) for row in rows(tmp_path)] == [
        ("2", "", "start"),
        ("300", "True", "beam"),
    ]
    lines = plot_sweep(report.runs, "width").axes[0].lines
    drawn = [(line.get_label()[:8], list(line.get_xdata())) for line in lines]
    assert drawn == [("beam:gui", [300]), ("not the ", [2]), ("narrowed", [300])]
    assert "nothing better than their start" in report.summary()
