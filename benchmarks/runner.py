"""Carries out one run of a campaign, wherever that is, and measures it."""

import ctypes
import gc
import platform
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import psutil

import shopbeam as sb
from shopbeam._backends import BackendChoice
from shopbeam._diagnosis import describe_cpu, describe_device, device_memory, versions
from shopbeam._simulating.playing import outlook_of
from shopbeam._simulating.uncertainty import uncertainty_of
from shopbeam._solving import steps
from shopbeam._solving.checking import check_request
from shopbeam._solving.outside import run_function
from shopbeam._solving.risk import Variation
from shopbeam._solving.run import Run
from shopbeam.benchmarks.campaign import Task
from shopbeam.evaluator.timer import Timer
from shopbeam.model.shop import kind_of
from shopbeam.reports.result_json import to_json

_SAMPLE_EVERY = 0.01
_SCORED, _SCORING_SEED = 10_000, 2**62

ONE_AT_A_TIME = threading.Lock()
"""A worker with several threads would otherwise time runs against each other."""


@dataclass(frozen=True)
class Slot:
    """The cores and the GPU that a process has to itself."""

    cores: int
    device: int | None

    def choice(self, backend: str, threads: int | None) -> BackendChoice:
        """Fits a backend and a thread count to the slot.

        Raises an error if the slot lacks what is asked for.
        """
        if (threads or 0) > self.cores:
            raise sb.InputError(
                f"{threads} threads would oversubscribe a worker that has {self.cores} cores to "
                "itself"
            )
        if self.device is None and backend == "gpu":
            raise sb.BackendError("this worker has no GPU to itself")
        if self.device is None or backend == "cpu":
            return BackendChoice("cpu", threads or self.cores, None)
        return BackendChoice(backend, threads or self.cores, (self.device,), backend == "gpu")


def blank_record(task: Task) -> dict[str, Any]:
    """What is known of a run before it starts."""
    record = {
        name: getattr(task, name)
        for name in ("instance", "algorithm", "seed", "backend", "threads", "objective")
    }
    record |= {
        "problem": kind_of(task.shop),
        "jobs": task.shop.jobs,
        "machines": task.shop.machines,
    }
    record |= {
        "asked_backend": task.backend,
        "asked_threads": task.threads,
        "time_limit": task.time_limit,
    }
    if task.function:
        record["source"] = task.function.source
    return record | {"family": task.family, "varied": task.varied}


def failed_record(task: Task, error: BaseException) -> dict[str, Any]:
    """A run that gave no schedule."""
    text = str(error) if isinstance(error, sb.InputError | sb.BackendError) else repr(error)
    if task.function and not isinstance(error, sb.InputError | sb.BackendError):
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if frame.name == task.function.name] or frames
        text += f", at {Path(own[-1].filename).name}:{own[-1].lineno}" if own else ""
    return blank_record(task) | {"status": "failed", "error": " ".join(text.split())}


def carry_out(task: Task, slot: Slot) -> dict[str, Any]:
    """Makes a run, and returns its record. Only an interrupt gets past it."""
    try:
        choice = slot.choice(task.backend, task.threads)
        with ONE_AT_A_TIME:
            _give_back_memory()
            result, cpu_seconds, peak = _measured(task, choice, slot)
            sb.check(task.shop, result)
            risk_figures = _risk_figures(task, result, choice)
    except (Exception, SystemExit) as error:
        return failed_record(task, error)
    figures = (
        "backend",
        "value",
        "lower_bound",
        "best_known",
        "status",
        "seconds",
        "compile_seconds",
        "candidates",
    )
    record = blank_record(task) | {
        name: getattr(result, name) for name in (*figures, "details", "sequences")
    }
    hardware = describe_cpu() + (
        f"; {describe_device(slot.device or 0)}" if result.backend == "gpu" else ""
    )
    record |= {"threads": choice.threads, "peak_memory_mb": round(peak / 2**20, 2)}
    record |= {"cpu_seconds": cpu_seconds, "history": list(map(list, result.history))}
    record["varied"] = varied_as_run(task, result.details)
    record |= {"host": platform.node(), "hardware": hardware, "versions": versions()}
    if risk_figures:
        return record | risk_figures
    if result.best_known is not None and result.value < result.best_known:
        record["result"] = to_json(result)
    return record


