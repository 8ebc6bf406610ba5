"""Where an evaluator's calls run: on the CPU, or on one GPU. Each loads the shop once."""

import threading
from typing import Any

import numpy as np

from shopbeam._arrays import is_on_device
from shopbeam._backends import open_cpu, open_gpu
from shopbeam._evaluating.rows import Call, fault_in, shaped
from shopbeam._evaluating.subject import Subject
from shopbeam.evaluator.backend import Shortcut
from shopbeam.evaluator.rows.batch import Operation
from shopbeam.evaluator.rows.pricer import FaultyRowsError, Pricer, Request
from shopbeam.evaluator.rows.versions import VersionTable
from shopbeam.evaluator.timer import Timer
from shopbeam.model.arrays import BackendArray

_CELLS_DIVIDED = 2**20
_MOST_GPU_SHORTCUTS = 16  # each holds room for its rows on the device


class OnCpu:
    """Each thread that calls has an engine of its own, so none waits for another."""

    def __init__(self, subject: Subject, threads: int | None) -> None:
        self._subject, self._backend = subject, open_cpu(threads, Timer())
        self._own, self._lock = threading.local(), threading.Lock()
        self._versions: VersionTable | None = None
        self.close = self._backend.close

    def answers(self, call: Call, request: Request, is_single: bool) -> list[Any]:
        """Prices rows that are on the host."""
        return _answers(self._subject, self._pricer(), call, request, is_single)

    def shortcut(self, request: Request, is_single: bool) -> Shortcut | None:
        """Readies the next such call of this thread, if it is small."""
        return _shortcut(self._subject, self._pricer(), request, is_single)

    def _pricer(self) -> Pricer:
        if not hasattr(self._own, "pricer"):
            with self._lock:
                problem, versions = self._subject.problem, self._subject.versions
                engine = problem.load(self._backend)
                self._versions = self._versions or (versions and versions.on(np, engine.time_type))
            self._own.pricer = Pricer(problem, engine, self._versions)
        pricer: Pricer = self._own.pricer
        return pricer


class OnGpu:
    """Calls take turns at the one engine, each in its caller's stream.

    The backend is never closed, since that would empty the memory pool, which is the user's too.
    """

    def __init__(self, subject: Subject, number: int) -> None:
        from shopbeam.gpu.runtime import foreign

        self._subject, self._foreign, self._lock = subject, foreign, threading.Lock()
        self._backend = open_gpu(number, Timer(), Timer())
        self._shortcuts: dict[object, Shortcut | None] = {}
        with self._backend.working():
            engine, versions = self._backend.load(subject.problem), subject.versions
            # Times from the host cross only once, so all their ticks are kept.
            keeps = versions is not None and not is_on_device(versions.times)
            versions = versions and versions.on(engine.library, engine.time_type)
            self._pricer = Pricer(subject.problem, engine, versions, keeps)
            self._queue = foreign.current_queue()

    def answers(self, call: Call, request: Request, is_single: bool) -> list[Any]:
        """Prices rows that are on the host, and gives the answers there."""
        with self._lock, self._backend.working():
            found = self._answers(call, request, is_single)
            return [self._pricer.engine.download(array)[()] for array in found]

    def answers_like(self, call: Call, model: Any) -> list[Any]:
        """Prices rows wherever they are. The answers stay, in the library of the model array."""
        foreign, subject = self._foreign, self._subject
        with self._lock, self._backend.working():
            with foreign.in_stream_of(model):
                rows, jobs = (
                    foreign.as_cupy(given) if is_on_device(given) else given for given in call[1:3]
                )
                call = Call(call.operation, rows, jobs, call.is_strict)
                request = shaped(call, subject.admission(call.operation), subject.count)
                found = self._answers(call, *request)
                if not call.is_strict:
                    self._leave_shortcut(call, *request)
            return [foreign.like(model, array) for array in found]

    def by_shortcut(self, operation: Operation, rows: Any, jobs: Any) -> Any:
        """Gives the answer if CuPy arrays like these have been priced here before, or else None."""
        foreign = self._foreign
        with self._lock:
            shortcut = self._shortcuts.get((operation, foreign.layout_of(rows, jobs)))
            try:
                if shortcut and foreign.current_queue() == self._queue:
                    return shortcut(rows, jobs)
            except (RuntimeError, MemoryError):  # the long way says what has failed
                pass
        return None

    def _leave_shortcut(self, call: Call, request: Request, is_single: bool) -> None:
        """Readies the next such call. The first is only noted, since many shapes come but once."""
        key = call.operation, self._foreign.layout_of(call.rows, call.jobs)
        if key[1] is None or self._shortcuts.get(key):
            return
        if key in self._shortcuts:
            self._shortcuts[key] = _shortcut(self._subject, self._pricer, request, is_single)
            return
        if len(self._shortcuts) == _MOST_GPU_SHORTCUTS:
            self._shortcuts.clear()
        self._shortcuts[key] = None

    def _answers(self, call: Call, request: Request, is_single: bool) -> list[BackendArray]:
        # Work that is still queued in another stream may be using the engine's workspaces.
        if (queue := self._foreign.current_queue()) != self._queue:
            self._foreign.wait_for_device()
            self._queue = queue
        return _answers(self._subject, self._pricer, call, request, is_single)


def _answers(
    subject: Subject, pricer: Pricer, call: Call, request: Request, is_single: bool
) -> list[BackendArray]:
    try:
        values, *others = pricer.run(request)
    except FaultyRowsError as error:
        raise fault_in(subject.shop, call, request, error.place, is_single) from None
    index = slice(None) if subject.versions else 0, 0 if is_single else slice(None)
    return [array[index] for array in (_divided(values, subject.scale(call.operation)), *others)]


def _shortcut(
    subject: Subject, pricer: Pricer, request: Request, is_single: bool
) -> Shortcut | None:
    """Gives the engine's shortcut the shape and the unit of `_answers`."""
    priced, (versions, count, *each) = pricer.shortcut(request)
    shape = ([versions] if subject.versions else []) + ([] if is_single else [count]) + each
    scale = subject.scale(request.operation)
    if priced is None or (len(shape) == 1 and scale == 1):
        return priced

    def in_the_user_s_terms(rows: BackendArray, jobs: Any) -> Any:
        if (ticks := priced(rows, jobs)) is None:
            return None
        values = _divided(ticks, scale)
        return values.reshape(shape) if shape else values[0]

    return in_the_user_s_terms


def _divided(ticks: BackendArray, scale: int) -> BackendArray:
    """Puts ticks into the user's unit, in their own memory."""
    if scale == 1:
        return ticks
    if ticks.size <= _CELLS_DIVIDED:
        return ticks / scale
    whole, floats = ticks.reshape(-1), ticks.reshape(-1).view(np.float64)
    for first in range(0, len(whole), _CELLS_DIVIDED):
        floats[first : first + _CELLS_DIVIDED] = whole[first : first + _CELLS_DIVIDED] / scale
    return floats.reshape(ticks.shape)
