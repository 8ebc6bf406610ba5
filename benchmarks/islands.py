"""Spreads one search over a cluster, as islands that share their incumbent."""

import logging
import time
import uuid
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any, NamedTuple

import shopbeam as sb
from shopbeam._backends import BackendChoice
from shopbeam._solving.checking import check_request
from shopbeam._solving.closing import report, verify
from shopbeam._solving.run import Run
from shopbeam._solving.searching import can_share, offer_initial, search_locally
from shopbeam._solving.watching import watched
from shopbeam.benchmarks.cluster import (
    SchedulerLostError,
    connected,
    own_slot,
    slots_of,
    talking_to_scheduler,
)
from shopbeam.benchmarks.runner import ONE_AT_A_TIME, Slot
from shopbeam.model.arrays import Jobs
from shopbeam.model.shop import Shop

_EXCHANGE_EVERY = 0.1
_STOPPED_KEPT = 1000

# On a worker: its searches by name, and those that were stopped before they could start.
_islands: dict[str, Run] = {}
_stopped: list[str] = []


class _News(NamedTuple):
    solution: Jobs
    value: int
    lower_bound: int
    is_compiling: bool
    backend: str


def solve_on_cluster(
    shop: Shop,
    objective: str = "makespan",
    algorithm: str = "auto",
    *,
    scheduler: str,
    time_limit: float | None = None,
    iterations: int | None = None,
    target: float | None = None,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
    initial: Any = None,
    callback: Callable[[sb.Result], bool | None] | None = None,
    display: bool = False,
) -> sb.Result:
    """`solve`, on the workers of the Dask scheduler at this address.

    Each worker makes its own random choices. With `iterations`, or an algorithm that makes
    none, one worker does the search, so that the result is the same as without a cluster.
    """
    choice = BackendChoice.of(backend, threads)
    arguments = shop, objective, algorithm, time_limit, iterations, target, seed, initial
    run = check_request(*arguments)

    with watched(run, callback, display):
        offer_initial(run)
        if not _search_on_workers(run, scheduler, arguments, choice) and not run.limits.cancelled:
            logging.getLogger("shopbeam").warning("the cluster is gone; finishing here")
            search_locally(run, BackendChoice("cpu", threads, None))
    return report(run, verify(run))


def _search_on_workers(
    run: Run, scheduler: str, arguments: tuple[Any, ...], choice: BackendChoice
) -> bool:
    """Starts an island on each worker that can serve. False if none of them finished."""
    with ExitStack() as stack:
        with run.clock.compiling():
            client = stack.enter_context(connected(None, scheduler))
            with talking_to_scheduler():
                slots = slots_of(client, choice.name != "cpu")
        needs_gpu = choice.name == "gpu"
        able = [
            address for address, slot in slots.items() if slot.device is not None or not needs_gpu
        ]
        # This raises the reason if the first worker cannot serve.
        slots[(able or list(slots))[0]].choice(choice.name, choice.threads)
        if len(able) > 1 and not can_share(run):
            logging.getLogger("shopbeam").warning(
                "this search is repeatable, so it runs on one worker"
            )
            able = able[:1]
        return _coordinate(client, run, able, (arguments, choice, slots))


def _coordinate(client: Any, run: Run, workers: list[str], work: tuple[Any, ...]) -> bool:
    """Passes the best around until the islands end. False if none of them did."""
    name, best, finished = uuid.uuid4().hex, run.best, 0
    shares, is_waiting = len(workers) > 1, True
    try:
        with talking_to_scheduler():
            futures = {
                address: client.submit(_search, name, number, *work, workers=[address], pure=False)
                for number, address in enumerate(workers)
            }
        while futures:
            with run.clock.compiling() if is_waiting else ExitStack():
                time.sleep(_EXCHANGE_EVERY)
                is_over = run.limits.cancelled or (
                    shares and best.value <= max(best.lower_bound, run.limits.target)
                )
                own = _news(run) if shares else None
                with talking_to_scheduler():
                    heard = client.run(_exchange, name, own, is_over, on_error="ignore")
            for address, future in list(futures.items()):
                if future.status == "error":
                    raise future.exception()
                if future.status == "finished":
                    with talking_to_scheduler(), suppress(TimeoutError):
                        heard[address], best.details, candidates = future.result(timeout=5)
                        best.count_candidates(candidates)
                        finished += 1
                if future.done() or address not in heard:
                    del futures[address]
            all_news = [news for news in heard.values() if news]
            for news in all_news:
                _take_in(run, news)
                run.backend_name = "gpu" if "gpu" in (news.backend, run.backend_name) else "cpu"
            is_waiting = not all_news or any(news.is_compiling for news in all_news)
            if run.limits.cancelled and (is_over or is_waiting):
                return True
    except SchedulerLostError:
        return False
    finally:
        with suppress(Exception):
            client.run(_exchange, name, None, True, on_error="ignore")
    run.best.details["islands"] = finished
    return finished > 0


def _news(run: Run) -> _News:
    solution, value, _ = run.best.snapshot()
    return _News(solution, value, run.best.lower_bound, run.clock.is_compiling, run.backend_name)


def _take_in(run: Run, news: _News) -> None:
    if news.value < run.best.value:
        run.best.offer(news.solution)
    run.best.prove(news.lower_bound)


def _search(
    name: str, number: int, arguments: tuple[Any, ...], asked: BackendChoice, slots: dict[str, Slot]
) -> tuple[_News, dict[str, Any], int]:
    choice = own_slot(slots).choice(asked.name, asked.threads)
    with ONE_AT_A_TIME:
        run = _islands[name] = check_request(*arguments)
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
        _take_in(run, news)
    run.limits.cancelled |= stop
    return _news(run)
