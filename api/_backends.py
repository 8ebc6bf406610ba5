"""Chooses backends."""

import logging
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from shopbeam._arguments import require_choice, whole_number
from shopbeam.evaluator.backend import Backend
from shopbeam.evaluator.clock import Clock
from shopbeam.model.errors import BackendError, DeviceError, InputError, NoDeviceError

BACKENDS = ("auto", "cpu", "gpu")
MOST_THREADS = 1024

_lock = threading.Lock()
_tested: set[int] = set()
_given_up: set[tuple[int, ...] | str | None] = set()


@dataclass(frozen=True)
class BackendChoice:
    """The checked arguments `backend`, `threads` and `devices`."""

    name: str
    threads: int | None
    devices: tuple[int, ...] | str | None

    @classmethod
    def of(cls, backend: str, threads: Any, devices: Any = None) -> "BackendChoice":
        """Checks the arguments. Naming devices asks for the GPU."""
        require_choice("backend", backend, BACKENDS)
        threads = None if threads is None else whole_number("threads", threads, 1, MOST_THREADS)
        if devices is None:
            return cls(backend, threads, None)
        if backend == "cpu":
            raise InputError("devices names GPUs, so it does not go with the backend cpu")
        return cls("gpu", threads, _device_numbers(devices))

    def open(self, gains_from_gpu: bool, clock: Clock) -> list[Backend]:
        """One backend for each device, or the CPU's."""
        if self.name == "gpu":
            return self._open_devices(clock)
        if self.name == "auto" and gains_from_gpu and self.devices not in _given_up:
            try:
                return self._open_devices(clock)
            except BackendError as error:
                _given_up.add(self.devices)
                if not isinstance(error, NoDeviceError):
                    logging.getLogger("shopbeam").warning("%s; using the CPU", error)
        return [open_cpu(self.threads, clock)]

    def _open_devices(self, clock: Clock) -> list[Backend]:
        with clock.compiling(), _lock:
            from shopbeam.gpu.runtime.probe import usable_devices

            numbers = usable_devices(self.devices)
            from shopbeam._self_test import quick_test
            from shopbeam.gpu.backend import GpuBackend
            from shopbeam.gpu.runtime.probe import explained

            try:
                backends: list[Backend] = [GpuBackend(number, clock) for number in numbers]
                for number, backend in zip(numbers, backends, strict=True):
                    if number not in _tested:
                        quick_test(backend, open_cpu(1, clock))
                        _tested.add(number)
            except DeviceError as error:
                raise explained(error) from error
        return backends


def open_cpu(threads: int | None, clock: Clock) -> Backend:
    """Loads numba with the clock stopped."""
    with clock.compiling():
        from shopbeam.cpu_fallback.backend import CpuBackend

    return CpuBackend(threads, clock)


def _device_numbers(devices: Any) -> tuple[int, ...] | str:
    if isinstance(devices, str):
        if devices.strip().lower() == "all":
            return "all"
        devices = [int(part) if part.strip().isdecimal() else part for part in devices.split(",")]
    listed = devices if isinstance(devices, Sequence) else [devices]
    numbers = tuple(whole_number("each of devices", number, 0, 1023) for number in listed)
    if not numbers or len(set(numbers)) < len(numbers):
        raise InputError("devices must be 'all', or name each GPU once, as in 0,2")
    return numbers
