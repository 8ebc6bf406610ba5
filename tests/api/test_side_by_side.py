"""The backend `auto` on a machine that has a GPU."""

import threading

import pytest
from support import auto_with, random_case, solve_with

import shopbeam as sb
from shopbeam._solving.run import Run
from shopbeam.algorithms.auto.lines import helper
from shopbeam.algorithms.search.chains import construct
from shopbeam.algorithms.search.search import Incumbent, Limits, Search
from shopbeam.evaluator.timer import Timer

SHOP = random_case(20, 20).shop


@pytest.fixture
def searches(monkeypatch):
    """Lets a test put its own steps before each backend's search, by the backend's name."""
    before, search = {}, Run.search

    def searching(run, backend, share, limits, *rest):
        before.get(backend.name, lambda *_: None)(run, backend, limits)
        search(run, backend, share, limits, *rest)

    monkeypatch.setattr(Run, "search", searching)
    return before


def until_stopped(_run, _backend, limits):
    while not limits.cancelled:
        threading.Event().wait(0.01)


def test_small_work_opens_no_device(emulator):
    assert sb.solve(SHOP, algorithm="neh").backend == "cpu"
    assert not emulator.contexts


def test_the_device_goes_on_from_the_cpu_s_race_at_its_measured_pace(
    emulator, searches, monkeypatch
):
    passes, all_limits = [], []
    searches["cpu"] = searches["gpu"] = lambda _run, _backend, limits: all_limits.append(limits)

    def wide_pass(search, _budget, aim, width_a_second, _params):
        passes.append(
            (aim.guides.ranking == search.team.lessons.guides.ranking, search.best.exists)
        )
        assert width_a_second == search.team.helper_width > 0
        for limits in all_limits:
            limits.cancelled = True

    monkeypatch.setattr(helper, "wide_pass", wide_pass)
    assert solve_with(auto_with(lines__race__share=1e-6), SHOP, time_limit=600).backend == "gpu"
    assert passes == [(True, True)]


def test_a_device_that_is_still_compiling_holds_nothing_up(emulator, searches):
    may_end, is_compiling = threading.Event(), threading.Event()

    def compile_for_ever(_run, backend, _limits):
        with backend._timer.compiling():
            is_compiling.set()
            may_end.wait()

    searches.update(gpu=compile_for_ever, cpu=lambda *_: is_compiling.wait())
    try:
        sb.check(SHOP, sb.solve(SHOP, time_limit=1.1))
    finally:
        may_end.set()


@pytest.mark.parametrize("winner", ["cpu", "gpu"])
def test_a_repeatable_search_is_the_first_finisher_s(emulator, searches, monkeypatch, winner):
    monkeypatch.setattr("shopbeam._solving.searching._LEAST_GPU_BATCH", 1)
    expected = sb.solve(SHOP, algorithm="beam:width=3", backend="cpu")
    searches["gpu" if winner == "cpu" else "cpu"] = until_stopped
    result = sb.solve(SHOP, algorithm="beam:width=3")
    assert (result.backend, result.sequences) == (winner, expected.sequences)


def test_a_failing_device_costs_only_a_notice(emulator, searches, caplog):
    from shopbeam.model.errors import DeviceError

    has_failed = threading.Event()

    def fail(*_):
        has_failed.set()
        raise DeviceError("on fire")

    searches.update(gpu=fail, cpu=lambda *_: has_failed.wait())
    assert sb.solve(SHOP, time_limit=600, target=10**6).backend == "cpu"
    assert "the GPU failed (on fire)" in caplog.text


def test_callbacks_run_on_the_calling_thread_and_may_raise(emulator):
    threads = set()
    sb.solve(
        SHOP, backend="gpu", algorithm="neh", callback=lambda _: threads.add(threading.get_ident())
    )
    assert threads == {threading.get_ident()}
    with pytest.raises(ZeroDivisionError):
        sb.solve(SHOP, time_limit=600, callback=lambda _: 1 / 0)


@pytest.mark.parametrize(
    ("shop", "objective"),
    [
        (random_case(20, 20, variant="flowtime setups").shop, "flowtime"),
        (sb.FlowShop(SHOP.times, factories=2), "makespan"),
        (sb.HybridFlowShop(random_case(80, 5).shop.times, [3, 2]), "flowtime"),
        (random_case(20, 20, variant="flowtime setups").shop, "late-jobs+setups,makespan"),
    ],
)
def test_every_kind_of_shop_gets_help(emulator, monkeypatch, shop, objective):
    brief = "race__share", "blocks__trial_share", "helper_beam_share"
    params = auto_with(**{f"lines__{name}": 1e-9 for name in brief})
    from shopbeam.gpu.runtime.chain_driver import GpuChains

    runs, advance = [], GpuChains.advance

    def advance_and_stop(chains, iterations):
        runs[0].limits.cancelled = True
        return advance(chains, iterations)

    monkeypatch.setattr("shopbeam.algorithms.auto.lines.helper.wide_pass", lambda *_: None)
    monkeypatch.setattr(GpuChains, "advance", advance_and_stop)
    search = Run.search
    monkeypatch.setattr(Run, "search", lambda run, *rest: (runs.append(run), search(run, *rest)))
    sb.check(shop, solve_with(params, shop, objective, time_limit=600))
    assert runs[0].limits.cancelled


def test_a_construction_is_given_up_when_its_pace_is_too_slow(emulator):
    from shopbeam.gpu.backend import GpuBackend

    problem, timer = random_case(60, 3).problem, Timer()
    search = Search(problem, GpuBackend(0, timer), timer, Limits(), Incumbent(problem, timer, 0), 0)
    order = construct(search, problem.insertion_order(), until=0)
    assert sorted(order) == list(range(60))
    assert emulator.launches[0] == 1
