from math import inf

import naive_parallel
import numpy as np
import pytest
from support import finished, random_times

import shopbeam as sb
from shopbeam.algorithms.published.parallel_descents import DESCENT_VARIANTS
from shopbeam.evaluator.assignments.params import AnnealingParams, DescentParams
from shopbeam.evaluator.assignments.problem import assignment_problem
from shopbeam.evaluator.chain_params import Counter

SHAPES = [(1, 1, 9), (3, 5, 9), (14, 4, 30), (70, 3, 9), (12, 35, 10**12)]


def shop_and_starts(jobs, machines, longest):
    """A fifth of the pairs are forbidden. The starts are random, and allowed."""
    random = np.random.default_rng(jobs)
    times = random_times(jobs, machines, longest).astype(object)
    times[:, 1:][random.random((jobs, machines - 1)) < 0.2] = inf
    starts = (random.random((3, jobs, machines)) * (times < inf)).argmax(axis=2).astype(np.int32)
    return times.tolist(), assignment_problem(sb.ParallelMachines(times)), starts


@pytest.mark.parametrize("name", DESCENT_VARIANTS)
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.slow
def test_descents(backend, name, shape):
    times, problem, starts = shop_and_starts(*shape)
    variant, starts = DESCENT_VARIANTS[name], starts[: 1 if shape[0] > 20 else 2]
    params = DescentParams(
        variant.change, variant.remove, bool(variant.bias), variant.bias, variant.shakes, 7
    )
    chains = finished(backend.load_assignment(problem).descents(starts, params), 3)
    for number, start in enumerate(starts.tolist()):
        expected = naive_parallel.Descent(times, start, params, number)
        for _ in range(3):
            expected.iterate()
        assert chains.best(slice(None))[number].tolist() == expected.best
        assert chains.counters()[number, Counter.DRAWS] == expected.draws


@pytest.mark.parametrize("shape", SHAPES)
def test_annealing(backend, shape):
    _, problem, starts = shop_and_starts(*shape)
    chosen = (problem.times >= 0) & (random_times(*shape[:2], 3, seed=5) > 0)
    chosen[np.arange(problem.jobs), starts] = True
    pairs, prices = np.array(np.nonzero(chosen), np.int32), np.arange(problem.machines) % 3 + 1
    params = AnnealingParams(np.array([shape[2], shape[2] // 8]), 200, 11, pairs, prices, 3)
    chains = finished(backend.load_assignment(problem).annealings(starts, params), 3)
    expected = [
        naive_parallel.anneal(problem.priced_times.tolist(), start, params, n, 3)
        for n, start in enumerate(starts.tolist())
    ]
    assert chains.best(slice(None)).tolist() == expected
    assert chains.counters()[:, Counter.BEST_VALUE].tolist() == [
        problem.value(np.array(x)) for x in expected
    ]
