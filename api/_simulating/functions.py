"""`scenarios` and `simulate`."""

from typing import Any

import numpy as np

from shopbeam._backends import BackendChoice, BackendName
from shopbeam._simulating.playing import on_a_backend, outlook_of, slices, subject_of
from shopbeam._simulating.uncertainty import checked_count, drawn_from, uncertainty_of
from shopbeam.evaluator.backend import Workplace
from shopbeam.evaluator.timer import Timer
from shopbeam.model.arrays import Array
from shopbeam.model.checking.sequences import sequence_fault
from shopbeam.model.errors import InputError
from shopbeam.model.outlook import Outlook
from shopbeam.model.result import Result
from shopbeam.model.shop import Shop, require_shop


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
    require_shop(shop, may_have_a_past=False)
    choice = BackendChoice.of(backend, threads)
    count, drawn = checked_count(count, shop.jobs * shop.machines), drawn_from(shop, spread, seed)
    times, longest = np.empty((count, shop.jobs, shop.machines)), drawn.versions.longest

    def draw(engine: Workplace) -> None:
        assert drawn.law is not None
        for numbers in slices(engine, shop, count):
            ticks = engine.download(engine.draw(drawn.law, numbers))
            times[numbers.start : numbers.stop] = ticks / longest.scale

    on_a_backend(choice, False, subject_of(shop, "makespan", drawn), draw, Timer())
    is_barred = longest.ticks < 0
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
        The spread is by default the one that the plan was made for, or else the shop's.

    Raises
    ------
    InputError
        If an argument is wrong, or the answer would not fit in memory.
    """
    if not isinstance(result, Result):
        raise InputError(f"expected a result of solve or read_result, not {type(result).__name__}")
    shop, choice = result.shop, BackendChoice.of(backend, threads)
    if fault := sequence_fault(shop, result.sequences):
        raise InputError(f"the result's sequences do not fit its shop: {fault}")
    if scenarios is None and spread is None and result.outlook:
        spread = result.outlook.spread
    if (uncertainty := uncertainty_of(shop, scenarios, spread, seed)) is None:
        raise InputError("give scenarios, or a spread such as 0.3")
    count = checked_count(
        count if uncertainty.law else len(uncertainty.versions.times), shop.jobs + 1
    )
    return outlook_of(result, uncertainty, count, choice, Timer())
