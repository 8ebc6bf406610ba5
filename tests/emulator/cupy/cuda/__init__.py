"""`cupy.cuda`."""

from types import SimpleNamespace

from .._array import owner_of
from .._build import CompileException
from .._machine import (
    CUDARuntimeError,
    Device,
    Stream,
    current_context,
    current_device,
    get_current_stream,
    machine,
    set_device,
    use_device,
)

__all__ = ["Device", "Stream", "compiler", "driver", "get_current_stream", "nvrtc", "runtime"]


def _device_count():
    if machine.driver < 13000:
        raise CUDARuntimeError(35)
    if not machine.devices:
        raise CUDARuntimeError(100)
    return machine.devices


def _properties(device):
    return {
        "name": b"emulator on the CPU (no GPU)",
        "uuid": bytes([65 + device]) * 16,
        "major": machine.generation,
        "minor": 0,
        "multiProcessorCount": machine.processors,
        "totalGlobalMem": machine.memory,
    }


def _synchronize():
    machine.waits += 1


def _nvrtc_version():
    if not machine.has_nvrtc:
        raise RuntimeError("CuPy failed to load libnvrtc.so")
    return 13, 0


compiler = SimpleNamespace(CompileException=CompileException)
driver = SimpleNamespace(ctxGetCurrent=current_context)
nvrtc = SimpleNamespace(getVersion=_nvrtc_version)
runtime = SimpleNamespace(
    CUDARuntimeError=CUDARuntimeError,
    driverGetVersion=lambda: machine.driver,
    getDeviceCount=_device_count,
    getDeviceProperties=_properties,
    memGetInfo=lambda: (machine.memory - machine.used[use_device()], machine.memory),
    deviceSynchronize=_synchronize,
    getDevice=current_device,
    setDevice=set_device,
    pointerGetAttributes=lambda address: SimpleNamespace(device=owner_of(address).device.id),
)
