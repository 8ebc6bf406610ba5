"""Compiled kernels, and the one way to launch them.

CuPy checks no argument, so each is checked here against the kernel's source.
"""

import struct
from collections.abc import Callable
from concurrent.futures import Future
from contextvars import ContextVar
from functools import cache
from operator import call, index, itemgetter
from typing import Any, NamedTuple

import cupy
import numpy as np

from shopbeam.evaluator.chain_params import LANES
from shopbeam.gpu.runtime import sources
from shopbeam.gpu.runtime.device import Device
from shopbeam.gpu.runtime.sources import Build, Parameter
from shopbeam.model.arrays import Array

MOST_WARPS = 16
"""For each multiprocessor. More would only take more workspaces."""

_REGISTERS_A_SCHEDULER, _SCHEDULERS, _REGISTER_GRAIN = 16384, 4, 8
_KERNELS: dict[tuple[int, str, Build], Future[dict[str, "Kernel"]]] = {}


class Struct(NamedTuple):
    """A struct's bytes, and the arrays that they point to."""

    name: str
    packed: Array
    fields: dict[str, Any]


class _Launch(NamedTuple):
    function: Any
    grid: tuple[int]
    block: tuple[int]
    packed: tuple[Any, ...]
    arguments: tuple[Any, ...]
    """Which keep alive what the structs point to."""


class Recording:
    """Launches that were checked once and not queued, to queue again and again on other arrays."""

    def __init__(self, work: Callable[..., object], *stand_ins: Any) -> None:
        """Notes what `work(*stand_ins)` launches. It must not wait for the device."""
        self.launches: list[_Launch] = []
        token = _recording.set(self)
        try:
            work(*stand_ins)
        finally:
            _recording.reset(token)
        numbers = {id(array): number for number, array in enumerate(stand_ins)}
        self._holes = [
            [(at, numbers[id(one)]) for at, one in enumerate(launch.packed) if id(one) in numbers]
            for launch in self.launches
        ]
        # The stand-ins may be a user's arrays, or large.
        self.launches = [
            launch._replace(
                packed=tuple(None if id(one) in numbers else one for one in launch.packed),
                arguments=tuple(one for one in launch.arguments if id(one) not in numbers),
            )
            for launch in self.launches
        ]

    def queue(self, *arrays: Any) -> None:
        """Takes arrays with the shapes, types, layouts and device of the stand-ins."""
        for launch, holes in zip(self.launches, self._holes, strict=True):
            packed = list(launch.packed)
            for place, number in holes:
                packed[place] = arrays[number]
            launch.function(launch.grid, launch.block, tuple(packed))


_recording: ContextVar[Recording | None] = ContextVar("recording", default=None)


