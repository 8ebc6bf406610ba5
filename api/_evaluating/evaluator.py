"""`Evaluator`: a shop that is loaded once, and prices batches of rows."""

import threading
from contextlib import suppress
from functools import partial
from typing import Any, Self, overload

import numpy as np

from shopbeam._arrays import (
    Column,
    DeviceArray,
    OnDevice,
    Positions,
    Rows,
    Values,
    is_on_device,
    on_host,
)
from shopbeam._backends import BackendChoice, BackendName
from shopbeam._evaluating.places import OnCpu, OnGpu
from shopbeam._evaluating.rows import Call, shaped
from shopbeam._evaluating.subject import Subject
from shopbeam.evaluator.rows.batch import Operation
from shopbeam.evaluator.timer import Timer
from shopbeam.model.errors import BackendError, InputError
from shopbeam.model.objective import ObjectiveText
from shopbeam.model.shop import Shop

_LEAST_GPU_STEPS = 10**9  # a tenth of a second on a few cores
_MOST_SHORTCUTS = 4096
_PLAIN_JOBS = frozenset({type(None), int, np.int32, np.int64})
# Reading a member of an enumeration takes as long as a tenth of a small call.
_VALUES, _INSERTIONS = Operation.VALUES, Operation.INSERTIONS


class Evaluator:
    """Prices batches of rows on one shop, which it loads once. Threads may share it.

    A **row** is an order of job indices. It may leave jobs out, and −1 pads it at its end. On a
    line it begins with any fixed jobs. On stages and on parallel machines it is an order for the
    dispatch rule, and holds the fixed jobs anywhere. For the makespan of plain parallel machines
    it gives each job's machine instead.

    Rows are shaped (B, k). One row of shape (k,) gives an answer without the batch axis. Values
    are in the shop's unit. An edit that would touch a fixed job or the padding has a value above
    any real one. If the rows or the times are on a GPU, the work and the answer stay there.

    Parameters
    ----------
    objective
        As for `solve`, with one level.
    times
        S versions of the shop's times, shaped (S, jobs, machines). Answers then gain a first axis
        S, and rows may be shaped (S, B, k) to give each version its own. Whole numbers are exact,
        and floats are rounded to `resolution`. An array over 64 MB is not copied, so leave it
        unchanged while the evaluator is in use.
    backend
        `cpu`, `gpu`, or `auto`, which takes a GPU for a large batch.
    threads
        The CPU's threads for one call. By default one for each core.

    Raises
    ------
    InputError
        If an argument or a row is wrong, or the shop has deadlines.
    BackendError
        If the backend that was asked for cannot run.
    """

    def __init__(
        self,
        shop: Shop,
        objective: ObjectiveText = "makespan",
        *,
        times: Any = None,
        backend: BackendName = "auto",
        threads: int | None = None,
    ) -> None:
        self._objective, self._choice = objective, BackendChoice.of(backend, threads)
        self._shortcuts, self._lock = threading.local(), threading.Lock()
        self._gpus: dict[int, OnGpu] = {}
        self._last_gpu: OnGpu | None = None
        self._device_times = times if is_on_device(times) else None
        self._cpu: OnCpu | None
        if self._device_times is None:
            self._subject = Subject(shop, objective, times)
        else:
            number = self._device_of([times])
            self._subject = _subject_on_device(shop, objective, times, number)
        self._cpu = OnCpu(self._subject, self._choice.threads)
        if self._device_times is not None:
            self._gpu(number)

    @property
    def shop(self) -> Shop:
        """The shop that it prices."""
        return self._subject.shop

    @property
    def resolution(self) -> float | None:
        """What the floats of `times` are rounded to, or None if there are none.

        It is 0.001. It is a finer power of ten where the shop's own times have more decimals, or
        where their mean would otherwise have fewer than 10,000 steps.
        """
        versions = self._subject.versions
        return 1 / versions.rounding if versions and versions.times.dtype.kind == "f" else None

    @overload
    def evaluate(self, rows: OnDevice) -> OnDevice: ...
    @overload
    def evaluate(self, rows: Rows) -> Values: ...
    def evaluate(self, rows: Any) -> Any:
        """Each row's value, shaped (B,)."""
        return self._answer(_VALUES, rows, None)

    @overload
    def insertions(self, rows: OnDevice, jobs: Column | DeviceArray) -> OnDevice: ...
    @overload
    def insertions(self, rows: Rows, jobs: Column) -> Values: ...
    def insertions(self, rows: Any, jobs: Any) -> Any:
        """Each row's value with its job at every position, shaped (B, k + 1).

        `jobs` has one for each row, or is one for all. No row may hold its job already.
        """
        return self._answer(_INSERTIONS, rows, jobs)

    @overload
    def best_moves(self, rows: OnDevice) -> tuple[OnDevice, OnDevice]: ...
    @overload
    def best_moves(self, rows: Rows) -> tuple[Values, Positions]: ...
    def best_moves(self, rows: Any) -> tuple[Any, Any]:
        """For the job at each position, the value at its best other position, and that position.

        Both are shaped (B, k). A position is the job's index after the move, and the first on ties.
        A job that is fixed or alone stays where it is, and so does the padding.
        """
        values, positions = self._answers(Call(Operation.MOVES, rows))
        return values, positions

    @overload
    def swaps(self, rows: OnDevice) -> OnDevice: ...
    @overload
    def swaps(self, rows: Rows) -> Values: ...
    def swaps(self, rows: Any) -> Any:
        """Each row's value with two positions exchanged, shaped (B, k, k).

        The diagonal holds the row's own value.
        """
        return self._answer(Operation.SWAPS, rows, None)

    @overload
    def completions(self, rows: OnDevice) -> OnDevice: ...
    @overload
    def completions(self, rows: Rows) -> Values: ...
    def completions(self, rows: Any) -> Any:
        """When each job ends, shaped (B, jobs). It is 0 for a job that the row leaves out."""
        return self._answer(Operation.COMPLETIONS, rows, None)

    @overload
    def evaluate_lists(self, rows: OnDevice) -> OnDevice: ...
    @overload
    def evaluate_lists(self, rows: Rows) -> Values: ...
    def evaluate_lists(self, rows: Any) -> Any:
        """Each row's value, where a row is a result's `sequences` with −1 between the lists.

        It has a list for every machine or factory, and may leave a job out at all its stages.
        """
        return self._answer(Operation.LISTS, rows, None)

    def close(self) -> None:
        """Gives back its threads and its memory. It cannot be used after that."""
        with self._lock:
            if self._cpu:
                self._cpu.close()
            self._cpu = self._last_gpu = None
            self._gpus, self._shortcuts = {}, threading.local()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[Any, ...]:
        versions, (backend, threads) = (
            self._subject.versions,
            (self._choice.name, self._choice.threads),
        )
        times = on_host(versions.times) if versions else None
        again = partial(Evaluator, times=times, backend=backend, threads=threads)  # type: ignore[arg-type]
        return again, (self.shop, self._objective)

    def __repr__(self) -> str:
        versions = f", {count} versions" if (count := self._subject.count) else ""
        return f"Evaluator({self.shop!r}, {self._objective!r}{versions})"

    def _answer(self, operation: Operation, rows: Any, jobs: Any) -> Any:
        """Takes a shortcut that an earlier call of the same shape has left, if there is one."""
        if type(rows) is list:
            with suppress(ValueError):  # the long way names the row that differs
                rows = np.array(rows)
        key = None
        if type(rows) is np.ndarray:
            kind: object = type(jobs)
            if kind is np.ndarray:
                kind = jobs.shape, jobs.dtype
            key = operation, rows.shape, rows.dtype, kind
            shortcut = self._shortcuts.__dict__.get(key)  # type: ignore[call-overload]
            if shortcut and (answer := shortcut(rows, jobs)) is not None:
                return answer
        elif (gpu := self._last_gpu) and (
            answer := gpu.by_shortcut(operation, rows, jobs)
        ) is not None:
            return answer
        return self._answers(Call(operation, rows, jobs), key)[0]

    def _answers(self, call: Call, shortcut_key: Any = None) -> list[Any]:
        if (cpu := self._cpu) is None:
            raise InputError("this evaluator is closed; make a new one")
        subject, choice = self._subject, self._choice
        if theirs := [
            one for one in (call.rows, call.jobs, self._device_times) if is_on_device(one)
        ]:
            return self._gpu(self._device_of(theirs)).answers_like(call, theirs[0])
        request, is_single = shaped(call, subject.admission(call.operation), subject.count)
        is_large = subject.steps(call.operation, request.rows.shape) >= _LEAST_GPU_STEPS
        try:
            for number in choice.usable_devices(is_large)[:1]:
                return self._gpu(number).answers(call, request, is_single)
        except BackendError as error:
            if choice.requires_gpu:
                raise
            choice.note_failure(error)
        answers, shortcuts = cpu.answers(call, request, is_single), vars(self._shortcuts)
        if shortcut_key and shortcut_key not in shortcuts and _is_plain(call):
            if len(shortcuts) >= _MOST_SHORTCUTS:
                shortcuts.clear()
            shortcuts[shortcut_key] = cpu.shortcut(request, is_single)
        return answers

    def _device_of(self, arrays: list[Any]) -> int:
        if self._choice.name == "cpu":
            raise InputError(
                "a device array stays on its GPU; copy it to the host for the backend cpu"
            )
        if not self._gpus:
            BackendChoice.of("gpu", None).usable_devices(True)  # which says if CuPy is missing
        from shopbeam.gpu.runtime.foreign import device_of

        return device_of(arrays)

    def _gpu(self, number: int) -> OnGpu:
        with self._lock:
            if number not in self._gpus:
                self._gpus[number] = OnGpu(self._subject, number)
            self._last_gpu = self._gpus[number]
            return self._last_gpu


def answers_once(
    shop: Shop, objective: str, call: Call, backend: BackendName, threads: int | None
) -> list[Any]:
    """Makes an evaluator for one call."""
    with Evaluator(shop, objective, backend=backend, threads=threads) as evaluator:
        return evaluator._answers(call)


def _is_plain(call: Call) -> bool:
    """Whether the key of a shortcut says all about the arguments, and they fit in an int64."""
    jobs = call.jobs
    fits = type(jobs) in _PLAIN_JOBS or (type(jobs) is np.ndarray and jobs.dtype.kind == "i")
    return fits and call.rows.dtype.kind == "i"


def _subject_on_device(shop: Shop, objective: str, times: Any, number: int) -> Subject:
    from shopbeam.gpu.runtime import foreign
    from shopbeam.gpu.runtime.device import Device

    with Device(number, Timer()).working(), foreign.in_stream_of(times):
        return Subject(shop, objective, foreign.as_cupy(times))
