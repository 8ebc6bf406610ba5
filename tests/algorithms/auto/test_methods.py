"""Each of `auto`'s methods, with the others switched off, improves on what it starts from."""

import threading
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from support import NO_QUICK_PROOFS, auto_with, public, random_case, solve_with

import shopbeam as sb
from shopbeam.algorithms.auto.budget import REPEATABLE_CHAINS
from shopbeam.algorithms.auto.cooling import ResamplingParams
from shopbeam.algorithms.auto.lines.blocks import Blocks
from shopbeam.algorithms.auto.lines.factories import Factories
from shopbeam.algorithms.auto.lines.greedy import Greedy
from shopbeam.algorithms.auto.lines.offspring import Offspring
from shopbeam.algorithms.auto.lines.tours import TourParams
from shopbeam.algorithms.auto.lines.widening import Widening
from shopbeam.algorithms.auto.lines.windows import Windows
from shopbeam.algorithms.auto.portfolio import Portfolio
from shopbeam.algorithms.auto.stages.breeding import Breeding
from shopbeam.algorithms.auto.stages.rounds import Rounds
from shopbeam.algorithms.auto.stages.ruins import Ruins
from shopbeam.cpu_fallback.runtime.chain_driver import CpuChains
from shopbeam.cpu_fallback.stages.engine import CpuStageEngine
from shopbeam.evaluator.chain_params import Counter
from shopbeam.model.saved_shop import arguments_of, new_shop
from shopbeam.model.shop import kind_of

NO_PROOFS = NO_QUICK_PROOFS | {"lines__proofs__bound_share": 0}
# These leave the rotation a poor schedule and all the time.
NO_HEAD_START = {
    "lines__race__share": 1e-9,
    "lines__race__rehearsal_share": 0,
    "lines__wide_pass__most_classic_share": 1e-9,
    "lines__wide_pass__most_priced_share": 1e-9,
    "lines__blocks__cooling_share": 1e-9,
    "lines__blocks__trial_share": 1e-9,
}


@pytest.mark.parametrize(
    ("method", "variant", "jobs"),
    [
        (Greedy, "makespan", 50),
        (Greedy, "tardiness", 50),
        (Windows, "makespan", 120),
        (Windows, "flowtime", 120),
        (Widening, "makespan", 50),
        (Widening, "flowtime blocking", 50),
        (Offspring, "makespan", 50),
        (Blocks, "tardiness", 50),
        (Blocks, "makespan setups families", 50),
        (Factories, "makespan factories=2", 120),
    ],
)
def test_a_method_of_the_rotation(monkeypatch, method, variant, jobs):
    case, rotate, gains = random_case(jobs, 20, 99, variant), Portfolio.rotate, []

    def alone(portfolio, *arguments):
        best = portfolio._search.best
        if portfolio._search.problem.jobs < jobs:  # one factory's own search
            return rotate(portfolio, *arguments)
        portfolio.members = [m for m in portfolio.members if type(m.method.__self__) is method]
        before = best.value
        rotate(portfolio, *arguments)
        gains.append(before - best.value)

    monkeypatch.setattr(Portfolio, "rotate", alone)
    params = auto_with(**NO_PROOFS, **NO_HEAD_START)
    sb.check(case.shop, solve_with(params, case.shop, case.objective, iterations=1500))
    assert sum(gains) > 0


@pytest.mark.parametrize("kind", ["order", "list", "mirror"])
def test_a_kind_of_annealing_on_stages(kind):
    shop = sb.HybridFlowShop(np.random.default_rng(0).integers(1, 99, (30, 4)), [3] * 4)
    shares = {f"stages__{one}_share": int(one == kind) for one in ("order", "list", "mirror")}
    params = auto_with(**shares, stages__finish_share=1e-9)
    start, end = (solve_with(params, shop, iterations=count).value for count in (0, 1000))
    assert end < start


@pytest.mark.parametrize(
    ("shifts", "warm_share", "tries_lists"),
    [(True, 100, False), (True, 0.001, True), (False, 100, True)],
)
def test_with_closed_time_too_short_a_trial_leaves_the_makespan_to_orders(
    monkeypatch, shifts, warm_share, tries_lists
):
    on_lists, for_the_makespan = Rounds._on_lists, []

    def watched(rounds, *arguments):
        for_the_makespan.append(rounds._search.problem.cost.is_span)  # lists also break its ties
        return on_lists(rounds, *arguments)

    monkeypatch.setattr(Rounds, "_on_lists", watched)
    shop = sb.generate("plant", 30, stages=[2, 3, 2], shifts=shifts)
    params = auto_with(stages__warm_share=warm_share)
    start, end = (solve_with(params, shop, iterations=count).value for count in (0, 300))
    assert end < start
    assert any(for_the_makespan) == tries_lists


