"""Measures speed and memory. Each ratio is to the scalar C in baseline.c, in the same run.

python benchmarks/scripts/speed.py [PART...]
"""

import ctypes
import json
import os
import subprocess
import sys
import tempfile
from argparse import Namespace
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from common import ROOT, main, print_table, quickest

import shopbeam as sb
from shopbeam.benchmarks import bench

# A child's peak memory starts from its parent's, so a small process goes between.
STOPWATCH = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], stderr=subprocess.DEVNULL, check=True)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(time.perf_counter() - started, peak, file=sys.stderr)
"""


@cache
def baseline() -> Any:
    """The C library."""
    with tempfile.TemporaryDirectory() as folder:
        source, library = Path(__file__).with_name("baseline.c"), f"{folder}/baseline.so"
        subprocess.check_call(
            ["cc", "-O3", "-march=native", "-shared", "-fPIC", source, "-o", library, "-lm"]
        )
        return ctypes.CDLL(library)


def in_c(name: str, *arguments: Any) -> int:
    """Calls the baseline."""
    return int(
        getattr(baseline(), name)(
            *(a.ctypes if isinstance(a, np.ndarray) else a for a in arguments)
        )
    )


def alone(shop: Any, spec: str, objective: str = "makespan", **limits: Any) -> sb.Result:
    """Solves on one thread of the CPU, unless the limits say otherwise."""
    limits.setdefault("threads", 1)
    return sb.solve(shop, objective, spec, backend="cpu", **limits)


def moves_ratio(shop: Any) -> float:
    """`best_moves` of a batch, whose answers must be the baseline's."""
    times, count = np.ascontiguousarray(shop.times, np.int32), 4_000_000 // shop.jobs**2
    name, rules = "best_moves", list[Any]()
    if shop.setup_times is not None:
        setups = np.pad(shop.setup_times.transpose(1, 2, 0), ((0, 1), (0, 1), (0, 0)))
        name, families = "best_moves_with_setups", np.array(shop.families, np.int32)
        rules = [np.ascontiguousarray(setups, np.int32), families, len(setups)]
    batch = np.random.default_rng(0).permuted(
        np.tile(np.arange(shop.jobs, dtype=np.int32), (count, 1)), axis=1
    )
    found = np.zeros((2, *batch.shape), np.int32)
    ours, theirs = quickest(
        lambda: sb.best_moves(shop, batch, backend="cpu", threads=1),
        lambda: [
            in_c(name, times, *times.shape, *rules, *rows)
            for rows in zip(batch, *found, strict=True)
        ],
    )
    assert np.array_equal(found, sb.best_moves(shop, batch))
    return theirs / ours


def neh_ratio(name: str, spec: str, less: str | None = None) -> float:
    """Times an algorithm against NEH in C.

    For as many positions as the algorithm priced, beyond those of `less`.
    """
    shop = sb.read(name)
    times, order = (
        np.ascontiguousarray(shop.times, np.int32),
        np.argsort(-shop.times.sum(axis=1), kind="stable"),
    )
    specs = [spec] + ([less] if less is not None else [])
    *ours, theirs = quickest(
        *(partial(alone, shop, str(one)) for one in specs),
        lambda: in_c("neh", times, *times.shape, order.astype(np.int32)),
        repeats=20 if spec == "neh" else 2,
    )
    counts = [alone(shop, str(one)).candidates for one in specs]
    return float(
        theirs
        * (counts[0] - sum(counts[1:]))
        / (shop.jobs * (shop.jobs + 1) / 2)
        / (ours[0] - sum(ours[1:]))
    )


def flowtime_ratio() -> float:
    """Times flowtime insertions on 200×20 against C."""
    shop = sb.read("ta101")
    times = np.ascontiguousarray(shop.times, np.int32)
    batch = np.random.default_rng(0).permuted(
        np.tile(np.arange(200, dtype=np.int32), (300, 1)), axis=1
    )
    found = np.zeros(batch.shape, np.int64)

    def evaluate() -> Any:
        return sb.evaluate_insertions(
            shop, batch[:, 1:], batch[:, 0], "flowtime", backend="cpu", threads=1
        )

    ours, theirs = quickest(
        evaluate,
        lambda: [
            in_c("flowtime_insertions", times, 20, row[1:], 199, int(row[0]), out)
            for row, out in zip(batch, found, strict=True)
        ],
    )
    assert np.array_equal(found, evaluate())
    return theirs / ours


