"""Starts or joins a Dask cluster, and shares each host's cores and GPUs among its workers."""

import logging
import os
import platform
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from typing import Any, NamedTuple

import shopbeam as sb
from shopbeam._diagnosis import count_devices
from shopbeam.benchmarks.campaign import Task
from shopbeam.benchmarks.runner import Slot, carry_out, failed_record
from shopbeam.evaluator.cores import own_cores

_CONNECT_SECONDS, _WORKER_SECONDS = 4, 30
_LOOK_EVERY = 0.5
_GONE = "the scheduler is gone; the finished runs are kept, so run this again"


class _Place(NamedTuple):
    host: str
    cores: tuple[int, ...]
    visible_devices: str | None
    devices: int
    version: str


class SchedulerLostError(sb.BackendError):
    """The scheduler stopped answering."""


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
        raise SchedulerLostError(_GONE) from error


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
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise sb.BackendError(
                f"the scheduler at {scheduler} has no workers; start some with `dask worker`"
            ) from None
        yield client


def slots_of(client: Any, wants_gpu: bool) -> dict[str, Slot]:
    """Gives each worker its cores and its GPU.

    Workers that see the same cores split them, and the same GPUs take one each.
    """
    try:
        places: dict[str, _Place] = client.run(_place, wants_gpu)
    except ImportError:
        raise sb.BackendError(
            "a worker cannot import shopbeam; install it on every worker"
        ) from None
    if other := {place.version for place in places.values()} - {sb.__version__}:
        raise sb.BackendError(f"a worker has shopbeam {other.pop()}, but this is {sb.__version__}")
    sharing = Counter((place.host, place.cores) for place in places.values())
    slots, taken = {}, Counter[tuple[str, str | None]]()
    for address, place in sorted(places.items()):
        device = taken[place.host, place.visible_devices]
        taken[place.host, place.visible_devices] += 1
        cores = max(1, len(place.cores) // sharing[place.host, place.cores])
        slots[address] = Slot(cores, device if device < place.devices else None)
    if any(count > len(cores) for (_, cores), count in sharing.items()):
        logging.getLogger("shopbeam").warning(
            "a host has more workers than cores, so timed runs will slow each other"
        )
    return slots


def own_slot(slots: dict[str, Slot]) -> Slot:
    """Finds the slot of the worker that this runs on.

    One that joined late takes the fewest cores, and no GPU: it may be taken.
    """
    import distributed

    address = distributed.get_worker().address
    return slots.get(address) or replace(
        min(slots.values(), key=lambda slot: slot.cores), device=None
    )


def run_on_cluster(client: Any, tasks: list[Task]) -> Iterator[tuple[Task, dict[str, Any]]]:
    """Gives each run as it ends. Dask runs again what a lost worker had in hand."""
    with talking_to_scheduler():
        slots = slots_of(client, any(task.backend != "cpu" for task in tasks))
    able = {
        kind: _able_workers(slots, *kind)
        for kind in {(task.backend, task.threads) for task in tasks}
    }
    waiting, running = tasks[::-1], dict[Any, Task]()
    while waiting or running:
        with talking_to_scheduler():
            # A short queue keeps workers busy, and leaves little behind if the client dies.
            while waiting and len(running) < 2 * max(1, len(slots), len(client.nthreads())):
                task = waiting.pop()
                only = able[task.backend, task.threads]
                running[client.submit(_work, task, slots, workers=only, pure=False)] = task
            _wait_for_one(client, list(running))
        for future in [future for future in running if future.done()]:
            if record := _record_of(future, running[future]):
                yield running.pop(future), record


def _wait_for_one(client: Any, futures: list[Any]) -> None:
    import distributed

    with client.as_current(), suppress(TimeoutError, distributed.CancelledError):
        distributed.wait(futures, timeout=_LOOK_EVERY, return_when="FIRST_COMPLETED")
    if client.status != "running" or any(future.cancelled() for future in futures):
        raise SchedulerLostError(_GONE)


def _record_of(future: Any, task: Task) -> dict[str, Any] | None:
    """Fetches a finished run. Only an error of the task's own makes it a failed one."""
    with talking_to_scheduler():
        try:
            if future.status == "error":
                return failed_record(task, future.exception(timeout=_WORKER_SECONDS))
            return dict(future.result(timeout=_WORKER_SECONDS))
        except TimeoutError:  # its worker died just after it, so it is being run again
            return None


def _able_workers(slots: dict[str, Slot], backend: str, threads: int | None) -> list[str] | None:
    """Lists the workers that can take such a run, or gives None if all can."""
    able, refusal = [], None
    for address, slot in slots.items():
        try:
            slot.choice(backend, threads)
            able.append(address)
        except (sb.InputError, sb.BackendError) as error:
            refusal = error
    if refusal and not able:
        raise refusal
    return able if refusal else None


def _place(wants_gpu: bool) -> _Place:
    devices = count_devices() if wants_gpu else 0
    return _Place(
        platform.node(),
        own_cores(),
        os.environ.get("CUDA_VISIBLE_DEVICES"),
        devices,
        sb.__version__,
    )


def _work(task: Task, slots: dict[str, Slot]) -> dict[str, Any]:
    return carry_out(task, own_slot(slots))
