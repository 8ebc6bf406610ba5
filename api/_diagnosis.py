"""What this machine has, and what `shopbeam doctor` finds."""

import platform
from collections.abc import Callable
from contextlib import closing
from importlib import metadata

from shopbeam._backends import BackendChoice, open_cpu
from shopbeam._parity.trials import trials, tried
from shopbeam._timing import QUICK_WORKS, WORKS, rates, table
from shopbeam.evaluator.cores import own_cores
from shopbeam.evaluator.timer import Timer
from shopbeam.gpu.runtime import probe
from shopbeam.model.errors import BackendError, DeviceError, NoDeviceError

_PACKAGES = "shopbeam", "numpy", "numba", "highspy"


def versions() -> dict[str, str]:
    """Lists the versions of Python and of the packages that a result depends on."""
    return {"python": platform.python_version()} | {
        name: metadata.version(name) for name in _PACKAGES
    }


def describe_cpu() -> str:
    """Names the processor's kind, its cores and its vector width."""
    from shopbeam.cpu_fallback.runtime.threads.workers import processor

    name, bits = processor()
    return f"{platform.machine()} {name}, {len(own_cores())} cores, {bits}-bit vectors"


def device_identities() -> tuple[str, ...]:
    """The UUID of each GPU that this process can see, by its number here."""
    try:
        return tuple(map(probe.identity, probe.usable_devices("all")))
    except BackendError:
        return ()


def require_device() -> None:
    """Raises `BackendError`, with the cause, unless there is a GPU to use."""
    BackendChoice.of("gpu", None).usable_devices(True)


def device_memory(number: int) -> int:
    """The bytes of arrays on a GPU. The calling thread stays on that device."""
    return probe.used_memory(number)


def describe_device(number: int) -> str:
    """Names a GPU, its kind and its size."""
    return probe.describe(number)


def diagnose(say: Callable[[str], None], in_full: bool = False) -> bool:
    """Tests and times each backend, and says what it finds. False if a GPU does not work."""
    from shopbeam._parity.compiling import compile_side_by_side

    say(", ".join(f"{name} {version}" for name, version in versions().items()))
    say(f"cpu: {describe_cpu()}")
    timer, cores, works = Timer(), len(own_cores()), WORKS if in_full else QUICK_WORKS
    with closing(open_cpu(1, timer)) as cpu:
        compile_side_by_side(
            [[(problem, name) for name in names] for _, problem, names in tried()], cores
        )
        expected = {name: trial(cpu) for name, trial in trials()}
        say(f"  all {len(expected)} trials run")
        columns = {"1 core": rates(cpu, works, timer)}
    if cores > 1:
        with closing(open_cpu(cores, timer)) as cpu:
            columns[f"{cores} cores"] = rates(cpu, works, timer)
    is_sound = True
    for number in (devices := _devices(say)) or ():
        from shopbeam.gpu.backend import GpuBackend

        say(f"gpu {number}: {describe_device(number)}")
        try:
            with closing(GpuBackend(number, timer)) as device:
                wrong = [name for name, trial in trials() if trial(device) != expected[name]]
                say(f"  {len(expected) - len(wrong)} of {len(expected)} trials agree with the CPU")
                for name in wrong:
                    say(f"  {name}: DIFFERS FROM THE CPU")
                is_sound &= not wrong
                if not wrong and describe_device(number) not in map(describe_device, range(number)):
                    columns[f"gpu {number}"] = rates(device, works, timer)
        except DeviceError as error:
            say(f"  {probe.explained(error)}")
            is_sound = False
    say(f"\n{table(works, columns)}")
    return is_sound and devices is not None


def _devices(say: Callable[[str], None]) -> tuple[int, ...] | None:
    """The GPUs to test, or None if the machine has some that cannot be used."""
    try:
        numbers: tuple[int, ...] = probe.usable_devices("all")
    except BackendError as error:
        say(f"gpu: none to use: {error}")
        return () if isinstance(error, NoDeviceError) else None
    say(f"gpu: {probe.versions()}")
    return numbers
