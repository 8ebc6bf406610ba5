"""The constants of the soft-path guide, which docs/algorithms.md explains.

A pass has six settings: the step, the temperature and the price of idle time, and how each of
them changes as the jobs run out. Each setting is linear in a few features of the shop.
"""

import numpy as np

from shopbeam.model.arrays import Array, Times

FITTED = np.array(
    [
        [0.077, -0.162, 0.554, -0.026, 0.019, 0.204, -0.074],
        [-0.061, -0.133, 0.112, 0.045, -0.029, 0.009, 0.018],
        [0.982, 0.039, 0.473, -0.04, 0.018, 0.08, -0.102],
        [0.302, -0.023, 0.166, -0.049, 0.02, 0.01, 0.03],
        [-3.829, -0.192, -0.107, -0.195, 0.024, -0.614, -0.143],
        [0.858, 0.158, 0.021, -0.081, 0.118, -0.15, 0.054],
    ]
)
"""[setting, feature], fitted on generated shops by benchmarks/scripts/fit_soft_path.py."""

STEPS = np.array([0.15, 0.08, 0.25, 0.1, 0.6, 0.35])
"""How far each setting can move before the guide behaves differently."""


def features(times: Times, width: int) -> Array:
    """Each is held to the range that was fitted, and scaled to about ±1."""
    jobs = np.log(np.clip(len(times), 30, 800) / 160) / 0.8
    machines = np.log(np.clip(times.shape[1], 8, 70) / 28) / 0.55
    breadth = np.log(np.clip(width, 8, 8192) / 200) / 1.6
    variation = np.log(np.clip(times.std() / max(times.mean(), 1e-9), 0.24, 1.2) / 0.6) / 0.45
    return np.array([1, jobs, machines, breadth, variation, jobs * machines, machines**2 - 1])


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
