"""A small evolution strategy, for fitting constants under noise."""

from collections.abc import Callable

import numpy as np

from shopbeam.model.arrays import Array


def evolve(
    start: Array, steps: Array, new_trial: Callable[[int], Callable[[Array], float]], rounds: int
) -> Array:
    """Each round scores mirrored samples on a fresh trial, so no set of shops is overfitted."""
    random, centre, path = np.random.default_rng(0), start.astype(np.float64), []
    for number in range(rounds):
        score = new_trial(number)
        half = random.standard_normal((8, len(start)))
        moves = np.vstack([half, -half]) * steps * (1 - 0.5 * number / rounds)
        scores = np.array([score(centre + move) for move in moves])
        weights = np.maximum(0, np.log(8.5) - np.log1p(scores.argsort().argsort()))
        centre = centre + weights @ moves / weights.sum()
        path.append(centre)
        print(f"{number:3} {np.median(scores):8.3f}", np.round(centre, 3).tolist(), flush=True)
    fitted: Array = np.mean(path[-max(1, rounds // 4) :], axis=0)
    return fitted
