"""`auto` itself, which hands each problem to the strategy for its kind."""

from dataclasses import dataclass, replace
from functools import partial

from shopbeam.algorithms.auto.levels import LevelParams, in_turn
from shopbeam.algorithms.auto.lines.params import LineParams
from shopbeam.algorithms.auto.lines.strategy import line_auto, without_bounding
from shopbeam.algorithms.auto.parallel.strategy import ParallelParams, parallel_auto
from shopbeam.algorithms.auto.stages.params import StageParams
from shopbeam.algorithms.auto.stages.strategy import stage_auto
from shopbeam.algorithms.auto.stand_ins import StandInParams, after_stand_ins
from shopbeam.algorithms.search.search import AnySearch


@dataclass(frozen=True)
class AutoParams:
    """Every setting of `auto`. A test or a benchmark passes its own."""

    lines: LineParams = LineParams()
    stages: StageParams = StageParams()
    parallel: ParallelParams = ParallelParams()
    levels: LevelParams = LevelParams()
    stand_ins: StandInParams = StandInParams()


def auto(search: AnySearch, params: AutoParams = AutoParams()) -> None:
    """Searches each level in turn, until a limit or a proof."""
    solve = partial(_solve, params=params)
    first = partial(after_stand_ins, solve=solve, params=params.stand_ins)
    in_turn(search, first, solve, partial(_solve, params=_for_ties(params)), params.levels)


def _solve(search: AnySearch, params: AutoParams) -> None:
    if search.problem.kind == "flowshop":
        line_auto(search, params.lines)
    elif search.problem.kind == "hybrid":
        stage_auto(search, params.stages)
    else:
        parallel_auto(search, params.parallel)


def _for_ties(params: AutoParams) -> AutoParams:
    """Ties have little time, and nobody asked for their bound. So they get one method."""
    lines = without_bounding(params.lines)
    lines = replace(lines, greedy=replace(lines.greedy, share=0))
    return replace(params, lines=lines, stages=replace(params.stages, order_share=0))
