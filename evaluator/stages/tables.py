"""A shop with stages, as the tables that both backends' kernels read."""

import numpy as np

from shopbeam.evaluator.stages.hours import ready_within_setups
from shopbeam.evaluator.stages.problem import StageProblem
from shopbeam.model.arrays import Array


def stage_tables(problem: StageProblem, row_multiple: int = 1) -> dict[str, Array | int]:
    """Lays a problem out for both backends' kernels. Its times take 32 bits where a key fits.

    `steps` and `choices` have a row for each stage and job. The first holds the family, the wait
    and the times, which are −1 if the job is fixed there. The second holds the number of machines
    to choose from, and those, fastest first. `setups` is [machine, from, to], and its last `from`
    is the machine's start, with its ready time. `terms` is [part, term, job]. A key is an arrival
    with a position in its lowest bits.
    """
    stages, (jobs, machines) = problem.stages, problem.times.shape
    cost = problem.cost
    bits, count = jobs.bit_length(), stages.setups.shape[1]
    dtype = np.int32 if problem.horizon < 2 ** (31 - bits) else np.int64
    widest = int(np.diff(stages.edges).max())
    steps = np.zeros(
        (len(stages.edges) - 1, jobs, -(-(widest + 2) // row_multiple) * row_multiple), dtype
    )
    choices = np.zeros((*steps.shape[:2], 1 + widest), np.int32)
    steps[:, :, 0], steps[:, :, 1] = stages.families, stages.waits.T
    for stage, own in enumerate(stages.machines_by_stage):
        times = problem.times[:, own.start : own.stop].copy()
        times[[job for machine in own for job in stages.fixed[machine]]] = -1
        steps[stage, :, 2 : 2 + len(own)] = times
        ranked = np.argsort(np.where(times < 0, problem.horizon + 1, times), axis=1, kind="stable")
        choices[stage, :, 0], choices[stage, :, 1 : 1 + len(own)] = (
            (times >= 0).sum(axis=1),
            ranked + own.start,
        )
    # A setup that no job can need may pass the horizon.
    setups = np.empty((machines, count + 1, count), dtype)
    np.minimum(stages.setups, problem.horizon, out=setups[:, :count], casting="unsafe")
    ready = ready_within_setups(stages)
    setups[:, count] = stages.first_setups + ready[:, None]
    return {
        "steps": steps.reshape(-1, steps.shape[2]),
        "choices": choices.reshape(-1, choices.shape[2]),
        "visits": np.ascontiguousarray(stages.visits.T, np.int32),
        "times": np.ascontiguousarray(problem.times.T, dtype),
        "setups": setups,
        "releases": stages.releases.astype(dtype),
        "ready": ready,
        "terms": np.array([part.terms for part in cost.parts], order="C"),
        "mix": cost.packed(),
        "edges": stages.edges.astype(np.int32),
        "fixed": np.array([job for own in stages.fixed for job in own], np.int32),
        "fixed_edges": np.cumsum([0, *map(len, stages.fixed)], dtype=np.int32),
        "leaders": np.zeros((1, 1), np.int32) if stages.leaders is None else stages.leaders,
        "position_bits": bits,
        "has_setups": int(count > 1 or setups.any()),
        "keeps_order": int(stages.keeps_order),
        "form": int(cost.form),
        "horizon": problem.horizon,
        "counts_setups": int(cost.counts_setups),
        "counts_changes": int(cost.counts_changes),
    }
