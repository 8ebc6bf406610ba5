"""`auto` itself, which hands each problem to the strategy for its kind."""

from dataclasses import dataclass

from shopbeam.algorithms.auto.lines.params import LineParams
from shopbeam.algorithms.auto.lines.strategy import line_auto
from shopbeam.algorithms.auto.parallel.strategy import ParallelParams, parallel_auto
from shopbeam.algorithms.auto.stages.strategy import StageParams, stage_auto
from shopbeam.algorithms.search.search import AnySearch


@dataclass(frozen=True)
class AutoParams:
    """Every setting of `auto`. A test or a benchmark passes its own."""

    lines: LineParams = LineParams()
    stages: StageParams = StageParams()
    parallel: ParallelParams = ParallelParams()


def auto(search: AnySearch, params: AutoParams = AutoParams()) -> None:
    """Searches until a limit, or a proof."""
    if search.problem.kind == "flowshop":
        line_auto(search, params.lines)
    elif search.problem.kind == "hybrid":
        stage_auto(search, params.stages)
    else:
        parallel_auto(search, params.parallel)
