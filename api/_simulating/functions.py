"""`scenarios` and `simulate`."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from shopbeam._arrays import is_on_device, on_host
from shopbeam._backends import BackendChoice, BackendName, open_cpu, open_gpu
from shopbeam._evaluating.subject import Subject
from shopbeam._evaluating.times import checked_versions
from shopbeam._simulating.spreads import checked_count, drawn_from
from shopbeam.evaluator.backend import Workplace
from shopbeam.evaluator.chain_params import LANES
from shopbeam.evaluator.problem import limits_in_use
from shopbeam.evaluator.rows.admission import GAP
from shopbeam.evaluator.rows.batch import Operation
from shopbeam.evaluator.rows.pricer import Pricer, Request
from shopbeam.evaluator.timer import Timer
from shopbeam.model.arrays import Array
from shopbeam.model.checking.sequences import sequence_fault
from shopbeam.model.errors import BackendError, InputError
from shopbeam.model.outlook import Outlook
from shopbeam.model.result import Result
from shopbeam.model.shop import Shop, require_shop, without_numbers

_LEAST_GPU_CELLS = 10**8  # a few tenths of a second on one core


def scenarios(
    shop: Shop,
    count: int,
    spread: Any = 0.3,
    seed: int = 0,
    *,
    backend: BackendName = "auto",
    threads: int | None = None,
) -> Array:
    """Draws independent lognormal times, whose means are the shop's own.

    The answer is shaped (count, jobs, machines). A machine that a job cannot use stays as it is
    in `shop.times`. The first scenarios are the same for any count, and on either backend.

    Parameters
    ----------
    spread
        The standard deviation over the mean, from 0 to 3: one number, one for each machine, or a
        table like `shop.times`.

    Raises
    ------
    InputError
        If an argument is wrong, or the answer would not fit in memory.
    """
    require_shop(shop)
    choice, count = (
        BackendChoice.of(backend, threads),
        checked_count(count, shop.jobs * shop.machines),
    )
    law, versions = drawn_from(shop, spread, seed)
    subject = Subject(
        without_numbers(shop, limits_in_use(shop)), "makespan", versions, needs_ends=True
    )
    times = np.empty((count, shop.jobs, shop.machines))

    def draw(engine: Workplace) -> None:
        for numbers in _slices(engine, shop, count):
            ticks = engine.download(engine.draw(law, numbers))
            times[numbers.start : numbers.stop] = ticks / versions.longest.scale

    _on_a_backend(choice, False, subject, draw)
    is_barred = versions.longest.ticks < 0
    if is_barred.any():
        times[:, is_barred] = shop.times[is_barred]
    return times


def simulate(
    result: Result,
    scenarios: Any = None,
    spread: Any = None,
    count: int = 10_000,
    seed: int = 0,
    *,
    backend: BackendName = "auto",
    threads: int | None = None,
) -> Outlook:
    """Plays a plan through many scenarios.

    The plan keeps its lists in each, and every operation starts as early as they allow. Only the
    times vary. A scenario may break the shop's deadlines.

    Parameters
    ----------
    scenarios
        Times shaped (S, jobs, machines), such as those that were measured.
    spread, count, seed
        Instead, draws the scenarios that `shopbeam.scenarios` would, but keeps no table of them.

    Raises
    ------
    InputError
        If an argument is wrong, or the answer would not fit in memory.
    """
    if not isinstance(result, Result):
        raise InputError(f"expected a result of solve or read_result, not {type(result).__name__}")
    if (scenarios is None) == (spread is None):
        raise InputError("give scenarios, or a spread such as 0.3, but not both")
    shop, choice, law = result.shop, BackendChoice.of(backend, threads), None
    if fault := sequence_fault(shop, result.sequences):
        raise InputError(f"the result's sequences do not fit its shop: {fault}")
    if scenarios is None:
        law, versions = drawn_from(shop, spread, seed)
    else:
        given = on_host(scenarios) if is_on_device(scenarios) else scenarios
        versions = checked_versions(shop, given, "scenarios")
        count = len(versions.times)
    count, goal = (
        checked_count(count, shop.jobs + 1),
        result.objective.partition(",")[0],
    )
    subject = Subject(without_numbers(shop, limits_in_use(shop)), goal, versions, needs_ends=True)
    row = np.array([[cell for own in result.sequences for cell in (GAP, *own)][1:]])
    values, completions = np.empty(count), np.empty((count, shop.jobs))

    def price(engine: Workplace) -> None:
        assert subject.versions is not None
        for numbers in _slices(engine, shop, count):
            some = slice(numbers.start, numbers.stop)
            times = versions.times[some] if law is None else engine.draw(law, numbers)
            table = replace(subject.versions, times=times).on(engine.library, engine.time_type)
            pricer = Pricer(subject.problem, engine, table, keeps_versions=True)
            for operation, answer in (
                (Operation.LISTS, values),
                (Operation.LIST_COMPLETIONS, completions),
            ):
                (ticks,) = pricer.run(Request(operation, subject.admission(operation), row))
                np.divide(engine.download(ticks)[:, 0], subject.scale(operation), out=answer[some])

    is_large = count * shop.jobs * shop.machines >= _LEAST_GPU_CELLS
    _on_a_backend(choice, is_large, subject, price)
    return Outlook(shop, goal, result.value, values, completions)


def _slices(engine: Workplace, shop: Shop, count: int) -> Iterator[range]:
    step = max(1, engine.slice_cells // (shop.jobs * shop.machines))
    step -= step % LANES if step > LANES else 0
    return (range(first, min(count, first + step)) for first in range(0, count, step))


def _on_a_backend(
    choice: BackendChoice, is_large: bool, subject: Subject, work: Callable[[Workplace], None]
) -> None:
    """Does the work on a GPU if that was asked for or pays, and else on the CPU."""
    try:
        for number in choice.usable_devices(is_large)[:1]:
            with (gpu := open_gpu(number, Timer(), Timer())).working():
                return work(gpu.load(subject.problem))
    except BackendError as error:
        if choice.requires_gpu:
            raise
        choice.note_failure(error)
    with closing(open_cpu(choice.threads, Timer())) as cpu:
        return work(subject.problem.load(cpu))