def greedy_ratio(name: str, iterations: int) -> float:
    """Times iterated greedy against C. Both start from a local optimum."""
    shop = sb.read(name)
    times, start = np.ascontiguousarray(shop.times, np.int32), alone(shop, "ig", iterations=0)
    arguments = start.value, iterations, ctypes.c_double(0.04 * times.mean())
    ours, theirs = quickest(
        lambda: alone(shop, "ig", iterations=iterations, initial=start),
        lambda: in_c(
            "iterated_greedy",
            times,
            *times.shape,
            np.array(start.sequences[0], np.int32),
            *arguments,
        ),
        repeats=2,
    )
    return theirs / ours


def ratios(_: Namespace) -> None:
    """One thread against the baseline."""
    delta = "neh-delta:width=1000"
    rows = {
        "`best_moves`, 100×20": moves_ratio(sb.read("ta081")),
        "`best_moves`, 500×20": moves_ratio(sb.read("ta111")),
        "the same with 20 families": moves_ratio(sb.generate("plant", 500, 20, families=20)),
        "`neh`, ta111, the whole `solve`": neh_ratio("ta111", "neh"),
        "`neh-delta:width=1000`, ta111": neh_ratio("ta111", delta),
        "a round of DSI on that beam": neh_ratio("ta111", f"{delta},improve=dsi,rounds=1", delta),
        "`neh-random:samples=1000`, ta101": neh_ratio("ta101", "neh-random"),
        "flowtime insertions, 200×20": flowtime_ratio(),
        "`ig` iterations, 50×20": greedy_ratio("ta051", 2000),
        "`ig` iterations, 500×20": greedy_ratio("ta111", 40),
    }
    print_table(
        ["Work", "Times faster than C"], [(name, f"{ratio:.1f}") for name, ratio in rows.items()]
    )


def seconds_alone(shop: Any, spec: str) -> float:
    """One of the runs that `threads` compares."""
    return alone(shop, spec, iterations=30).seconds


def threads(_: Namespace) -> None:
    """Times two threads against one.

    Separate processes share nothing, so they show what the machine allows.
    """
    shop, rows = sb.read("ta111"), []
    for spec in "beam:width=4096", "neh-delta:width=1000", "ig:chains=16":
        works = (partial(alone, shop, spec, threads=n, iterations=30) for n in (1, 2))
        with ProcessPoolExecutor(2) as pool:
            apart = partial(pool.map, partial(seconds_alone, shop), [spec] * 2)
            one, two, both = quickest(*works, lambda apart=apart: list(apart()), repeats=3)  # type: ignore[misc]
        rows.append((f"`{spec}`, ta111", f"{one / two:.2f}", f"{2 * one / both:.2f}"))
    print_table(["Work", "Two threads", "Two separate processes"], rows)
    # The narrowest pass does all that one thread must do alone, but for a sum over tiles of nodes.
    specs = (f"beam:width={width}" for width in (1, 16384))
    narrow, wide = quickest(*(partial(alone, shop, spec) for spec in specs), repeats=1)
    print(f"a solve at width 1 takes {narrow / wide:.1%} of one at 16384\n")


def passes(given: Namespace) -> None:
    """Single passes on one thread, and how the insertion beam grows."""
    rows = []
    for source, objective, spec in (
        (given.data / "vrf/VFR800_60_1_Gap.txt", "makespan", "beam:width=256"),
        ("ta111", "flowtime", "pch:width=n"),
    ):
        result = min(
            (alone(sb.read(source), spec, objective) for _ in range(3)), key=lambda r: r.seconds
        )
        rows.append((f"`{spec}`, {result.shop.name}", result.value, result.seconds))
    print_table(["Pass", "Value", "Seconds"], rows)
    with tempfile.TemporaryDirectory() as folder:
        runs = bench(
            "ta051",
            "neh-delta",
            vary={"width": [1000, 10**4, 10**5]},
            threads=1,
            backend="cpu",
            output=folder,
        ).runs
    print_table(
        ["ta051", "Seconds", "MB"],
        [(f"`{run['algorithm']}`", run["seconds"], run["peak_memory_mb"]) for run in runs],
    )


def in_a_process(*arguments: object, **environment: str) -> tuple[str, float, float]:
    """The command line's output, its wall time and its peak memory in MB."""
    command = [sys.executable, "-m", "shopbeam", *map(str, arguments)]
    done = subprocess.run(
        [sys.executable, "-c", STOPWATCH, *command],
        capture_output=True,
        check=True,
        text=True,
        env=os.environ | environment,
    )
    seconds, kilobytes = map(float, done.stderr.split())
    return done.stdout, seconds, kilobytes / 1024


