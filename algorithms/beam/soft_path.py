"""The constants of the soft-path guide, which docs/algorithms.md explains.

A pass has six settings: the step, the temperature and the price of idle time, and how each of
them changes as the jobs run out. Each setting is linear in a few features of the shop.
"""

from typing import NamedTuple

import numpy as np

from shopbeam.model.arrays import Array, Jobs, Times


class Settings(NamedTuple):
    """A number for each setting. A trend applies to the logarithm of the share of jobs left."""

    step: float
    """What a path pays to pass a machine, above the mean time, in deviations of the times."""
    step_trend: float
    heat: float
    """The logarithm of the temperature, in those deviations."""
    heat_trend: float
    idle: float
    """The logarithm of the price of idle time."""
    idle_trend: float


# fmt: off
FITTED = {
    #                             step    trend   heat    trend   idle    trend
    "constant":          Settings(0.123,  -0.067, 1.007,  0.284,  -3.62,  0.876),
    "jobs":              Settings(-0.159, -0.145, 0.021,  -0.082, -0.217, 0.012),
    "machines":          Settings(0.571,  0.132,  0.499,  0.208,  -0.119, 0.019),
    "width":             Settings(-0.065, 0.038,  -0.062, -0.043, -0.01,  0.031),
    "variation":         Settings(-0.006, -0.01,  0.056,  0.009,  0.086,  0.024),
    "jobs by machines":  Settings(0.251,  0.032,  0.09,   -0.005, -0.486, -0.203),
    "machines squared":  Settings(-0.129, 0.044,  -0.144, 0.076,  -0.323, 0.062),
    "jobs squared":      Settings(-0.068, -0.049, -0.033, -0.013, -0.239, -0.268),
}
"""What each feature adds, fitted on generated shops by benchmarks/scripts/fit_soft_path.py."""
# fmt: on

COEFFICIENTS = np.ascontiguousarray(np.array(list(FITTED.values())).T)
"""The same as a matrix, [setting, feature]."""

STEPS = np.array(
    Settings(step=0.15, step_trend=0.08, heat=0.25, heat_trend=0.1, idle=0.6, idle_trend=0.35)
)
"""How far each setting can move before the guide behaves differently."""

_HURRY = 0.006
"""How far one pass moves a job's bias, in deviations of the times."""


def features(times: Times, width: int) -> Array:
    """Describes a shop and a width by the features of `FITTED`.

    Each is held to the range that was fitted, and scaled to about ±1.
    """
    jobs = np.log(np.clip(len(times), 30, 800) / 160) / 0.8
    machines = np.log(np.clip(times.shape[1], 8, 70) / 28) / 0.55
    breadth = np.log(np.clip(width, 8, 8192) / 200) / 1.6
    variation = np.log(np.clip(times.std() / max(times.mean(), 1e-9), 0.24, 1.2) / 0.6) / 0.45
    named = {"constant": 1, "jobs": jobs, "machines": machines, "width": breadth}
    named |= {"variation": variation, "jobs by machines": jobs * machines}
    named |= {"machines squared": machines**2 - 1, "jobs squared": jobs**2 - 1}
    return np.array([named[feature] for feature in FITTED])


def settings_for(times: Times, width: int) -> Array:
    """Works out the six settings for a shop and a width."""
    return np.asarray(COEFFICIENTS @ features(times, width))


def by_level(settings: Array, times: Times, left: Array) -> tuple[Array, ...]:
    """The step, the sharpness, the temperature and the price of idle time."""
    spread = max(times.std(), 1e-3 * times.mean(), 1e-3)  # equal times must not freeze the guide
    earliness = 1 + np.log(left / len(times))
    step, heat, idle = settings[::2, None] + settings[1::2, None] * earliness
    temperature = spread * np.exp(heat) * np.log(2)
    idle_price = np.maximum(np.exp(idle) / times.shape[1], 1e-12)
    return times.mean() + spread * step, 1 / temperature, temperature, idle_price


def hurried(biases: Array, times: Times, sequence: Jobs) -> Array:
    """Moves the jobs' biases after a whole pass.

    The jobs in the middle were placed last, so they are hard to fit in.
    """
    lateness = 1 - np.abs((2 * np.argsort(sequence) + 1) / len(sequence) - 1)
    return np.asarray(biases - _HURRY * times.std() * (lateness**5 - 1 / 6))
