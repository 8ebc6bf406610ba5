"""The real CuPy and NVRTC, which need no driver. They run apart from the stand-in."""

import inspect
import json
import os
import subprocess
import sys
from importlib.metadata import packages_distributions

import pytest
from support import ROOT, require

pytestmark = pytest.mark.slow

# Each takes a quarter of a minute, so those between the oldest and the newest are left to CI.
ARCHITECTURES = [75, 80, 90, 100, 120] if os.environ.get("CI") else [75, 120]


@pytest.fixture(autouse=True, scope="module")
def real_cupy():
    require("cupy" in packages_distributions(), "needs CuPy: pip install 'shopbeam[cuda13]'")


def compiled(*arguments):
    script = ROOT / "benchmarks" / "scripts" / "kernel_resources.py"
    return json.loads(
        subprocess.check_output([sys.executable, script, "--json", *map(str, arguments)])
    )


@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_every_kernel_compiles_without_spills_for_60_machines(architecture):
    kernels = compiled("--architecture", architecture, "--machines", 60)
    assert len({kernel["name"] for kernel in kernels}) == 38
    assert [kernel for kernel in kernels if kernel["spilled"] or kernel["shared"] > 48 * 1024] == []


def test_a_line_s_rules_compile_without_spills_for_20_machines():
    kernels = compiled("--architecture", 80, "--machines", 20, "--rules")
    assert "advance_block_moves" in {kernel["name"] for kernel in kernels}
    assert [kernel for kernel in kernels if kernel["spilled"]] == []


@pytest.mark.parametrize(
    "shape", [("--machines", 200), ("--machines", 32, "--wide"), ("--machines", 8, "--hours")]
)
def test_the_general_path_64_bit_times_and_closed_time_compile(shape):
    assert all(kernel["shared"] <= 48 * 1024 for kernel in compiled("--architecture", 80, *shape))


def test_the_stand_in_offers_only_what_cupy_does(emulator):
    import cupy

    names = {name: getattr(cupy, name) for name in cupy.__all__}
    for part in cupy.cuda.__all__:
        names[f"cuda.{part}"] = found = getattr(cupy.cuda, part)
        names |= {f"cuda.{part}.{name}": None for name in vars(found) if name[0] != "_"}
    # CuPy compiles these, so they have no signature to compare.
    names |= dict.fromkeys(("RawKernel.kernel", "RawKernel.num_regs", "from_dlpack", "rint"))
    names |= {f"ndarray.{name}": None for name in dir(cupy.zeros(1)) if name[0] != "_"}
    names |= {f"cuda.MemoryPool.{name}": None for name in vars(cupy.get_default_memory_pool())}
    signatures = {
        name: list(inspect.signature(value).parameters) if inspect.isfunction(value) else []
        for name, value in names.items()
    }
    script = """
import inspect, json, operator, sys, cupy
for name, parameters in json.load(sys.stdin).items():
    real = operator.attrgetter(name)(cupy)
    if parameters and list(inspect.signature(real).parameters)[: len(parameters)] != parameters:
        print(name, inspect.signature(real))
assert issubclass(cupy.cuda.memory.OutOfMemoryError, MemoryError)
assert cupy.cuda.runtime.CUDARuntimeError(35).status == 35
"""
    assert (
        subprocess.check_output(
            [sys.executable, "-c", script], input=json.dumps(signatures), text=True
        )
        == ""
    )