def test_children_improve_on_the_founders_of_a_long_run(monkeypatch):
    take_turn, gains = Breeding.take_turn, []

    def watched(breeding, seconds):
        before = breeding._search.best.value
        take_turn(breeding, seconds)
        gains.append(before - breeding._search.best.value)

    monkeypatch.setattr(Breeding, "take_turn", watched)
    shop = sb.generate("plant", 30, stages=[2, 3], release_dates=True, due_dates="pv")
    params = auto_with(stages__enough_seconds=1e-7)
    sb.check(shop, solve_with(params, shop, "flowtime", iterations=500))
    assert sum(gains) > 0


def machines_with_setups(jobs, machines):
    random = np.random.default_rng(0)
    setups = random.integers(1, 99, (machines, jobs, jobs))
    return sb.ParallelMachines(random.integers(1, 99, (jobs, machines)), setup_times=setups)


def test_ruin_and_recreate_beats_the_lists_on_machines_with_setups():
    shop = machines_with_setups(80, 4)
    ruins, lists = (
        solve_with(auto_with(stages__ruin_share=share), shop, iterations=2000) for share in (1, 0)
    )
    assert ruins.value < 0.98 * lists.value


def test_a_long_cooling_takes_up_prices_that_come_meanwhile(monkeypatch):
    anneal, ruin_chains, prices = Ruins._anneal, CpuStageEngine.ruin_chains, []

    def then_priced(ruins, *arguments):
        chains, ruins._prices = anneal(ruins, *arguments), np.array([1, 2, 2, 2])
        return chains

    def watched(engine, solution, count, params):
        prices.append(params.prices[1] / params.prices[0])
        return ruin_chains(engine, solution, count, params)

    def once(rounds, *_):
        if rounds.ruins:
            rounds.ruins.cool(rounds._search, 0.01, 1)
        return Portfolio(rounds._search)

    monkeypatch.setattr(Ruins, "_anneal", then_priced)
    monkeypatch.setattr(CpuStageEngine, "ruin_chains", watched)
    monkeypatch.setattr(Rounds, "portfolio", once)
    params = auto_with(stages__ruins__least_phased_seconds=0)
    solve_with(params, machines_with_setups(40, 4), iterations=200, backend="cpu")
    assert (prices[0], prices[-1]) == (1, pytest.approx(2, 0.1))


def test_through_moves_cut_the_tardiness_of_a_plant():
    dates = {"release_dates": True, "due_dates": "pv", "tightness": 0.1}
    shop = sb.generate("plant", 80, stages=[2, 3, 2, 2], **dates)
    through, alone = (
        solve_with(auto_with(stages__lists__through=share), shop, "tardiness", iterations=4000)
        for share in (128, 0)
    )
    assert through.value < 0.9 * alone.value


def test_swaps_reach_the_best_known_on_one_machine():
    shop = sb.read(public("one_machine/wt100_037.csv"))
    assert sb.solve(shop, "tardiness", iterations=2500, target=181_850).value <= 181_850


def test_a_child_s_pass_is_drawn_toward_its_parents(monkeypatch):
    case, plan, pulls = random_case(50, 20, 99, "makespan"), Offspring._plan, []

    def watched(offspring, width):
        best = offspring._search.best.solution
        offspring._search.best.population.members = offspring._search.best.population.members[:1]
        biases = (found := plan(offspring, width)).biases[best]
        pulls.append(biases[20:30].min() > max(biases[:5].max(), biases[-5:].max()))
        return found

    monkeypatch.setattr(Offspring, "_plan", watched)
    solve_with(auto_with(**NO_PROOFS, lines__offspring__founders=2), case.shop, iterations=1500)
    assert pulls[:4] == [False, False, True, True]


def tight_plant(**options):
    plant = sb.generate("plant", 80, seed=3, **options)
    due = np.random.default_rng(0).uniform(0.1, 0.8, 80) * sb.solve(plant, iterations=20).value
    return new_shop(kind_of(plant), arguments_of(plant) | {"due_dates": due.astype(int)})


