"""A hybrid flow shop with every rule, as a model for OR-Tools' CP-SAT."""

from itertools import accumulate, pairwise, permutations
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

import shopbeam as sb

_HORIZON = 10_000
_SECONDS = 20


def shop_with_every_rule(jobs: int, sizes: list[int], seed: int) -> sb.HybridFlowShop:
    """Draws a shop with barred machines, skips, setups, dates, waits and a fixed job."""
    random, machines = np.random.default_rng(seed), sum(sizes)
    times = random.integers(5, 60, (jobs, machines)).astype(float)
    times[:, 1:][random.random((jobs, machines - 1)) < 0.2] = np.nan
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
    )


def proved_optimum(shop: Any, objective: str) -> int | None:
    """Solves a shop from `shop_with_every_rule`. None if there is no proof in time."""
    model, completions = cp_model.CpModel(), []
    stages = [range(*pair) for pair in pairwise([0, *accumulate(shop.stages)])]
    on_machine: list[dict[int, tuple[Any, Any]]] = [{} for _ in range(shop.machines)]
    for job, times in enumerate(shop.times):
        end, wait = int(shop.release_dates[job]), 0
        for stage, machines in enumerate(stages):
            if not (usable := [m for m in machines if np.isfinite(times[m])]):
                continue
            start = model.new_int_var(0, _HORIZON, "")
            model.add(start >= end + wait)
            for machine in usable:
                on_machine[machine][job] = start, model.new_bool_var("")
            model.add_exactly_one(on_machine[m][job][1] for m in usable)
            end = start + sum(int(times[m]) * on_machine[m][job][1] for m in usable)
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


def _add_list(model: Any, shop: Any, machine: int, operations: dict[int, tuple[Any, Any]]) -> None:
    """Makes a machine's jobs a circuit through node 0, with a setup on each arc."""
    arcs, families = [(0, 0, model.new_bool_var(""))], shop.families
    for job, (start, is_here) in operations.items():
        is_first = model.new_bool_var("")
        arcs += [(0, job + 1, is_first), (job + 1, 0, model.new_bool_var(""))]
        arcs.append((job + 1, job + 1, ~is_here))
        model.add_implication(arcs[0][2], ~is_here)
        ready = shop.machine_ready[machine] + shop.first_setups[machine, families[job]]
        model.add(start >= int(ready)).only_enforce_if(is_first)
        if shop.fixed[machine] == [job]:
            model.add(is_first == 1)
    for one, other in permutations(operations, 2):
        arcs.append((one + 1, other + 1, follows := model.new_bool_var("")))
        gap = shop.times[one, machine] + shop.setup_times[machine, families[one], families[other]]
        model.add(operations[other][0] >= operations[one][0] + int(gap)).only_enforce_if(follows)
    model.add_circuit(arcs)
