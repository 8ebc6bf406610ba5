import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import pytest
from support import ROOT, command, run_command

import shopbeam as sb
from shopbeam._analysis.findings import analyze
from shopbeam._solving.checking import check_request
from shopbeam._solving.watching import _status
from shopbeam.instances.generators import generate

ORDERS = ROOT / "examples" / "orders.csv"


def test_solve_prints_the_result_alone_and_check_needs_no_flags(tmp_path):
    flags = (
        "--start",
        "2026-03-02 06:00",
        "--blocking",
        "--factories",
        2,
        "--max-tardiness",
        30.5,
        "--ignore-column",
        "Weight",
    )
    done = run_command(
        "solve", ORDERS, *flags, "--iterations", 50, "--json", "--output", tmp_path / "plan.json"
    )
    printed = json.loads(done.stdout)
    assert printed == json.loads((tmp_path / "plan.json").read_text())
    assert printed["instance"] == {
        "name": "orders",
        "problem": "flowshop",
        "jobs": 10,
        "machines": 4,
    }
    assert (printed["format"], printed["best_known"], len(printed["sequences"])) == (1, None, 2)
    assert "due dates from column 7" in done.stderr
    assert run_command("check", ORDERS, tmp_path / "plan.json").stdout.startswith("ok")

    (tmp_path / "plan.json").write_text(json.dumps(printed | {"value": 1}))
    wrong = run_command("check", ORDERS, tmp_path / "plan.json")
    assert (wrong.returncode, "the result says 1" in wrong.stderr) == (1, True)


@pytest.mark.slow
def test_check_takes_a_result_from_python_and_a_bare_one(tmp_path):
    sb.solve(sb.FlowShop(sb.read("ta001").times, machine_ready=[9] * 5), algorithm="neh").save(
        tmp_path / "ready.json"
    )
    assert run_command("check", "ta001", tmp_path / "ready.json").returncode == 0
    assert "other times" in run_command("check", "ta002", tmp_path / "ready.json").stderr
    document = json.loads(run_command("solve", "ta001", "--algorithm", "neh", "--json").stdout)
    (tmp_path / "bare.json").write_text(
        json.dumps({k: v for k, v in document.items() if k not in ("shop", "options", "history")})
    )
    assert [
        run_command("check", name, tmp_path / "bare.json").returncode for name in ("ta001", "ta002")
    ] == [0, 1]


def test_the_summary_names_the_jobs_and_standard_input_serves():
    done = run_command(
        "solve", "-", "--problem", "parallel", input="job,M1,M2\n[red]a,1,-\nb,5,2.5\n"
    )
    assert "makespan     2.5 (optimal)" in done.stdout
    assert "machine M1   [red]a" in done.stdout


