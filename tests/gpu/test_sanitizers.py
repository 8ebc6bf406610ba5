import json
import os
import runpy
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from support import TESTS, require

from shopbeam._backends import open_cpu
from shopbeam.evaluator.timer import Timer

pytestmark = pytest.mark.slow

SCRIPT = Path(__file__).with_name("sanitized.py")


def sanitized(sanitizer, task, **more):
    environment = (
        os.environ | {"PYTHONPATH": str(TESTS / "emulator"), "EMULATOR_SANITIZER": sanitizer} | more
    )
    if sanitizer:
        runtimes = f"lib{sanitizer[0]}san.so", "libstdc++.so"
        paths = [
            subprocess.check_output(["g++", f"-print-file-name={name}"], text=True).strip()
            for name in runtimes
        ]
        require(all(map(os.path.isabs, paths)), f"g++ has no {sanitizer} sanitizer")
        options = {"ASAN_OPTIONS": "detect_leaks=0", "TSAN_OPTIONS": "halt_on_error=1"}
        environment |= {"LD_PRELOAD": " ".join(paths), "OPENBLAS_NUM_THREADS": "1"} | options
    return subprocess.run(
        [sys.executable, SCRIPT, task], capture_output=True, text=True, env=environment, timeout=900
    )


@pytest.mark.parametrize("task", ["kernels", "algorithms"])
@pytest.mark.parametrize("sanitizer", ["address", "thread"])
def test_a_sanitizer_finds_nothing_and_the_results_are_the_cpu_s(emulator, sanitizer, task):
    done = sanitized(sanitizer, task)
    assert done.returncode == 0, done.stderr
    with closing(open_cpu(1, Timer())) as cpu:
        expected = runpy.run_path(SCRIPT)[task](cpu if task == "kernels" else "cpu")
    assert json.loads(done.stdout) == expected


@pytest.mark.parametrize(
    ("sanitizer", "fault", "report"),
    [("thread", "no-barrier", "data race"), ("address", "short-array", "heap-buffer-overflow")],
)
def test_a_planted_fault_is_caught(emulator, sanitizer, fault, report):
    done = sanitized(sanitizer, fault)
    assert done.returncode != 0
    assert report in done.stderr


def test_the_portable_switch_of_stacks(emulator):
    assert sanitized("", "one-batch", EMULATOR_PORTABLE="1").returncode == 0


@pytest.mark.parametrize(
    ("body", "fault"),
    [
        ("if (threadIdx.x) __syncwarp();", "deadlock"),
        ("if (threadIdx.x) __syncwarp();\nelse __syncwarp();", "different barriers"),
    ],
)
def test_the_emulator_catches_threads_that_do_not_meet(emulator, body, fault):
    import cupy

    code = f'#define KERNEL(threads) extern "C" void\nKERNEL(32) faulty(int) {{ {body} }}'
    kernel = cupy.RawModule(code=code, options=("--fmad=false",)).get_function("faulty").kernel
    with pytest.raises(AssertionError, match=fault):
        kernel((1,), (32,), (cupy.np.int32(0),))
    with pytest.raises(AssertionError, match="do not fit"):
        kernel((1,), (32,), (cupy.np.int64(0),))
