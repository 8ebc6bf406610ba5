"""Backends for tests. Without --gpu, `import cupy` finds the stand-in under emulator/."""

import shutil
import sys
from contextlib import closing
from pathlib import Path

import matplotlib
import pytest
from support import require

from shopbeam import _backends
from shopbeam.evaluator.timer import Timer

matplotlib.use("agg")


def pytest_addoption(parser):
    parser.addoption("--gpu", action="store_true", help="use a real GPU instead of the emulator")


def pytest_configure(config):
    if not config.getoption("--gpu"):
        sys.path.insert(0, str(Path(__file__).parent / "emulator"))


@pytest.fixture(autouse=True)
def machine(request):
    """The emulated machine, which has no GPU until a test asks for one."""
    _backends._given_up.clear()
    if request.config.getoption("--gpu"):
        return None
    from cupy._machine import machine

    machine.reset()
    machine.devices = 0
    return machine


@pytest.fixture
def gpu(machine, request, monkeypatch):
    """Makes `backend="gpu"` work. The tests on first use run only under `untested`, for speed."""
    if machine:
        require(shutil.which("g++"), "the emulator needs g++")
        machine.devices = 2
    if "untested" not in request.fixturenames:
        monkeypatch.setattr("shopbeam._parity.first_use.TestedGpu.test", lambda *_: None)


@pytest.fixture
def untested(gpu, monkeypatch):
    """GPUs that this process has yet to use."""
    monkeypatch.setattr("shopbeam._parity.first_use._passed", set())


@pytest.fixture
def emulator(machine, gpu):
    """For tests that watch or break the device."""
    if machine is None:
        pytest.skip("only the emulator can do this")
    return machine


@pytest.fixture(params=["cpu", "gpu"])
def backend_name(request):
    if request.param == "gpu":
        request.getfixturevalue("gpu")
    return request.param


@pytest.fixture
def backend(backend_name):
    """Each backend in turn, with no self-test in the way."""
    if backend_name == "cpu":
        opened = _backends.open_cpu(2, Timer())
    else:
        from shopbeam.gpu.backend import GpuBackend

        opened = GpuBackend(0, Timer())
    with closing(opened):
        yield opened


@pytest.fixture
def read(tmp_path):
    """Reads a shop from a text or from bytes, through a file."""
    import shopbeam as sb

    def read(content, **options):
        path = tmp_path / "orders.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return sb.read(path, **options)

    return read