class Kernel:
    """One compiled kernel on one device. Calls queue it in the current stream."""

    def __init__(self, name: str, compiled: Any, signature: sources.Signature, device: int) -> None:
        self.threads, self._name = signature.threads, name
        self._packers = [_packer(parameter, device) for parameter in signature.parameters]
        # A `RawKernel` looks this function up again for each launch, which triples the cost.
        self._function, self._compiled = compiled.kernel, compiled

    def __call__(self, blocks: int, *arguments: Any, threads: int = 0) -> None:
        """Queues so many blocks. CUDA would run one for none, so that is skipped."""
        if len(arguments) != len(self._packers):
            wanted = len(self._packers)
            raise TypeError(f"{self._name} takes {wanted} arguments, not {len(arguments)}")
        if blocks > 0:
            packed = tuple(map(call, self._packers, arguments))
            launch = _Launch(
                self._function, (blocks,), (threads or self.threads,), packed, arguments
            )
            if (recording := _recording.get()) is not None:
                recording.launches.append(launch)
            else:
                self._function(*launch[1:4])

    def over(self, items: int, *arguments: Any) -> None:
        """Queues enough blocks to give each item a thread."""
        self(-(-items // self.threads), *arguments)

    @property
    def warps_a_processor(self) -> int:
        """How many of its warps a multiprocessor's registers hold, up to `MOST_WARPS`."""
        registers = max(1, -(-int(self._compiled.num_regs) // _REGISTER_GRAIN)) * _REGISTER_GRAIN
        return min(MOST_WARPS, _REGISTERS_A_SCHEDULER // (registers * LANES) * _SCHEDULERS)


class Module:
    """The kernels of one entry of `sources.MODULES`, which are compiled on first use."""

    def __init__(self, device: Device, name: str, build: Build) -> None:
        self._device, self.name, self.build = device, name, build
        self._kernels: dict[str, Kernel] = {}
        self._layouts: dict[str, _Layout] = {}

    def __getitem__(self, kernel: str) -> Kernel:
        self._kernels = self._kernels or self._compiled()
        return self._kernels[kernel]

    def compile(self) -> Future[dict[str, Kernel]]:
        """Compiles the kernels, unless another thread has begun to."""
        key, own = (self._device.number, self.name, self.build), Future[dict[str, Kernel]]()
        if (outcome := _KERNELS.setdefault(key, own)) is own:
            try:
                module = cupy.RawModule(code=sources.source(*key[1:]), options=sources.OPTIONS)
                kernels = {
                    name: Kernel(name, module.get_function(name), signature, self._device.number)
                    for name, signature in sources.kernels(*key[1:]).items()
                }
            except BaseException as error:  # the next use tries again
                del _KERNELS[key]
                own.set_exception(error)
                raise
            own.set_result(kernels)
        return outcome

    def _compiled(self) -> dict[str, Kernel]:
        outcome = _KERNELS.get((self._device.number, self.name, self.build))
        if outcome is not None and outcome.done():
            return outcome.result()
        with self._device.timer.compiling():
            return self.compile().result()

    def struct(self, name: str, **fields: Any) -> Struct:
        """Fills in a struct by its members' names."""
        if name not in self._layouts:
            members = sources.members(self.name, self.build, name)
            self._layouts[name] = _layout(members, self._device.number)
        names, values_of, pointers, layout, as_bytes = self._layouts[name]
        if fields.keys() != names:
            raise TypeError(f"{name} has the members {sorted(names)}")
        values = list(values_of(fields))
        for place, check in pointers:
            values[place] = check(values[place]).data.ptr
        try:
            return Struct(name, np.frombuffer(layout.pack(*values), as_bytes), fields)
        except struct.error as error:  # a float, or a value that does not fit
            raise TypeError(f"a member of {name} is wrong: {error}") from None


class _Layout(NamedTuple):
    """How to pack a struct. Each call on a user's rows packs some, so this is worked out once."""

    names: frozenset[str]
    values_of: Callable[[dict[str, Any]], tuple[Any, ...]]
    pointers: list[tuple[int, Callable[[Any], Any]]]
    """Each one's place, and its check."""
    packing: struct.Struct
    as_bytes: np.dtype[Any]


@cache
def _layout(members: tuple[Parameter, ...], device: int) -> _Layout:
    names = [member.name for member in members]
    codes = "".join("P" if member.is_pointer else np.dtype(member.kind).char for member in members)
    packing = struct.Struct(f"@{codes}0P")  # which pads the end as C does
    pointers = [(at, _packer(one, device)) for at, one in enumerate(members) if one.is_pointer]
    as_bytes = np.dtype(f"V{packing.size}")
    return _Layout(frozenset(names), itemgetter(*names), pointers, packing, as_bytes)


@cache
def _packer(parameter: Parameter, device: int) -> Callable[[Any], Any]:
    """Makes the function that checks an argument, and gives what CuPy must be handed."""
    kind = parameter.kind
    fault = f"{parameter.name} must be {kind}"

    def packed(value: Any) -> Array:
        if type(value) is not Struct or value.name != kind:
            raise TypeError(fault)
        return value.packed

    def any_array(value: Any) -> Any:
        if not isinstance(value, cupy.ndarray) or (value.size and value.device.id != device):
            raise TypeError(f"{parameter.name} must be an array on this device")
        return value

    if kind[0].isupper():
        return packed
    if kind == "void":
        return any_array
    dtype = np.dtype(kind)
    scalar = dtype.type

    def pointer(value: Any) -> Any:
        fits = isinstance(value, cupy.ndarray) and value.dtype == dtype and value.flags.c_contiguous
        if not fits or (value.size and value.device.id != device):
            raise TypeError(f"{fault}*, contiguous and on this device")
        return value

    def number(value: Any) -> Any:
        return scalar(index(value))  # which refuses a float, and a value that does not fit

    return pointer if parameter.is_pointer else number
