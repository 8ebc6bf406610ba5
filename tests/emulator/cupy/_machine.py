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
    launches_left: float = float("inf")
    """The next launch after these fails, and as on a GPU all later work there does too."""
    failing_devices: tuple = (0, 1)
    allocations_left: float = float("inf")
    corrupts: bool = False
    """Whether values come back wrong."""
    broken: set = field(default_factory=set)
    used: Counter = field(default_factory=Counter)
    peak: int = 0
    launches: Counter = field(default_factory=Counter)
    waits: int = 0
    downloaded: int = 0

    def reset(self):
        self.__dict__ |= Machine(used=self.used).__dict__

    def require_working(self, device):
        if device in self.broken:
            raise CUDARuntimeError(719)


machine = Machine(**json.loads(os.environ.get("EMULATOR_MACHINE", "{}")))
lock = threading.RLock()
_thread = threading.local()


def current_device():
    return getattr(_thread, "stack", [0])[-1]


class Device:
    def __init__(self, device=None):
        self.id = current_device() if device is None else device

    @property
    def attributes(self):
        return {"MultiProcessorCount": machine.processors}

    def __enter__(self):
        if not 0 <= self.id < machine.devices:
            raise CUDARuntimeError(101)
        _thread.stack = [*getattr(_thread, "stack", [0]), self.id]
        return self

    def __exit__(self, *_):
        _thread.stack.pop()
