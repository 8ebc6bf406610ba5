from dataclasses import replace

import naive_beam
import numpy as np
import pytest
from support import LONGEST, RULED_VARIANTS, VARIANTS, random_case

from shopbeam.algorithms.beam.forward_guides import GuideBuilder
from shopbeam.algorithms.beam.soft_path import path_constants
from shopbeam.algorithms.beam.two_sided_guides import GUIDES, aimed_at, plan_pass
from shopbeam.evaluator.beam_plan import Charge, Factor, Price
from shopbeam.evaluator.chain_params import NO_VALUE


def run(backend, case, plan):
    running = backend.load(case.problem).beam(plan)
    while not running.advance(plan.width):
        pass
    best = running.best()
    return None if best is None else best.tolist(), running.dropped_nodes()


def assert_matches_naive(backend, case, *arguments):
    plan = plan_pass(case.problem, *arguments)
    assert run(backend, case, plan) == naive_beam.run(case, plan)


@pytest.mark.parametrize("guide", GUIDES)
@pytest.mark.parametrize("longest", [999, *LONGEST[1:]])
@pytest.mark.parametrize(("jobs", "machines", "width"), [(1, 3, 1), (9, 3, 3), (7, 9, 37)])
@pytest.mark.slow
def test_a_pass_matches_the_naive_beam(backend, guide, longest, jobs, machines, width):
    case = random_case(jobs, machines, longest, seed=1)
    for upper_bound in NO_VALUE, case.value(case.neh(case.by_total())) + 1:
        assert_matches_naive(backend, case, guide, width, upper_bound)


@pytest.mark.parametrize("guide", GUIDES)
@pytest.mark.slow
def test_a_pass_across_lane_boundaries(backend, guide):
    # On few machines, guides tie to float32 precision.
    assert_matches_naive(backend, random_case(35, 9, 999), guide, 2, NO_VALUE)


@pytest.mark.parametrize("guide", ["walpha", "gap"])
def test_a_pass_on_more_machines_than_fit_in_registers(backend, guide):
    assert_matches_naive(backend, random_case(6, 65, 99), guide, 4, NO_VALUE)


def test_biases_last_along_a_path(backend):
    case = random_case(35, 9, 999)
    plain = plan_pass(case.problem, "soft-path", 3, NO_VALUE)
    biased = replace(plain, biases=np.random.default_rng(0).normal(0, 100, 35))
    assert run(backend, case, biased) == naive_beam.run(case, biased) != run(backend, case, plain)


def test_an_aim_charges_for_a_bound_above_it(backend):
    case = random_case(35, 9, 999)
    plain = plan_pass(case.problem, "soft-path", 3, NO_VALUE)
    found = run(backend, case, plain)
    aimed = aimed_at(plain, case.value(found[0]) - 1500, 0.5)
    assert run(backend, case, aimed) == naive_beam.run(case, aimed) != found


@pytest.mark.parametrize("guide", ["soft-path", "gap"])
def test_a_pass_thins_out_after_its_wide_levels(backend, guide):
    case = random_case(12, 9, 999)
    plan = replace(plan_pass(case.problem, guide, 40, NO_VALUE), wide_levels=5, thinning=13)
    running = backend.load(case.problem).beam(plan)
    while not running.advance(plan.width):
        pass
    assert len(running.leaves()) == 3
    assert (running.best().tolist(), True) == naive_beam.run(case, plan)


def test_ties_break_by_index(backend):
    assert_matches_naive(backend, random_case(10, 3, 2), "bound", 150, NO_VALUE)


@pytest.mark.parametrize("guide", GUIDES)
def test_a_window_keeps_its_prefix_and_suffix(backend, guide):
    jobs = np.random.default_rng(1).permutation(40).astype(np.int32)
    case = random_case(40, 9, 999, "makespan ready")
    assert_matches_naive(backend, case, guide, 5, NO_VALUE, jobs[:20], jobs[28:])


