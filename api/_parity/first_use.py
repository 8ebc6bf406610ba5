"""Tests each kernel against the CPU just before a process first trusts it.

Kernels are compiled for the shop, so the test runs on a few of that shop's own jobs.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from inspect import ismethod
from typing import Any

from shopbeam._parity.trials import sample_of, trial_for
from shopbeam.evaluator.backend import Backend
from shopbeam.evaluator.problem import AnyProblem, Need, OrderedProblem
from shopbeam.evaluator.timer import Timer
from shopbeam.gpu.backend import GpuBackend
from shopbeam.gpu.runtime.probe import explained
from shopbeam.model.errors import BackendError, DeviceError

_passed: set[tuple[object, ...]] = set()


class TestedGpu:
    """Implements `Backend` on a GPU whose engines test themselves."""

    name = "gpu"

    def __init__(self, number: int, timer: Timer, open_cpu: Callable[[], Backend]) -> None:
        self._number, self._timer, self._open_cpu = number, timer, open_cpu
        with self._explaining():
            self._gpu = GpuBackend(number, timer)
        self.close = self._gpu.close

    def adopt_thread(self) -> None:
        """Gives this thread to the device for good."""
        with self._explaining():
            self._gpu.adopt_thread()

    def prepare(self, needs: Sequence[Need], threads: int) -> None:
        """Starts to compile kernels that will be needed."""
        with self._explaining():
            self._gpu.prepare(needs, threads)

    @contextmanager
    def working(self) -> Iterator[None]:
        """Lets a caller work on the device's arrays."""
        with self._explaining(), self._gpu.working():
            yield

    def load(self, problem: AnyProblem) -> Any:
        """Puts any kind of problem on the device."""
        with self._explaining():
            return _TestedEngine(self, problem, problem.load(self._gpu))

    load_assignment = load_stages = load_scenarios = load

    def test(self, problem: AnyProblem, build: object, operation: str, *arguments: Any) -> None:
        """Raises `BackendError` if the kernels of a call that is about to be made are wrong."""
        name, trial = trial_for(operation, *arguments)
        is_mixed = isinstance(problem, OrderedProblem) and problem.cost.mix is not None
        kind = problem.kind, is_mixed, problem.has_timetable
        if (key := (self._number, kind, build, name)) in _passed:
            return
        with self._timer.compiling(), self._explaining(), closing(self._open_cpu()) as cpu:
            sample = sample_of(problem)
            if trial(sample, self._gpu) != trial(sample, cpu):
                raise BackendError(
                    f"the GPU fails its self-test of {name} against the CPU; run `shopbeam doctor`"
                )
        _passed.add(key)

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        """Adds the cure to the failure of a device that has never worked."""
        try:
            yield
        except DeviceError as error:
            if any(key[0] == self._number for key in list(_passed)):
                raise
            raise explained(error) from error


class _TestedEngine:
    """Stands for any engine, and tests an operation before its first call."""

    _WITHOUT_KERNELS = "upload", "download", "free_memory", "widest_beam", "shortcut"

    def __init__(self, backend: TestedGpu, problem: AnyProblem, engine: Any) -> None:
        self._backend, self._problem, self._engine = backend, problem, engine

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._engine, name)
        if not ismethod(found) or name in self._WITHOUT_KERNELS:
            return found

        def tested(*arguments: Any) -> Any:
            self._backend.test(self._problem, self._engine.build, name, *arguments)
            return found(*arguments)

        setattr(self, name, tested)  # so that it is looked up only once
        return tested
