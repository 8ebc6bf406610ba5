"""A shop with stages, as kernels take it. `evaluator.stages.tables` has the layouts."""

from typing import NamedTuple

from shopbeam.evaluator.stages.hours import HourTables
from shopbeam.model.arrays import Array, Jobs, Times

FAMILY, WAIT, TIMES = range(3)


class StageTables(NamedTuple):
    """A `StageProblem` for kernels."""

    steps: Array
    choices: Jobs
    visits: Jobs
    times: Array
    setups: Array
    releases: Array
    ready: Times
    terms: Times
    mix: Times
    edges: Times
    fixed: Jobs
    fixed_edges: Jobs
    position_bits: int
    has_setups: int
    keeps_order: int
    form: int
    horizon: int
    counts_setups: int
    hours: HourTables | None
