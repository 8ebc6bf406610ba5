import numpy as np
import pytest
from naive_ruins import ruin_chain
from naive_stages import split, stage_case
from support import finished

from shopbeam.evaluator.chain_params import Counter
from shopbeam.evaluator.stages.ruin_params import RuinParams

RULES = ["setups"], ["setups", "families", "firsts"], ["setups", "firsts", "ready", "gaps"]


@pytest.mark.parametrize("rules", RULES, ids=" ".join)
@pytest.mark.parametrize(
    ("jobs", "machines", "longest"),
    [(1, 2, 9), (9, 1, 9), (12, 3, 99), (14, 11, 10**9), (75, 2, 99)],
)
def test_chains_that_ruin_and_recreate(backend, rules, jobs, machines, longest):
    case = stage_case(jobs, [machines], jobs, longest, "makespan", rules=rules)
    assert case.problem.is_of_loads
    heats, prices = np.array([300, 30]) * longest, 1 + np.arange(machines) * 5 % 3
    params = RuinParams(heats, 20 if jobs > 50 else 60, jobs, 100, 4, 3, 3, longest // 3, prices)
    start = case.problem.decoded(np.arange(jobs, dtype=np.int32))
    chains = finished(backend.load_stages(case.problem).ruin_chains(start, 2, params), 2)
    expected = [ruin_chain(case, split(start, jobs), params, number) for number in range(2)]
    assert [split(best, jobs) for best in chains.best(slice(None))] == [b for b, _ in expected]
    values = chains.counters()[:, [Counter.BEST_VALUE, Counter.CURRENT_VALUE]]
    assert values.tolist() == [list(map(case.value, pair)) for pair in expected]


@pytest.mark.parametrize("rule", ["releases", "fixed"])
def test_a_job_that_is_held_up_or_fixed_makes_more_matter_than_loads(rule):
    assert not stage_case(9, [3], 1, 9, "makespan", rules=["setups", rule]).problem.is_of_loads
