"""Spreads one search over a cluster, as islands that share their incumbent."""

import logging
import math
import os
import time
import uuid
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import shopbeam as sb
from shopbeam._backends import BackendChoice, BackendName
from shopbeam._replanning.request import Again
from shopbeam._solving.checking import check_request
from shopbeam._solving.closing import verify
from shopbeam._solving.risk import Variation
from shopbeam._solving.run import Run
from shopbeam._solving.searching import search_locally
from shopbeam._solving.steps import carry_out
from shopbeam.benchmarks import roster
from shopbeam.benchmarks.cluster import connected, talking_to_scheduler
from shopbeam.benchmarks.roster import Roster, SchedulerLostError, answer
from shopbeam.benchmarks.runner import ONE_AT_A_TIME, Slot
from shopbeam.model.objective import Objective, ObjectiveText
from shopbeam.model.outlook import Risk
from shopbeam.model.shop import Shop, without_numbers

PATIENCE = 0.75
"""Seconds. A timed search waits no longer for a silent worker, at its start and at its end."""

_SILENCE_TO_LEAVE = 7  # in `PATIENCE`s: if all the workers are silent, the client goes on alone
_EXCHANGE_EVERY = 0.1
_STOPPED_KEPT = 1000

# On a worker: its searches by name, and those that were stopped before they could start.
_islands: dict[str, Run] = {}
_stopped: list[str] = []


class _News(NamedTuple):
    standing: Any
    """What `Incumbent.standing` gave."""
    is_compiling: bool
    backend: str


def solve_on_cluster(
    shop: Shop,
    objective: ObjectiveText = "makespan",
    algorithm: str = "auto",
    *,
    scheduler: str,
    time_limit: float | None = None,
    iterations: int | None = None,
    target: float | None = None,
    seed: int = 0,
    backend: BackendName = "auto",
    threads: int | None = None,
    initial: Any = None,
    callback: Callable[[sb.Result], bool | None] | None = None,
    display: bool = False,
    scenarios: Any = None,
    spread: Any = None,
    risk: Risk = "mean",
    checkpoint: str | os.PathLike[str] | None = None,
    patience: float | None = None,
    memory: int | str | None = None,
    previous: sb.Result | str | os.PathLike[str] | None = None,
    now: datetime | str | float | None = None,
    freeze: timedelta | str | float = 0,
    change_price: float | None = None,
) -> sb.Result:
    """`solve`, on the workers of the Dask scheduler at this address.

    Each worker makes its own random choices. With `iterations`, or an algorithm that makes
    none, one worker does the search, so that the result is the same as without a cluster.
    Where times vary, the workers make the nominal plan, and this machine searches the scenarios.
    A checkpoint is kept on this machine, and `memory` is for each worker.
    """
    choice = BackendChoice.of(backend, threads)
    run = check_request(
        *(shop, objective, algorithm, time_limit, iterations, target, seed, initial),
        variation=Variation(scenarios, spread, risk),
        patience=patience,
        memory=memory,
        checkpoint=checkpoint,
        again=Again(previous, now, freeze, change_price),
    )
    here = BackendChoice("cpu", threads, None)

    def search() -> None:
        arguments: dict[str, Any] = {"shop": run.shop, "algorithm": algorithm}
        arguments["objective"] = Objective(run.levels.named).name
        arguments |= {"iterations": iterations, "target": target, "seed": run.search_seed}
        arguments |= {"initial": run.resumed or run.initial, "patience": patience, "memory": memory}
        left = run.time_limit - run.resumed_seconds
        if run.hedge is not None:  # the workers get their share of the time, and know no more
            left = min(left, run.limits.deadline - run.timer.seconds)
            arguments["shop"] = without_numbers(shop, ["spread"])
            if run.hedge.scenarios:
                arguments["algorithm"] = run.spec.algorithm.name
        arguments["time_limit"] = max(0.0, left) if run.time_limit < math.inf else None
        run.offer_initial(run.best)
        if not _search_on_workers(run, scheduler, arguments, choice) and not run.limits.cancelled:
            logging.getLogger("shopbeam").warning("the cluster is gone; finishing here")
            search_locally(run, here)

    return carry_out(run, here, callback, display, search)


def _search_on_workers(
    run: Run, scheduler: str, arguments: dict[str, Any], choice: BackendChoice
) -> bool:
    """Runs an island on each worker that can serve. False if the search is still to be made."""
    with ExitStack() as stack:
        with run.timer.compiling():
            client = stack.enter_context(connected(None, scheduler))
        try:
            return _Coordinator(client, run, arguments, choice).coordinate()
        except SchedulerLostError:
            return False


@dataclass
class _Island:
    task: Any
    exchange: Future[_News | None] | None = None
    is_getting_ready: bool = True


