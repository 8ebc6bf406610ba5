"""A shop whose times vary, as the tables that both backends' kernels read."""

import numpy as np

from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.evaluator.scenarios.problem import ScenarioProblem
from shopbeam.evaluator.stages.hours import HourTables, hour_tables, ready_within_setups
from shopbeam.evaluator.stages.problem import StageProblem
from shopbeam.model.arrays import Array


def scenario_tables(problem: ScenarioProblem) -> dict[str, Array | int]:
    """Lays a problem out.

    `setups` is [from, to, machine], and its last `from` is a machine's start, with its ready time.
    `waits` is [job, stage], and `terms` [part, term, job]. `may_move` is [job, machine]: whether a
    move may take the job from there or to there. Its last row is the blank job's.
    """
    stages, dtype, cost = problem.stages, problem.time_type, problem.slowest.cost
    line = problem.slowest if isinstance(problem.slowest, FlowProblem) else None
    (jobs, machines), families = problem.times.shape, stages.setups.shape[1]
    stage_of = np.repeat(np.arange(len(stages.edges) - 1), np.diff(stages.edges))
    may_move = np.zeros((jobs + 1, machines), np.int32)
    may_move[:jobs] = problem.times >= 0
    for machine, fixed in enumerate(stages.fixed):
        own = (
            np.arange(machines)
            if problem.is_line
            else np.flatnonzero(stage_of == stage_of[machine])
        )
        may_move[np.array(fixed, int)[:, None], own] = 0
    # A setup that no job can need may pass the horizon.
    setups = np.empty((families + 1, families, machines), dtype)
    np.minimum(stages.setups.transpose(1, 2, 0), problem.horizon, out=setups[:-1], casting="unsafe")
    ready = ready_within_setups(stages)
    setups[-1] = np.minimum(stages.first_setups.T + ready, problem.horizon)
    return {
        "own_times": np.ascontiguousarray(problem.times.clip(0), dtype),
        "setups": setups,
        "waits": np.ascontiguousarray(stages.waits, dtype),
        "releases": stages.releases.astype(dtype),
        "ready": ready,
        "families": np.append(stages.families, families).astype(np.int32),
        "may_move": may_move,
        "edges": stages.edges.astype(np.int32),
        "stage_of": stage_of.astype(np.int32),
        "all_jobs": np.arange(jobs, dtype=np.int32),
        "deadlines": np.array(problem.deadlines, np.int64),
        "terms": np.array([part.terms for part in cost.parts], order="C"),
        "mix": cost.packed(),
        "horizon": problem.horizon,
        "jobs": jobs,
        "machines": machines,
        "is_line": int(problem.is_line),
        "blocking": int(bool(line and line.blocking)),
        "no_wait": int(bool(line and line.no_wait)),
        "has_tails": int(problem.has_tails),
        "has_delays": int(setups.any() or stages.waits.any() or stages.closed is not None),
        "has_deadlines": int(len(problem.deadlines) > 0),
        "counts_setups": int(cost.counts_setups),
    }


def scenario_hours(problem: ScenarioProblem) -> HourTables | None:
    """The closed time, for as long as the slowest scenario can run."""
    slowest = problem.slowest
    return (
        hour_tables(slowest.stages, problem.time_type)
        if isinstance(slowest, StageProblem)
        else None
    )
