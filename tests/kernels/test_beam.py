import naive
import naive_beam
import numpy as np
import pytest
from shops import LONGEST, random_times

from shopbeam.algorithms.guides import GUIDES, plan_pass
from shopbeam.model.chain_rules import NO_VALUE


def run(backend, times, plan):
    running = backend.load(times).beam(plan)
    while not running.advance(plan.width):
        pass
    best = running.best()
    return None if best is None else best.tolist(), running.dropped_nodes()


@pytest.mark.parametrize("guide", GUIDES)
@pytest.mark.parametrize("longest", [999, *LONGEST[1:]])
@pytest.mark.parametrize(("jobs", "machines", "width"), [(1, 3, 1), (9, 4, 3), (7, 9, 37)])
def test_a_pass_matches_the_naive_beam(backend, guide, longest, jobs, machines, width):
    times = random_times(jobs, machines, longest)
    neh = naive.makespan(times, naive.neh(times, naive.by_total(times)))
    for upper_bound in NO_VALUE, neh + 1:
        plan = plan_pass(times, guide, width, upper_bound)
        assert run(backend, times, plan) == naive_beam.run(times.tolist(), plan)


@pytest.mark.parametrize("guide", GUIDES)
def test_a_pass_across_lane_boundaries(backend, guide):
    times = random_times(35, 10, 999)  # on few machines, guides tie to float32 precision
    plan = plan_pass(times, guide, 2, NO_VALUE)
    assert run(backend, times, plan) == naive_beam.run(times.tolist(), plan)


def test_ties_break_by_index(backend):
    times = random_times(12, 3, 2)
    plan = plan_pass(times, "bound", 40, NO_VALUE)
    assert run(backend, times, plan) == naive_beam.run(times.tolist(), plan)


@pytest.mark.parametrize("guide", GUIDES)
def test_a_window_keeps_its_prefix_and_suffix(backend, guide):
    times = random_times(40, 12, 999)
    jobs = np.random.default_rng(1).permutation(40).astype(np.int32)
    plan = plan_pass(times, guide, 5, NO_VALUE, jobs[:20], jobs[28:])
    assert run(backend, times, plan) == naive_beam.run(times.tolist(), plan)


@pytest.mark.parametrize("guide", GUIDES)
def test_a_pass_that_drops_nothing_is_a_proof(backend, guide):
    times = random_times(5, 4)
    optimum = naive.optimum(times)
    best, dropped = run(backend, times, plan_pass(times, guide, 120, optimum + 1))
    assert (naive.makespan(times, best), dropped) == (optimum, False)
    best, dropped = run(backend, times, plan_pass(times, guide, 120, optimum))
    assert not dropped
    assert best is None or naive.makespan(times, best) >= optimum
