"""A shop with stages, as kernels take it. `evaluator.stages.tables` has the layouts."""

from typing import NamedTuple

from shopbeam.cpu_fallback.runtime.compiler import inlined
from shopbeam.evaluator.cost import Term
from shopbeam.evaluator.stages.params import StageChainParams
from shopbeam.model.arrays import Array, Jobs, Times

FAMILY, WAIT, TIMES = range(3)
DUE, LATE_WEIGHT, EARLY_WEIGHT = map(int, Term)
STEPS, SEED, WEIGHT, NEARBY, SWAPS, RUNS, MOVES, BIAS = StageChainParams.places().values()


class StageTables(NamedTuple):
    """A `StageProblem` for kernels."""

    steps: Array
    choices: Jobs
    times: Array
    setups: Array
    releases: Array
    terms: Times
    edges: Jobs
    fixed: Jobs
    fixed_edges: Jobs
    position_bits: int
    has_setups: int
    is_span: int


@inlined
def add_cost(shop: StageTables, value: int, end: int, job: int) -> int:
    """A value after one more job."""
    if shop.is_span:
        return max(value, end)
    lateness: int = end - shop.terms[DUE, job]
    late, early = shop.terms[LATE_WEIGHT, job], shop.terms[EARLY_WEIGHT, job]
    return value + max(late * lateness, -early * lateness)  # type: ignore[no-any-return]
