"""Starts or joins a Dask cluster, and spreads a campaign's runs over its workers."""

import logging
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from typing import Any

import shopbeam as sb
from shopbeam.benchmarks import roster
from shopbeam.benchmarks.campaign import Task
from shopbeam.benchmarks.entrants import Function
from shopbeam.benchmarks.roster import Roster, SchedulerLostError
from shopbeam.benchmarks.runner import Slot, carry_out, failed_record

WORKER_SECONDS = 30
"""How long to wait for a worker that can serve, at the start or once all are lost."""

_CONNECT_SECONDS, _FETCH_SECONDS = 4, 5
_LOOK_EVERY = 0.1
_MOST_LOSSES = 3  # a run that has lost so many workers may be what kills them


@contextmanager
def talking_to_scheduler() -> Iterator[None]:
    """Raises `SchedulerLostError` for whatever a Dask client raises within the block.

    A dying scheduler surfaces as one of many errors, often before the client's status changes.
    """
    try:
        yield
    except (sb.InputError, sb.BackendError):
        raise
    except Exception as error:
        raise SchedulerLostError from error


@contextmanager
def connected(workers: int | None, scheduler: str | None) -> Iterator[Any]:
    """A client of a local cluster, which listens on loopback only, or of the given scheduler."""
    try:
        import distributed as dask
    except ImportError:
        raise sb.BackendError(
            "workers and schedulers need Dask: pip install 'shopbeam[cluster]'"
        ) from None
    distributed: Any = dask
    with ExitStack() as stack:
        address: Any = scheduler
        if workers is not None:
            options = {
                "host": "127.0.0.1",
                "dashboard_address": None,
                "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
            }
            cluster = distributed.LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                memory_limit=0,
                silence_logs=logging.CRITICAL,
                **options,
            )
            address = stack.enter_context(cluster)
        try:
            client = stack.enter_context(
                distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
            )
        except (OSError, ValueError) as error:
            raise sb.BackendError(
                f"cannot reach a Dask scheduler at {scheduler} ({error}); is it running there?"
            ) from None
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise sb.BackendError(
                f"the scheduler at {scheduler} has no workers; start some with `dask worker`"
            ) from None
        yield client


def run_on_cluster(client: Any, tasks: list[Task]) -> Iterator[tuple[Task, dict[str, Any]]]:
    """Gives each run as it ends. A worker has one at a time, and a lost worker's is made again."""
    workers = Roster(client, any(task.backend != "cpu" for task in tasks))
    waiting, packed = list[Task](), dict[str, Function]()
    for task in tasks:
        try:
            if task.function and task.algorithm not in packed:
                packed[task.algorithm] = task.function.packed()
            waiting.append(replace(task, function=packed.get(task.algorithm)))
        except sb.InputError as error:
            yield task, failed_record(task, error)
    running, losses = dict[str, tuple[Task, Any]](), Counter[str]()
    busy_at, has_begun = time.monotonic(), False
    while waiting or running:
        workers.refresh()
        answering = workers.answering(roster.LOST_SECONDS)
        for address, (task, future) in list(running.items()):
            record = _record_of(future, task) if future.done() else None
            if record is None and address not in answering:
                losses[task.key] += 1
                if losses[task.key] < _MOST_LOSSES:
                    waiting.insert(0, running.pop(address)[0])
                    continue
                record = failed_record(task, sb.BackendError(f"it lost {_MOST_LOSSES} workers"))
            if record is not None:
                yield running.pop(address)[0], record
        slots = workers.slots(roster.LOST_SECONDS)
        if slots and not has_begun:
            has_begun = True
            _require_able(slots, waiting)
        for address in slots.keys() - running.keys():
            if able := next((one for one in waiting if not _refusal(slots[address], one)), None):
                waiting[:] = [one for one in waiting if one is not able]
                with talking_to_scheduler():
                    future = client.submit(
                        carry_out, able, slots[address], workers=[address], pure=False
                    )
                running[address] = able, future
        if running:
            busy_at = time.monotonic()
        elif waiting and time.monotonic() > busy_at + WORKER_SECONDS:
            raise sb.BackendError(
                f"for {WORKER_SECONDS} s no worker could take the last {len(waiting)} runs; the "
                "finished ones are kept, so start workers and run this again"
            )
        _wait_for_one(client, [future for _, future in running.values() if not future.done()])


def _wait_for_one(client: Any, futures: list[Any]) -> None:
    import distributed

    if not futures:
        return time.sleep(_LOOK_EVERY / 10)
    is_early = suppress(TimeoutError, distributed.CancelledError)
    with talking_to_scheduler(), client.as_current(), is_early:
        distributed.wait(futures, timeout=_LOOK_EVERY, return_when="FIRST_COMPLETED")


def _record_of(future: Any, task: Task) -> dict[str, Any] | None:
    """Fetches a finished run. Only an error of the task's own makes it a failed one."""
    if future.status == "cancelled":
        raise SchedulerLostError
    with talking_to_scheduler():
        try:
            if future.status == "error":
                return failed_record(task, future.exception(timeout=_FETCH_SECONDS))
            return dict(future.result(timeout=_FETCH_SECONDS))
        except TimeoutError:  # its worker was lost just after it
            return None


def _refusal(slot: Slot, task: Task) -> Exception | None:
    try:
        slot.choice(task.backend, task.threads)
    except (sb.InputError, sb.BackendError) as error:
        return error
    return None


def _require_able(slots: dict[str, Slot], tasks: list[Task]) -> None:
    """Raises the reason, if there is a kind of run that none of the first workers can make."""
    for task in {(task.backend, task.threads): task for task in tasks}.values():
        refusals = [error for slot in slots.values() if (error := _refusal(slot, task))]
        if len(refusals) == len(slots):
            raise refusals[0]
