import json
import os
import subprocess
import sys
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from support import TESTS, random_case

import shopbeam as sb
from shopbeam import _diagnosis, _timing
from shopbeam._backends import BackendChoice
from shopbeam._parity.trials import trials
from shopbeam._warm_up import warm_up_for
from shopbeam.algorithms.auto.parallel import strategy
from shopbeam.algorithms.auto.parallel.annealing import Annealing
from shopbeam.algorithms.beam.two_sided_guides import plan_pass
from shopbeam.evaluator.chain_params import NO_VALUE
from shopbeam.evaluator.timer import Timer

CASE = random_case(20, 3, variant="flowtime")


@pytest.mark.parametrize(
    ("fault", "cure", "is_news"),
    [
        ({"driver": 0}, "no NVIDIA driver; install one", False),
        ({"devices": 0}, "finds no GPU; check CUDA_VISIBLE_DEVICES", False),
        ({"driver": 11040}, "too old: it supports CUDA 11.4; update it", True),
        ({"has_nvrtc": False}, "NVRTC.*is missing; pip install", True),
        ({"generation": 7}, r"cannot compile for GPU 0, an sm_70.*shopbeam\[cuda12\]", True),
        ({"allocations_left": 0}, "out of memory.*free some", True),
        ({"launches_left": 0}, "cannot run.*shopbeam doctor", True),
        ({"corrupts": True}, "fails its self-test", True),
    ],
)
def test_a_gpu_that_cannot_be_used(emulator, untested, caplog, monkeypatch, fault, cure, is_news):
    vars(emulator).update(fault)
    with pytest.raises(sb.BackendError, match=cure):
        sb.evaluate(CASE.shop, [[0]], backend="gpu")
    monkeypatch.setattr("shopbeam._evaluating.evaluator._LEAST_GPU_STEPS", 0)
    for _ in range(2):
        assert sb.evaluate(CASE.shop, [[0]]) == sum(CASE.times[0])
    assert len(caplog.records) == is_news


def test_without_cupy(monkeypatch, caplog):
    monkeypatch.setitem(sys.modules, "cupy", None)
    monkeypatch.setenv("PATH", "")
    with pytest.raises(
        sb.BackendError, match=r"CuPy is not installed; pip install 'shopbeam\[cuda12\]'"
    ):
        sb.evaluate(CASE.shop, [[0]], backend="gpu")
    assert sb.solve(sb.read("ta041"), algorithm="beam:width=1024").backend == "cpu"
    assert not caplog.records


def test_a_cupy_that_can_sort_wrongly_is_refused(emulator, monkeypatch):
    monkeypatch.setattr("cupy.__version__", "14.0.1")
    with pytest.raises(sb.BackendError, match="can sort wrongly"):
        sb.solve(CASE.shop, backend="gpu")


@pytest.mark.parametrize(
    ("kernel", "spec", "trial"),
    [
        ("choose_sides", "beam:guide=gap,width=3", "beam, bound"),
        ("mark_survivors", "beam:width=5000", "wide beam, soft path"),
        ("price_rows", "neh-delta:width=2", "grow"),
    ],
)
def test_first_use_tests_what_the_run_is_about_to_use(emulator, untested, kernel, spec, trial):
    shop, emulator.wrong_kernel = sb.FlowShop(sb.read("ta001").times[:9]), kernel
    assert sb.solve(shop, algorithm="neh", backend="gpu").backend == "gpu"
    with pytest.raises(sb.BackendError, match=f"self-test of {trial} against"):
        sb.solve(shop, algorithm=spec, backend="gpu")


def test_first_use_compiles_the_run_s_own_kernels_and_no_others(emulator, untested, monkeypatch):
    from shopbeam.gpu.runtime import module

    monkeypatch.setattr(module, "_KERNELS", {})
    times = random_case(40, 3).shop.times.copy()
    times[-1] = 10**12  # the jobs of the test would fit in 32 bits
    sb.solve(sb.FlowShop(times), algorithm="neh", backend="gpu")
    assert {build.time_type.itemsize for _, _, build in module._KERNELS} == {8}


def test_only_the_device_that_was_named_is_opened(emulator):
    emulator.taken = (0,)
    assert sb.solve(CASE.shop, algorithm="neh", backend="gpu", devices=[1]).backend == "gpu"
    assert emulator.contexts == {1}


def test_the_pool_s_limit_counts_as_the_memory(emulator):
    emulator.pool_limit = 2**24
    with pytest.raises(sb.InputError, match="the widest that fits is") as refusal:
        sb.solve(CASE.shop, algorithm="beam:width=1000000", backend="gpu")
    from shopbeam.gpu.backend import GpuBackend

    problem, widest = random_case(20, 3).problem, int(str(refusal.value).split()[-1])
    GpuBackend(0, Timer()).load(problem).beam(plan_pass(problem, "soft-path", widest, NO_VALUE))
    assert 2**22 < emulator.peak <= 2**24


