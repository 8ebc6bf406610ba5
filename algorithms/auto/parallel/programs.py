"""Parallel machines as programs for HiGHS. Each job takes one of its pairs of job and machine.

`pairs` is [2, pair]: jobs, in order, and machines. The first rows are the machines' loads.
"""

import numpy as np

from shopbeam.algorithms.auto.highs import Program
from shopbeam.model.arrays import Array, Jobs, Times


def least_load(times: Times, pairs: Jobs) -> Program:
    """The linear relaxation that minimises the highest load, which is the last column."""
    own, machines = times[*pairs].astype(np.float64), times.shape[1]
    (starts, rows, values), lower, upper = _rows(
        own / max(own.mean(), 1), pairs, np.zeros(machines)
    )
    matrix = (
        np.append(starts, starts[-1] + machines),
        np.append(rows, np.arange(machines)),
        np.append(values, -np.ones(machines)),
    )
    return Program(np.append(np.zeros(len(own)), 1), matrix, lower, upper, is_whole=False)


def within_capacities(times: Times, pairs: Jobs, capacities: Array, costs: Array) -> Program:
    """Asks for any assignment whose loads stay within the capacities, steered by the costs."""
    rows = _rows(times[*pairs].astype(np.float64), pairs, capacities)
    return Program(costs, *rows, is_whole=True, first_will_do=True)


def _rows(
    loads: Array, pairs: Jobs, capacities: Array
) -> tuple[tuple[Array, Array, Array], Array, Array]:
    present, job_rows = np.unique(pairs[0], return_inverse=True)
    matrix = (
        np.arange(0, 2 * len(loads) + 1, 2),
        np.column_stack([pairs[1], len(capacities) + job_rows]).reshape(-1),
        np.column_stack([loads, np.ones(len(loads))]).reshape(-1),
    )
    ones = np.ones(len(present))
    return matrix, np.append(np.full(len(capacities), -np.inf), ones), np.append(capacities, ones)
