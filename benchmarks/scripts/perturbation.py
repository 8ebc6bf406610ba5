"""Fits constants under noise, by Spall's simultaneous perturbation (1992)."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from shopbeam.model.arrays import Array

TRIALS, MOVE = 32, 0.7
FIRST_RATE, LAST_RATE = 1.6, 0.4


def slopes(cost: Callable[[Array], float], random: np.random.Generator, size: int) -> Array:
    """Estimates a gradient from two opposite moves. It is bounded, so that no one shop decides."""
    move = random.choice([-MOVE, MOVE], size)
    return np.asarray(np.tanh(cost(move) - cost(-move)) * move)


def descend(gradient: Callable[[Array, int], Array], offsets: Array, rounds: int) -> Array:
    """Follows the gradients that seeds give, and returns the mean of the later half of the way."""
    path = []
    with ProcessPoolExecutor() as pool:
        for number, rate in enumerate(np.linspace(FIRST_RATE, LAST_RATE, rounds)):
            seeds = range(number * TRIALS, (number + 1) * TRIALS)
            found = pool.map(partial(gradient, offsets), seeds)
            path.append(offsets := offsets - rate * np.mean([*found], axis=0))
            print(number, offsets.reshape(len(offsets), -1)[:, 0].round(1).tolist(), flush=True)
    return np.asarray(np.mean(path[rounds // 2 :], axis=0))
