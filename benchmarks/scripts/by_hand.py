"""What a researcher would write in numba instead of using an evaluator. None checks its input."""

from typing import Any

import numba
import numpy as np

compiled: Any = numba.njit


@compiled  # type: ignore[untyped-decorator]
def insertions(times: Any, sequence: Any, job: int) -> Any:
    """Taillard's method: the makespan with the job at each position."""
    k, m = len(sequence), times.shape[1]
    heads, tails = np.zeros((k + 1, m), np.int32), np.zeros((k + 1, m), np.int32)
    for a in range(k):
        head = tail = 0
        for i in range(m):
            head = heads[a + 1, i] = max(head, heads[a, i]) + times[sequence[a], i]
            tail = max(tail, tails[k - a, m - 1 - i]) + times[sequence[k - 1 - a], m - 1 - i]
            tails[k - 1 - a, m - 1 - i] = tail
    values = np.empty(k + 1, np.int64)
    for a in range(k + 1):
        end = value = 0
        for i in range(m):
            end = max(end, heads[a, i]) + times[job, i]
            value = max(value, end + tails[a, i])
        values[a] = value
    return values


@compiled  # type: ignore[untyped-decorator]
def with_setups(times: Any, setups: Any, sequence: Any) -> Any:
    """The makespan of a line, whose setups are [from, to, machine]."""
    front, before, end = np.zeros(times.shape[1], np.int64), -1, 0
    for job in sequence:
        end = 0
        for i in range(len(front)):
            free = front[i] + (setups[before, job, i] if before >= 0 else 0)
            end = front[i] = max(end, free) + times[job, i]
        before = job
    return end


@compiled  # type: ignore[untyped-decorator]
def on_stages(times: Any, edges: Any, order: Any) -> Any:
    """The makespan of an order under the dispatch rule."""
    arrivals, free = np.zeros(len(order), np.int64), np.zeros(times.shape[1], np.int64)
    for stage in range(len(edges) - 1):
        for position in np.argsort(arrivals, kind="mergesort"):
            best, chosen = 2**62, 0
            for i in range(edges[stage], edges[stage + 1]):
                end = max(free[i], arrivals[position]) + times[order[position], i]
                if end < best:
                    best, chosen = end, i
            free[chosen] = arrivals[position] = best
    return arrivals.max()


@compiled(fastmath=True)  # type: ignore[untyped-decorator]
def on_scenarios(scenarios: Any, orders: Any) -> Any:
    """Each order's makespans. Float32 scenarios, as [job, machine, scenario], vectorise."""
    values = np.empty((len(orders), scenarios.shape[2]), np.float32)
    fronts = np.zeros((scenarios.shape[1] + 1, scenarios.shape[2]), np.float32)
    for row in range(len(orders)):
        fronts[:] = 0
        for job in orders[row]:
            for i in range(scenarios.shape[1]):
                before, here, time = fronts[i], fronts[i + 1], scenarios[job, i]
                for s in range(len(here)):
                    here[s] = max(before[s], here[s]) + time[s]
        values[row] = fronts[-1]
    return values


@compiled  # type: ignore[untyped-decorator]
def on_shops(shops: Any, rows: Any) -> Any:
    """The makespans of each shop's own rows."""
    values, front = np.empty(rows.shape[:2], np.int64), np.zeros(shops.shape[2], np.int64)
    for shop in range(len(shops)):
        for row in range(rows.shape[1]):
            front[:] = end = 0
            for job in rows[shop, row]:
                end = 0
                for i in range(len(front)):
                    end = front[i] = max(end, front[i]) + shops[shop, job, i]
            values[shop, row] = end
    return values


@compiled  # type: ignore[untyped-decorator]
def assignments(times: Any, rows: Any) -> Any:
    """The makespans of parallel machines."""
    values, loads = np.empty(len(rows), np.int64), np.zeros(times.shape[1], np.int64)
    for row in range(len(rows)):
        loads[:] = 0
        for job in range(len(times)):
            loads[rows[row, job]] += times[job, rows[row, job]]
        values[row] = loads.max()
    return values


@compiled(fastmath=True)  # type: ignore[untyped-decorator]
def mean_of(scenarios: Any, order: Any, due_dates: Any, fronts: Any, values: Any) -> Any:
    """The mean tardiness over the scenarios, or the mean makespan if there are no due dates."""
    fronts[:], values[:] = 0, 0
    for job in order:
        for i in range(scenarios.shape[1]):
            before, here, time = fronts[i], fronts[i + 1], scenarios[job, i]
            for s in range(len(here)):
                here[s] = max(before[s], here[s]) + time[s]
        if len(due_dates):
            ends = fronts[-1]
            for s in range(len(ends)):
                values[s] += max(ends[s] - due_dates[job], np.float32(0))
    if not len(due_dates):
        values[:] = fronts[-1]
    return values.mean()


@compiled(nogil=True)  # type: ignore[untyped-decorator]
def anneal(scenarios: Any, order: Any, due_dates: Any, steps: int, heat: float) -> Any:
    """Anneals that mean by moving one job a step."""
    np.random.seed(0)
    fronts = np.zeros((scenarios.shape[1] + 1, scenarios.shape[2]), np.float32)
    values = np.zeros(scenarios.shape[2], np.float32)
    value = least = mean_of(scenarios, order, due_dates, fronts, values)
    best = order
    for step in range(steps):
        trial, a, b = order.copy(), np.random.randint(len(order)), np.random.randint(len(order))
        if a < b:
            trial[a:b] = order[a + 1 : b + 1]
        else:
            trial[b + 1 : a + 1] = order[b:a]
        trial[b] = order[a]
        tried = mean_of(scenarios, trial, due_dates, fronts, values)
        if tried < value - heat * (1 - step / steps) * np.log(np.random.random()):
            order, value = trial, tried
            if value < least:
                least, best = value, order
    return best
