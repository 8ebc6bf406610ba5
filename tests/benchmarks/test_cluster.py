"""A real scheduler and workers, on loopback."""

import asyncio
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

import pytest
from support import command, run_command

import shopbeam as sb
from shopbeam.benchmarks import bench, read_campaign, solve_on_cluster
from shopbeam.benchmarks.campaign import plan_campaign
from shopbeam.benchmarks.cluster import connected, run_on_cluster
from shopbeam.benchmarks.folder import store_run
from shopbeam.benchmarks.roster import Place, Roster
from shopbeam.benchmarks.runner import Slot
from shopbeam.evaluator.cores import own_cores

pytestmark = pytest.mark.slow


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
    next(folder.glob("runs/*.json")).unlink()  # so that one is left, however quick the runs were
    before = stored()
    assert subprocess.run(arguments, capture_output=True, timeout=300).returncode == 0
    assert before.items() <= stored().items()
    assert outcomes(read_campaign(folder)) == outcomes(
        bench("ta051-ta060", "ig", output=tmp_path / "alone", **campaign)
    )


def test_islands_share_one_search_and_outlive_their_workers(cluster, caplog, monkeypatch):
    monkeypatch.setattr("shopbeam.benchmarks.islands.PATIENCE", 30)  # whatever the load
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
    ranked = solve_on_cluster(plant, "setups,flowtime", scheduler=address, time_limit=0.5)
    sb.check(plant, ranked)
    assert ranked.values == (ranked.measures["setups"], ranked.measures["flowtime"])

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


def test_a_frozen_worker_is_not_waited_for(cluster):
    address, (_, frozen, _) = cluster
    shop = sb.read("ta051")
    for callback in (lambda _: frozen.send_signal(signal.SIGSTOP)), None:  # in mid-run, and at once
        result = solve_on_cluster(shop, scheduler=address, time_limit=1, callback=callback)
        sb.check(shop, result)
        assert result.details.get("islands", 0) < 2


def test_with_no_workers_left_a_campaign_says_so_and_resumes(cluster, tmp_path, monkeypatch):
    address, (_, *workers) = cluster

    def store_and_kill(*arguments):
        store_run(*arguments)
        monkeypatch.setattr("shopbeam.benchmarks.cluster.WORKER_SECONDS", 0.5)
        for worker in workers:
            worker.kill()

    with monkeypatch.context() as patch:
        patch.setattr("shopbeam.benchmarks.folder.store_run", store_and_kill)
        with pytest.raises(sb.BackendError, match="no worker could take the last"):
            bench("ta001-ta006", "neh", output=tmp_path, scheduler=address)
    assert 0 < len(read_campaign(tmp_path).runs) < 6
    assert len(bench("ta001-ta006", "neh", output=tmp_path).runs) == 6


class FakeClient:
    """Workers at the given places, whose futures end at once. The call named `broken` fails."""

    status = "running"  # as it still is just after the scheduler has died
    loop = SimpleNamespace(asyncio_loop=asyncio.new_event_loop())
    threading.Thread(target=loop.asyncio_loop.run_forever, daemon=True).start()

    def __init__(self, broken=None, error=None, places=None):
        self.broken, self.error = broken, error
        self.places = places or {"a": Place("a", (0,), ())}

    def answer(self, call, value):
        if call == self.broken:
            raise self.error
        return value

    async def run(self, function, *arguments, workers):
        is_version = function is os.getpid or isinstance(arguments[-1], str)
        return {one: sb.__version__ if is_version else self.places[one] for one in workers}

    async def nthreads(self):
        return self.answer("nthreads", dict.fromkeys(self.places, 1))

    def submit(self, *_, **__):
        future = SimpleNamespace(
            status="error" if self.broken == "task" else "finished",
            done=lambda: True,
            result=lambda timeout: self.answer("result", {"status": "feasible"}),
            exception=lambda timeout: self.error,
        )
        return self.answer("submit", future)


def run_on(client):
    axes = ["neh"], {}, ["cpu"], [None]
    _, tasks = plan_campaign({"a": sb.read("ta001")}, "makespan", *axes, 1, None, None, None)
    return [record for _, record in run_on_cluster(client, tasks)]


@pytest.mark.parametrize("call", ["nthreads", "submit", "result"])
@pytest.mark.parametrize("error", [OSError("closed"), AttributeError("no scheduler")])
def test_no_error_of_the_client_s_is_a_failed_run(call, error):
    with pytest.raises(sb.BackendError, match="the scheduler is gone"):
        run_on(FakeClient(call, error))


def test_a_task_s_own_error_is_a_failed_run():
    (record,) = run_on(FakeClient("task", RuntimeError("killed")))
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


def test_each_gpu_has_one_worker_as_workers_come_and_go():
    shared = Place("a", tuple(range(6)), ("u", "v"))
    # As under SLURM, each of these sees its own GPU as device 0.
    pinned = {"x": Place("b", (0,), ("w",)), "y": Place("b", (1,), ("z",))}
    client = FakeClient(places=dict.fromkeys("pq", shared) | pinned)
    workers = Roster(client, True)

    def settled():
        wait_until(lambda: workers.refresh() or workers.slots(600).keys() == client.places.keys())
        return workers.slots(600)

    first = settled()
    assert {first["p"], first["q"]} == {Slot(3, 0), Slot(3, 1)}
    assert first["x"] == first["y"] == Slot(1, 0)
    client.places = client.places | {"late": shared}
    assert settled()["late"] == Slot(2, None)
    client.places = {name: place for name, place in client.places.items() if name != "p"}
    assert settled() == {"late": first["p"], "q": first["q"], "x": Slot(1, 0), "y": Slot(1, 0)}


def test_a_function_runs_on_workers_that_lack_its_modules(cluster, tmp_path, monkeypatch):
    (tmp_path / "own_rules.py").write_text("def order(jobs):\n    return list(range(jobs))")
    text = (
        "import own_rules\ndef given(shop, objective, **_):\n    return own_rules.order(shop.jobs)"
    )
    (tmp_path / "own_search.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    lock = threading.Lock()

    def locked(*_, **__):
        return lock

    entrants, where = ["own_search:given", locked], {"scheduler": cluster[0], "backend": "cpu"}
    given, unsent = bench("ta001", entrants, output=tmp_path / "out", **where).runs
    assert (given["value"], unsent["status"]) == (1448, "failed")
    assert "cannot be sent to a worker" in unsent["error"]


def test_the_client_keeps_a_cluster_s_checkpoint_and_goes_on_from_it(cluster, tmp_path):
    shop, own = sb.read("ta051"), {"scheduler": cluster[0], "checkpoint": tmp_path / "run"}
    first = solve_on_cluster(shop, time_limit=600, target=3950, **own)
    again = solve_on_cluster(shop, time_limit=0, **own)
    assert again.value == first.value <= 3950
    assert again.lower_bound >= first.lower_bound
