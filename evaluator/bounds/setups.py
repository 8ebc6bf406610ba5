"""A lower bound on the sum of the setups."""

import numpy as np

from shopbeam.model.arrays import Jobs, Times
from shopbeam.model.ticks import MOST_TICKS


def least_changeovers(table: Times, families: Jobs) -> tuple[Times, Times]:
    """[job]: its least setup after any other of these jobs, and after one of another family."""
    present, own, counts = np.unique(families, return_inverse=True, return_counts=True)
    between = table[present[:, None], present]
    within = between.diagonal().copy()
    np.fill_diagonal(between, MOST_TICKS)
    entering = between.min(axis=0) if len(present) > 1 else within
    return np.where(counts > 1, np.minimum(entering, within), entering)[own], entering[own]


def setup_bound(table: Times, firsts: Times, families: Jobs, lists: int) -> int:
    """Bounds the setups of jobs that share so many lists, from a table [from, to].

    Each job has its least setup, and one job of each family comes after another family. But
    a list's first job has its first setup instead.
    """
    if len(families) == 0:
        return 0
    least, entering = least_changeovers(table, families)
    one_of_each = np.unique(families, return_index=True)[1]
    least[one_of_each] = entering[one_of_each]
    changes = np.sort(firsts[families] - least)[:lists]
    return int(least.sum() + changes[0] + changes[1:].clip(None, 0).sum())
