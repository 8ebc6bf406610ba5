"""Lower bounds for the partial schedules of the complete search, thousands at once."""

import numpy as np

from shopbeam.evaluator.bounds.stages import least_tails, setups_by_stage
from shopbeam.evaluator.cost import Cost, Term
from shopbeam.evaluator.stages.problem import StageProblem
from shopbeam.model.arrays import Array, Times
from shopbeam.model.timing.step import step


class NodeBounds:
    """Bounds nodes in which the machines before one are complete, and those after it empty."""

    def __init__(self, problem: StageProblem) -> None:
        self._problem, stages = problem, problem.stages
        self._never, self._tails = problem.horizon + 1, least_tails(problem)
        self._times = np.where(problem.times < 0, self._never, problem.times)
        for machines in stages.machines_by_stage:
            for machine in machines:
                others = np.array([other for other in machines if other != machine], np.intp)
                self._times[np.array(stages.fixed[machine], np.intp)[:, None], others] = self._never
        self._stage_setups = setups_by_stage(problem) if problem.cost.counts_setups else []
        self._opens = problem.openings.min(axis=1)
        self._least_setups = stages.setups.min(axis=1)[:, stages.families]

    def of(
        self, stage: int, machine: int, moments: Times, is_left: Array, ends: Times, costs: Times
    ) -> Times:
        """Gives a value below which no node can be completed, or one above all if it cannot be.

        `moments` are when each job is free to go on, `is_left` marks the jobs that still need this
        stage, and `costs` are the tallies so far.
        """
        problem, stages = self._problem, self._problem.stages
        stop = stages.edges[stage + 1]
        # A machine that has no job yet ends at 0, and its first needs no changeover.
        setups = np.where(ends[:, None] > 0, self._least_setups[machine], 0)
        arrivals = np.maximum(self._opens[machine], moments)
        starts = step(
            stages.closed,
            machine,
            np.broadcast_to(ends[:, None], setups.shape),
            setups,
            arrivals,
            0,
        )
        heads, leavings = starts, self._ends(machine, starts)
        for later in range(machine + 1, stop):
            starts = np.maximum(moments, self._opens[later])
            heads = np.minimum(heads, starts)
            leavings = np.minimum(leavings, self._ends(later, starts))
        is_stuck = (is_left & (leavings >= self._never)).any(axis=1)
        leavings = np.minimum(leavings, self._never)
        queues = [(stage, slice(machine, stop), heads, is_left)]
        moments = np.where(is_left, leavings + stages.waits[:, stage], moments)
        is_open = is_left
        for onward, machines in enumerate(stages.machines_by_stage[stage + 1 :], stage + 1):
            own, visits = slice(machines.start, machines.stop), stages.visits[:, onward]
            heads = np.maximum(moments, self._opens[own].min())
            queues.append((onward, own, heads, np.broadcast_to(visits, moments.shape)))
            passed = self._first_ends(machines, heads) + stages.waits[:, onward]
            moments, is_open = np.where(visits, passed, moments), is_open | visits
        moments = np.where(is_open, np.minimum(moments, self._never), 0)
        bounds = costs.copy()
        for part, bound in zip(problem.cost.parts, bounds.T, strict=True):
            if part.is_setups:
                bound += sum(self._stage_setups[stage + 1 :])
                continue
            alone = np.where(is_open, part.of_jobs(slice(None), moments, problem.horizon), 0)
            if part.is_span:
                spans = np.max([self._span(*queue) for queue in queues], axis=0)
                bound[:] = np.max(
                    [bound, alone.max(axis=1), spans.clip(None, problem.horizon)], axis=0
                )
                continue
            lateness = np.where(is_open, moments - part.terms[Term.DUE], 0).clip(0)
            bound += np.where(lateness > 0, alone, 0).sum(axis=1)  # an early job may yet be on time
            if not part.is_step:
                bound += np.max(
                    [self._queueing(part, *queue, lateness) for queue in queues], axis=0
                )
        return np.where(is_stuck, np.iinfo(np.int64).max, problem.cost.values(bounds))

    def _ends(self, machine: int, starts: Times) -> Times:
        """[node, job]: when each job would end on a machine, from these moments on."""
        times = np.broadcast_to(self._times[:, machine], starts.shape)
        ends: Times = starts + times
        if (closed := self._problem.stages.closed) is None:
            return ends
        lengths = np.where(times < self._never, times, 0)
        paused: Times = closed.finish(machine, starts, lengths, False)
        return np.maximum(ends, paused)

    def _first_ends(self, machines: range, starts: Times) -> Times:
        """The same on the quickest of some machines."""
        if self._problem.stages.closed is None:
            return starts + self._times[:, machines].min(axis=1)  # type: ignore[no-any-return]
        return np.min([self._ends(machine, starts) for machine in machines], axis=0)  # type: ignore[no-any-return]

    def _span(self, stage: int, machines: slice, heads: Times, is_queued: Array) -> Times:
        """Shares out the work of the jobs that arrive from some moment on."""
        latest_first = np.argsort(np.where(is_queued, -heads, 1), axis=1)
        counts = np.take_along_axis(is_queued, latest_first, axis=1)
        work = np.cumsum(self._times[:, machines].min(axis=1)[latest_first] * counts, axis=1)
        tails = np.minimum.accumulate(self._tails[latest_first, stage], axis=1)
        shared = -(-work // (machines.stop - machines.start))
        spans = np.take_along_axis(heads, latest_first, axis=1) + shared + tails
        longest: Times = (spans * counts).max(axis=1)
        return longest

    def _queueing(
        self,
        part: Cost,
        stage: int,
        machines: slice,
        heads: Times,
        is_queued: Array,
        lateness: Times,
    ) -> Times:
        """The cost of queueing, beyond each job's own lateness.

        The kth job to leave the stage does so after the k shortest could, and is due no later than
        the kth date. Only the least weight can be counted on for that.
        """
        due, weights, _ = part.terms
        is_queued = is_queued & (weights > 0)
        if not is_queued.any():
            return np.zeros(len(heads), np.int64)
        times, never = self._times[:, machines].min(axis=1), self._never
        counts = np.arange(len(times)) < is_queued.sum(axis=1)[:, None]
        work = np.cumsum(np.sort(np.where(is_queued, times, never), axis=1) * counts, axis=1)
        first = np.where(is_queued, heads, never).min(axis=1, keepdims=True)
        leavings = np.maximum(
            first - (-work // (machines.stop - machines.start)),
            np.sort(np.where(is_queued, heads + times, 2 * never), axis=1),
        )
        dates = due - self._tails[:, stage]
        dates = np.sort(np.where(is_queued, dates, dates.max()), axis=1)
        late = ((np.minimum(leavings, never) - dates).clip(0) * counts).sum(axis=1)
        beyond: Times = (late - (lateness * is_queued).sum(axis=1)).clip(0)
        return beyond * int(weights[weights > 0].min())
