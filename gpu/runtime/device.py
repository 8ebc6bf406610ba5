"""One GPU: its memory and its failures."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import wraps
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar

import cupy
import numpy as np

from shopbeam.evaluator.timer import Timer
from shopbeam.model.arrays import Array, BackendArray
from shopbeam.model.errors import BackendError, DeviceError

_FAILURES = RuntimeError, MemoryError, OSError, ImportError, cupy.cuda.compiler.CompileException


class Device:
    """One GPU. Everything here but `working` and `adopt_thread` is called within `working`."""

    def __init__(self, number: int, timer: Timer) -> None:
        self.number, self.timer = number, timer
        with self._failing_alike():
            self.processors = int(cupy.cuda.Device(number).attributes["MultiProcessorCount"])

    def adopt_thread(self) -> None:
        """Makes this the current device for good, on a thread that serves no other."""
        with self._failing_alike():
            cupy.cuda.runtime.setDevice(self.number)

    @contextmanager
    def working(self) -> Iterator[None]:
        """Makes this the current device, and gives all its failures one type."""
        with self._failing_alike():
            previous = cupy.cuda.runtime.getDevice()
            if previous == self.number:
                yield
                return
            # Setting a device opens a context there, so one that was not in use is not restored.
            was_in_use = cupy.cuda.driver.ctxGetCurrent()
            cupy.cuda.runtime.setDevice(self.number)
            try:
                yield
            finally:
                if was_in_use:
                    with suppress(RuntimeError):  # its trouble is no reason to lose a result
                        cupy.cuda.runtime.setDevice(previous)

    def free_memory(self) -> int:
        """Nine tenths of what is free or held by CuPy for use again, within the pool's limit."""
        pool = cupy.get_default_memory_pool()
        free = cupy.cuda.runtime.memGetInfo()[0] + pool.free_bytes()
        if limit := pool.get_limit():
            free = min(free, limit - pool.used_bytes())
        return max(0, int(free)) * 9 // 10

    @contextmanager
    def _failing_alike(self) -> Iterator[None]:
        try:
            yield
        except BackendError:
            raise
        except _FAILURES as error:
            cause = " ".join(str(error).split())[:300]
            kind = "out of memory: " if isinstance(error, MemoryError) else ""
            raise DeviceError(f"device {self.number}: {kind}{cause}") from error


def upload(array: Array, dtype: Any) -> BackendArray:
    """A contiguous copy on the current device."""
    return cupy.asarray(np.ascontiguousarray(array, dtype))


class _HasDevice(Protocol):
    @property
    def _device(self) -> Device: ...


Owner = TypeVar("Owner", bound=_HasDevice)
Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


def on_device(
    method: Callable[Concatenate[Owner, Arguments], Returned],
) -> Callable[Concatenate[Owner, Arguments], Returned]:
    """Runs a method within its owner's `Device.working`."""

    @wraps(method)
    def wrapped(self: Owner, /, *arguments: Arguments.args, **named: Arguments.kwargs) -> Returned:
        with self._device.working():
            return method(self, *arguments, **named)

    return wrapped
