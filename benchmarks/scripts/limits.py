"""Measures how far each algorithm overruns a time limit on very large shops, and its memory.

python benchmarks/scripts/limits.py [overruns] [handing_out] [--sample 1]
"""

import logging
import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
from common import main, print_table

import shopbeam as sb
from shopbeam._backends import open_cpu
from shopbeam.algorithms.catalog.registry import ALGORITHMS
from shopbeam.evaluator.routing import problem_of
from shopbeam.evaluator.stages.list_params import ListChainParams
from shopbeam.evaluator.timer import Timer
from shopbeam.model.objective import CLASSIC_MEASURES, read_objective
from shopbeam.model.shop import Shop

LIMIT, MARGIN = 1, 0.2
SIZES = 20_000, 2_000, 5_000, 500


def shops(jobs: int) -> Iterator[tuple[str, Shop]]:
    """One shop of each kind that takes another path through the searches."""
    random = np.random.default_rng(jobs)
    times: Any = random.integers(1, 100, (jobs, 20))
    due = random.integers(0, 50 * jobs, jobs)
    setups: dict[str, Any] = {
        "families": due % 20,
        "setup_times": random.integers(1, 100, (20, 20)),
    }
    yield "line", sb.FlowShop(times, due_dates=due)
    yield "3 machines", sb.FlowShop(times[:, :3], due_dates=due)
    yield "blocking", sb.FlowShop(times, due_dates=due, blocking=True)
    yield "no-wait", sb.FlowShop(times[: min(jobs, 2000), :10], no_wait=True)
    yield "factories", sb.FlowShop(times, factories=4)
    yield "limit", sb.FlowShop(times, due_dates=due, max_tardiness=20 * jobs)
    yield "setups", sb.FlowShop(times, due_dates=due, **setups)
    yield "stages", sb.HybridFlowShop(times, [4] * 5, due_dates=due // 8, **setups)
    yield "parallel", sb.ParallelMachines(times, due_dates=due // 100)


def _peak_megabytes() -> int:
    """Since the last call. It needs Linux."""
    status = dict(line.split(":") for line in Path("/proc/self/status").read_text().splitlines())
    Path("/proc/self/clear_refs").write_text("5")
    return int(status["VmHWM"].split()[0]) // 1024


def overruns(given: Namespace) -> None:
    """Every algorithm that takes each shop and classic objective. `--sample N` takes N sizes."""
    logging.disable()
    rows = []
    for name, shop in (pair for jobs in SIZES[: given.sample] for pair in shops(jobs)):
        done = set()
        for measure in (one for one in CLASSIC_MEASURES if not one.lack(shop)):
            problem, goal = problem_of(shop, measure.name), read_objective(measure.name)
            for algorithm in (one for one in ALGORITHMS if not one.fault(problem, goal)):
                kind = algorithm.name, problem.kind, measure.name == "makespan"
                if kind in done and algorithm.name != "auto":  # the sums take the same path
                    continue
                done.add(kind)
                started, outcome = time.perf_counter(), ""
                try:
                    result = sb.solve(
                        shop, measure.name, algorithm.name, time_limit=LIMIT, backend="cpu"
                    )
                    started += result.compile_seconds
                except sb.InputError as error:
                    outcome = str(error)[:40]
                seconds, label = time.perf_counter() - started, f"{shop.jobs}, {name}"
                rows.append((seconds, _peak_megabytes(), label, measure.name, kind[0], outcome))
    header = ["Seconds", "Peak MB", "Shop", "Objective", "Algorithm", "Refused"]
    print(f"{sum(row[0] > LIMIT + MARGIN for row in rows)} of {len(rows)} runs are late.\n")
    print_table(header, sorted(rows, reverse=True)[:25])
    print_table(header, sorted(rows, key=lambda row: -row[1])[:5])


def handing_out(_: Namespace) -> None:
    """The time in Python for a slice on 128 threads that are all present, beside the slice's own.

    The helpers are stand-ins that never end, so this needs no large machine.
    """
    problem = problem_of(sb.generate("plant", 200, stages=[4] * 5, families=10), "makespan")
    params = ListChainParams(np.array([2560]), 10**6, 0, 800, 24, 90, 200, 80, 200, 1, 2)

    def timed(threads: int, prepare: Callable[[Any], None]) -> float:
        with closing(open_cpu(threads, Timer())) as cpu:
            chains = problem.load(cpu).list_chains(problem.dispatched(), threads, params)
            prepare(chains)
            chains.advance(1)
            started = time.perf_counter()
            for _turn in range(50):
                chains.advance(1)
                chains.counters()
            return (time.perf_counter() - started) / 50

    def without_work(chains: Any) -> None:
        chains._helpers = {thread: Future[None]() for thread in range(128)}
        chains._workers.compiled = lambda *_: lambda *_: None

    slice_seconds, python_seconds = timed(1, lambda _: None), timed(128, without_work)
    row = 1e3 * slice_seconds, 1e3 * python_seconds, 100 * python_seconds / slice_seconds
    print_table(["A slice, ms", "Handing it out, ms", "%"], [row])


if __name__ == "__main__":
    main(__doc__, {part.__name__: part for part in (overruns, handing_out)})