class _Coordinator:
    """Passes the best around until the islands end. It never waits for an answer."""

    def __init__(
        self, client: Any, run: Run, arguments: dict[str, Any], choice: BackendChoice
    ) -> None:
        self._client, self._run, self._arguments, self._choice = client, run, arguments, choice
        self._name, self._workers = uuid.uuid4().hex, Roster(client, choice.name != "cpu")
        self._islands: dict[str, _Island] = {}
        self._met: set[str] = set()
        self._finished = 0
        is_timed = run.limits.deadline < math.inf
        self._patience = PATIENCE if is_timed else roster.LOST_SECONDS
        self._longest_silence = min(roster.LOST_SECONDS, _SILENCE_TO_LEAVE * self._patience)

    def coordinate(self) -> bool:
        run, is_waiting, stop_by = self._run, True, math.inf
        while time.monotonic() < stop_by:
            with run.timer.compiling() if is_waiting else ExitStack():
                time.sleep(_EXCHANGE_EVERY)
                self._workers.refresh()
            if self._is_over() and stop_by == math.inf:
                stop_by = time.monotonic() + (PATIENCE if run.limits.cancelled else self._patience)
            if stop_by == math.inf and not self._finished:
                self._start_islands()
            self._collect()
            self._exchange(stop=stop_by < math.inf)
            awake, known = map(
                set, map(self._workers.answering, (self._patience, self._longest_silence))
            )
            coming = (known - self._met) if not self._met else set()
            ready = {address for address, one in self._islands.items() if not one.is_getting_ready}
            is_waiting = not self._workers.is_known or bool(
                awake & (coming | self._islands.keys() - ready)
            )
            busy = (awake if stop_by < math.inf or self._finished else known) & self._islands.keys()
            if self._workers.is_known and not busy and not (coming and stop_by == math.inf):
                break
        self._exchange(stop=True)
        run.best.details["islands"] = self._finished
        return self._finished > 0 or (stop_by < math.inf and run.best.exists)

    def _is_over(self) -> bool:
        run, best = self._run, self._run.best
        # After a proof, the islands go on to any later levels, and then end by themselves.
        bound = best.lower_bound if len(run.levels) == 1 else -1
        is_solved = run.can_share and best.value <= max(bound, run.limits.target)
        return run.limits.cancelled or is_solved or run.timer.seconds >= run.limits.deadline

    def _start_islands(self) -> None:
        """Starts one on each new worker that can serve, for the time that is left."""
        run, is_first = self._run, not self._met
        slots = {a: s for a, s in self._workers.slots(self._patience).items() if a not in self._met}
        self._met |= slots.keys()
        needs_gpu = self._choice.name == "gpu"
        able = [
            address for address, slot in slots.items() if slot.device is not None or not needs_gpu
        ]
        if slots and is_first:  # this raises the reason if the first worker cannot serve
            slots[(able or list(slots))[0]].choice(self._choice.name, self._choice.threads)
        if not run.can_share:
            if len(able) > 1 and is_first:
                logging.getLogger("shopbeam").warning(
                    "this search is repeatable, so it runs on one worker"
                )
            able = able[:1] if is_first else []
        spent = 0 if is_first else run.timer.seconds - run.resumed_seconds
        for number, address in enumerate(able, len(self._met) - len(slots)):
            work = self._name, number, self._arguments, self._choice, slots[address], spent
            with talking_to_scheduler():
                task = self._client.submit(_search, *work, workers=[address], pure=False)
            self._islands[address] = _Island(task)

    def _collect(self) -> None:
        best = self._run.best
        for address, island in list(self._islands.items()):
            if island.task.status == "error":
                raise island.task.exception()
            if island.task.status == "finished":
                with talking_to_scheduler(), suppress(TimeoutError):
                    news, best.details, candidates = island.task.result(timeout=self._patience)
                    self._hear(news)
                    best.count_candidates(candidates)
                    self._finished += 1
            if island.task.done():
                del self._islands[address]

    def _exchange(self, stop: bool) -> None:
        own = _news(self._run) if self._run.can_share else None
        for address, island in self._islands.items():
            if island.exchange is None or island.exchange.done():
                if news := island.exchange and answer(island.exchange):
                    island.is_getting_ready = news.is_compiling
                    self._hear(news)
                island.exchange = self._workers.ask(address, _exchange, self._name, own, stop)

    def _hear(self, news: _News) -> None:
        self._run.best.take_in(news.standing)
        self._run.backend_name = "gpu" if "gpu" in (news.backend, self._run.backend_name) else "cpu"


def _news(run: Run) -> _News:
    return _News(run.best.standing(), run.timer.is_compiling, run.backend_name)


def _search(
    name: str,
    number: int,
    arguments: dict[str, Any],
    asked: BackendChoice,
    slot: Slot,
    spent: float,
) -> tuple[_News, dict[str, Any], int]:
    choice = slot.choice(asked.name, asked.threads)
    with ONE_AT_A_TIME:
        run = _islands[name] = check_request(**arguments)
        run.limits.deadline -= spent
        run.limits.cancelled |= name in _stopped
        try:
            search_locally(run, choice, number)
            verify(run)
        finally:
            del _islands[name]
    return _news(run), run.best.details, run.best.candidates


def _exchange(name: str, news: _News | None, stop: bool) -> _News | None:
    if stop:
        _stopped[:] = [*_stopped[-_STOPPED_KEPT:], name]
    if (run := _islands.get(name)) is None:
        return None
    if news:
        run.best.take_in(news.standing)
    run.limits.cancelled |= stop
    return _news(run)
