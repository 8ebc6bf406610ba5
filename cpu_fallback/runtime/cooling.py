"""How a chain that anneals goes through its temperatures."""

from shopbeam.cpu_fallback.runtime.compiler import inlined
from shopbeam.evaluator.chain_params import Counter
from shopbeam.model.arrays import Times

CURSOR, ITERATION = int(Counter.CURSOR), int(Counter.ITERATION)


@inlined
def temperature_of(counters: Times, temperatures: Times) -> int:
    """That of a chain's next step."""
    return temperatures[counters[ITERATION] % len(temperatures)]  # type: ignore[no-any-return]


@inlined
def count_step(counters: Times, temperatures: Times, steps: int) -> int:
    """Counts one of an iteration's `steps`, and returns that step's temperature."""
    temperature = temperature_of(counters, temperatures)
    counters[CURSOR] = (counters[CURSOR] + 1) % steps
    counters[ITERATION] += counters[CURSOR] == 0
    return temperature
