"""Finds the GPUs, or says why there are none to use and what to do about it."""

import shutil
from typing import Any

from shopbeam.model.errors import BackendError, DeviceError, NoDeviceError

_INSTALL = (
    "pip install 'shopbeam[cuda12]', or 'shopbeam[cuda13]' with a driver from 580 "
    "and a GPU newer than a V100"
)
_INSUFFICIENT_DRIVER, _NO_DEVICE = 35, 100
_LEAST_CAPABILITY, _FIRST_CUDA_WITHOUT_VOLTA = 75, 13
_UUID_BYTES = 16


def usable_devices(wanted: tuple[int, ...] | str | None) -> tuple[int, ...]:
    """The devices' numbers. Raises `NoDeviceError` if the machine simply has no GPU."""
    cupy = _import_cupy()
    try:
        count = cupy.cuda.runtime.getDeviceCount()
    except cupy.cuda.runtime.CUDARuntimeError as error:
        raise _without_devices(cupy, error) from None
    if count == 0:
        raise NoDeviceError("no GPU is visible; check CUDA_VISIBLE_DEVICES")
    if cupy.__version__.startswith("14.0."):
        raise BackendError(f"CuPy 14.0 can sort wrongly when memory is short; {_INSTALL}")
    numbers = wanted if isinstance(wanted, tuple) else tuple(range(count if wanted else 1))
    if max(numbers) >= count:
        raise BackendError(f"there is no GPU {max(numbers)}; the devices run from 0 to {count - 1}")
    try:
        compiler = cupy.cuda.nvrtc.getVersion()[0]
    except (RuntimeError, OSError, ImportError):
        raise BackendError(f"NVRTC, CUDA's compiler, is missing; {_INSTALL}") from None
    for number in numbers if compiler >= _FIRST_CUDA_WITHOUT_VOLTA else ():
        facts = cupy.cuda.runtime.getDeviceProperties(number)
        if (capability := _capability(facts)) < _LEAST_CAPABILITY:
            raise BackendError(
                f"CUDA {compiler} cannot compile for GPU {number}, an sm_{capability}; run "
                "pip uninstall cupy-cuda13x, and then pip install 'shopbeam[cuda12]'"
            )
    return numbers


def explained(error: DeviceError) -> BackendError:
    """A failure on first use, with its cure."""
    if isinstance(error.__cause__, MemoryError) or "MemoryAllocation" in str(error):
        return BackendError(
            f"the GPU is out of memory ({error}); free some, or choose another with --devices"
        )
    return BackendError(f"the GPU cannot run shopbeam's kernels ({error}); run `shopbeam doctor`")


def describe(number: int) -> str:
    """A device's name, kind and size."""
    cupy = _import_cupy()
    facts = cupy.cuda.runtime.getDeviceProperties(number)
    capability = _capability(facts)
    size = (
        f"{facts['multiProcessorCount']} multiprocessors, {facts['totalGlobalMem'] / 2**30:.1f} GB"
    )
    warning = (
        "; older than the kernels are compiled for in tests"
        if capability < _LEAST_CAPABILITY
        else ""
    )
    return f"{facts['name'].decode()}, sm_{capability}, {size}{warning}"


def identity(number: int) -> str:
    """A device's UUID, which is the same whatever number a process sees it by."""
    uuid: bytes = _import_cupy().cuda.runtime.getDeviceProperties(number)["uuid"]
    return uuid[:_UUID_BYTES].hex()


def used_memory(number: int) -> int:
    """The bytes of arrays on a device. The calling thread stays on that device."""
    cupy = _import_cupy()
    cupy.cuda.runtime.setDevice(number)
    return int(cupy.get_default_memory_pool().used_bytes())


def versions() -> str:
    """Names the versions of CuPy, of the driver's CUDA and of NVRTC."""
    cupy = _import_cupy()
    driver = _version(cupy.cuda.runtime.driverGetVersion())
    nvrtc = ".".join(map(str, cupy.cuda.nvrtc.getVersion()))
    return f"CuPy {cupy.__version__}, driver for CUDA {driver}, NVRTC {nvrtc}"


def _import_cupy() -> Any:
    try:
        import cupy
    except (ImportError, OSError) as error:
        is_absent = isinstance(error, ModuleNotFoundError) and error.name == "cupy"
        cause = (
            "is not installed"
            if is_absent
            else f"does not load ({' '.join(str(error).split())[:200]})"
        )
        has_driver = shutil.which("nvidia-smi") is not None
        raise (BackendError if has_driver else NoDeviceError)(f"CuPy {cause}; {_INSTALL}") from None
    return cupy


def _without_devices(cupy: Any, error: Any) -> BackendError:
    if error.status == _NO_DEVICE:
        return NoDeviceError("the NVIDIA driver finds no GPU; check CUDA_VISIBLE_DEVICES")
    if error.status != _INSUFFICIENT_DRIVER:
        return BackendError(
            f"CUDA does not start ({error}); after a fork, use the spawn start method"
        )
    if not (driver := cupy.cuda.runtime.driverGetVersion()):
        return NoDeviceError("there is no NVIDIA driver; install one, or use the backend cpu")
    return BackendError(
        f"the NVIDIA driver is too old: it supports CUDA {_version(driver)}; "
        "update it, or install 'shopbeam[cuda12]', which needs a driver from 525"
    )


def _version(number: int) -> str:
    return f"{number // 1000}.{number % 1000 // 10}"


def _capability(facts: dict[str, Any]) -> int:
    return int(10 * facts["major"] + facts["minor"])
