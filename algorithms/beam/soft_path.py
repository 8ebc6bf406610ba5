"""The constants of the soft-path guide, which docs/algorithms.md explains.

A pass has six settings: the step, the temperature and the price of idle time, and how each of
them changes as the jobs run out. Each setting is linear in a few features of the shop.
"""

import numpy as np

from shopbeam.model.arrays import Array, Jobs, Times

FITTED = np.array(
    [
        [0.123, -0.159, 0.571, -0.065, -0.006, 0.251, -0.129, -0.068],
        [-0.067, -0.145, 0.132, 0.038, -0.01, 0.032, 0.044, -0.049],
        [1.007, 0.021, 0.499, -0.062, 0.056, 0.09, -0.144, -0.033],
        [0.284, -0.082, 0.208, -0.043, 0.009, -0.005, 0.076, -0.013],
        [-3.62, -0.217, -0.119, -0.01, 0.086, -0.486, -0.323, -0.239],
        [0.876, 0.012, 0.019, 0.031, 0.024, -0.203, 0.062, -0.268],
    ]
)
"""[setting, feature], fitted on generated shops by benchmarks/scripts/fit_soft_path.py."""

STEPS = np.array([0.15, 0.08, 0.25, 0.1, 0.6, 0.35])
"""How far each setting can move before the guide behaves differently."""

_HURRY = 0.006


def features(times: Times, width: int) -> Array:
    """Each is held to the range that was fitted, and scaled to about ±1."""
    jobs = np.log(np.clip(len(times), 30, 800) / 160) / 0.8
    machines = np.log(np.clip(times.shape[1], 8, 70) / 28) / 0.55
    breadth = np.log(np.clip(width, 8, 8192) / 200) / 1.6
    variation = np.log(np.clip(times.std() / max(times.mean(), 1e-9), 0.24, 1.2) / 0.6) / 0.45
    return np.array(
        [1, jobs, machines, breadth, variation, jobs * machines, machines**2 - 1, jobs**2 - 1]
    )


def settings_for(times: Times, width: int) -> Array:
    """The fitted settings."""
    return np.asarray(FITTED @ features(times, width))


def by_level(settings: Array, times: Times, left: Array) -> tuple[Array, ...]:
    """The step, the sharpness, the temperature and the price of idle time."""
    spread = max(times.std(), 1e-3 * times.mean(), 1e-3)  # equal times must not freeze the guide
    earliness = 1 + np.log(left / len(times))
    step, heat, idle = settings[::2, None] + settings[1::2, None] * earliness
    temperature = spread * np.exp(heat) * np.log(2)
    idle_price = np.maximum(np.exp(idle) / times.shape[1], 1e-12)
    return times.mean() + spread * step, 1 / temperature, temperature, idle_price


def hurried(biases: Array, times: Times, sequence: Jobs) -> Array:
    """After a whole pass. The jobs in the middle were placed last, so they are hard to fit in."""
    lateness = 1 - np.abs((2 * np.argsort(sequence) + 1) / len(sequence) - 1)
    return np.asarray(biases - _HURRY * times.std() * (lateness**5 - 1 / 6))
