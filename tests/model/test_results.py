from dataclasses import replace

import numpy as np
import pytest
from support import VARIANTS, random_case

import shopbeam as sb


@pytest.mark.parametrize("factories", [1, 2, 3])
@pytest.mark.parametrize("variant", VARIANTS)
def test_no_bound_exceeds_the_optimum(variant, factories):
    for seed in range(12):
        shape = 1 + seed % 5, 1 + seed % 4, (3, 50, 10**12)[seed % 3]
        case = random_case(*shape, f"{variant} factories={factories}", seed)
        assert case.problem.lower_bound() <= case.optimum()


def test_the_bounds_are_not_trivial():
    two_machines = random_case(6, 2)
    assert two_machines.problem.lower_bound() == two_machines.optimum()
    one_machine = random_case(6, 1, variant="flowtime weights")
    assert one_machine.problem.lower_bound() == one_machine.optimum()
    assert sb.solve(sb.read("ta001"), algorithm="neh").lower_bound == 1278


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_schedule_follows_the_definition(variant):
    case = random_case(9, 4, 20, f"{variant} factories=2")
    result = sb.solve(case.shop, case.objective, "ig", iterations=0)
    sb.check(case.shop, result)
    expected = []
    for factory, line in enumerate(result.sequences):
        for job, front in zip(line, case.fronts(line), strict=False):
            starts, leaves = case.passage(front, case.times[job])
            ends = np.add(starts, case.times[job]).tolist()
            expected += [
                (job, m, starts[m], ends[m], leaves[m] - ends[m], factory) for m in range(4)
            ]
            assert result.schedule.lateness[job] == ends[-1] - case.due[job]
    assert list(result.schedule) == expected


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"value": 7}, "says 7, but its makespan is 8"),
        ({"sequences": [[0, 0]]}, "repeats job 0"),
        ({"sequences": [[0]]}, "no sequence holds job 1"),
        ({"sequences": [[0, 2]]}, "jobs run from 0 to 1"),
        ({"sequences": [[0], [1]]}, "takes 1 sequence"),
        ({"lower_bound": 9}, "above the value"),
        ({"lower_bound": 7}, "status is optimal"),
        ({"status": "infeasible"}, "schedule is feasible"),
        ({"objective": "tardiness"}, "does not apply"),
        ({"shop": sb.FlowShop([[2, 1], [3, 4]])}, "wrong times"),
    ],
)
def test_the_checker_catches(change, message):
    shop = sb.FlowShop([[1, 2], [3, 4]])
    with pytest.raises(sb.CheckError, match=message):
        sb.check(shop, replace(sb.solve(shop), **change))


def test_the_checker_knows_limits_forbidden_machines_and_records():
    late = sb.FlowShop([[5]], due_dates=[1], max_tardiness=3.5)
    with pytest.raises(sb.CheckError, match="breaks the limit"):
        sb.check(late, replace(sb.solve(late), status="feasible"))
    shop = sb.ParallelMachines([[1, None]])
    with pytest.raises(sb.CheckError, match="cannot use machine 2"):
        sb.check(shop, replace(sb.solve(shop), sequences=[[], [0]]))
    result = sb.solve(sb.read("ta001"), algorithm="neh")
    with pytest.raises(sb.CheckError, match="above the best known"):
        sb.check(result.shop, replace(result, status="optimal", lower_bound=result.value))
