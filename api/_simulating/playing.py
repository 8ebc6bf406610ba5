"""Plays plans through scenarios, a slice at a time."""

from collections.abc import Callable, Iterator
from contextlib import closing

import numpy as np

from shopbeam._backends import BackendChoice, open_cpu, open_gpu
from shopbeam._evaluating.subject import Subject
from shopbeam._simulating.uncertainty import Uncertainty
from shopbeam.evaluator.backend import Workplace
from shopbeam.evaluator.chain_params import LANES
from shopbeam.evaluator.problem import limits_in_use
from shopbeam.evaluator.rows.admission import GAP
from shopbeam.evaluator.rows.batch import Operation
from shopbeam.evaluator.rows.pricer import Pricer, Request
from shopbeam.evaluator.scenarios.source import Source
from shopbeam.evaluator.timer import Timer
from shopbeam.model.errors import BackendError
from shopbeam.model.outlook import Nominal, Outlook
from shopbeam.model.result import Result
from shopbeam.model.shop import Shop, without_numbers

_LEAST_GPU_CELLS = 10**8  # a few tenths of a second on one core


def subject_of(shop: Shop, goal: str, uncertainty: Uncertainty) -> Subject:
    """What prices a shop's plans in scenarios, where deadlines need not hold."""
    free = without_numbers(shop, limits_in_use(shop))
    return Subject(free, goal, uncertainty.versions, needs_ends=True)


def outlook_of(
    result: Result,
    uncertainty: Uncertainty,
    count: int,
    choice: BackendChoice,
    timer: Timer,
    nominal: Result | None = None,
) -> Outlook:
    """Plays a checked plan, and any nominal one, through the first `count` scenarios."""
    shop, goal, law = result.shop, result.objective.partition(",")[0], uncertainty.law
    subject, plans = subject_of(shop, goal, uncertainty), [result, nominal] if nominal else [result]
    rows = np.array([[cell for own in one.sequences for cell in (GAP, *own)][1:] for one in plans])
    values, ends = np.empty((count, len(plans))), np.empty((count, 1, shop.jobs))

    def price(engine: Workplace) -> None:
        assert subject.versions is not None
        for numbers in slices(engine, shop, count):
            table = Source(subject.versions, law).table(engine, numbers)
            pricer = Pricer(subject.problem, engine, table, keeps_versions=True)
            for operation, answer in (Operation.LISTS, values), (Operation.LIST_COMPLETIONS, ends):
                request = Request(operation, subject.admission(operation), rows[: answer.shape[1]])
                ticks, some = (
                    engine.download(pricer.run(request)[0]),
                    slice(numbers.start, numbers.stop),
                )
                np.divide(ticks, subject.scale(operation), out=answer[some])

    is_large = count * shop.jobs * shop.machines >= _LEAST_GPU_CELLS
    on_a_backend(choice, is_large, subject, price, timer)
    return Outlook(
        *(shop, goal, result.value, values[:, 0].copy(), ends[:, 0]),
        spread=uncertainty.spread,
        seed=law.seed if law else None,
        nominal=Nominal(nominal.sequences, nominal.value, values[:, 1].copy()) if nominal else None,
    )


def slices(engine: Workplace, shop: Shop, count: int) -> Iterator[range]:
    """Cuts the scenarios into as many as an engine takes at once."""
    step = max(1, engine.slice_cells // (shop.jobs * shop.machines))
    step -= step % LANES if step > LANES else 0
    return (range(first, min(count, first + step)) for first in range(0, count, step))


def on_a_backend(
    choice: BackendChoice,
    is_large: bool,
    subject: Subject,
    work: Callable[[Workplace], None],
    timer: Timer,
) -> None:
    """Does the work on a GPU if that was asked for or pays, and else on the CPU."""
    try:
        for number in choice.usable_devices(is_large)[:1]:
            with (gpu := open_gpu(number, timer, timer)).working():
                return work(gpu.load(subject.problem))
    except BackendError as error:
        if choice.requires_gpu:
            raise
        choice.note_failure(error)
    with closing(open_cpu(choice.threads, timer)) as cpu:
        return work(subject.problem.load(cpu))
