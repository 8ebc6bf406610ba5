import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import TESTS, random_case

import shopbeam as sb
from shopbeam import _backends
from shopbeam.algorithms.beam.two_sided_guides import plan_pass
from shopbeam.evaluator.chain_rules import NO_VALUE
from shopbeam.evaluator.clock import Clock

CASE = random_case(20, 3, variant="flowtime")


@pytest.fixture
def untested(emulator):
    _backends._tested.clear()
    return emulator


@pytest.mark.parametrize(
    ("fault", "cure", "is_news"),
    [
        ({"driver": 0}, "no NVIDIA driver; install one", False),
        ({"devices": 0}, "finds no GPU; check CUDA_VISIBLE_DEVICES", False),
        ({"driver": 11040}, "too old: it supports CUDA 11.4; update it", True),
        ({"has_nvrtc": False}, "NVRTC.*is missing; pip install", True),
        ({"allocations_left": 0}, "out of memory.*free some", True),
        ({"launches_left": 0}, "cannot run.*shopbeam doctor", True),
        ({"corrupts": True}, "fails its self-test", True),
    ],
)
def test_a_gpu_that_cannot_be_used(untested, caplog, fault, cure, is_news):
    vars(untested).update(fault)
    with pytest.raises(sb.BackendError, match=cure):
        sb.solve(CASE.shop, backend="gpu")
    for _ in range(2):
        assert sb.solve(sb.read("ta041"), algorithm="beam:width=1024").backend == "cpu"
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


def test_auto_takes_the_gpu_only_for_large_work(gpu):
    shop = random_case(50, 8).shop
    assert sb.solve(shop, algorithm="neh").backend == "cpu"
    assert sb.solve(shop, target=10**6).backend == "gpu"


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
    sb.solve(CASE.shop, algorithm="neh", devices="all")
    emulator.launches.clear()
    result = sb.solve(
        CASE.shop,
        "flowtime",
        time_limit=600,
        devices=[0, 1],
        callback=lambda _: len(emulator.launches) == 2,
    )
    assert (result.backend, set(emulator.launches)) == ("gpu", {0, 1})

    emulator.launches_left, emulator.failing_devices = 0, (1,)
    result = sb.solve(
        CASE.shop,
        "flowtime",
        time_limit=600,
        devices="all",
        callback=lambda _: bool(emulator.broken),
    )
    assert result.backend == "gpu"
    assert "one GPU failed" in caplog.text
    with pytest.raises(sb.BackendError, match="no GPU 2; the devices run from 0 to 1"):
        sb.solve(CASE.shop, devices=[2])


def test_an_array_is_priced_on_its_own_device(emulator):
    import cupy

    with cupy.cuda.Device(1):
        batch = cupy.asarray(np.array([[0, 1]]))
    assert sb.evaluate(CASE.shop, batch).device.id == 1


@pytest.mark.parametrize("guide", ["soft-path", "gap", "priced"])
def test_a_level_in_slices_needs_no_wait_and_no_room_for_all_children(emulator, monkeypatch, guide):
    from shopbeam.gpu.beam import driver as beam_driver
    from shopbeam.gpu.beam import state as beam_state

    monkeypatch.setattr(beam_state, "LEAST_POOL", 1)
    monkeypatch.setattr(beam_driver, "SECONDS_AN_ADVANCE", 600)
    case = random_case(40, 3, 9)
    assert beam_state.pool_size(140, 40) < 140 * 40 / 2
    spec = f"beam:guide={guide},width=140"
    assert (
        sb.solve(case.shop, algorithm=spec, backend="gpu").sequences
        == sb.solve(case.shop, algorithm=spec).sequences
    )

    from shopbeam.gpu.backend import GpuBackend

    running = (
        GpuBackend(0, Clock())
        .load(case.problem)
        .beam(plan_pass(case.problem, "soft-path", 9, NO_VALUE))
    )
    emulator.waits = 0
    assert running.advance(9)
    assert emulator.waits == 1


def test_a_width_of_a_million_fits_in_16_gb_and_the_estimate_holds(emulator):
    from shopbeam.gpu.backend import GpuBackend

    problem = random_case(800, 60).problem
    engine = GpuBackend(0, Clock()).load(problem)
    assert engine.widest_beam(16 * 10**9 * 9 // 10) > 10**6
    before, width = emulator.used[0], engine.widest_beam(2**27)
    running = engine.beam(plan_pass(problem, "soft-path", width, NO_VALUE))
    assert 0.8 * 2**27 < emulator.used[0] - before <= 2**27
    del running
    assert emulator.used[0] <= before


def test_launches_check_their_arguments(gpu):
    import cupy

    from shopbeam.gpu.runtime.device import Device, Module
    from shopbeam.gpu.runtime.sources import Build

    module, rows = (
        Module(Device(0, Clock()), "evaluate", Build.of(9, 3)),
        cupy.zeros((2, 4), np.int32),
    )
    for wrong in (cupy.zeros((2, 4), np.int64), rows[:, ::2], np.zeros((2, 4), np.int32), 3):
        with pytest.raises(TypeError, match="sequences must be"):
            module.launch("without", 2, wrong, 4, 0, rows)
    with pytest.raises(TypeError, match="takes 4 arguments"):
        module.launch("without", 2, rows)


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


def test_doctor(emulator):
    sound, wrong, absent = (
        emulate("doctor", devices=1),
        emulate("doctor", devices=1, launches_left=3),
        emulate("doctor", driver=0),
    )
    assert (
        sound.returncode,
        sound.stdout.count("agrees with the CPU"),
        sound.stdout.count("a second"),
    ) == (0, 13, 2)
    assert "-bit vectors" in sound.stdout
    assert (wrong.returncode, "cannot run" in wrong.stdout) == (1, True)
    assert (absent.returncode, "no NVIDIA driver" in absent.stdout) == (0, True)
