"""A stand-in for the few CuPy calls that shopbeam makes, over the emulator in the folder above.

Nothing here runs on a GPU. tests/gpu/test_real_cupy.py holds its names against the real CuPy.
"""

import ctypes
from functools import partial
from types import SimpleNamespace

import numpy as np

from . import cuda as cuda
from ._array import allocate, computed, contents, ndarray, owner_of
from ._build import compile_kernels
from ._machine import current_device, get_current_stream, lock, machine, use_device

__version__ = "emulated"
__all__ = [
    *("RawModule", "arange", "argsort", "asarray", "ascontiguousarray", "cuda", "empty"),
    *("get_default_memory_pool", "from_dlpack", "ndarray", "rint", "sort", "zeros"),
]


def zeros(shape, dtype=float):
    return allocate(np.zeros(shape, dtype))


def empty(shape, dtype=float):
    values = np.empty(shape, dtype)
    values.reshape(-1).view(np.uint8)[:] = 0xA5  # so that nothing can count on zeros
    return allocate(values)


def arange(start):
    return computed("arange", np.arange(start))


def from_dlpack(array):
    return array.__dlpack__(stream=get_current_stream().ptr or 1)


def asarray(a):
    if not isinstance(a, ndarray) and hasattr(a, "__cuda_array_interface__"):
        a = owner_of(a.__cuda_array_interface__["data"][0])
    if isinstance(a, ndarray):
        return a if a.device.id == current_device() else allocate(a._values.copy())
    machine.uploaded += np.asarray(a).nbytes
    return allocate(np.array(a))


def ascontiguousarray(a, dtype=None):
    values = np.ascontiguousarray(contents(a), dtype)
    return a if values is a._values else computed("copy", values)


def rint(x):
    return computed("rint", np.rint(contents(x)))


def argsort(a, axis=-1):
    places = np.ascontiguousarray(np.argsort(contents(a), axis, kind="stable"))
    is_ready_made = a.flags.c_contiguous and axis in (-1, a.ndim - 1)
    return allocate(places) if is_ready_made else computed("copy", places)


def sort(a, axis=-1):
    return allocate(np.sort(contents(a), axis))


def get_default_memory_pool():
    return SimpleNamespace(
        used_bytes=lambda: machine.used[current_device()],
        get_limit=lambda: machine.pool_limit,
        free_bytes=lambda: machine.pooled,
        free_all_blocks=lambda: setattr(machine, "pooled", 0),
    )


class RawModule:
    def __init__(self, *, code, options=()):
        if "--fmad=false" not in options:
            raise ValueError("g++ fuses no multiply-adds here, so NVRTC must not either")
        self._code = code

    def get_function(self, name):
        entry = getattr(compile_kernels(self._code), f"launch_{name}")
        entry.restype = ctypes.c_char_p
        return SimpleNamespace(kernel=partial(_launch, name, entry), num_regs=machine.registers)


def _argument_bytes(argument):
    """As CuPy passes it: an array's address, and a NumPy value as it is."""
    if isinstance(argument, ndarray):
        if argument.size:
            contents(argument)
        return np.array(argument.data.ptr, np.uint64)
    if isinstance(argument, np.generic | np.ndarray) and argument.size == 1:
        return np.array(argument)
    raise TypeError(f"Unsupported type {type(argument)}")


def _launch(name, entry, grid, block, args):
    (blocks,), (threads,), device = grid, block, use_device()
    packed = [_argument_bytes(argument) for argument in args]
    addresses = (ctypes.c_void_p * len(packed))(*(value.ctypes.data for value in packed))
    sizes = (ctypes.c_ulong * len(packed))(*(value.nbytes for value in packed))
    with lock:
        machine.launches_left -= 1
        if machine.launches_left < 0 and device in machine.failing_devices:
            machine.broken.add(device)
        machine.require_working(device)
        machine.launches[device] += 1
        machine.streams[get_current_stream().ptr] += 1
        if name == machine.wrong_kernel:
            return
        if fault := entry(blocks, threads, addresses, sizes, len(packed)):
            # No error of a device, so that shopbeam cannot take it for one and carry on.
            raise AssertionError(f"{name}: {fault.decode()}")
