"""One GPU: its memory, its failures and the one way to launch a kernel on it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import wraps
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar

import cupy
import numpy as np

from shopbeam.evaluator.clock import Clock
from shopbeam.gpu.runtime import sources
from shopbeam.gpu.runtime.sources import Build, Parameter
from shopbeam.model.arrays import Array, BackendArray
from shopbeam.model.errors import BackendError, DeviceError

_WARPS_A_PROCESSOR = 16  # what the registers of the heavy kernels leave room for
_FUNCTIONS: dict[tuple[int, str, Build], dict[str, Any]] = {}


class Device:
    """One GPU. Everything here but `working` must be called within `working`."""

    def __init__(self, number: int, clock: Clock) -> None:
        self.number, self.clock = number, clock
        with self.working():
            self.processors = int(cupy.cuda.Device(number).attributes["MultiProcessorCount"])
        self.resident_warps = _WARPS_A_PROCESSOR * self.processors

    @contextmanager
    def working(self) -> Iterator[None]:
        """Makes this the current device, and gives all its failures one type."""
        try:
            with cupy.cuda.Device(self.number):
                yield
        except BackendError:
            raise
        except (
            RuntimeError,
            MemoryError,
            OSError,
            ImportError,
            cupy.cuda.compiler.CompileException,
        ) as error:
            cause = ("out of memory: " if isinstance(error, MemoryError) else "") + " ".join(
                str(error).split()
            )
            raise DeviceError(f"device {self.number}: {cause[:300]}") from error

    def free_memory(self) -> int:
        """Nine tenths of what is free, or held by CuPy for use again."""
        free = cupy.cuda.runtime.memGetInfo()[0] + cupy.get_default_memory_pool().free_bytes()
        return int(free) * 9 // 10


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


@dataclass(frozen=True)
class Struct:
    """A struct's bytes, and the arrays that they point to."""

    name: str
    packed: Array
    fields: dict[str, Any]


class Module:
    """Compiled kernels. CuPy checks no argument, so this checks each against the source."""

    def __init__(self, device: Device, name: str, build: Build) -> None:
        self._device, self._name, self._build = device, name, build
        self._kernels = sources.kernels(name, build)

    def struct(self, name: str, **fields: Any) -> Struct:
        """Fills in a struct by its members' names."""
        members = sources.members(self._name, self._build, name)
        if set(fields) != {member.name for member in members}:
            raise TypeError(f"{name} has the members {[member.name for member in members]}")
        layout = [(member.name, "u8" if member.is_pointer else member.kind) for member in members]
        packed = np.zeros(1, np.dtype(layout, align=True))
        for member in members:
            value = self._checked(member, fields[member.name])
            packed[member.name] = value.data.ptr if member.is_pointer else value
        return Struct(name, packed, fields)

    def launch(self, kernel: str, blocks: int, *arguments: Any) -> None:
        """Queues a kernel. CUDA would run one block for none, so that is skipped."""
        threads, parameters = self._kernels[kernel]
        if len(arguments) != len(parameters):
            raise TypeError(f"{kernel} takes {len(parameters)} arguments, not {len(arguments)}")
        if blocks > 0:
            checked = tuple(map(self._checked, parameters, arguments))
            self._functions()[kernel]((int(blocks),), (threads,), checked)

    def launch_threads(self, kernel: str, threads: int, *arguments: Any) -> None:
        """Queues enough blocks for this many threads."""
        self.launch(kernel, -(-threads // self._kernels[kernel][0]), *arguments)

    def _functions(self) -> dict[str, Any]:
        key = self._device.number, self._name, self._build
        if key not in _FUNCTIONS:
            with self._device.clock.compiling():
                module = cupy.RawModule(code=sources.source(*key[1:]), options=sources.OPTIONS)
                _FUNCTIONS[key] = {name: module.get_function(name) for name in self._kernels}
        return _FUNCTIONS[key]

    def _checked(self, parameter: Parameter, value: Any) -> Any:
        passed: Any
        if isinstance(value, Struct):
            fits, passed = value.name == parameter.kind, value.packed
        elif isinstance(value, cupy.ndarray):
            is_here = value.size == 0 or value.device.id == self._device.number
            fits = parameter.is_pointer and value.dtype.str[1:] == parameter.kind
            fits, passed = fits and value.flags.c_contiguous and is_here, value
        else:
            fits = (
                not parameter.is_pointer
                and parameter.kind in ("i4", "i8")
                and isinstance(value, int | np.integer)
            )
            passed = np.dtype(parameter.kind).type(int(value)) if fits else None
        if not fits:
            raise TypeError(
                f"{parameter.name} must be {parameter.kind}{'*' * parameter.is_pointer}, "
                "contiguous and on this device"
            )
        return passed
