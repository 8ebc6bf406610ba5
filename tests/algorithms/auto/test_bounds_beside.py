"""The bounds that run beside the search hold whatever the duals are, and are high with the LP's."""

import threading
from itertools import permutations, product
from types import SimpleNamespace

import numpy as np
import pytest
from naive_stages import stage_case
from support import auto_with, random_case, solve_with

import shopbeam as sb
from shopbeam.algorithms.auto.bounds import positions
from shopbeam.algorithms.auto.bounds.beside import THREAD_NAME
from shopbeam.algorithms.auto.bounds.links import Duals, LinkParams, Links, link_duals
from shopbeam.algorithms.auto.bounds.lists import ListTable, PrizeParams, list_bounds
from shopbeam.algorithms.auto.bounds.partitions import PartitionParams, partition_bounds
from shopbeam.algorithms.search.search import Incumbent
from shopbeam.evaluator.routing import problem_of
from shopbeam.evaluator.timer import Timer

ALL_THE_TIME = SimpleNamespace(take=lambda _: True, is_over=lambda: False, is_timed=True)
RULES = ["setups"], ["setups", "families", "firsts"], ["setups", "firsts", "ready", "gaps"]


def position_bound(problem):
    return max(positions.position_bounds(problem, positions.PositionParams(), ALL_THE_TIME))


@pytest.mark.parametrize("variant", ["flowtime", "tardiness", "tardiness ready blocking"])
@pytest.mark.parametrize(("machines", "longest"), [(1, 9), (3, 99), (4, 10**9)])
def test_no_order_is_below_the_bound_of_positions(variant, machines, longest):
    case, random = random_case(6, machines, longest, variant), np.random.default_rng(machines)
    optimum = min(case.value(list(order)) for order in permutations(range(6)))
    assert position_bound(case.problem) <= optimum
    for scale in 0, 1, 1e3, 1e30:
        duals = scale * random.normal(0.5, 1, 3 * 6 * (machines + 1))
        assert positions.bound_from(case.problem, duals, longest) <= optimum


def test_on_one_machine_the_bound_of_positions_is_the_least_flowtime():
    times = np.random.default_rng(0).integers(1, 20, (12, 1))
    bound = position_bound(problem_of(sb.FlowShop(times, weights=[3] * 12), "flowtime"))
    assert 0.998 < bound / (3 * np.cumsum(np.sort(times[:, 0])).sum()) <= 1


def test_auto_reports_a_flowtime_bound_near_the_optimum():
    without, result = (
        solve_with(
            auto_with(lines__beside__share_alone=share),
            sb.read("ta031"),
            "flowtime",
            iterations=20_000,
        )
        for share in (0, 0.9)
    )
    assert without.lower_bound < 0.9 * result.best_known
    assert 0.96 * result.best_known < result.lower_bound <= result.best_known


@pytest.mark.parametrize(
    "variant", ["makespan", "flowtime weights", "flowtime factories=2", "flowtime setups"]
)
def test_what_positions_cannot_know(variant):
    assert not positions.suits_positions(random_case(9, 3, 9, variant).problem)


def least_makespan(case):
    machines, best = range(case.sizes[0]), {}
    for machine, chosen in product(machines, product([0, 1], repeat=case.jobs)):
        jobs = [job for job in range(case.jobs) if chosen[job]]
        if all(case.times[job][machine] is not None for job in jobs):
            ends = (case.run(machine, own, [0] * case.jobs).values() for own in permutations(jobs))
            best[machine, chosen] = min(max(own, default=0) for own in ends)
    return min(
        max(best.get((m, tuple(int(m == own) for own in homes)), np.inf) for m in machines)
        for homes in product(machines, repeat=case.jobs)
    )


