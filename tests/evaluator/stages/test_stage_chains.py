import numpy as np
import pytest
from naive_stage_chains import list_chain, order_chain
from naive_stages import RULES, split, stage_case
from support import MIXES, finished, with_mix

from shopbeam.evaluator.chain_params import Counter
from shopbeam.evaluator.stages.params import StageChainParams

FIRST_MIX = 36


def case_and_rules(seed, steps):
    longest = (9, 99, 10**9)[seed % 3]
    sizes = [[2, 1, 3], [3], [1, 2], [17, 2]][seed % 4]
    case, runs = stage_case(9, sizes, seed, longest), {}
    if seed >= FIRST_MIX:
        rules = ["setups", "families", *RULES[2 + seed % 3 :: 1 + seed % 2]]
        case = with_mix(
            stage_case(9, sizes, seed, longest, rules=rules), MIXES[seed // 4 % 8], seed
        )
        runs = {"whole_runs": 128, "edge_draws": seed % 3, "slackening": seed % 5}
    temperatures = np.array([256 * longest, 32 * longest])
    return case, StageChainParams(
        temperatures, steps, seed, 3, 3, 80, 128, moves=12, bias=1 + seed % 4, **runs
    )


@pytest.mark.parametrize("seed", [*range(12), *range(FIRST_MIX, FIRST_MIX + 32, 3)])
def test_chains_of_orders(backend, seed):
    case, params = case_and_rules(seed, 2)
    engine, order = backend.load_stages(case.problem), list(range(case.jobs))
    chains = finished(engine.order_chains(np.array(order, np.int32), 2, params), 2)
    expected = [order_chain(case, order, params, number) for number in range(2)]
    assert chains.best(slice(None)).tolist() == expected
    values = [case.value(case.dispatch(best)) for best in expected]
    assert chains.counters()[:, Counter.BEST_VALUE].tolist() == values


@pytest.mark.parametrize("seed", range(FIRST_MIX + 32))
def test_chains_of_lists(backend, seed):
    case, params = case_and_rules(seed, 4)
    start = case.problem.decoded(np.arange(case.problem.jobs, dtype=np.int32))
    chains = finished(backend.load_stages(case.problem).list_chains(start, 2, params), 2)
    expected = [list_chain(case, split(start, case.jobs), params, number) for number in range(2)]
    assert [split(best, case.jobs) for best in chains.best(slice(None))] == expected
    assert chains.counters()[:, Counter.BEST_VALUE].tolist() == list(map(case.value, expected))