def startup(_: Namespace) -> None:
    """Times commands on an empty cache, and then on the cache that they leave."""
    orders = ROOT / "examples/orders.csv", "--start", "2026-03-02 06:00", "--objective"
    plant = ROOT / "examples/paint-plant.xlsx", *orders[1:], "tardiness"
    cases: dict[str, tuple[object, ...]] = {
        **{f"orders.csv, {name}": (*orders, name) for name in ("makespan", "earliness-tardiness")},
        "ta051": ("ta051",),
        "ta051, flowtime": ("ta051", "--objective", "flowtime"),
        "paint-plant.xlsx": plant,
    }
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for family, more in ("plant", ("--families", 8)), ("u1-100", ()):
            path = f"{folder}/{family}.json"
            in_a_process(
                "generate", family, "--jobs", 100, "--machines", 10, *more, "--output", path
            )
            cases[f"{family}, 100×10"] = (path,)
        for number, (name, arguments) in enumerate(cases.items()):
            command = "solve", *arguments, "--time-limit", 1, "--json"
            runs = [in_a_process(*command, NUMBA_CACHE_DIR=f"{folder}/{number}") for _ in range(4)]
            cold = json.loads(runs[0][0])
            warm = min(wall - json.loads(printed)["seconds"] for printed, wall, _ in runs[1:])
            rows.append((name, cold["status"], runs[0][1], cold["compile_seconds"], warm))
        print_table(["Shop", "Status", "Cold", "Compiling", "Warm, less the search"], rows)
        print(f"warm-up: {in_a_process('warm-up', NUMBA_CACHE_DIR=f'{folder}/all')[1]:.0f} s\n")


def large(given: Namespace) -> None:
    """`auto` on large shops, each in a process of its own."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for family, jobs, machines, limit in (
            ("taillard", 800, 60, 10),
            ("taillard", 8000, 60, 10),
            ("taillard", 20000, 50, 2),
            ("u1-100", 10000, 100, 15),
        ):
            in_a_process(
                "generate",
                family,
                "--jobs",
                jobs,
                "--machines",
                machines,
                "--output",
                f"{folder}/shop.json",
            )
            shop = sb.read(f"{folder}/shop.json")
            sb.solve(shop, time_limit=1)  # so that no compiler counts toward the memory
            printed, _, megabytes = in_a_process(
                "solve", f"{folder}/shop.json", "--time-limit", limit, "--json"
            )
            found = json.loads(printed)
            neh = (
                sb.solve(shop, algorithm="neh").value if family == "taillard" and limit > 2 else ""
            )
            gap = f"{100 * (found['value'] / found['lower_bound'] - 1):.2f}"
            rows.append(
                (
                    f"{jobs}×{machines} {family}",
                    limit,
                    found["seconds"],
                    found["value"],
                    neh,
                    gap,
                    round(megabytes),
                )
            )
    print_table(["Shop", "Limit", "Seconds", "Value", "NEH", "% above the bound", "MB"], rows)
    random = np.random.default_rng(0)
    times, dates = random.integers(1, 100, (20000, 20)), random.integers(0, 1_400_000, 20000)
    blocked = sb.FlowShop(times, due_dates=dates, blocking=True)
    took = [sb.solve(blocked, "tardiness", time_limit=0.05).seconds for _ in range(9)]
    print(
        f"20000×20, blocking, tardiness, 0.05 s: {np.median(took):.2f} s, at most {max(took):.2f}\n"
    )


def reading(_: Namespace) -> None:
    """Times reading 20,000 jobs on 100 machines, in each format."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for suffix in "csv", "txt", "json", "xlsx":
            path = f"{folder}/shop.{suffix}"
            in_a_process(
                "generate", "taillard", "--jobs", 20000, "--machines", 100, "--output", path
            )
            rows.append((suffix, *quickest(partial(sb.read, path), repeats=0)))
    print_table(["File", "Seconds"], rows)


def workers(_: Namespace) -> None:
    """A campaign of 1 s runs on one thread each, with the cluster's start included."""
    alone(sb.read("ta051"), "ig", iterations=1)
    with tempfile.TemporaryDirectory() as folder:
        campaign = (
            "bench",
            "ta051-ta060",
            "--algorithm",
            "ig",
            "--seeds",
            6,
            "--time-limit",
            1,
            "--threads",
            1,
        )
        one, two = (
            in_a_process(*campaign, "--workers", n, "--output", f"{folder}/{n}")[1] for n in (1, 2)
        )
    print_table(["One worker", "Two", "Ratio"], [(one, two, one / two)])


if __name__ == "__main__":
    main(
        __doc__,
        {
            part.__name__: part
            for part in (ratios, threads, passes, startup, large, reading, workers)
        },
    )
