"""Puts a shop whose times vary into whole numbers."""

from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from shopbeam.evaluator.costing import Costing
from shopbeam.evaluator.lines.reduction import whole_line
from shopbeam.evaluator.problem import limits_in_use
from shopbeam.evaluator.rows.scenarios import Law
from shopbeam.evaluator.rows.versions import Versions
from shopbeam.evaluator.scenarios.problem import ScenarioProblem
from shopbeam.evaluator.scenarios.source import Source
from shopbeam.evaluator.stages.problem import stage_problem
from shopbeam.model.arrays import NO_JOBS, Jobs
from shopbeam.model.objective import Level
from shopbeam.model.shop import (
    Shop,
    deadlines_of,
    is_a_plain_line,
    numbers_of,
    with_times,
    without_numbers,
)
from shopbeam.model.ticks import MOST_TICKS, Exact
from shopbeam.model.timing.stages import Stages


def scenario_problem(
    shop: Shop,
    level: Level,
    caps: Mapping[Level, Fraction],
    versions: Versions,
    law: Law | None,
    start: list[Jobs] | None,
) -> ScenarioProblem:
    """Makes the problem of one level, with no judge yet. `caps` hold in every scenario.

    Raises `InputError` if values could overflow.
    """
    own = numbers_of(shop)["times"]
    scale = int(np.lcm(own.scale, versions.longest.scale))
    longest = np.maximum(own.at(scale), versions.longest.at(scale))
    free = without_numbers(shop, limits_in_use(shop))
    slowest = with_times(free, Exact.of(np.where(own.ticks < 0, own.ticks, longest), scale))
    costing = Costing(slowest, level, caps)
    problem = (
        whole_line(slowest, costing, keeps_machines=True)
        if is_a_plain_line(slowest)
        else stage_problem(slowest, costing)
    )
    stages, latest = Stages.of(free, costing.time_scale), list[int]()
    if deadlines := deadlines_of(shop):
        ends = (ticks * costing.time_scale // deadlines.scale for ticks in deadlines.ticks.tolist())
        latest = [max(-1, min(end, MOST_TICKS)) for end in ends]
        for job in deadlines.blanks:
            latest[job] = MOST_TICKS
    return ScenarioProblem(
        slowest=problem,
        stages=stages,
        times=stages.times,
        objective=level,
        scale=costing.scale,
        deadlines=np.array(latest, np.int64),
        source=Source(versions.table(costing.time_scale), law),
        start=NO_JOBS if start is None else problem.solution(start),
    )