def _risk_figures(task: Task, result: sb.Result, choice: BackendChoice) -> dict[str, Any]:
    """Where times vary, a run's value is its risk, in scenarios that are the same for every run."""
    if (drawn := uncertainty_of(task.shop, None, task.spread, _SCORING_SEED)) is None:
        return {}
    cpu = BackendChoice.of("cpu", choice.threads)
    outlook = replace(outlook_of(result, drawn, _SCORED, cpu, Timer()), risk=task.risk)
    return {
        "value": outlook.value_at_risk,
        "standard_error": outlook.standard_error,
        "planned": result.value,
        "status": "feasible" if result.status == "optimal" else result.status,
        "history": [[result.seconds, outlook.value_at_risk]],
        **dict.fromkeys(("lower_bound", "best_known")),
    }


def varied_as_run(task: Task, details: dict[str, Any]) -> dict[str, Any]:
    """The varied keys, with the width that ran in place of one that there was no time for."""
    is_narrowed = details.get("narrowed") and "width" in task.varied
    return task.varied | {"width": details["width"]} if is_narrowed else task.varied


def _measured(task: Task, choice: BackendChoice, slot: Slot) -> tuple[sb.Result, float, int]:
    """Gives a run's result, its CPU seconds and its peak memory."""
    limits = task.time_limit, None if task.function else task.iterations
    variation = Variation(spread=task.spread, risk=task.risk, may_only_score=True)
    spec = "auto" if task.function else task.algorithm  # which takes any shop, and is not run
    run = check_request(
        task.shop, task.objective, spec, *limits, seed=task.seed, variation=variation
    )
    # A run of a fixed amount of work gives the same again, and a function cannot be resumed.
    can_resume = run.spec.is_open_ended and task.iterations is None and not task.function
    if can_resume and task.checkpoint and task.checkpoint.parent.is_dir():
        run.checkpoint = task.checkpoint
    with _watching_memory(run, slot) as peak:
        if task.function:
            run.algorithm = task.algorithm
            result, cpu_seconds = run_function(run, task.function.loaded(), task.objective)
        else:
            # Each search ends by reading its result back, which waits for the device.
            result, cpu_seconds = steps.carry_out(run, choice), run.timer.cpu_seconds
    return result, cpu_seconds, peak[0]


def _give_back_memory() -> None:
    """Returns freed memory to the system.

    Otherwise a run could live in what an earlier one freed, and seem to need nothing.
    """
    gc.collect(1)
    with suppress(OSError, AttributeError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)


@contextmanager
def _watching_memory(run: Run, slot: Slot) -> Iterator[list[int]]:
    """The most that the process grows, but for compilers, plus what it holds on its GPU."""
    process, done, peak = psutil.Process(), threading.Event(), [0]

    def on_device() -> int:
        return device_memory(slot.device or 0) if run.backend_name == "gpu" else 0

    def watch(last: int) -> None:
        grown, compiled = 0, 0.0
        while not done.wait(_SAMPLE_EVERY):
            now = process.memory_info().rss
            if (
                not run.timer.is_compiling
                and run.timer.compile_seconds < compiled + _SAMPLE_EVERY / 10
            ):
                grown += now - last
            last, compiled = now, run.timer.compile_seconds
            peak[0] = max(peak[0], grown + on_device())

    watcher = threading.Thread(target=watch, args=[process.memory_info().rss], daemon=True)
    watcher.start()
    try:
        yield peak
    finally:
        done.set()
        watcher.join()