@pytest.mark.parametrize("options", [{"machines": 5}, {"stages": [2, 3, 2]}])
@pytest.mark.slow
def test_late_jobs_are_far_fewer_than_under_tardiness(options):
    shop = tight_plant(**options)
    before, counted = (sb.solve(shop, name, iterations=800) for name in ("tardiness", "late-jobs"))
    assert counted.lower_bound <= counted.value < 0.7 * before.measures["late-jobs"]


@pytest.mark.parametrize("options", [{"machines": 5}, {"stages": [4]}, {"stages": [2, 3, 2]}])
def test_with_easy_dates_the_ties_go_to_few_changeovers(options):
    plant = sb.generate("plant", 60, **options)
    shop = new_shop(kind_of(plant), arguments_of(plant) | {"due_dates": 10**6 + np.arange(60)})
    result = sb.solve(shop, "tardiness", iterations=2000)
    named = sb.solve(shop, "tardiness,setups", iterations=2000)
    assert (result.value, result.status, named.value) == (0, "optimal", 0)
    assert result.measures["setups"] < 1.3 * named.measures["setups"]
    by_date = sb.solve(shop, "tardiness", "edd")
    assert result.measures["setups"] < 0.5 * by_date.measures["setups"]


@pytest.mark.parametrize("objective", ["makespan", "flowtime", "setups+makespan", "late-jobs"])
def test_deadlines_that_few_schedules_keep_are_kept(objective):
    case = random_case(40, 4, 50, "makespan setups families")
    shortest = sb.solve(case.shop, iterations=300).schedule.completions
    shop = replace(case, deadlines=(1.08 * shortest).astype(int).tolist()).shop
    unaware = sb.solve(
        case.shop, objective if "makespan" not in objective else "setups", iterations=300
    )
    assert (unaware.schedule.completions > shop.deadlines).any()
    assert sb.solve(shop, objective, iterations=300).status == "feasible"


def test_the_better_half_of_the_chains_replaces_the_rest():
    counters = np.zeros((6, len(Counter)), np.int64)
    counters[:, Counter.CURRENT_VALUE] = 50, 10, 60, 30, 20, 40
    assert ResamplingParams().sources(counters).tolist() == [4, 1, 3, 3, 4, 1]


@pytest.mark.parametrize("stages", [None, [2, 2]])
@pytest.mark.parametrize("least_chains", [2, 3])
def test_chains_are_resampled_where_there_are_enough(monkeypatch, stages, least_chains):
    shop, calls = sb.generate("plant", 40, stages=stages), []
    go_on_from = CpuChains.go_on_from
    monkeypatch.setattr(CpuChains, "go_on_from", lambda *own: calls.append(go_on_from(*own)))
    names = "stages__resampling__least_chains", "lines__blocks__resampling__least_chains"
    params = auto_with(**dict.fromkeys(names, least_chains))
    sb.check(shop, solve_with(params, shop, backend="cpu", iterations=200))
    assert bool(calls) == (least_chains == REPEATABLE_CHAINS)


def test_windows_run_side_by_side_on_their_own_threads(monkeypatch):
    case, threads, meeting = random_case(120, 20, 99, "makespan"), set(), threading.Barrier(3)
    solve, rotate = Windows._solve, Portfolio.rotate

    def together(windows, *arguments):
        threads.add(threading.get_ident())
        meeting.wait(timeout=100)
        solve(windows, *arguments)
        meeting.wait(timeout=100)
        windows._search.limits.cancelled = True
        meeting.wait(timeout=100)

    def alone(portfolio, *arguments):
        portfolio.members = [m for m in portfolio.members if type(m.method.__self__) is Windows]
        rotate(portfolio, *arguments)

    monkeypatch.setattr(Windows, "_solve", together)
    monkeypatch.setattr(Portfolio, "rotate", alone)
    params = auto_with(**NO_PROOFS, **NO_HEAD_START, lines__windows__widest=4)
    sb.check(case.shop, solve_with(params, case.shop, backend="cpu", threads=3, time_limit=600))
    assert len(threads) == 3


def test_a_tour_is_begun_only_if_it_fits_the_time_and_the_memory():
    def can_take(seconds, memory):
        search = SimpleNamespace(problem=SimpleNamespace(jobs=2000), host_memory=lambda _: memory)
        return TourParams().can_take(search, seconds)

    assert [can_take(60, 10**9), can_take(1, 10**9), can_take(60, 10**7)] == [True, False, False]
