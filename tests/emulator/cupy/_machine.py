"""The emulated machine: its devices, what has been asked of them, and the faults to inject.

A test changes `machine`'s attributes. Another process takes them from EMULATOR_MACHINE, as JSON.
"""

import json
import os
import threading
from collections import Counter
from dataclasses import dataclass, field


class CUDARuntimeError(RuntimeError):
    def __init__(self, status):
        super().__init__(f"cudaError {status}")
        self.status = status


class OutOfMemoryError(MemoryError):
    pass


@dataclass
class Machine:
    devices: int = 2
    processors: int = 1
    memory: int = 2**30
    driver: int = 13000
    """0 for none, and below 13000 for one too old."""
    has_nvrtc: bool = True
    generation: int = 8
    launches_left: float = float("inf")
    """The next launch after these fails, and as on a GPU all later work there does too."""
    failing_devices: tuple = (0, 1)
    allocations_left: float = float("inf")
    corrupts: bool = False
    """Whether values come back wrong."""
    wrong_kernel: str = ""
    """A kernel whose launches do nothing."""
    taken: tuple = ()
    """Devices that another process has to itself, so that no context can be opened there."""
    pool_limit: int = 0
    registers: int = 128
    contexts: set = field(default_factory=set)
    own_compiles: set = field(default_factory=set)
    """The operations for which CuPy would have compiled a kernel of its own."""
    streams: Counter = field(default_factory=Counter)
    """The launches in each stream."""
    broken: set = field(default_factory=set)
    used: Counter = field(default_factory=Counter)
    peak: int = 0
    launches: Counter = field(default_factory=Counter)
    waits: int = 0
    downloaded: int = 0
    uploaded: int = 0
    pooled: int = 0
    """Bytes that CuPy's pool holds for use again."""

    def reset(self):
        self.__dict__ |= Machine(used=self.used).__dict__
        vars(_thread).clear()

    def require_working(self, device):
        if device in self.broken:
            raise CUDARuntimeError(719)


machine = Machine(**json.loads(os.environ.get("EMULATOR_MACHINE", "{}")))
lock = threading.RLock()
_thread = threading.local()


def current_device():
    return getattr(_thread, "device", 0)


def set_device(device):
    """Opens a context there, as CUDA has since 12.0."""
    if not 0 <= device < machine.devices:
        raise CUDARuntimeError(101)
    if device in machine.taken:
        raise CUDARuntimeError(46)
    machine.contexts.add(device)
    _thread.device, _thread.has_context = device, True


def use_device():
    """The current device, which gets a context if it has none."""
    set_device(current_device())
    return current_device()


def current_context():
    return current_device() + 1 if getattr(_thread, "has_context", False) else 0


def compile_own(operation):
    machine.own_compiles.add(operation)
    machine.launches[current_device()] += 1


class Device:
    def __init__(self, device=None):
        self.id = current_device() if device is None else device

    @property
    def attributes(self):
        return {"MultiProcessorCount": machine.processors}

    def __enter__(self):
        self._previous = current_device()
        set_device(self.id)
        return self

    def __exit__(self, *_):
        set_device(self._previous)


class Stream:
    """Work is done at once, so a stream only says where it was queued, and what it waited for."""

    def __init__(self, ptr=0):
        self.ptr, self.awaited = ptr, []

    @classmethod
    def from_external(cls, obj):
        return cls(obj.__cuda_stream__()[1])

    def record(self):
        return self.ptr

    def wait_event(self, event):
        self.awaited.append(event)

    def __enter__(self):
        self._previous, _thread.stream = get_current_stream(), self
        return self

    def __exit__(self, *_):
        _thread.stream = self._previous


def get_current_stream():
    return vars(_thread).setdefault("stream", Stream())