@pytest.mark.parametrize(
    "spec", ["auto", "neh-delta:width=3,improve=dsi,rounds=1", "neh-alpha:width=20"]
)
def test_cupy_compiles_nothing_of_its_own_in_a_search(emulator, spec):
    sb.solve(random_case(14, 3).shop, algorithm=spec, iterations=1, backend="gpu")
    assert emulator.launches
    assert emulator.own_compiles == set()


def test_no_more_chains_run_than_the_registers_hold(emulator, monkeypatch):
    from shopbeam.gpu.backend import GpuBackend
    from shopbeam.gpu.runtime import module

    for emulator.registers, warps in (244, 8), (128, 16), (32, 16):
        monkeypatch.setattr(module, "_KERNELS", {})
        assert GpuBackend(0, Timer()).load(CASE.problem).busy_chains == warps


@pytest.mark.parametrize("fault", ["launches_left", "allocations_left"])
def test_a_failure_in_mid_run_keeps_the_incumbent(emulator, caplog, fault):
    seen = []

    def break_the_device(best):
        seen.append(best)
        if len(seen) == 2:
            setattr(emulator, fault, 0)

    result = sb.solve(
        CASE.shop, "flowtime", backend="gpu", iterations=300, callback=break_the_device
    )
    assert (seen[1].backend, result.backend) == ("gpu", "cpu")
    assert result.history[:2] == seen[1].history
    assert result.value <= seen[1].value
    assert "finishing on the CPU" in caplog.text


def test_two_devices_share_a_search_and_one_may_fail(emulator, caplog):
    result = sb.solve(
        CASE.shop,
        "flowtime",
        time_limit=600,
        backend="gpu",
        devices=[0, 1],
        callback=lambda _: len(emulator.launches) == 2,
    )
    assert (result.backend, set(emulator.launches)) == ("gpu", {0, 1})

    emulator.launches_left, emulator.failing_devices = 0, (1,)
    result = sb.solve(
        CASE.shop,
        "flowtime",
        time_limit=600,
        backend="gpu",
        devices="all",
        callback=lambda _: bool(emulator.broken),
    )
    assert result.backend == "gpu"
    assert "one GPU failed" in caplog.text
    with pytest.raises(sb.BackendError, match="no GPU 2; the devices run from 0 to 1"):
        sb.solve(CASE.shop, devices=[2])


@pytest.mark.parametrize("widest_at_once", [0, 4096])
@pytest.mark.parametrize("guide", ["soft-path", "gap", "priced"])
def test_a_level_in_slices_needs_no_room_for_all_children(gpu, monkeypatch, guide, widest_at_once):
    monkeypatch.setattr("shopbeam.gpu.beam.state.LEAST_ROOM", 1)
    monkeypatch.setattr("shopbeam.gpu.beam.state._MOST_ROOM", 1)
    monkeypatch.setattr("shopbeam.gpu.beam.driver.FEW_CHILDREN", 3000)
    monkeypatch.setattr("shopbeam.gpu.beam.driver.WIDEST_AT_ONCE", widest_at_once)
    shop, spec = random_case(34, 3, 9).shop, f"beam:guide={guide},width=140"
    expected = sb.solve(shop, algorithm=spec, backend="cpu").sequences
    assert sb.solve(shop, algorithm=spec, backend="gpu").sequences == expected


@pytest.mark.parametrize(("guide", "launches"), [("soft-path", 5), ("gap", 6)])
def test_a_narrow_level_takes_few_launches_and_no_wait(emulator, monkeypatch, guide, launches):
    monkeypatch.setattr("shopbeam.gpu.beam.driver.SECONDS_AN_ADVANCE", 600)
    monkeypatch.setattr("shopbeam.gpu.beam.driver.FEW_CHILDREN", 0)
    case = random_case(20, 3)
    from shopbeam.gpu.backend import GpuBackend

    running = (
        GpuBackend(0, Timer()).load(case.problem).beam(plan_pass(case.problem, guide, 9, NO_VALUE))
    )
    emulator.waits = 0
    assert running.advance(9)
    assert emulator.waits == 1
    assert emulator.launches[0] <= 20 * launches


def test_a_width_of_a_million_fits_in_16_gb_and_the_estimate_holds(emulator):
    from shopbeam.gpu.backend import GpuBackend

    problem = random_case(800, 60).problem
    engine = GpuBackend(0, Timer()).load(problem)
    assert engine.widest_beam(16 * 10**9 * 9 // 10) > 10**6
    before, width = emulator.used[0], engine.widest_beam(2**27)
    emulator.memory = before + 2**27
    running = engine.beam(plan_pass(problem, "soft-path", width, NO_VALUE))
    assert 0.8 * 2**27 < emulator.used[0] - before <= 2**27
    del running
    assert emulator.used[0] <= before


def test_launches_check_their_arguments(gpu):
    import cupy

    from shopbeam.gpu.runtime.device import Device
    from shopbeam.gpu.runtime.module import Module
    from shopbeam.gpu.runtime.sources import ANY_SHOP

    module, rows = (
        Module(Device(0, Timer()), "batches", ANY_SHOP),
        cupy.zeros((2, 4), np.int32),
    )
    for wrong in (cupy.zeros((2, 4), np.int64), rows[:, ::2], np.zeros((2, 4), np.int32), 3):
        with pytest.raises(TypeError, match="sequences must be"):
            module["without"](2, wrong, 4, 0, rows)
    with pytest.raises(TypeError, match="takes 4 arguments"):
        module["without"](2, rows)


def emulate(*arguments, **machine):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "EMULATOR_MACHINE": json.dumps(machine)}
    return subprocess.run(
        [TESTS / "emulate", *arguments], capture_output=True, text=True, env=environment
    )


