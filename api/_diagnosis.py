"""What this machine has, and what `shopbeam doctor` finds."""

import platform
from collections.abc import Callable
from contextlib import closing
from importlib import metadata

import numpy as np

from shopbeam._backends import BackendChoice, open_cpu
from shopbeam._self_test import trials
from shopbeam.algorithms.beam.two_sided_guides import plan_pass
from shopbeam.evaluator.backend import Backend
from shopbeam.evaluator.chain_rules import NO_VALUE
from shopbeam.evaluator.clock import Clock
from shopbeam.evaluator.cores import own_cores
from shopbeam.evaluator.flow_reduction import flow_problem
from shopbeam.model.errors import BackendError, DeviceError, NoDeviceError
from shopbeam.model.flow_shop import FlowShop

_PACKAGES = "shopbeam", "numpy", "numba", "highspy"
_TIMED_SECONDS = 0.3


def versions() -> dict[str, str]:
    """Lists the versions of Python and of the packages that a result depends on."""
    return {"python": platform.python_version()} | {
        name: metadata.version(name) for name in _PACKAGES
    }


def describe_cpu() -> str:
    """Names the processor's kind, its cores and its vector width."""
    from shopbeam.cpu_fallback.runtime.workers import processor

    name, bits = processor()
    return f"{platform.machine()} {name}, {len(own_cores())} cores, {bits}-bit vectors"


def count_devices() -> int:
    """The GPUs that this process can see."""
    from shopbeam.gpu.runtime.probe import usable_devices

    try:
        return len(usable_devices("all"))
    except BackendError:
        return 0


def require_device() -> None:
    """Raises `BackendError`, with the cause, unless a GPU works."""
    BackendChoice.of("gpu", None).open(True, Clock())[0].close()


def describe_device(number: int) -> str:
    """Names a GPU, its kind and its size."""
    from shopbeam.gpu.runtime.probe import describe

    return describe(number)


def diagnose(say: Callable[[str], None]) -> bool:
    """Tests and times each backend, and says what it finds. False if a GPU does not work."""
    from shopbeam.gpu.runtime import probe

    clock = Clock()
    say(", ".join(f"{name} {version}" for name, version in versions().items()))
    say(f"cpu: {describe_cpu()}")
    with closing(open_cpu(None, clock)) as cpu:
        expected = {}
        for name, trial in trials():
            expected[name] = trial(cpu)
            say(f"  {name}: runs")
        say(f"  {_timed(cpu, clock)}")
    try:
        numbers = probe.usable_devices("all")
    except BackendError as error:
        say(f"gpu: none to use: {error}")
        return isinstance(error, NoDeviceError)

    from shopbeam.gpu.backend import GpuBackend

    say(f"gpu: {probe.versions()}")
    is_sound = True
    for number in numbers:
        say(f"gpu {number}: {probe.describe(number)}")
        try:
            with closing(GpuBackend(number, clock)) as device:
                for name, trial in trials():
                    agrees = trial(device) == expected[name]
                    say(f"  {name}: {'agrees with the CPU' if agrees else 'DIFFERS FROM THE CPU'}")
                    is_sound &= agrees
                say(f"  {_timed(device, clock)}")
        except DeviceError as error:
            say(f"  {probe.explained(error)}")
            is_sound = False
    return is_sound


def _timed(backend: Backend, clock: Clock) -> str:
    """Measures a backend's speed on moves and on a beam.

    Each job grows until it takes long enough to time.
    """
    times = np.random.default_rng(0).integers(1, 100, (100, 5))
    problem = flow_problem(FlowShop(times), "makespan")
    engine, jobs = backend.load(problem), problem.jobs

    def moves(size: int) -> float:
        batch = engine.upload(np.tile(np.arange(jobs, dtype=np.int32), (size, 1)))
        engine.download(engine.best_moves(batch)[0][:1])
        return size * jobs * (jobs - 1)

    def beam(size: int) -> float:
        running = engine.beam(plan_pass(problem, "soft-path", size, NO_VALUE))
        while not running.advance(size):
            pass
        return size * jobs * (jobs + 1) / 2

    rates = []
    for name, work in ("moves", moves), ("beam children", beam):
        for size in (4**power for power in range(10)):
            started = clock.seconds
            count = work(size)
            if (seconds := clock.seconds - started) > _TIMED_SECONDS:
                break
        rates.append(f"{count / seconds / 1e6:,.1f} million {name}")
    return f"{' and '.join(rates)} a second, on 100 jobs and 5 machines"
