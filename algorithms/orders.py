"""Orders in which to take the jobs."""

import numpy as np

from shopbeam.model.arrays import Jobs, Times


def by_total(times: Times) -> Jobs:
    """NEH's order: decreasing total time, and equal totals as in the input."""
    return np.argsort(-times.sum(axis=1), kind="stable").astype(np.int32)


def by_slope(times: Times) -> Jobs:
    """Palmer's rule (1965): jobs whose times rise along the line go first. It takes no time."""
    slopes = np.arange(times.shape[1]) - (times.shape[1] - 1) / 2
    return np.argsort(-(times * slopes).sum(axis=1), kind="stable").astype(np.int32)