def test_no_feasible_schedule_is_status_1():
    done = run_command("solve", "-", "--max-tardiness", 0, input="job,M1,due\na,5,4\n")
    assert (done.returncode, "infeasible" in done.stdout) == (1, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "nothing.csv"], "nothing.csv: no such file"),
        (["solve", "ta001", "--algorithm", "neh:x=1"], "neh has no key 'x'"),
        (
            ["solve", "ta001", "--problem", "parallel", "--blocking"],
            "blocking applies to flow shops",
        ),
        (["solve", "ta001", "--output", "plan.doc"], "must end in"),
        (["solve", "ta001", "--output", "nowhere/plan.csv"], "cannot write there"),
        (["solve", "in.csv", "--output", "./in.csv"], "this is the input"),
        (["solve", "ta001", "--initial", "in.csv"], "not JSON"),
        (["solve", "ta001", "--backend", "gpu", "--devices", "999"], "error: "),
        (["generate", "odd", "--jobs", 3, "--machines", 3, "--output", "x.csv"], "unknown family"),
        (["bench", "ta001", "--vary", "width", "--output", "out"], "--vary KEY="),
    ],
)
@pytest.mark.slow
def test_errors_take_one_line(tmp_path, arguments, message):
    (tmp_path / "in.csv").write_text("job,M1\na,1\n")
    done = run_command(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout, "Traceback" in done.stderr) == (2, "", False)
    assert message in done.stderr.splitlines()[-1]


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
@pytest.mark.slow
def test_a_run_that_is_ended_leaves_its_best(tmp_path, ending):
    saved = tmp_path / "plan.json"
    arguments = command("solve", "ta081", "--time-limit", 600, "--threads", 1, "--output", saved)
    with subprocess.Popen(
        arguments,
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as running:
        while not saved.exists() and running.poll() is None:
            time.sleep(0.05)
        running.send_signal(ending)
        printed = running.communicate(timeout=120)[0]
    value = sb.read_result(saved).value
    assert (running.returncode, f"makespan     {value}" in printed) == (
        (-9, False) if ending == signal.SIGKILL else (130, True)
    )
    assert (
        json.loads(
            run_command("solve", "ta081", "--initial", saved, "--time-limit", 0, "--json").stdout
        )["value"]
        <= value
    )


@pytest.mark.slow
def test_a_terminal_shows_progress():
    leader, follower = os.openpty()
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen(
        command("solve", "ta051", "--time-limit", 1),
        stderr=follower,
        stdout=subprocess.DEVNULL,
        env=environment,
    ):
        os.close(follower)
        shown = b""
        with suppress(OSError):  # how Linux says that a terminal has closed
            while more := os.read(leader, 4096):
                shown += more
    # The line is drawn once more as the search ends, however few times it was drawn before.
    assert all(part in shown for part in (b"best ", b"bound 3", b"s left"))


def test_the_progress_says_when_kernels_compile():
    run = check_request(sb.read("ta051"), "makespan", "auto")
    with run.timer.compiling():
        assert "compiling kernels" in _status(run)
    assert "compiling" not in _status(run)


def test_help_loads_nothing_heavy():
    script = (
        "import sys, shopbeam.cli.main; print({'numba', 'cupy', 'matplotlib', 'highspy', "
        "'openpyxl', 'distributed'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
    assert "doctor" in run_command("--help").stdout


def test_algorithms_are_listed():
    listed = {
        (entry["problems"][0], entry["name"]): entry
        for entry in json.loads(run_command("algorithms", "--json").stdout)
    }
    assert listed["parallel", "ig+"]["keys"]["remove"]["default"] == "15"
    assert "Ruiz and Stützle" in listed["flowshop", "ig"]["citation"]
    assert "neh-delta: " in run_command("algorithms").stdout


@pytest.mark.slow
def test_generate_and_analyze(tmp_path):
    run_command(
        "generate",
        "bottleneck",
        "--jobs",
        200,
        "--machines",
        5,
        "--beta",
        0.2,
        "--gamma",
        0.5,
        "--output",
        tmp_path / "shop.csv",
    )
    found = json.loads(run_command("analyze", tmp_path / "shop.csv", "--json").stdout)
    assert (found["single_machine"]["gamma"], found["single_machine"]["beta"]) == pytest.approx(
        (0.5, 0.2), abs=0.03
    )
    assert found["single_machine"]["makespan"] == {
        "least_gamma": pytest.approx(1.53 * 0.2 - 0.1212, abs=0.02),
        "holds": True,
    }
    assert "behaves as a single machine" in run_command("analyze", tmp_path / "shop.csv").stdout


def test_an_analysis_worked_by_hand():
    # Machine 1 dominates 2 outright, and 2 dominates 3 between different jobs only.
    found = analyze(sb.FlowShop([[5, 2, 3], [6, 3, 1], [7, 3, 2]], due_dates=[0, 16.5, 99]))
    assert found["dominance"] == [
        {"machine": 0, "dominates": 1, "type": 2},
        {"machine": 1, "dominates": 2, "type": 1},
    ]
    assert (found["bottleneck"]["load"], found["lower_bound"], found["neh_input_orders"]) == (
        18,
        22,
        2,
    )
    assert (found["worst_makespan"], found["due_date_tightness"]) == (23, 0.5)
    assert not analyze(sb.read("ta021"))["single_machine"]["makespan"]["holds"]
    assert analyze(sb.ParallelMachines([[4, 9], [4, 9], [4, None]]))["lower_bound"] == 9
    tight, loose = (
        analyze(generate("taillard", 50, 10, due_dates=method))["due_date_tightness"]
        for method in ("gs", "pv")
    )
    assert tight < 0.2 < loose


@pytest.mark.slow
def test_a_template_is_solved_checked_and_analyzed(tmp_path):
    def run(*arguments):
        return run_command(*arguments, cwd=tmp_path)

    assert [run("template", "plant.xlsx").returncode for _ in range(2)] == [0, 2]
    start = "--start", "2026-03-02 06:00"
    done = run("solve", "plant.xlsx", *start, "--iterations", 1, "--output", "plan.json")
    assert done.stdout.startswith("makespan")
    assert (done.stdout + done.stderr).count("6 jobs on 5 machines in 3 stages") == 1
    assert run("check", "plant.xlsx", "plan.json").stdout.startswith("ok")
    assert "Paint" in run("analyze", "plant.xlsx", *start).stdout


def test_late_jobs_bring_a_hint_unless_an_objective_was_given():
    def hinted(*flags):
        done = run_command("solve", "-", *flags, input="job,M1,due\na,5,4\n")
        return "--objective tardiness" in done.stderr

    assert [hinted(), hinted("--objective", "makespan")] == [True, False]


def test_a_plant_s_own_tables_are_not_overwritten(tmp_path):
    (tmp_path / "orders.csv").write_text("job,M1\na,1\n")
    done = run_command("solve", tmp_path, "--output", tmp_path / "orders.csv")
    assert (done.returncode, "this is the input" in done.stderr) == (2, True)


def test_version_and_short_help():
    assert run_command("--version").stdout == f"shopbeam {sb.__version__}\n"
    assert "--time-limit" in run_command("solve", "-h").stdout


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize(
    "arguments", [["algorithms"], ["--help"], ["solve", "-", "--output", "p.csv"]]
)
@pytest.mark.parametrize("stream", [">/dev/full", ">&-", "a pipe"])
@pytest.mark.slow
def test_an_output_stream_that_fails_gives_one_line(tmp_path, arguments, stream):
    reader, writer = os.pipe()
    os.close(reader)
    script = f'exec "$@" {"" if stream == "a pipe" else stream}'
    done = subprocess.run(
        ["sh", "-c", script, "sh", *command(*arguments)],
        input=b"job,M1\na,1\n",
        stdout=writer,
        stderr=subprocess.PIPE,
        cwd=tmp_path,
    )
    os.close(writer)
    assert (done.returncode, b"Traceback" in done.stderr) == (2, False)
    assert done.stderr.splitlines()[-1].startswith(b"error: cannot write to standard output")
    assert (tmp_path / "p.csv").exists() == ("solve" in arguments)
