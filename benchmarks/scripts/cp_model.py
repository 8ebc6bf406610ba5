"""A hybrid flow shop with every rule, as a model for OR-Tools' CP-SAT."""

from itertools import accumulate, pairwise, permutations
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

import shopbeam as sb

_HORIZON = 900
_SECONDS = 20


def shop_with_every_rule(
    jobs: int, sizes: list[int], seed: int, has_hours: bool
) -> sb.HybridFlowShop:
    """Draws a shop with barred machines, skips, setups, dates, waits and a fixed job."""
    random, machines = np.random.default_rng(seed), sum(sizes)
    times = random.integers(5, 60, (jobs, machines)).astype(float)
    times[:, 1:][random.random((jobs, machines - 1)) < 0.2] = np.nan
    edges = np.random.default_rng([seed, 1]).integers(10, 90, (machines, 8)).cumsum(axis=1)
    hours: dict[str, Any] = {"downtime": edges.reshape(machines, -1, 2)}
    hours["unbroken"] = [machine % 3 == 1 for machine in range(machines)]
    return sb.HybridFlowShop(
        times,
        sizes,
        families=random.integers(0, 3, jobs),
        setup_times=random.integers(0, 25, (machines, 3, 3)),
        first_setups=random.integers(0, 15, (machines, 3)),
        min_waits=random.integers(0, 15, (jobs, len(sizes) - 1)),
        release_dates=random.integers(0, 60, jobs),
        machine_ready=random.integers(0, 30, machines),
        due_dates=random.integers(40, 200, jobs),
        weights=random.integers(1, 5, jobs),
        fixed=[[0], *[[]] * (machines - 1)],
        **(hours if has_hours else {}),
    )


class _Operation(NamedTuple):
    """A job on one of its machines. Its moments count the time that the machine has been open."""

    start: Any
    end: Any
    is_here: Any


def _open_by(shop: Any, machine: int) -> list[int]:
    is_open = np.ones(_HORIZON, int)
    for first, stop in shop.downtime[machine] if shop.downtime else []:
        is_open[int(first) : int(stop)] = 0
    return [0, *accumulate(is_open.tolist())]


def _operation(model: Any, shop: Any, job: int, machine: int, start: Any, end: Any) -> _Operation:
    time, is_here, own = int(shop.times[job, machine]), model.new_bool_var(""), [start, end]
    if shop.downtime:
        own = [model.new_int_var(0, _HORIZON, "") for _ in own]
        for moment, open_time in zip((start, end), own, strict=True):
            model.add_element(moment, _open_by(shop, machine), open_time)
    model.add(own[1] == own[0] + time).only_enforce_if(is_here)
    if shop.unbroken and shop.unbroken[machine]:
        model.add(end == start + time).only_enforce_if(is_here)
    return _Operation(own[0], own[1], is_here)


def proved_optimum(shop: Any, objective: str) -> int | None:
    """Solves a shop from `shop_with_every_rule`. None if there is no proof in time."""
    model, completions = cp_model.CpModel(), []
    stages = [range(*pair) for pair in pairwise([0, *accumulate(shop.stages)])]
    on_machine: list[dict[int, _Operation]] = [{} for _ in range(shop.machines)]
    for job, times in enumerate(shop.times):
        end, wait = int(shop.release_dates[job]), 0
        for stage, machines in enumerate(stages):
            if not (usable := [m for m in machines if np.isfinite(times[m])]):
                continue
            start, arrival = model.new_int_var(0, _HORIZON, ""), end + wait
            end = model.new_int_var(0, _HORIZON, "")
            model.add(start >= arrival)
            for machine in usable:
                on_machine[machine][job] = _operation(model, shop, job, machine, start, end)
            model.add_exactly_one(on_machine[m][job].is_here for m in usable)
            wait = int(shop.min_waits[job, stage]) if stage < len(stages) - 1 else 0
        completions.append(end)
    for machine, operations in enumerate(on_machine):
        _add_list(model, shop, machine, operations)

    costs = [model.new_int_var(0, _HORIZON, "") for _ in completions]
    for job, end in enumerate(completions):
        due = int(shop.due_dates[job]) * (objective == "tardiness")
        model.add(costs[0 if objective == "makespan" else job] >= end - due)
    weights = shop.weights.tolist() if objective != "makespan" else [1] * shop.jobs
    model.minimize(sum(weight * cost for weight, cost in zip(weights, costs, strict=True)))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = _SECONDS
    return round(solver.objective_value) if solver.solve(model) == cp_model.OPTIMAL else None


def _add_list(model: Any, shop: Any, machine: int, operations: dict[int, _Operation]) -> None:
    """Makes a machine's jobs a circuit through node 0, with a setup on each arc."""
    arcs, families = [(0, 0, model.new_bool_var(""))], shop.families
    for job, (start, _, is_here) in operations.items():
        is_first = model.new_bool_var("")
        arcs += [(0, job + 1, is_first), (job + 1, 0, model.new_bool_var(""))]
        arcs.append((job + 1, job + 1, ~is_here))
        model.add_implication(arcs[0][2], ~is_here)
        ready = _open_by(shop, machine)[shop.machine_ready[machine]]
        ready += shop.first_setups[machine, families[job]]
        model.add(start >= int(ready)).only_enforce_if(is_first)
        if shop.fixed[machine] == [job]:
            model.add(is_first == 1)
    for one, other in permutations(operations, 2):
        arcs.append((one + 1, other + 1, follows := model.new_bool_var("")))
        setup = int(shop.setup_times[machine, families[one], families[other]])
        model.add(operations[other].start >= operations[one].end + setup).only_enforce_if(follows)
    model.add_circuit(arcs)
