"""Chooses backends."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, get_args

from shopbeam._arguments import require_choice, whole_number
from shopbeam.evaluator.backend import Backend
from shopbeam.evaluator.cores import own_cores
from shopbeam.evaluator.problem import AnyProblem, Need
from shopbeam.evaluator.timer import Timer
from shopbeam.model.errors import BackendError, DeviceError, InputError, NoDeviceError

if TYPE_CHECKING:
    from shopbeam._parity.first_use import TestedGpu

BackendName: TypeAlias = Literal["auto", "cpu", "gpu"]
BACKENDS: tuple[str, ...] = get_args(BackendName)
MOST_THREADS = 1024

_given_up: set[tuple[int, ...] | str | None] = set()


@dataclass(frozen=True)
class BackendChoice:
    """The checked arguments `backend`, `threads` and `devices`."""

    name: str
    threads: int | None
    devices: tuple[int, ...] | str | None
    requires_gpu: bool = False
    """Whether it is an error if no GPU works."""

    @classmethod
    def of(cls, backend: str, threads: Any, devices: Any = None) -> "BackendChoice":
        """Checks the arguments. Naming devices asks for the GPU."""
        require_choice("backend", backend, BACKENDS)
        threads = None if threads is None else whole_number("threads", threads, 1, MOST_THREADS)
        if devices is None:
            return cls(backend, threads, None, backend == "gpu")
        if backend == "cpu":
            raise InputError("devices names GPUs, so it does not go with the backend cpu")
        return cls(backend, threads, _device_numbers(devices), True)

    def usable_devices(self, gains_from_gpu: bool) -> tuple[int, ...]:
        """The GPUs to work on, if any. This opens none of them."""
        is_wanted = self.name == "auto" and gains_from_gpu and self.devices not in _given_up
        if not self.requires_gpu and not is_wanted:
            return ()
        from shopbeam.gpu.runtime.probe import usable_devices

        try:
            return usable_devices(self.devices)
        except BackendError as error:
            if self.requires_gpu:
                raise
            self.note_failure(error)
            return ()

    def note_failure(self, error: BackendError) -> None:
        """Says that the CPU takes over. A GPU that has never worked is not tried again."""
        if isinstance(error, DeviceError):
            logging.getLogger("shopbeam").warning("the GPU failed (%s); using the CPU", error)
            return
        _given_up.add(self.devices)
        if not isinstance(error, NoDeviceError):
            logging.getLogger("shopbeam").warning("%s; using the CPU", error)


def open_gpu(number: int, timer: Timer, cpu_timer: Timer) -> "TestedGpu":
    """Opens a GPU. `timer` stops while its kernels compile, and `cpu_timer` for the CPU's."""
    with timer.compiling():
        from shopbeam._parity.first_use import TestedGpu

        return TestedGpu(number, timer, lambda: open_cpu(1, cpu_timer))


def open_cpu(threads: int | None, timer: Timer, needs: Sequence[Need] = ()) -> Backend:
    """Opens the CPU. If a kernel is missing from the cache, all its `needs` compile at once."""
    return _LateCpu(threads, timer, list(needs))


@dataclass
class _LateCpu:
    """Implements `Backend`. It loads numba only for an engine, since small shops need none."""

    threads: int | None
    timer: Timer
    needs: list[Need]
    opened: Backend | None = None
    name = "cpu"

    def load(self, problem: AnyProblem) -> Any:
        if self.opened is None:
            with self.timer.compiling():
                from shopbeam.cpu_fallback.backend import CpuBackend

            self.opened = CpuBackend(self.threads, self.timer, self._compile)
        return problem.load(self.opened)

    load_assignment = load_stages = load_scenarios = load

    def close(self) -> None:
        if self.opened is not None:
            self.opened.close()

    def _compile(self, entry: Any) -> Any:
        from shopbeam._parity.compiling import compile_side_by_side

        groups, self.needs = [[need] for need in self.needs], []
        compile_side_by_side(groups, self.threads or len(own_cores()))
        return entry.compile()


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
