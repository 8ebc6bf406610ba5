import numpy as np
import pytest

import shopbeam as sb
from shopbeam.algorithms.auto.budget import CountedBudget
from shopbeam.algorithms.auto.lines import strategy
from shopbeam.algorithms.auto.lines.aiming import Aim, AimParams
from shopbeam.algorithms.auto.nominal import WorkSeconds
from shopbeam.algorithms.beam.pace import pass_work, work_left
from shopbeam.algorithms.beam.pass_runner import run_pass
from shopbeam.algorithms.search.search import Incumbent, Limits, Search
from shopbeam.cpu_fallback.backend import CpuBackend
from shopbeam.evaluator.chain_params import NO_VALUE
from shopbeam.evaluator.routing import problem_of
from shopbeam.evaluator.timer import Timer


def uniform(jobs, machines, seed=0):
    return np.random.default_rng(seed).integers(1, 100, (jobs, machines))


def opened(shop, objective="makespan"):
    problem, timer = problem_of(shop, objective), Timer()
    best = Incumbent(problem, timer, problem.lower_bound())
    search = Search(problem, CpuBackend(1, timer), timer, Limits(), best, seed=0)
    best.offer(problem.dispatched())
    return search, Aim(search, AimParams())


def test_an_aim_takes_back_what_the_soft_path_gives_away():
    gains = []
    for seed in range(4):
        search, aim = opened(sb.FlowShop(uniform(400, 40, seed)))
        plain = run_pass(search, aim.guides.whole("soft-path", 64, NO_VALUE)).value
        aim.lead = 125
        aim.make_pass(64, vary=0)
        gains.append(plain - search.best.value)
    assert np.mean(gains) > 30


def test_a_hit_lengthens_the_lead_and_a_miss_shortens_it():
    _, aim = opened(sb.FlowShop(uniform(60, 30)))
    aim.lead = 40
    assert aim.make_pass(64, vary=0) is None
    assert aim.lead > 40
    aim.lead = 500
    assert aim.make_pass(1, vary=0) is not None
    assert aim.lead <= 250


@pytest.mark.parametrize(("machines", "slowness", "tapers"), [(30, 1.3, True), (60, 1, False)])
def test_passes_taper_where_a_bottleneck_leaves_only_the_ends_to_decide(machines, slowness, tapers):
    times = uniform(300, machines)
    times[:, 17] = times[:, 17] * slowness
    search, aim = opened(sb.FlowShop(times))
    run_pass(search, aim.guides.whole("gap", 64, search.best.value))
    run_pass(search, aim.guides.whole("soft-path", 64, NO_VALUE))
    aim.find_the_range(CountedBudget(search, WorkSeconds.of_line(search.problem), 10), 8)
    plan = aim.guides.whole("soft-path", 100, NO_VALUE)
    assert (plan.width > 100) == (plan.thinning > 1) == tapers
    assert plan.width * work_left(plan, 0) == pytest.approx(100 * pass_work(300), rel=0.01)


@pytest.mark.parametrize(("objective", "blocking"), [("makespan", True), ("flowtime", False)])
def test_many_lessons_do_not_lead_the_priced_guide_astray(objective, blocking):
    search, aim = opened(sb.FlowShop(uniform(100, 5), blocking=blocking), objective)
    values = []
    for lessons in 3, 100:
        for _ in range(lessons):
            plan = aim.guides.whole("priced", 8, NO_VALUE, vary=0.15, is_lesson=True)
            aim.guides.learn("priced", run_pass(search, plan).sequence)
        values.append(run_pass(search, aim.guides.whole("priced", 500, NO_VALUE)).value)
    assert values[1] < 1.005 * values[0]


@pytest.mark.parametrize("has_families", [False, True])
def test_the_guide_is_not_rehearsed_where_block_moves_take_over(monkeypatch, has_families):
    rehearsed = []
    monkeypatch.setattr(strategy, "rehearse", lambda *_: rehearsed.append(True))
    plant = sb.generate("plant", 80, 5, 1080, release_dates=True, due_dates="pv")
    shop = plant if has_families else sb.FlowShop(plant.times)
    sb.solve(shop, "tardiness" if has_families else "flowtime", iterations=300, backend="cpu")
    assert bool(rehearsed) != has_families
