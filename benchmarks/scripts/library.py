"""Measures `Evaluator` and `beam` on one thread, each against by_hand.py in the same run.

python benchmarks/scripts/library.py [PART...]
"""

import time
import tracemalloc
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import Any

import by_hand
import numpy as np
from common import main, print_table, quickest

import shopbeam as sb

random = np.random.default_rng(0)
on_one_thread = partial(sb.Evaluator, backend="cpu", threads=1)
_HEADER = "Work", "shopbeam, µs", "The other, µs", "Times as fast"


def orders(*shape: int) -> Any:
    """Random orders of all the jobs."""
    return random.permuted(np.broadcast_to(np.arange(shape[-1]), shape), axis=-1).copy(order="C")


def compared(
    label: str, ours: Callable[[], Any], theirs: Callable[[], Any], calls: int = 1
) -> list[object]:
    """Times two ways to the same answer."""

    def repeated(work: Callable[[], Any]) -> None:
        for _ in range(calls):
            work()

    assert np.allclose(ours(), theirs(), rtol=1e-5), label
    seconds = quickest(partial(repeated, ours), partial(repeated, theirs), repeats=9)
    return [label, *(f"{1e6 * each / calls:,.1f}" for each in seconds), seconds[1] / seconds[0]]


def calls(_: Namespace) -> None:
    """One row at a time, as a search in Python makes them."""
    times, row = random.integers(1, 100, (100, 20)), orders(100)
    ours, narrow, rest, job = (
        on_one_thread(sb.FlowShop(times)),
        times.astype(np.int32),
        row[1:],
        int(row[0]),
    )
    works = partial(ours.insertions, rest, job), partial(by_hand.insertions, narrow, rest, job)
    rows = [compared("Insertions, 100×20", *works, 2000)]

    times, setups = random.integers(1, 100, (500, 20)), random.integers(1, 50, (20, 500, 500))
    ours, row = on_one_thread(sb.FlowShop(times, setup_times=setups)), orders(500)
    tables = times.astype(np.int32), np.ascontiguousarray(setups.transpose(1, 2, 0), np.int32)
    works = partial(ours.evaluate, row), partial(by_hand.with_setups, *tables, row)
    rows.append(compared("A value, 500×20 with setups", *works, 500))

    times, row = random.integers(1, 100, (100, 20)), orders(100)
    ours, edges = on_one_thread(sb.HybridFlowShop(times, [4] * 5)), np.arange(0, 21, 4)
    works = partial(ours.evaluate, row), partial(by_hand.on_stages, times, edges, row)
    rows.append(compared("A value, 100 jobs on 5 stages of 4", *works, 500))
    print_table(_HEADER, rows)


def batches(_: Namespace) -> None:
    """Many rows, many versions, and both."""
    times, rows = random.integers(1, 100, (50, 20)), orders(400, 50)
    floats = (times * random.lognormal(0, 0.3, (512, 50, 20))).astype(np.float32)
    found = []
    for kind, versions in ("float", floats), ("whole", floats.round().astype(np.int32)):
        ours = on_one_thread(sb.FlowShop(times), times=versions)
        table = np.ascontiguousarray(versions.transpose(1, 2, 0), np.float32)
        label = f"400 orders on 512 {kind} versions of 50×20"
        theirs = partial(lambda own: by_hand.on_scenarios(own, rows).T, table)
        found.append(compared(label, partial(ours.evaluate, rows), theirs))

    shops, own = random.integers(1, 100, (1000, 20, 5)), orders(1000, 32, 20)
    found.append(
        compared(
            "1,000 shops of 20×5 with 32 rows each, loading included",
            lambda: on_one_thread(sb.FlowShop(shops[0]), times=shops).evaluate(own),
            partial(by_hand.on_shops, shops, own),
        )
    )

    times, machines = random.integers(1, 100, (1000, 50)), random.integers(0, 50, (10_000, 1000))
    ours = on_one_thread(sb.ParallelMachines(times))
    works = partial(ours.evaluate, machines), partial(by_hand.assignments, times, machines)
    print_table(_HEADER, [*found, compared("10,000 assignments on 1,000×50", *works)])


def swaps(_: Namespace) -> None:
    """All the swaps of a row, against `evaluate` on the 124,750 swapped rows."""
    times, row, (one, other) = (
        random.integers(1, 100, (500, 20)),
        orders(500),
        np.triu_indices(500, 1),
    )
    swapped, numbers = np.tile(row.astype(np.int32), (len(one), 1)), np.arange(len(one))
    swapped[numbers, one], swapped[numbers, other] = row[other], row[one]
    shop, rows = sb.FlowShop(times, due_dates=random.integers(0, 30_000, 500)), []
    for objective in "makespan", "tardiness":
        ours = on_one_thread(shop, objective)
        works = lambda e=ours: e.swaps(row)[one, other], partial(ours.evaluate, swapped)
        rows.append(compared(f"Swaps of 500×20, {objective}", *works))
    print_table(_HEADER, rows)


def guide(_: Namespace) -> None:
    """A pass of width 1,000 on 100×20, but for the time in its guide, against the priced guide."""
    shop, inside, outside, built_in = sb.read("ta081"), [0.0], [], []

    def bound(children: sb.Children) -> Any:
        started = time.perf_counter()
        scores = (children.fronts + children.remaining).sum(axis=1)
        inside[0] += time.perf_counter() - started
        return scores

    for _turn in range(7):
        inside[0] = 0
        outside.append(
            sb.beam(shop, 1000, guide=bound, backend="cpu", threads=1).seconds - inside[0]
        )
        spec = "beam:width=1000,guide=priced"
        built_in.append(sb.solve(shop, algorithm=spec, backend="cpu", threads=1).seconds)
    row = [f"{1e6 * min(seconds):,.0f}" for seconds in (outside, built_in)]
    print_table(_HEADER, [["Outside a user's guide", *row, min(built_in) / min(outside)]])


def simulation(_: Namespace) -> None:
    """A plan in 10,000 scenarios of 500×20, drawing included."""
    plan = sb.solve(sb.FlowShop(random.integers(1, 100, (500, 20))), algorithm="neh")
    ours = partial(sb.simulate, plan, spread=0.3, backend="cpu", threads=1)
    means, row, variance = (
        plan.shop.times[:, :, None].astype(np.float32),
        np.array(plan.sequences),
        np.log(1.09),
    )

    shape = 500, 20, 500

    def plain() -> Any:
        return random.lognormal(-variance / 2, variance**0.5, shape).astype(np.float32)

    def narrow() -> Any:
        logs = random.standard_normal(shape, np.float32)
        logs *= np.float32(variance**0.5)
        logs -= np.float32(variance / 2)
        return np.exp(logs, out=logs)

    def by_numpy(factors: Callable[[], Any]) -> None:
        for _ in range(10_000 // shape[2]):
            by_hand.on_scenarios(factors() * means, row)

    own, *others = quickest(ours, partial(by_numpy, plain), partial(by_numpy, narrow), repeats=3)
    labels = "NumPy's lognormal", "NumPy's 32-bit normals"
    rows = [[label, own, other, other / own] for label, other in zip(labels, others, strict=True)]
    print_table(["Against", "simulate, s", "The other, s", "Times as fast"], rows)
    tracemalloc.start()
    ours()
    print(f"simulate's arrays take at most {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
    tracemalloc.stop()


if __name__ == "__main__":
    main(__doc__, {part.__name__: part for part in (calls, batches, swaps, guide, simulation)})