@pytest.mark.parametrize("guide", GUIDES)
def test_a_pass_that_drops_nothing_is_a_proof(backend, guide):
    case = random_case(5, 3)
    optimum = case.optimum()
    best, dropped = run(backend, case, plan_pass(case.problem, guide, 120, optimum + 1))
    assert (case.value(best), dropped) == (optimum, False)
    best, dropped = run(backend, case, plan_pass(case.problem, guide, 120, optimum))
    assert not dropped
    assert best is None or case.value(best) >= optimum


@pytest.mark.parametrize("variant", VARIANTS + RULED_VARIANTS)
@pytest.mark.parametrize(("jobs", "machines", "width"), [(38, 3, 3), (9, 3, 40), (8, 65, 2)])
@pytest.mark.slow
def test_a_forward_pass_ranks_by_its_prices_and_charges(backend, variant, jobs, machines, width):
    """Small whole prices keep every float exact, so the naive guide must agree on ties too."""
    case, random = random_case(jobs, machines, 9, variant), np.random.default_rng(0)
    prefix, suffix, levels = [3, 1], [0], jobs - 3
    front_price, waste_price = random.integers(-1, 3, (2, levels, machines))
    guide = GuideBuilder(case.problem, levels)
    guide.price_front(front_price)
    guide.price_waste(waste_price)
    guide.factors[:, Factor.COST] = 2
    guide.charges[:] = random.integers(0, 4, guide.charges.shape)
    guide.charges[Charge.DUE] = case.due

    def rank(sequence):
        front, level = np.array(case.front(sequence)), len(sequence) - 3
        waste = front - np.array(case.times)[sequence].sum(axis=0)
        due, late, early, bias = guide.charges[:, sequence[2:]]
        lateness = np.array(list(case.ends(sequence).values())[2:]) - due
        charges = np.maximum(late * lateness, -early * lateness) + bias
        return front @ front_price[level] + waste @ waste_price[level] + 2 * charges.sum()

    nodes = [prefix]
    for _ in range(levels):
        children = [[*node, job] for node in nodes for job in range(1, jobs) if job not in node]
        nodes = sorted(sorted(children, key=rank)[:width])
    plan = guide.plan(width, NO_VALUE, np.array(prefix, np.int32), np.array(suffix, np.int32))
    assert run(backend, case, plan) == (
        min((node + suffix for node in nodes), key=case.value),
        True,
    )
    assert run(backend, case, replace(plan, upper_bound=0)) == (None, False)


@pytest.mark.parametrize("variant", ["makespan", "makespan blocking", RULED_VARIANTS[0]])
@pytest.mark.parametrize(("jobs", "machines", "width"), [(36, 6, 2), (8, 9, 35), (6, 65, 2)])
@pytest.mark.slow
def test_a_forward_pass_ranks_by_the_soft_path(backend, variant, jobs, machines, width):
    case, random = random_case(jobs, machines, 999, variant), np.random.default_rng(0)
    guide, ones = GuideBuilder(case.problem, jobs), np.ones(jobs)
    shares = random.dirichlet(5 * np.ones(machines), jobs)
    settings = 0.2 * ones, 0.3 * ones, 2 * ones, 0.5 * ones
    guide.price_path(3 * ones, shares, path_constants(290, np.arange(jobs, 0, -1), *settings))
    guide.price_front(4 * shares)

    def children(node):
        level, free = len(node), [job for job in range(jobs) if job not in node]
        lengths = guide.prices[level, Price.PATH]
        path = naive_beam.linearised(
            guide.constants[level].tolist(),
            case.front(node),
            naive_beam.work(case, free),
            lambda passing, along: sum(passing[along + 1 :]) + lengths[along],
        )
        for job in free:
            front, placed = case.front([*node, job]), naive_beam.work(case, [*node, job])
            mean = shares[level] @ (front + 1.5 * np.array(placed))
            yield path(front, case.times[job]) + mean, [*node, job]

    nodes = [[]]
    for _ in range(jobs):
        ranked = sorted(one for node in nodes for one in children(node))
        nodes = sorted(one for _, one in ranked[:width])
    assert run(backend, case, guide.plan(width, NO_VALUE))[0] == min(nodes, key=case.value)