def test_the_command_line_on_the_emulator(emulator):
    printed = json.loads(
        emulate(
            "solve", "ta001", "--backend", "gpu", "--algorithm", "beam:width=8", "--json"
        ).stdout
    )
    assert (printed["backend"], printed["sequences"]) == (
        "gpu",
        sb.solve(sb.read("ta001"), algorithm="beam:width=8").sequences,
    )


@pytest.mark.slow
def test_doctor(emulator):
    sound, absent = emulate("doctor", devices=1), emulate("doctor", driver=0)
    count = len(list(trials()))
    assert (sound.returncode, f"{count} of {count} trials agree" in sound.stdout) == (0, True)
    assert "-bit vectors" in sound.stdout
    assert (absent.returncode, "no NVIDIA driver" in absent.stdout) == (0, True)


@pytest.mark.parametrize(
    ("fault", "finding"),
    [
        ({"launches_left": 3}, "cannot run"),
        ({"wrong_kernel": "evaluate"}, "evaluate, a line: DIFFERS"),
    ],
)
def test_doctor_finds_a_faulty_device(emulator, monkeypatch, fault, finding):
    monkeypatch.setattr(_diagnosis, "QUICK_WORKS", [])
    monkeypatch.setattr(_diagnosis, "trials", lambda: islice(trials(), 3))
    vars(emulator).update(fault, devices=1)
    lines = []
    assert not _diagnosis.diagnose(lines.append)
    assert finding in "".join(lines)


def test_doctor_s_benchmark_compares_each_backend_with_one_core(emulator, monkeypatch):
    monkeypatch.setattr(_timing, "SECONDS", 0.01)
    monkeypatch.setattr(_diagnosis, "WORKS", _timing._works(14, 3, [4, 10**9]))
    monkeypatch.setattr(_diagnosis, "trials", lambda: islice(trials(), 1))
    lines = []
    assert _diagnosis.diagnose(lines.append, in_full=True)
    header, narrow, too_wide, *others = lines[-1].strip().splitlines()
    assert header.endswith("gpu 0")  # its twin is tested, but not timed
    assert too_wide.endswith("no room")
    assert [row.endswith("x)") for row in (narrow, *others)] == [True] * 5


def test_the_trials_run_every_kernel(emulator, monkeypatch):
    from shopbeam.gpu.backend import GpuBackend
    from shopbeam.gpu.runtime import module, sources

    launched, launch = set(), module.Kernel.__call__

    def noting(kernel, *arguments, **named):
        launched.add(kernel._name)
        launch(kernel, *arguments, **named)

    monkeypatch.setattr(module.Kernel, "__call__", noting)
    for _, trial in trials():
        trial(GpuBackend(0, Timer()))
    assert launched == {
        name for one in sources.MODULES for name in sources.kernels(one, sources.ANY_SHOP)
    }


def test_warming_up_for_a_shop_compiles_what_its_run_will_use(emulator, untested, monkeypatch):
    from shopbeam.gpu.runtime import module

    monkeypatch.setattr(module, "_KERNELS", compiled := {})
    shop = sb.HybridFlowShop(np.arange(1, 61).reshape(20, 3), [2, 1])
    assert warm_up_for(shop, "makespan", BackendChoice.of("gpu", None))[1] == (0,)
    assert {name for _, name, _ in compiled} >= {"stages", "lists"}
    warmed = set(compiled)
    sb.solve(shop, backend="gpu", iterations=1)
    assert set(compiled) == warmed


def test_two_devices_solve_the_linear_program_once(emulator, monkeypatch):
    shop, calls = sb.generate("u1-100", 60, 6), []
    relax = strategy.relax
    monkeypatch.setattr(strategy, "relax", lambda *own: calls.append(own) or relax(*own))
    searching, run = set(), Annealing.run

    def both_anneal(annealing, *arguments):
        searching.add(annealing)
        annealing._search.wait_for(lambda: len(searching) == 2)
        annealing._search.limits.cancelled = True
        run(annealing, *arguments)

    monkeypatch.setattr(Annealing, "run", both_anneal)
    sb.solve(shop, time_limit=600, backend="gpu", devices=[0, 1])
    assert (len(searching), len(calls)) == (2, 1)
