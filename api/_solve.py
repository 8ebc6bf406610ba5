"""`solve`: check, search, verify, report."""

import os
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from typing import Any

from shopbeam._arrays import DeviceArray, Rows
from shopbeam._backends import BackendChoice, BackendName
from shopbeam._replanning.request import Again
from shopbeam._result import Result
from shopbeam._solving.checking import check_request
from shopbeam._solving.risk import Variation
from shopbeam._solving.steps import carry_out
from shopbeam.model.objective import ObjectiveText
from shopbeam.model.outlook import Risk
from shopbeam.model.shop import Shop


def solve(
    shop: Shop,
    objective: ObjectiveText = "makespan",
    algorithm: str = "auto",
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    target: float | None = None,
    seed: int = 0,
    backend: BackendName = "auto",
    threads: int | None = None,
    devices: str | Sequence[int] | None = None,
    initial: Result | Rows | DeviceArray | None = None,
    callback: Callable[[Result], bool | None] | None = None,
    display: bool = False,
    scenarios: Any = None,
    spread: Any = None,
    risk: Risk = "mean",
    checkpoint: str | os.PathLike[str] | None = None,
    patience: float | None = None,
    memory: int | str | None = None,
    previous: Result | str | os.PathLike[str] | None = None,
    now: datetime | str | float | None = None,
    freeze: timedelta | str | float = 0,
    change_price: float | None = None,
) -> Result:
    """Searches for the best schedule, and checks it before returning it.

    Parameters
    ----------
    objective
        A measure: `makespan`, `flowtime`, `tardiness`, `earliness-tardiness`, `late-jobs`,
        `setups` or `changes`. `+` and `*` weigh measures, and a comma ranks levels, as in
        `"tardiness+0.5*setups,makespan"`.
    algorithm
        A spec, `name` or `name:key=value,key=value`. `shopbeam algorithms` lists them.
    time_limit
        Seconds, without compilation. An open-ended search with no limit given takes 10.
    iterations
        A limit on work. With it and no time limit, a seed gives the same schedule on any
        backend and thread count.
    target
        Stop at this value of the first level, or better. A search also stops at its lower bound.
    backend
        `cpu`, `gpu`, or `auto`, under which a GPU searches beside the cores.
    threads
        The CPU's threads. By default one for each core.
    devices
        `"all"`, or the GPUs' numbers. Each takes a share of the search.
    initial
        What to start from: a result, its sequences, or a row of all the jobs as an `Evaluator`
        prices it. The answer is never worse. A result of the same shop also keeps its bound.
    callback
        Gets each new best result, and stops the search by returning True.
    display
        Show progress on standard error.
    spread, scenarios
        Plan for times that vary, as `simulate` takes them. A shop may have a spread of its own.
        The result then has an `outlook`, and its value stays that of the shop's own times.
    risk
        What to minimise then: the `mean`, or a quantile such as 0.95.
    checkpoint
        A file that the run keeps fresh. If it exists, the run goes on from it, with its bound, its
        history and the time that was left.
    patience
        Stop after so many seconds without an improvement. There is then no default time limit.
    memory
        The bytes that the search may take on each backend, or a size such as `"4GB"`.
    previous, now
        Plan again from a result, or its .json or .xlsx file. What started before `now` stays as it
        is. By default `now` is when the previous plan was made.
    freeze
        What was to start within so long after `now`, such as `"4h"`, keeps its machine and place.
    change_price
        What the first level pays for each operation that gets another machine, or follows another
        job. The default suits the shop's times and weights.

    Raises
    ------
    InputError
        If an argument is wrong, or the algorithm does not support the shop.
    BackendError
        If the backend that was asked for cannot run.
    Interrupted
        On Ctrl-C. It is a KeyboardInterrupt whose `result` is the best so far.
    """
    choice = BackendChoice.of(backend, threads, devices)
    limits, variation = (time_limit, iterations, target), Variation(scenarios, spread, risk)
    asked = shop, objective, algorithm, *limits, seed, initial
    run = check_request(
        *asked,
        variation=variation,
        patience=patience,
        memory=memory,
        checkpoint=checkpoint,
        again=Again(previous, now, freeze, change_price),
    )
    return carry_out(run, choice, callback, display)
