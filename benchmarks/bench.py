"""Runs a campaign, here or on a cluster, and reads one back."""

import logging
import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any, TypeAlias

from shopbeam import InputError
from shopbeam._arguments import whole_number
from shopbeam._backends import BackendName
from shopbeam._diagnosis import require_device
from shopbeam.benchmarks import folder as storage
from shopbeam.benchmarks.campaign import Task, plan_campaign
from shopbeam.benchmarks.cluster import connected, run_on_cluster
from shopbeam.benchmarks.entrants import entrant_of
from shopbeam.benchmarks.instance_lists import named_shops
from shopbeam.benchmarks.report import Report, make_report, write_report
from shopbeam.benchmarks.runner import Slot, carry_out, varied_as_run
from shopbeam.evaluator.cores import own_cores
from shopbeam.model.objective import ObjectiveText
from shopbeam.model.outlook import Risk

__all__ = ["Report", "bench", "read_campaign"]

Entrant: TypeAlias = str | Callable[..., Any]


def bench(
    instances: Any,
    algorithms: Entrant | Sequence[Entrant] = "auto",
    *,
    output: str | os.PathLike[str],
    objective: ObjectiveText = "makespan",
    vary: Mapping[str, Sequence[object]] | None = None,
    seeds: int = 1,
    time_limit: float | None = None,
    time_factor: float | None = None,
    iterations: int | None = None,
    backend: BackendName | Sequence[BackendName] = "auto",
    threads: int | Sequence[int] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    display: bool = False,
    spread: Any = None,
    risk: Risk = "mean",
    **reading: Any,
) -> Report:
    """Runs a campaign, or what is left of it, and writes its report.

    Parameters
    ----------
    instances
        One or more shops, files, folders, ranges such as `ta051-ta060`, or `taillard`.
    algorithms
        Specs, functions, or `package.module:function`. A function enters under its name. It takes
        `(shop, objective, *, time_limit, seed, report)`, calls `report(sequences)` for each
        improvement, and returns its best sequences.
    output
        The campaign's folder. Runs that are there already are kept, unless they failed. So a
        campaign can grow by instances, algorithms, seeds, backends and thread counts.
    vary
        Values for keys of the specs, such as `{"width": [1, 4, 16]}`.
    seeds
        How many, from 0.
    time_factor
        A time limit of this many milliseconds for each job and machine.
    backend, threads
        One, or several to compare.
    workers, scheduler
        Start a local Dask cluster of this many, or join the one at this address.
    spread, risk
        Times vary, as in `solve`. `auto` plans for that, and its key `scenarios` can be swept.
        Every run's value is then its risk, in the same 10,000 fresh scenarios.
    reading
        Options of `read`, for every file.

    Raises
    ------
    InputError
        If an argument is wrong, or the folder holds another campaign.
    BackendError
        If a backend, a scheduler or an extra is missing.
    """
    if workers is not None and scheduler is not None:
        raise InputError("give workers or a scheduler, not both")
    cores = len(own_cores())
    if workers is not None and whole_number("workers", workers, 1) > cores:
        raise InputError(f"{workers} workers would oversubscribe {cores} cores")
    shops = named_shops(_listed(instances), reading)
    axes = (
        list(map(entrant_of, _listed(algorithms))),
        vary or {},
        _listed(backend),
        _listed(threads),
    )
    definition, tasks = plan_campaign(
        shops, objective, *axes, seeds, time_limit, time_factor, iterations, spread, risk
    )
    if scheduler is None:
        Slot(cores // (workers or 1), 0).choice("cpu", max(task.threads or 0 for task in tasks))
        if any(task.backend == "gpu" for task in tasks):
            require_device()

    folder = Path(output)
    with ExitStack() as stack:
        is_local = workers is None and scheduler is None
        client = None if is_local else stack.enter_context(connected(workers, scheduler))
        definition = storage.prepare_folder(folder, definition)
        stored = storage.read_runs(folder)
        _adopt(folder, stored, tasks)
        left = [
            replace(task, checkpoint=storage.checkpoint_of(folder, task.key))
            for task in tasks
            if stored.get(task.key, {}).get("status", "failed") == "failed"
        ]
        if len(left) < len(tasks):
            logging.getLogger("shopbeam").info(
                "resuming: %d of %d runs are done", len(tasks) - len(left), len(tasks)
            )
        progress = _Progress(left, len(tasks))
        if display:
            from shopbeam._solving.progress import shown

            stack.enter_context(shown(progress.status, log_every=10))
        runs = _run_here(left, Slot(cores, 0)) if is_local else run_on_cluster(client, left)
        try:
            for task, record in stack.enter_context(closing(runs)):  # type: ignore[type-var]
                storage.store_run(folder, task.key, record)
                stored[task.key] = record
                progress.count(task)
        finally:  # an interrupted campaign still reports what it has
            report = make_report(folder, definition, list(stored.values()))
            write_report(report, definition)
    return report


def read_campaign(folder: str | os.PathLike[str]) -> Report:
    """Loads a campaign's folder, finished or not. Raises `InputError` if it is none."""
    path = Path(folder)
    return make_report(path, storage.read_definition(path), list(storage.read_runs(path).values()))


def _adopt(folder: Path, stored: dict[str, dict[str, Any]], tasks: list[Task]) -> None:
    """Takes earlier runs into this call's sweeps, and warns of those whose function has changed."""
    edited = set()
    for task in tasks:
        if (run := stored.get(task.key)) is None or run["status"] == "failed":
            continue
        if task.function and run.get("source") != task.function.source:
            edited.add(task.algorithm)
        if task.varied.keys() - run["varied"].keys():
            run |= {"family": task.family, "varied": varied_as_run(task, run["details"])}
            storage.store_run(folder, task.key, run)
    for name in sorted(edited):
        logging.getLogger("shopbeam").warning(
            "%s has been edited since its runs were made, and those are kept; "
            "rename it to run it again",
            name,
        )


def _listed(given: Any) -> list[Any]:
    is_many = (
        isinstance(given, Iterable) and not isinstance(given, str) and not hasattr(given, "columns")
    )
    return list(given) if is_many else [given]


def _run_here(tasks: list[Task], slot: Slot) -> Iterator[tuple[Task, dict[str, Any]]]:
    for task in tasks:
        yield task, carry_out(task, slot)


class _Progress:
    """Estimates the time that a campaign has left.

    Weighs runs by their time limits, or failing those by their sizes.
    """

    def __init__(self, tasks: list[Task], total: int) -> None:
        self._is_timed = all(task.expected_seconds for task in tasks)
        self._done, self._total = total - len(tasks), total
        self._work_done, self._work = 0.0, sum(map(self._weight, tasks))
        self._started = self._last = time.monotonic()

    def count(self, task: Task) -> None:
        self._done, self._last = self._done + 1, time.monotonic()
        self._work_done += self._weight(task)

    def status(self) -> str:
        pace = (
            (self._last - self._started) / self._work_done
            if self._work_done
            else float(self._is_timed)
        )
        left = max(0, pace * (self._work - self._work_done) - (time.monotonic() - self._last))
        return f"{self._done} of {self._total} runs" + (
            f", about {timedelta(seconds=round(left))} left" if pace else ""
        )

    def _weight(self, task: Task) -> float:
        return (
            (task.expected_seconds or 0) if self._is_timed else task.shop.jobs * task.shop.machines
        )
