"""Device arrays. They refuse what CuPy's refuse, and offer no more than shopbeam needs."""

import operator
import weakref
from types import SimpleNamespace

import numpy as np

from ._machine import Device, OutOfMemoryError, compile_own, current_device, machine, use_device

_exported = weakref.WeakValueDictionary()


def owner_of(address):
    """The array behind an address that was handed out."""
    return _exported[address]


def allocate(values):
    """Takes over a NumPy array as new memory on the current device."""
    device, values = use_device(), np.asarray(values)
    machine.require_working(device)
    machine.allocations_left -= 1
    room = (machine.pool_limit or machine.memory) - machine.used[device]
    if machine.allocations_left < 0 or values.nbytes > room:
        raise OutOfMemoryError(f"Out of memory allocating {values.nbytes:,} bytes")
    machine.used[device] += values.nbytes
    machine.peak = max(machine.peak, machine.used[device])
    owner = Device(device)
    weakref.finalize(owner, machine.used.subtract, {device: values.nbytes})
    return ndarray(values, owner)


def contents(operand):
    """What an operation on the current device may read."""
    if isinstance(operand, ndarray):
        if operand.device.id != current_device():
            raise ValueError("the array is on another device than the current one")
        return operand._values
    if isinstance(operand, int | float | np.number):
        return operand
    raise TypeError(f"Unsupported type {type(operand)}")


def computed(operation, values):
    """The result of a kernel that CuPy would compile on first use."""
    compile_own(operation)
    return allocate(values)


def _elementwise(operation):
    return lambda self, other: computed(
        operation.__name__, operation(contents(self), contents(other))
    )


def _reduction(operation):
    return lambda self, axis=None: computed(operation.__name__, operation(contents(self), axis))


def _basic(index):
    parts = index if isinstance(index, tuple) else (index,)
    if not all(part is None or isinstance(part, int | np.integer | slice) for part in parts):
        raise TypeError("only basic indexing is emulated")
    return (*parts, ...)


class ndarray:  # noqa: N801 (CuPy's name)
    def __init__(self, values, device):
        self._values, self.device = values, device
        self.shape, self.dtype, self.ndim, self.size = (
            values.shape,
            values.dtype,
            values.ndim,
            values.size,
        )
        self.strides = values.strides
        self.flags = SimpleNamespace(c_contiguous=values.flags.c_contiguous)

    @property
    def data(self):
        return SimpleNamespace(
            ptr=self._values.ctypes.data if self.size else 0, device_id=self.device.id
        )

    @property
    def __cuda_array_interface__(self):
        _exported[self.data.ptr] = self
        return self._values.__array_interface__ | {"data": (self.data.ptr, False), "stream": None}

    def __dlpack_device__(self):
        return 2, self.device.id

    def __dlpack__(self, **_):
        return self

    def get(self):
        machine.require_working(self.device.id)
        if not self.flags.c_contiguous:
            compile_own("copy")
        machine.waits += 1
        machine.downloaded += self._values.nbytes
        return self._values.copy() + 1 if machine.corrupts else self._values.copy()

    def tolist(self):
        return self.get().tolist()

    def view(self, dtype):
        return ndarray(self._values.view(dtype), self.device)

    def reshape(self, *shape):
        values = self._values.reshape(*shape)
        is_view = values.size == 0 or np.may_share_memory(values, self._values)
        return ndarray(values, self.device) if is_view else computed("copy", values)

    def transpose(self, *axes):
        return ndarray(self._values.transpose(*axes), self.device)

    T = property(transpose)

    def astype(self, dtype):
        return computed("copy", contents(self).astype(dtype))

    def copy(self):
        return allocate(contents(self).copy())

    min, max, argmin, sum = map(_reduction, (np.min, np.max, np.argmin, np.sum))

    def __float__(self):
        return float(self.get())

    def __array_function__(self, function, _, arguments, named):
        if function is not np.broadcast_to:
            return NotImplemented
        return ndarray(function(self._values, *arguments[1:]), self.device)

    def __array__(self, *_, **__):
        raise TypeError("Implicit conversion to a NumPy array is not allowed. Please use `.get()`")

    def __len__(self):
        return len(self._values)

    def __getitem__(self, index):
        return ndarray(self._values[_basic(index)], self.device)

    def __setitem__(self, index, value):
        compile_own("copy")
        contents(self)[_basic(index)] = contents(value)

    __add__, __mul__, __truediv__ = map(
        _elementwise, (operator.add, operator.mul, operator.truediv)
    )
