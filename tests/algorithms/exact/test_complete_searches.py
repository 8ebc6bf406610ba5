"""A false proof is the worst defect, so both searches face enumeration on thousands of shops."""

from itertools import permutations

import numpy as np
import pytest
from support import (
    LONGEST,
    NO_QUICK_PROOFS,
    changed,
    random_case,
    random_times,
    random_variant,
    solve_with,
)

import shopbeam as sb
from shopbeam._backends import open_cpu
from shopbeam.algorithms.auto.lines import exact
from shopbeam.algorithms.beam.pass_runner import widest_pass
from shopbeam.algorithms.exact.lines.forward import ForwardSearch
from shopbeam.algorithms.exact.lines.two_sided import TwoSidedSearch
from shopbeam.algorithms.exact.prover import Meter, Prover
from shopbeam.algorithms.search.batch_steps import values_of
from shopbeam.algorithms.search.search import Incumbent, Limits, Search
from shopbeam.evaluator.routing import problem_of
from shopbeam.evaluator.timer import Timer

ORDERS = {jobs: np.array(list(permutations(range(jobs))), np.int32) for jobs in range(1, 9)}


def new_search(problem, backend):
    """It starts from a poor schedule and no bound, so the complete search does all the work."""
    timer = Timer()
    search = Search(problem, backend, timer, Limits(), Incumbent(problem, timer, 0), seed=0)
    search.best.offer(np.arange(problem.jobs, dtype=np.int32))
    return search


def optimum_of(problem):
    return int(values_of(open_cpu(1, Timer()).load(problem), ORDERS[problem.jobs]).min())


def random_problem(seed):
    """Any objective and rules. Times from 0 to 1 or 2 are mostly zeros and ties."""
    variant, longest = random_variant(seed, one_line=True), (1, 2, 9, 99, 9, 10**12)[seed // 30 % 6]
    jobs = 2 + seed % 6 + 2 * ("fixed" in variant)
    return random_case(jobs, 1 + seed // 6 % 5, longest, variant, seed).problem


@pytest.mark.parametrize("first", range(0, 2160, 180))
@pytest.mark.slow
def test_the_forward_search_finds_every_optimum(first):
    for seed in range(first, first + 180):
        problem = random_problem(seed)
        search, optimum = new_search(problem, None), optimum_of(problem)
        # At width 1 every level overflows. Wider levels let more nodes dominate each other.
        width = (1, 2, 7, None)[seed // 180 % 4] if problem.jobs < 7 else None
        prover = Prover(search, ForwardSearch(search, width))
        # The tightest threshold leaves a bound that is one too high nowhere to hide.
        prover.exhaust(optimum + 1 if seed % 5 else search.best.value, Meter(search))
        assert search.best.lower_bound <= search.best.value == optimum, seed


@pytest.mark.slow
def test_the_two_sided_search_finds_every_optimum(backend):
    for seed in range(1200 if backend.name == "cpu" else 24):
        longest = (1, 2, 99, *LONGEST)[seed % 6] if backend.name == "cpu" else (2, 99)[seed % 2]
        machines = 1 + seed // 6 % 7 if backend.name == "cpu" else 5
        problem = random_case(
            1 + seed % 7, machines, longest, "makespan" + " ready" * (seed % 4 == 0), seed
        ).problem
        search, optimum = new_search(problem, backend), optimum_of(problem)
        prover = Prover(search, TwoSidedSearch(search, (1, 2, 3, 40, None)[seed % 5]))
        prover.raise_bound(Meter(search))
        assert search.best.lower_bound == search.best.value == optimum, seed


def test_a_search_that_is_stopped_proves_only_what_it_has_finished():
    bounds = set()
    for seed, variant in enumerate(["makespan", "flowtime", "tardiness setups"]):
        problem = random_case(8, 6, 99, variant, seed).problem
        kind, optimum = TwoSidedSearch if problem.is_classic else ForwardSearch, optimum_of(problem)
        for seconds in np.geomspace(1e-4, 0.1, 8):
            search = new_search(problem, open_cpu(1, Timer()))
            Prover(search, kind(search, 2)).raise_bound(Meter(search, seconds))
            assert search.best.lower_bound <= optimum
            bounds.add(search.best.lower_bound / optimum)
    assert len(bounds - {0, 1}) > 3


def test_two_threads_share_a_level():
    problem = problem_of(sb.FlowShop(random_times(16, 15)), "makespan")
    searches = [new_search(problem, open_cpu(threads, Timer())) for threads in (1, 2)]
    for search in searches:
        Prover(search, TwoSidedSearch(search)).exhaust(search.best.value, Meter(search))
    alone, shared = (search.best for search in searches)
    assert (alone.value, alone.candidates) == (shared.lower_bound, shared.candidates)


@pytest.mark.parametrize("variant", ["makespan", "flowtime blocking", "makespan setups limit"])
@pytest.mark.slow
def test_exact_proves_by_itself(variant, backend_name):
    params = changed(exact.ExactParams(), **NO_QUICK_PROOFS)
    case = random_case(7, 5, 99, variant)
    result = solve_with(
        params, case.shop, case.objective, "exact:width=3", iterations=10**7, backend=backend_name
    )
    assert case.value(result.sequences[0]) == case.optimum()
    assert result.status == "optimal" or result.details["proved"]


def test_exact_and_auto_report_a_bound_far_above_the_root_s():
    shop = sb.read("ta051")
    assert sb.solve(shop, algorithm="neh").lower_bound == 3527
    for spec, iterations in ("exact", 1000), ("auto", 10_000):
        assert 3680 < sb.solve(shop, algorithm=spec, iterations=iterations).lower_bound < 3846


def test_the_beams_of_exact_keep_to_its_memory(monkeypatch):
    widths, memory = [], 2**20
    monkeypatch.setattr(exact, "MOST_BYTES", memory)
    monkeypatch.setattr(
        exact,
        "line_auto",
        lambda side, _: widths.append((widest_pass(side), side.engine.widest_beam(memory))),
    )
    sb.solve(sb.FlowShop(random_times(7, 5)), algorithm="exact", time_limit=10**6, backend="cpu")
    allowed, fitting = widths[0]
    assert allowed == fitting


def test_exact_refuses_what_it_cannot_do():
    with pytest.raises(sb.InputError, match="exact does not support factories"):
        sb.solve(sb.FlowShop(random_times(9, 3), factories=2), algorithm="exact")
    for objective in "makespan", "flowtime":
        with pytest.raises(sb.InputError, match="the widest that fits"):
            sb.solve(sb.read("ta051"), objective, "exact:width=1e15", iterations=50)


@pytest.mark.parametrize("objective", ["makespan", "flowtime", "tardiness", "earliness-tardiness"])
def test_a_dozen_orders_need_no_kernel(objective, monkeypatch):
    monkeypatch.setattr("shopbeam._backends._LateCpu.load", None)
    assert (
        sb.solve(random_case(12, 5, 99, objective).shop, objective, iterations=0).status
        == "optimal"
    )
