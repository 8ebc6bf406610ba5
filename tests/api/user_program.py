"""A user's program, for mypy to check. A line that is marked `wrong` must be reported."""

from pathlib import Path
from typing import assert_type

import numpy as np
from numpy.typing import NDArray

import shopbeam as sb

line = assert_type(sb.read("ta001", problem="flowshop", blocking=True), sb.FlowShop)
presses = assert_type(sb.read(Path("presses.csv"), problem="parallel"), sb.ParallelMachines)
either = assert_type(sb.read("shop.json"), sb.FlowShop | sb.HybridFlowShop | sb.ParallelMachines)

result = assert_type(
    sb.solve(either, time_limit=1, callback=lambda best: best.value < 9), sb.Result
)
assert_type(result.sequences, list[list[int]])
assert_type(next(iter(result.schedule)), sb.Operation)
result.plot_gantt().set_title("Monday")
try:
    sb.check(line, sb.read_result("plan.json"))
except sb.Interrupted as interruption:
    assert_type(interruption.result, sb.Result)

values = assert_type(sb.evaluate(line, [range(20)]), NDArray[np.int64 | np.float64])
sb.evaluate_insertions(line, np.array([[0, 1]]), [2]).min(axis=1)
assert_type(sb.best_moves(line, [[0, 1]])[1], NDArray[np.int64])


class OnGpu:
    @property
    def __cuda_array_interface__(self) -> dict[str, object]:
        return {}


assert_type(sb.evaluate(line, OnGpu()), OnGpu)


def guide(children: sb.Children) -> object:
    return children.fronts[:, children.depth]


def priced(shop: sb.Shop, objective: str) -> sb.Result:
    with sb.Evaluator(shop, objective, backend="cpu") as evaluator:
        assert_type(evaluator.insertions([0, 1], 2), NDArray[np.int64 | np.float64])
        assert_type(evaluator.best_moves(OnGpu()), tuple[OnGpu, OnGpu])
    return sb.beam(shop, 8, "flowtime", guide=guide)


print(priced(presses, "makespan").measures["late-jobs"])

print(result.measures["latejobs"])  # wrong
sb.Evaluator(line, backend="cuda")  # wrong
sb.solve(line, backend="cuda")  # wrong
sb.beam(line, 8, guide=lambda children: children.front)  # wrong
sb.read("ta001", factorys=2)  # wrong
sb.read(3)  # wrong
print(presses.blocking)  # wrong
print(values.minimum())  # wrong
result.plot_gantt().set_titel("Monday")  # wrong
sb.solve("ta001")  # wrong
