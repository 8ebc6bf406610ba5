from dataclasses import replace

import naive
import numpy as np
import pytest
from naive_chain import Chain, mix
from shops import LONGEST, random_sequences, random_times

from shopbeam.model.chain_rules import ChainRules, Counter, Descent, Ties

RULES = [
    *[ChainRules(ties=ties, remove=3) for ties in Ties],
    ChainRules(descent=Descent.SHUFFLED, remove=4),
    ChainRules(descent=Descent.SHUFFLED, ties=Ties.IDLE, remove=2, descend_partial=True),
    ChainRules(descent=Descent.REFERENCED, ties=Ties.LAST, remove=2, descend_partial=True),
    ChainRules(descent=Descent.SWEEP, ties=Ties.RANDOM, remove=2, descend_partial=True),
    ChainRules(descent=Descent.SHUFFLED, descend_each=True, remove=1),
    ChainRules(reach=2, ties=Ties.IDLE, remove=1),
    ChainRules(descent=Descent.ROUND, remove=1),
]


def assert_matches_naive(backend, times, rules, placed, count, iterations):
    jobs = len(times)
    reference = np.arange(jobs, dtype=np.int32)
    rules = replace(rules, seed=2**63 - 5, temperature=times.mean() / 3, reference=reference)
    orders = random_sequences(jobs, count, jobs)
    chains = backend.load(times).chains(orders, placed, rules)
    while not chains.advance(iterations):
        pass
    for number, order in enumerate(orders.tolist()):
        expected = Chain(times.tolist(), order, placed, rules, number)
        for _ in range(iterations):
            expected.iterate()
        counters = chains.counters()[number]
        assert chains.best(slice(number, number + 1))[0].tolist() == expected.best
        assert counters[Counter.BEST_VALUE] == naive.makespan(times, expected.best)
        assert counters[Counter.CURRENT_VALUE] == naive.makespan(times, expected.current)
        assert counters[Counter.DRAWS] == expected.draws


@pytest.mark.parametrize("rules", RULES)
@pytest.mark.parametrize("longest", LONGEST)
def test_small_shops(backend, rules, longest):
    for jobs, machines, placed in (1, 2, 0), (2, 1, 2), (8, 4, 3):
        assert_matches_naive(backend, random_times(jobs, machines, longest), rules, placed, 3, 3)


@pytest.mark.parametrize("rules", RULES[:8])
def test_across_a_lane_boundary(backend, rules):
    assert_matches_naive(backend, random_times(34, 3, 20), rules, 29, 1, 1)


def test_the_generator_is_splitmix64():
    # The first output for seed 1234567, as published with the generator.
    assert mix(1234567, 0) == 6457827717110365317 >> 1


def test_allowances_follow_the_acceptance_probability():
    allowances = ChainRules(temperature=50.0).allowances()
    for worsening in 1, 20, 100:
        assert (allowances >= worsening).mean() == pytest.approx(np.exp(-worsening / 50), abs=1e-3)