@pytest.mark.parametrize("seed", range(24))
def test_no_schedule_is_below_the_bounds_of_links_and_lists(seed):
    longest, random = (9, 99, 10**9)[seed // 3 % 3], np.random.default_rng(seed)
    case = stage_case(6, [1 + seed % 4], seed, longest, "makespan", rules=RULES[seed % 3])
    optimum = least_makespan(case)
    links = Links(case.problem, optimum + seed % 2 * longest)
    found = list(link_duals(links, LinkParams(first_links=2), ALL_THE_TIME))
    for scale in 0, 1, 1e30:
        tolls = scale * longest * random.normal(0.5, 1, links.earliest.shape)
        found.append(Duals(links, random.random(len(tolls)), tolls))
    assert max(duals.bound for duals in found) <= optimum
    bounds = list_bounds(links, 0, found[0].of_jobs, PrizeParams(most_loads=40), ALL_THE_TIME)
    assert max(bounds, default=0) <= optimum


@pytest.mark.parametrize("seed", range(24))
def test_choosing_among_whole_lists_ends_at_the_optimum(seed):
    longest = (9, 99, 10**9)[seed // 3 % 3]
    case = stage_case(6, [1 + seed % 4], seed, longest, "makespan", rules=RULES[seed % 3])
    best = Incumbent(case.problem, Timer(), 0)
    best.offer(case.problem.dispatched())
    search = SimpleNamespace(problem=case.problem, best=best)
    for bound in partition_bounds(search, PartitionParams(), ALL_THE_TIME):
        best.prove(bound)
    assert best.lower_bound == best.value == least_makespan(case)


def test_too_many_lists_prove_nothing():
    problem = problem_of(shop_with_setups(8, 3), "makespan")
    best = Incumbent(problem, Timer(), 0)
    best.offer(problem.dispatched())
    search = SimpleNamespace(problem=problem, best=best)
    for bound in partition_bounds(search, PartitionParams(most_lists=12), ALL_THE_TIME):
        best.prove(bound)
    assert 0 < best.lower_bound < sb.solve(shop_with_setups(8, 3), iterations=100).value


def shop_with_setups(jobs, machines, seed=0):
    random = np.random.default_rng(seed)
    setups = random.integers(1, 50, (machines, jobs, jobs))
    return sb.ParallelMachines(random.integers(1, 100, (jobs, machines)), setup_times=setups)


def test_the_table_of_lists_against_every_list():
    links = Links(problem_of(shop_with_setups(5, 2), "makespan"), 150)
    prizes, table = np.array([5, 9, 2, 7, 4], np.int32), ListTable(links, 200)

    def most(machine, before, room):
        loads = enumerate(links.loads[machine, before].tolist())
        fitting = [prizes[j] + most(machine, j, room - x) for j, x in loads if x <= room]
        return max(fitting, default=0)

    found = table.fill(prizes, 151)
    assert found.tolist() == [[most(0, 5, load), most(1, 5, load)] for load in range(151)]
    assert table.counts(150) @ prizes == found[150].sum() > 0


def test_each_bound_for_setups_is_well_above_the_last():
    shop, no_choice = shop_with_setups(30, 10), {"partitions__most_lists": 0}
    changes = {"links__most_bytes": 0}, {"prizes__most_cells": 0} | no_choice, no_choice
    quick, by_links, by_lists = (
        solve_with(
            auto_with(**{f"stages__ruins__{k}": v for k, v in one.items()}), shop, iterations=40_000
        )
        for one in changes
    )
    assert 1.05 * quick.lower_bound < by_links.lower_bound < by_lists.lower_bound / 1.1
    assert 0.9 * by_lists.value < by_lists.lower_bound <= quick.value


def test_auto_proves_a_shop_with_two_jobs_a_machine():
    without, result = (
        solve_with(
            auto_with(
                stages__ruins__partitions__most_lists=most, stages__ruins__prizes__most_cells=0
            ),
            shop_with_setups(30, 15),
            iterations=40_000,
        )
        for most in (0, PartitionParams().most_lists)
    )
    assert (without.status, result.status) == ("feasible", "optimal")
    assert result.value <= without.value


def test_a_timed_search_goes_on_beside_its_bound_and_calls_it_off(monkeypatch):
    seen = []

    def slow_bound(_problem, _params, allotment):
        seen.append(threading.current_thread().name)
        yield 60_000
        allotment.called_off.wait(100)
        seen.append(allotment.is_over())

    monkeypatch.setattr("shopbeam.algorithms.auto.lines.strategy.position_bounds", slow_bound)
    options = {"time_limit": 600, "target": 66_000, "threads": 2, "backend": "cpu"}
    assert sb.solve(sb.read("ta031"), "flowtime", **options).lower_bound >= 60_000
    assert seen[0].startswith(THREAD_NAME)
    assert seen[1:] == [True]
