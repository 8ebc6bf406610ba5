"""A real scheduler and workers, on loopback."""

import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

import pytest
from support import command, run_command

import shopbeam as sb
from shopbeam.benchmarks import bench, read_campaign, solve_on_cluster
from shopbeam.benchmarks.campaign import plan_campaign
from shopbeam.benchmarks.cluster import _Place, connected, run_on_cluster, slots_of
from shopbeam.benchmarks.runner import Slot
from shopbeam.evaluator.cores import own_cores


def free_address():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


@contextmanager
def started(arguments, folder=None):
    with subprocess.Popen(
        arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, cwd=folder
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition):
    for _ in range(3000):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("this never came about")


@pytest.fixture
def cluster(tmp_path_factory):
    """The address, and the scheduler's and two workers' processes. They share no folder."""
    address, dask = free_address(), [sys.executable, "-m", "dask"]
    loopback = "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    with ExitStack() as stack:
        commands = [[*dask, "scheduler", "--host", address, *loopback]]
        commands += [[*dask, "worker", address, "--host", "127.0.0.1", "--no-nanny", *loopback]] * 2
        processes = [
            stack.enter_context(started(one, tmp_path_factory.mktemp("node"))) for one in commands
        ]

        def is_ready():
            try:
                with connected(None, address) as client:
                    return len(client.nthreads()) == 2
            except sb.BackendError:
                return False

        wait_until(is_ready)
        yield address, processes


def outcomes(report):
    return [(run["instance"], run["seed"], run["sequences"]) for run in report.runs]


def test_a_killed_worker_or_client_loses_and_repeats_no_run(cluster, tmp_path):
    address, (_, worker, _) = cluster
    folder, campaign = tmp_path / "cluster", {"seeds": 2, "iterations": 1500}
    arguments = command(
        "bench",
        "ta051-ta060",
        "--algorithm",
        "ig",
        "--seeds",
        2,
        "--iterations",
        1500,
        "--scheduler",
        address,
        "--output",
        folder,
    )

    def stored():
        return {path.name: path.read_bytes() for path in folder.glob("runs/*.json")}

    with started(arguments):
        wait_until(lambda: len(stored()) >= 2)
        worker.kill()
        wait_until(lambda: len(stored()) >= 8)
    before = stored()
    assert len(before) < 20
    assert subprocess.run(arguments, capture_output=True, timeout=300).returncode == 0
    assert before.items() <= stored().items()
    assert outcomes(read_campaign(folder)) == outcomes(
        bench("ta051-ta060", "ig", output=tmp_path / "alone", **campaign)
    )


def test_islands_share_one_search_and_outlive_their_workers(cluster, caplog):
    address, (_, *workers) = cluster
    shop = sb.read("ta051")
    result = solve_on_cluster(shop, scheduler=address, time_limit=600, target=3900)
    assert (result.value <= 3900, result.details["islands"]) == (True, 2)
    repeatable = {"algorithm": "ig", "iterations": 20, "seed": 3}
    assert (
        solve_on_cluster(shop, scheduler=address, **repeatable).sequences
        == sb.solve(shop, **repeatable).sequences
    )
    assert "makespan     1278" in run_command("solve", "ta001", "--scheduler", address).stdout
    plant = sb.generate("plant", 30, stages=[2, 1, 2], release_dates=True)
    sb.check(plant, solve_on_cluster(plant, "flowtime", scheduler=address, time_limit=0.5))

    def kill_the_workers(_):
        for worker in workers:
            worker.kill()

    sb.check(
        shop, solve_on_cluster(shop, scheduler=address, time_limit=3, callback=kill_the_workers)
    )
    assert "finishing here" in caplog.text


def test_a_lost_scheduler_is_an_error_that_keeps_the_runs(cluster, tmp_path):
    address, (scheduler, *_) = cluster
    arguments = (
        "ta051-ta060",
        "--algorithm",
        "ig",
        "--time-limit",
        0.5,
        "--scheduler",
        address,
        "--output",
        tmp_path,
    )
    with started(command("bench", *arguments)) as client:
        wait_until(lambda: any(tmp_path.glob("runs/*.json")))
        scheduler.kill()
        assert client.wait(120) == 2
    assert {run["status"] for run in read_campaign(tmp_path).runs} == {"feasible"}


class FakeClient:
    """One worker, whose futures end at once. The call named `broken` fails."""

    status = "running"  # as it still is just after the scheduler has died

    def __init__(self, broken, error):
        self.broken, self.error = broken, error

    def answer(self, call, value):
        if call == self.broken:
            raise self.error
        return value

    def run(self, *_):
        return self.answer("run", {"a": _Place("a", (0,), None, 0, sb.__version__)})

    def nthreads(self):
        return self.answer("nthreads", {"a": 1})

    def submit(self, *_, **__):
        future = type("Future", (SimpleNamespace,), {"__hash__": object.__hash__})(
            status="error" if self.broken == "task" else "finished",
            done=lambda: True,
            result=lambda timeout: self.answer("result", {"status": "feasible"}),
            exception=lambda timeout: self.error,
        )
        return self.answer("submit", future)


def run_on(client, monkeypatch):
    monkeypatch.setattr("shopbeam.benchmarks.cluster._wait_for_one", lambda *_: None)
    axes = ["neh"], {}, ["cpu"], [None]
    _, tasks = plan_campaign({"a": sb.read("ta001")}, "makespan", *axes, 1, None, None, None)
    return [record for _, record in run_on_cluster(client, tasks)]


@pytest.mark.parametrize("call", ["run", "nthreads", "submit", "result"])
@pytest.mark.parametrize("error", [OSError("closed"), AttributeError("no scheduler")])
def test_no_error_of_the_client_s_is_a_failed_run(call, error, monkeypatch):
    with pytest.raises(sb.BackendError, match="the scheduler is gone"):
        run_on(FakeClient(call, error), monkeypatch)


def test_a_task_s_own_error_is_a_failed_run(monkeypatch):
    (record,) = run_on(FakeClient("task", RuntimeError("killed")), monkeypatch)
    assert (record["status"], record["error"]) == ("failed", "RuntimeError('killed')")


def test_local_workers_split_the_cores(tmp_path):
    workers = min(2, len(own_cores()))
    assert (
        run_command(
            "bench", "ta001-ta004", "--algorithm", "neh", "--workers", workers, "--output", tmp_path
        ).returncode
        == 0
    )
    runs = read_campaign(tmp_path).runs
    assert [(run["value"], run["threads"]) for run in runs] == [
        (v, len(own_cores()) // workers) for v in (1286, 1365, 1159, 1325)
    ]


def test_an_unreachable_scheduler(tmp_path):
    done = run_command(
        "bench", "ta001", "--scheduler", free_address(), "--output", tmp_path / "out"
    )
    assert (done.returncode, "cannot reach a Dask scheduler" in done.stderr) == (2, True)


def test_no_two_workers_share_a_gpu():
    class Client:
        def run(self, *_):
            shared = _Place("a", tuple(range(6)), None, 2, sb.__version__)
            pinned = {
                name: _Place("b", (core,), str(core), 1, sb.__version__)
                for core, name in enumerate("xy")
            }
            return dict.fromkeys("pqr", shared) | pinned

    assert list(slots_of(Client(), True).values()) == [
        Slot(2, 0),
        Slot(2, 1),
        Slot(2, None),
        Slot(1, 0),
        Slot(1, 0),
    ]
