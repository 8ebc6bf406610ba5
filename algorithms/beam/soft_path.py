"""The constants of the soft-path guide, which docs/algorithms.md explains.

A pass has five settings, and for each a trend that says how it changes as the jobs run out. Each
of these is linear in a few features of the shop.
"""

from typing import NamedTuple

import numpy as np

from shopbeam.model.arrays import Array, Jobs, Times


class Settings(NamedTuple):
    """A number for each setting. A trend applies to the logarithm of the share of jobs left."""

    step: float
    """What a path pays to pass a machine, above the mean time, in deviations of the times."""
    step_trend: float
    end_heat: float
    """The logarithm of the temperature at the path's two ends, in those deviations."""
    end_heat_trend: float
    heat: float
    """The same for the machine that it runs along."""
    heat_trend: float
    load: float
    """The share of that machine's remaining work that counts. The rest is the machines' mean."""
    load_trend: float
    idle: float
    """The logarithm of the price of idle time."""
    idle_trend: float


# fmt: off
FITTED = {
    #                      step   trend  end    trend  heat   trend  load   trend  idle   trend
    "constant":         ( 0.10, -0.12,  0.63,  0.31,  0.94,  0.56,  0.90, -0.01, -3.81,  0.68),
    "jobs":             (-0.17, -0.14,  0.11, -0.11,  0.09, -0.12,  0.04,  0.02, -0.50,  0.24),
    "machines":         ( 0.58,  0.08,  0.40,  0.20,  0.73,  0.21, -0.08,  0.00, -0.45, -0.24),
    "width":            (-0.04,  0.03, -0.07,  0.00, -0.08,  0.02,  0.04,  0.00,  0.34,  0.02),
    "variation":        ( 0.02, -0.06,  0.05,  0.01,  0.01, -0.02, -0.03, -0.02,  0.04, -0.22),
    "jobs by machines": ( 0.25,  0.01,  0.11, -0.03,  0.29, -0.12, -0.03, -0.01, -0.92, -0.42),
    "machines squared": (-0.18,  0.02, -0.18,  0.12, -0.28,  0.09, -0.02,  0.02, -0.79, -0.06),
    "jobs squared":     (-0.06, -0.03,  0.03, -0.01, -0.01, -0.01,  0.03,  0.03, -0.50, -0.33),
    "uneven jobs":      ( 0.14,  0.00,  0.15, -0.02,  0.16,  0.01, -0.03,  0.02,  0.19, -0.04),
    "uneven machines":  (-0.04, -0.01, -0.01,  0.01, -0.05, -0.01,  0.01,  0.00, -0.03, -0.02),
}
"""What each feature adds to each of the `Settings`.

Fitted on generated shops by benchmarks/scripts/fit_soft_path.py.
"""
# fmt: on

COEFFICIENTS = np.ascontiguousarray(np.array(list(FITTED.values())).T)
"""The same as a matrix, [setting, feature]."""

STEPS = np.array(Settings(0.15, 0.08, 0.2, 0.1, 0.25, 0.1, 0.1, 0.05, 0.6, 0.35))
"""How far each setting can move before the guide behaves differently."""

_LEAST_LOAD = 0.01  # which keeps the slopes clear of denormal numbers

_HURRY = 0.006
"""How far one pass moves a job's bias, in deviations of the times."""


def spread_of(times: Times) -> float:
    """The deviation of the times on a machine. It is never 0, which would freeze the guide."""
    return float(max(np.sqrt(times.var(axis=0).mean()), 1e-3 * times.mean(), 1e-3))


def earliness(left: Array, jobs: int) -> Array:
    """What trends apply to: 1 at the start, and falling with the logarithm of the jobs left."""
    return np.asarray(1 + np.log(left / jobs))


def path_constants(
    spread: float, left: Array, step: Array, end_heat: Array, heat: Array, load: Array
) -> tuple[Array, ...]:
    """The constants of `Soft` up to the load's, from the settings at each level."""
    at_ends, along = spread * np.log(2) * np.exp([end_heat, heat])
    return spread * step, 1 / left, 1 / at_ends, at_ends, 1 / along, along, load.clip(_LEAST_LOAD)


def features(times: Times, width: int) -> Array:
    """Describes a shop and a width by the features of `FITTED`.

    Each is held to the range that was fitted, and scaled to about ±1.
    """
    jobs = np.log(np.clip(len(times), 30, 800) / 160) / 0.8
    machines = np.log(np.clip(times.shape[1], 8, 70) / 28) / 0.55
    breadth = np.log(np.clip(width, 8, 8192) / 200) / 1.6
    variation = np.log(np.clip(spread_of(times) / max(times.mean(), 1e-9), 0.24, 1.2) / 0.6) / 0.45
    named = {"constant": 1, "jobs": jobs, "machines": machines, "width": breadth}
    named |= {"variation": variation, "jobs by machines": jobs * machines}
    named |= {"machines squared": machines**2 - 1, "jobs squared": jobs**2 - 1}
    # The deviations of the jobs' and the machines' means, beyond what chance would give them.
    for name, axis in ("uneven jobs", 1), ("uneven machines", 0):
        excess = times.mean(axis=axis).var() / spread_of(times) ** 2 - 1 / times.shape[axis]
        named[name] = min(np.sqrt(max(excess, 0)), 0.6) / 0.3
    return np.array([named[feature] for feature in FITTED])


def settings_for(times: Times, width: int) -> Array:
    """Works out the settings for a shop and a width."""
    return np.asarray(COEFFICIENTS @ features(times, width))


def by_level(settings: Array, times: Times, left: Array) -> tuple[Array | float, ...]:
    """The constants of `Soft` for a two-sided pass."""
    *path, idle = settings[::2, None] + settings[1::2, None] * earliness(left, len(times))
    *others, load = path_constants(spread_of(times), left, *path)
    machines = times.shape[1]
    return *others, load, 1.0, np.maximum(np.exp(idle) / machines, 1e-12), (1 - load) / machines


def depths(sequence: Jobs) -> Array:
    """Says for each job how late a pass would place it: from 0 at the ends to 1 in the middle."""
    return np.asarray(1 - np.abs((2 * np.argsort(sequence) + 1) / len(sequence) - 1))


def hurried(biases: Array, times: Times, sequence: Jobs) -> Array:
    """Moves the jobs' biases after a whole pass.

    The jobs in the middle were placed last, so they are hard to fit in.
    """
    return np.asarray(biases - _HURRY * times.std() * (depths(sequence) ** 5 - 1 / 6))
