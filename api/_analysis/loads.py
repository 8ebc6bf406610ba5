"""Finds the stage or the machine whose work takes longest, given the hours that it is open."""

from typing import NamedTuple

import numpy as np

from shopbeam.evaluator.stages.problem import StageProblem
from shopbeam.model.timing.stages import Stages


class Load(NamedTuple):
    """The work that only some machines can do, each job at its fastest and with no setups."""

    stage: int
    machine: int | None
    """None for the whole stage."""
    work: int
    done_by: int
    """When those machines would have been open for that long, if they began at the start."""


def loads_of(problem: StageProblem) -> list[Load]:
    """Gives each stage's load, and then those of machines that alone can do some of a stage's."""
    stages, whole, single = problem.stages, [], []
    for stage, machines in enumerate(stages.machines_by_stage):
        work = int(problem.sorting_times[:, stage].sum())
        whole.append(Load(stage, None, work, _done_by(stages, machines, work)))
        times = stages.times[:, machines]
        has_no_choice = (times >= 0).sum(axis=1) == 1
        for machine, own in zip(machines, times[has_no_choice].clip(0).sum(axis=0), strict=True):
            if own and len(machines) > 1:
                done_by = _done_by(stages, range(machine, machine + 1), int(own))
                single.append(Load(stage, machine, int(own), done_by))
    return whole + single


def _done_by(stages: Stages, machines: range, work: int) -> int:
    if (closed := stages.closed) is None:
        return -(-work // len(machines))
    early, late = 0, closed.end
    while early < late:
        middle = (early + late) // 2
        is_done = np.sum([closed.open_time(machine, middle) for machine in machines]) >= work
        early, late = (early, middle) if is_done else (middle + 1, late)
    return late
