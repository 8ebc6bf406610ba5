"""Compiled kernels, and the one way to launch them.

CuPy checks no argument, so each is checked here against the kernel's source.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from operator import call, index
from typing import Any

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
_KERNELS: dict[tuple[int, str, Build], dict[str, "Kernel"]] = {}


@dataclass(frozen=True)
class Struct:
    """A struct's bytes, and the arrays that they point to."""

    name: str
    packed: Array
    fields: dict[str, Any]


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
            self._function((blocks,), (threads or self.threads,), packed)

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
        self._device, self._name, self._build = device, name, build

    def __getitem__(self, kernel: str) -> Kernel:
        key = self._device.number, self._name, self._build
        if key not in _KERNELS:
            with self._device.timer.compiling():
                module = cupy.RawModule(code=sources.source(*key[1:]), options=sources.OPTIONS)
                _KERNELS[key] = {
                    name: Kernel(name, module.get_function(name), signature, self._device.number)
                    for name, signature in sources.kernels(*key[1:]).items()
                }
        return _KERNELS[key][kernel]

    def struct(self, name: str, **fields: Any) -> Struct:
        """Fills in a struct by its members' names."""
        members = sources.members(self._name, self._build, name)
        if set(fields) != {member.name for member in members}:
            raise TypeError(f"{name} has the members {[member.name for member in members]}")
        values = (_packer(member, self._device.number)(fields[member.name]) for member in members)
        row = tuple(
            value.data.ptr if isinstance(value, cupy.ndarray) else value for value in values
        )
        packed = np.array([row], _layout(members))
        # As plain bytes, since NumPy would describe the members anew for each launch.
        return Struct(name, packed.view(f"V{packed.itemsize}"), fields)


@cache
def _layout(members: tuple[Parameter, ...]) -> np.dtype[Any]:
    kinds = [(member.name, "u8" if member.is_pointer else member.kind) for member in members]
    return np.dtype(kinds, align=True)


@cache
def _packer(parameter: Parameter, device: int) -> Callable[[Any], Any]:
    """Makes the function that checks an argument, and gives what CuPy must be handed."""
    kind = parameter.kind
    fault = f"{parameter.name} must be {kind}"

    def struct(value: Any) -> Array:
        if type(value) is not Struct or value.name != kind:
            raise TypeError(fault)
        return value.packed

    if kind[0].isupper():
        return struct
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
