"""Shops for tests."""

from pathlib import Path

import numpy as np
import pytest

SHARED = Path(__file__).parents[2] / "shared"
SAMPLES = Path(__file__).parent / "samples"

# The longest time of a shop that takes 16, 32 and 64 bits on the CPU. The first has many ties.
LONGEST = (9, 10**6, 10**12)


def random_times(jobs, machines, longest=99, seed=0):
    return np.random.default_rng([seed, jobs, machines]).integers(0, longest + 1, (jobs, machines))


def random_sequences(jobs, count, length, seed=0):
    generator = np.random.default_rng(seed)
    rows = [generator.permutation(jobs)[:length] for _ in range(count)]
    return np.array(rows, np.int32).reshape(count, length)


def shared(path):
    """A public benchmark file, which is not ours to ship."""
    if not (SHARED / path).exists():
        pytest.skip(f"needs ../shared/{path}, which is not part of the repository")
    return SHARED / path
