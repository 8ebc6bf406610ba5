"""`solve`."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from fractions import Fraction
from typing import Any

import numpy as np

from shopbeam._arguments import check_common, finite_number, whole_number
from shopbeam._backends import open_backend
from shopbeam._interrupts import stopping_on_interrupt
from shopbeam.algorithms.orders import by_slope
from shopbeam.algorithms.registry import ALGORITHMS
from shopbeam.algorithms.search import Incumbent, Limits, Search
from shopbeam.algorithms.spec import read_spec
from shopbeam.instances.best_known import best_known
from shopbeam.model.arrays import Jobs
from shopbeam.model.bounds import lower_bound
from shopbeam.model.checker import check_value, plain_makespan, sequence_fault
from shopbeam.model.clock import Clock
from shopbeam.model.errors import InputError
from shopbeam.model.result import Improvement, Interrupted, Result
from shopbeam.model.shop import FlowShop, require_shop, scale_of, ticks_of
from shopbeam.model.ticks import MOST_TICKS, from_ticks

DEFAULT_SECONDS = 10.0


def solve(
    shop: FlowShop,
    objective: str = "makespan",
    algorithm: str = "auto",
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    target: float | None = None,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
    initial: Result | Sequence[int] | Sequence[Sequence[int]] | None = None,
    callback: Callable[[Result], bool | None] | None = None,
    display: bool = False,
) -> Result:
    """Searches for the best schedule, and checks it before returning it.

    Parameters
    ----------
    algorithm
        A spec, `name` or `name:key=value,key=value`. `shopbeam algorithms` lists them.
    time_limit
        Seconds, without compilation. An open-ended search with no limit given takes 10.
    iterations
        A limit on work. With it and no time limit, a seed gives the same schedule on any
        backend and thread count.
    target
        Stop at this value or better. A search also stops at its lower bound.
    backend
        `auto`, `cpu` or `gpu`.
    threads
        The CPU's threads. By default one for each core.
    initial
        A result or a sequence to start from. The answer is never worse.
    callback
        Gets each new best result, and stops the search by returning True.
    display
        Show progress on standard error.

    Raises
    ------
    InputError
        If an argument is wrong.
    BackendError
        If the backend that was asked for cannot run.
    Interrupted
        On Ctrl-C. It is a KeyboardInterrupt whose `result` is the best so far.
    """
    clock = Clock()
    require_shop(shop)
    threads = check_common(objective, backend, threads)
    spec = read_spec(algorithm, ALGORITHMS, shop.jobs, shop.machines)
    seed = whole_number("seed", seed, 0)
    start = None if initial is None else _initial_sequence(shop, initial)
    if callback is not None and not callable(callback):
        raise InputError("callback must be a function that takes a result")
    if time_limit is not None:
        time_limit = finite_number("time_limit", time_limit)
    else:
        time_limit = DEFAULT_SECONDS if spec.is_open_ended and iterations is None else math.inf
    closing_seconds = _closing_seconds(shop)
    limits = Limits(
        deadline=time_limit - closing_seconds,
        iterations=None if iterations is None else whole_number("iterations", iterations, 0),
        target=-1 if target is None else _target_ticks(shop, target),
    )

    times, scale, record = ticks_of(shop), scale_of(shop), best_known(shop)
    best = Incumbent(times, clock, lower_bound(times, limits.deadline > 2 * closing_seconds))
    used_backend = "cpu"

    def result() -> Result:
        return Result(
            shop=shop,
            objective=objective,
            value=from_ticks(best.value, scale),
            lower_bound=from_ticks(best.lower_bound, scale),
            status="optimal" if best.value == best.lower_bound else "feasible",
            sequences=[best.sequence.tolist()],
            algorithm=algorithm.strip(),
            backend=used_backend,
            seed=seed,
            seconds=clock.seconds,
            compile_seconds=clock.compile_seconds,
            best_known=record,
            history=[Improvement(at, from_ticks(value, scale)) for at, value in best.history],
            details=dict(best.details),
        )

    def report() -> None:
        if callback is not None and not limits.cancelled and callback(result()):
            limits.cancelled = True

    best.on_improvement = report
    with stopping_on_interrupt(limits, clock) as interruption, ExitStack() as stack:
        if display:
            from shopbeam._progress import shown

            stack.enter_context(shown(best, clock, time_limit, scale))
        opened = stack.enter_context(closing(open_backend(backend, threads, clock)))
        used_backend = opened.name
        if start is not None:
            best.offer(start)
        search = Search(times, opened, clock, limits, best, seed)
        if not search.is_cut_short:
            spec.run(search)

    if start is not None and not best.exists:
        best.offer(start)
    if not best.exists or interruption.happened or clock.seconds >= limits.deadline:
        best.offer(by_slope(times))  # a construction that was cut short can be worse
    check_value(shop, result())
    if interruption.happened:
        raise Interrupted(result())
    return result()


def _closing_seconds(shop: FlowShop) -> float:
    """The time to keep back for the last offers and the check, from a sample of it."""
    sample = range(min(shop.jobs, 1 + 5000 // shop.machines))
    started = time.perf_counter()
    plain_makespan(shop, sample)
    return 1.5 * (time.perf_counter() - started) * shop.jobs / len(sample)


def _target_ticks(shop: FlowShop, target: float) -> int:
    finite_number("target", target)
    return min(math.floor(Fraction(str(target)) * scale_of(shop)), MOST_TICKS)


def _initial_sequence(shop: FlowShop, initial: Any) -> Jobs:
    sequences = initial.sequences if isinstance(initial, Result) else initial
    try:
        lines = list(sequences)
        if not lines or not hasattr(lines[0], "__len__") or isinstance(lines[0], str):
            lines = [lines]
        fault = sequence_fault(shop, lines)
    except TypeError:
        fault = "give a result, or a list of job indices"
    if fault:
        raise InputError(f"initial: {fault}")
    return np.array(lines[0], np.int32)
