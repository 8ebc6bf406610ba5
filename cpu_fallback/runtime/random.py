"""A counter-based generator: a draw depends only on the seed, the chain and the count."""

import numpy as np

from shopbeam.cpu_fallback.runtime.compiler import inlined, routine
from shopbeam.cpu_fallback.runtime.lanes import Vector
from shopbeam.evaluator.chain_params import Counter
from shopbeam.model.arrays import Times

DRAWS = int(Counter.DRAWS)


@routine
def mix(key: int, count: int) -> int:
    """The `count`th output of SplitMix64 (Steele, Lea and Flood, 2014) from `key`, in 63 bits."""
    bits = np.uint64(key) + np.uint64(count + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(1))  # type: ignore[return-value]


@inlined
def mixed_lanes(key: int, counts: Vector) -> Vector:
    """The same for a vector of 64-bit counts. Its products wrap, and its shifts bring in zeros."""
    bits = (counts + 1) * np.uint64(0x9E3779B97F4A7C15) + key
    bits = (bits ^ (bits >> 30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> 27)) * np.uint64(0x94D049BB133111EB)
    return (bits ^ (bits >> 31)) >> 1


@routine
def below(bits: int, limit: int) -> int:
    """Scales a draw to the range from 0 to `limit - 1`."""
    return (bits >> 32) * limit >> 31


@inlined
def drawn(bits: int, choice: int) -> int:
    """Takes one choice's stretch out of some random bits: see `Draw`."""
    return bits >> choice % 64 & (1 << choice // 64) - 1


@inlined
def draw(counters: Times, stream: int) -> int:
    """A chain's next draw."""
    counters[DRAWS] += 1
    return mix(stream, counters[DRAWS])
