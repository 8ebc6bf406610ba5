"""What kind of shop this is, by chapter 5 of Fernandez-Viagas's thesis."""

import math
from typing import Any

import numpy as np

from shopbeam.algorithms.search.batch_steps import insertion_values
from shopbeam.algorithms.search.orders import by_total
from shopbeam.evaluator.backend import LinePricing
from shopbeam.model.arrays import NO_JOBS, Array, Times

# Tables 5.2 and 5.3: machines, then the slope and offset of the least gamma for each beta. The
# first pair is for an empty line and the second for one that is still busy.
BOUNDARIES = {
    "makespan": [
        (2, 0.48, 0.0308, 0.49, 0.0712),
        (5, 1.53, 0.1212, 1.22, 0.0988),
        (10, 2.79, 0.1464, 2.26, 0.2036),
        (20, 4.22, 0.1558, 3.43, 0.2026),
    ],
    "flowtime": [
        (2, 0.48, 0.0148, 0.49, 0.0156),
        (5, 1.21, 0.0340, 0.92, 0.0508),
        (10, 1.86, 0.0656, 1.35, 0.1012),
        (20, 3.01, 0.0792, 1.79, 0.1076),
    ],
}


def dominance(times: Times) -> list[tuple[int, int, int]]:
    """Each machine that dominates its neighbour, the neighbour, and the stronger type that holds.

    In type II its shortest time is at least the other's longest. In type I that need hold only
    between different jobs.
    """
    found = []
    for first in range(times.shape[1] - 1):
        for strong, weak in (first, first + 1), (first + 1, first):
            longest = np.full(len(times), times[:, weak].max())
            top = times[:, weak].argmax()
            if times[:, strong].min() >= longest[0]:
                found.append((strong, weak, 2))
                continue
            longest[top] = np.delete(times[:, weak], top).max(initial=0)
            if (times[:, strong] >= longest).all():
                found.append((strong, weak, 1))
    return found


def single_machine_test(times: Times, is_busy: bool) -> dict[str, Any] | None:
    """Estimates gamma and beta, and sets them against the boundaries.

    Gamma is the bottleneck's mean over the others', less 1; the thesis has the two swapped.
    The boundaries are interpolated in the logarithm of the machines, and extended past 20.
    """
    jobs, machines = times.shape
    slowest = int(times.sum(axis=0).argmax())
    if machines == 1 or (others := float(np.delete(times, slowest, axis=1).mean())) == 0:
        return None
    variance = float(times.var(axis=0, ddof=min(1, jobs - 1)).mean())
    beta, gamma = (
        (math.sqrt(12 * variance + 1) - 1) / (2 * others),
        times[:, slowest].mean() / others - 1,
    )
    test: dict[str, Any] = {"gamma": round(float(gamma), 4), "beta": round(beta, 4)}
    for objective, rows in BOUNDARIES.items():
        table = np.array(rows)
        slopes, offsets = (table[:, 3:] if is_busy else table[:, 1:3]).T
        needed = slopes * beta - offsets
        least = np.interp(math.log(machines), np.log(table[:, 0]), needed)
        least += (needed[-1] - needed[-2]) * max(0, math.log2(machines / 20))
        test[objective] = {"least_gamma": round(float(least), 4), "holds": bool(gamma >= least)}
    return test


def worst_makespan(engine: LinePricing, times: Times) -> int:
    """Estimates the longest makespan as the thesis does, by an NEH that maximises."""
    sequence, worst = NO_JOBS, 0
    for job in by_total(times).tolist():
        values = insertion_values(engine, sequence, job)
        sequence, worst = np.insert(sequence, values.argmax(), job), int(values.max())
    return worst


def tightness(totals: Array, due_dates: Array, worst: float) -> float:
    """Rates the due dates by equation 5.2: 0 if none can be met, and 1 if none can be missed."""
    room = np.maximum(worst - totals, 0)
    shares = np.divide(due_dates - totals, room, out=(due_dates >= totals) * 1.0, where=room > 0)
    return float(shares.clip(0, 1).mean())
