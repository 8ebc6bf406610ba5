from dataclasses import replace

import numpy as np
import pytest
from naive_chain import Chain, block_chain, mix
from support import (
    LONGEST,
    MIXES,
    RULED_VARIANTS,
    VARIANTS,
    finished,
    random_case,
    random_sequences,
    with_mix,
)

from shopbeam.evaluator.chain_params import ChainParams, Counter, Descent, Ties
from shopbeam.evaluator.lines.block_params import BlockParams

RULES = [
    *[ChainParams(ties=ties, remove=3) for ties in Ties],
    ChainParams(descent=Descent.SHUFFLED, remove=4),
    ChainParams(descent=Descent.SHUFFLED, ties=Ties.IDLE, remove=2, descend_partial=True),
    ChainParams(descent=Descent.REFERENCED, ties=Ties.LAST, remove=2, descend_partial=True),
    ChainParams(descent=Descent.SWEEP, ties=Ties.RANDOM, remove=2, descend_partial=True),
    ChainParams(descent=Descent.SHUFFLED, descend_each=True, remove=1),
    ChainParams(reach=2, ties=Ties.IDLE, remove=1),
    ChainParams(remove=4, remove_run=True),
]


def assert_matches_naive(backend, case, params, placed, count, iterations):
    params = replace(params, seed=2**63 - 5, temperature=np.mean(case.times) / 3)
    separators = [placed // 2] * (case.factories - 1)
    orders = np.insert(random_sequences(case.jobs, count, case.jobs), separators, case.jobs, axis=1)
    placed += len(separators)
    chains = finished(backend.load(case.problem).chains(orders, placed, params), iterations)
    for number, order in enumerate(orders.tolist()):
        expected = Chain(case, order, placed, params, number)
        for _ in range(iterations):
            expected.iterate()
        counters = chains.counters()[number]
        assert chains.best(slice(number, number + 1))[0].tolist() == expected.best
        assert counters[Counter.BEST_VALUE] == case.value(expected.best)
        assert counters[Counter.CURRENT_VALUE] == case.value(expected.current)
        assert counters[Counter.DRAWS] == expected.draws


@pytest.mark.parametrize("params", RULES)
@pytest.mark.parametrize("longest", LONGEST)
def test_small_shops(backend, params, longest):
    for jobs, machines, placed in (1, 3, 0), (2, 1, 2), (8, 3, 3):
        assert_matches_naive(backend, random_case(jobs, machines, longest), params, placed, 3, 3)


@pytest.mark.parametrize("params", RULES[:8])
@pytest.mark.slow
def test_across_a_lane_boundary(backend, params):
    assert_matches_naive(backend, random_case(34, 3, 20), params, 29, 1, 1)


@pytest.mark.parametrize("params", [RULES[4], RULES[6], RULES[7]])
@pytest.mark.parametrize("factories", [1, 3])
@pytest.mark.parametrize("variant", VARIANTS + RULED_VARIANTS)
@pytest.mark.slow
def test_other_objectives_and_factories(backend, variant, factories, params):
    for jobs, machines, longest in (9, 3, 9), (7, 3, 10**12), (5, 65, 9):
        case = random_case(jobs, machines, longest, f"{variant} factories={factories}")
        assert_matches_naive(backend, case, params, 2, 2, 2)


@pytest.mark.parametrize(
    "variant",
    ["makespan factories=2", "makespan blocking", "tardiness factories=2", RULED_VARIANTS[1]],
)
@pytest.mark.slow
def test_other_lines_across_a_lane_boundary(backend, variant):
    assert_matches_naive(backend, random_case(35, 3, 20, variant), RULES[7], 0, 1, 0)


def test_more_chains_than_run_at_once(backend):
    assert_matches_naive(backend, random_case(4, 3), RULES[3], 0, 70, 2)


def test_the_generator_is_splitmix64():
    # The first output for seed 1234567, as published with the generator.
    assert mix(1234567, 0) == 6457827717110365317 >> 1


def test_allowances_follow_the_acceptance_probability():
    allowances = ChainParams(temperature=50.0).allowances()
    for worsening in 1, 20, 100:
        assert (allowances >= worsening).mean() == pytest.approx(np.exp(-worsening / 50), abs=1e-3)


@pytest.mark.parametrize("variant", RULED_VARIANTS)
@pytest.mark.parametrize(
    ("jobs", "machines", "longest", "factories"),
    [(36, 3, 9, 1), (9, 3, 10**6, 3), (1, 3, 9, 1), (5, 65, 9, 1)],
)
@pytest.mark.slow
def test_block_moves(backend, variant, jobs, machines, longest, factories):
    case = random_case(jobs, machines, longest, f"{variant} factories={factories}")
    assert_block_moves_match_naive(backend, case, longest)


@pytest.mark.parametrize("mix", MIXES)
@pytest.mark.parametrize("rules", ["families firsts ready", "blocking releases factories=3"])
@pytest.mark.slow
def test_mixed_costs(backend, mix, rules):
    case = with_mix(random_case(9, 3, 20, f"makespan setups weights {rules}"), mix)
    assert_block_moves_match_naive(backend, case, 20)
    for params in RULES[4], RULES[7]:
        assert_matches_naive(backend, case, params, 2, 2, 2)


@pytest.mark.parametrize(
    "variant",
    [
        "tardiness weights",
        "flowtime blocking",
        "earliness-tardiness ready",
        "late-jobs setups releases",
    ],
)
@pytest.mark.parametrize(("jobs", "machines", "longest"), [(2, 1, 9), (9, 3, 10**7), (36, 2, 99)])
def test_swaps(backend, variant, jobs, machines, longest):
    case = random_case(jobs, machines, longest, variant)
    assert_block_moves_match_naive(backend, case, longest, swaps=150)
    params = ChainParams(descent=Descent.NONE if jobs > 9 else Descent.REFERENCED, swaps=3)
    assert_matches_naive(backend, case, params, jobs, 1, 1 if jobs > 9 else 4)


def assert_block_moves_match_naive(backend, case, longest, swaps=0):
    jobs = case.jobs
    order = case.problem.dealt(random_sequences(jobs, 1, jobs)[0])
    singles, reach = 80 if case.problem.rules else 256, 7 + jobs * 3 // 4
    params = BlockParams(np.array([512, 0]) * longest, 20, 9, singles, 80, 4, reach, 128, swaps)
    chains = finished(backend.load(case.problem).block_chains(order, 2, params), 2)
    for number, counters in enumerate(chains.counters()):
        best, last = block_chain(case, order.tolist(), params, number)
        assert chains.best(slice(number, number + 1))[0].tolist() == best
        assert counters[Counter.BEST_VALUE] == case.value(best)
        assert counters[Counter.CURRENT_VALUE] == case.value(last)
