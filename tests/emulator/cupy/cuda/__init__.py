"""`cupy.cuda`."""

from types import SimpleNamespace

from .._build import CompileException
from .._machine import CUDARuntimeError, Device, current_device, machine

__all__ = ["Device", "compiler", "nvrtc", "runtime"]


def _device_count():
    if machine.driver < 13000:
        raise CUDARuntimeError(35)
    if not machine.devices:
        raise CUDARuntimeError(100)
    return machine.devices


def _properties(device):
    return {
        "name": b"emulator on the CPU (no GPU)",
        "major": 8,
        "minor": 0,
        "multiProcessorCount": machine.processors,
        "totalGlobalMem": machine.memory,
    }


def _nvrtc_version():
    if not machine.has_nvrtc:
        raise RuntimeError("CuPy failed to load libnvrtc.so")
    return 13, 0


compiler = SimpleNamespace(CompileException=CompileException)
nvrtc = SimpleNamespace(getVersion=_nvrtc_version)
runtime = SimpleNamespace(
    CUDARuntimeError=CUDARuntimeError,
    driverGetVersion=lambda: machine.driver,
    getDeviceCount=_device_count,
    getDeviceProperties=_properties,
    memGetInfo=lambda: (machine.memory - machine.used[current_device()], machine.memory),
)
