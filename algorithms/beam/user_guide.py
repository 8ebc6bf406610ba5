"""A forward beam whose children a user's function scores."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from shopbeam.algorithms.beam.account import Account
from shopbeam.algorithms.beam.pass_runner import require_fit
from shopbeam.algorithms.search.search import FlowSearch, notify
from shopbeam.evaluator.backend import FlowEngine, Nodes
from shopbeam.evaluator.beam_plan import Fact, Kept
from shopbeam.evaluator.chain_params import LANES
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.model.arrays import BackendArray, Jobs, Times
from shopbeam.model.errors import InputError
from shopbeam.model.ticks import in_user_unit

_BYTES_A_JOB, _BYTES_A_MACHINE = 48, 32  # for each unit of width
_TIME_USED = 0.9  # of what is left, since the pace is only an estimate


@dataclass(frozen=True, slots=True)
class Children:
    """Some children of one level of a beam. Each is a kept sequence with one more job at its end.

    The arrays are NumPy's on the CPU and CuPy's on a GPU, and are new at each call. Times and
    values are in the shop's unit: int64 if all its numbers are whole, and otherwise float64.

    Attributes
    ----------
    depth
        The jobs in each child's sequence, the new one and any fixed ones included.
    fronts
        When each machine is free, shaped (children, machines).
    remaining
        Each machine's times, summed over the jobs that are not yet placed. Shaped as `fronts`.
    job
        The new job, shaped (children,).
    parent
        The rank of its parent among the nodes that the level before kept, from 0 for the best.
    cost
        The objective's value for the child's jobs alone.
    """

    depth: int
    fronts: Any
    remaining: Any
    job: Any
    parent: Any
    cost: Any


Scorer: TypeAlias = Callable[[Children], BackendArray]
"""Gives a number for each child, on the backend."""


def guided_beam(search: FlowSearch, width: int, line: FlowProblem, scorer: Scorer) -> Account:
    """Runs one pass on `line`, which is the search's problem with all its jobs and machines."""
    settled, engine = search.problem.settled, line.load(search.backend)
    prefix = settled.prefixes[0] if settled else np.zeros(0, np.int32)
    levels = line.jobs - len(prefix)
    bytes_each = _BYTES_A_JOB * levels + _BYTES_A_MACHINE * line.machines
    require_fit(min(width, math.factorial(min(levels, 20))), search.free_memory() // bytes_each)
    growing = _Pass(search, line, engine, prefix, scorer)
    started, lost, has_dropped = search.timer.seconds, 0.0, False
    for left in range(levels, 0, -1):
        if (scores := growing.scores(left)) is None:
            lost += (width - 1) * left * (left + 1) / 2
            break
        count = wanted = min(width, len(scores))
        if left == levels:  # one node's level shows what a level costs at any width
            least_seconds = search.timer.seconds - started
        elif search.is_timed and left > 1:
            pace = (search.timer.seconds - started) / growing.priced
            seconds = _TIME_USED * search.seconds_left - left * least_seconds
            affordable = seconds / pace / (left * (left - 1) / 2)
            count = int(max(1, min(wanted, affordable)))
        if count < wanted:
            lost += (width - count) * (left - 1)
        has_dropped |= count < len(scores)
        growing.keep(scores, count)

    value = search.best.offer(search.problem.from_shop([growing.best()]))
    if len(growing.kept) == levels and not has_dropped:
        search.best.prove(value)
    search.best.count_candidates(growing.priced)
    ran = max(1, math.floor(width - lost / (levels * (levels + 1) / 2)))
    if ran < width:
        notify(f"the beam was narrowed to about {ran} to finish in time")
    return Account(ran, ran < width, value, growing.kept)


class _Pass:
    """The nodes of the latest level, best first, and how each came about."""

    def __init__(
        self,
        search: FlowSearch,
        line: FlowProblem,
        engine: FlowEngine,
        prefix: Jobs,
        scorer: Scorer,
    ) -> None:
        self._search, self._line, self._engine = search, line, engine
        self._prefix, self._scorer = prefix, scorer
        self._nodes: Nodes = engine.guided_root(prefix)
        self._choices: list[Times] = []
        self.kept: list[Kept] = []
        self.priced = 0

    def scores(self, left: int) -> BackendArray | None:
        """Has the guide score every child, a slice at a time. None if time ran out."""
        count, machines = len(self._nodes.values) * left, self._line.machines
        scores = self._engine.library.empty(count, np.float64)
        step = LANES * max(1, self._engine.guide_cells // (len(Fact) + 2 * machines) // LANES)
        for first in range(0, count, step):
            if self._search.is_cut_short:
                return None
            facts = self._nodes.children(first, min(step, count - first))
            times = in_user_unit(facts[len(Fact) :], self._line.time_scale)
            children = Children(
                depth=self._line.jobs - left + 1,
                fronts=times[:machines].T,
                remaining=times[machines:].T,
                job=facts[Fact.JOB],
                parent=facts[Fact.PARENT],
                cost=in_user_unit(facts[Fact.COST], self._line.scale),
            )
            scores[first : first + step] = self._scorer(children)
            self.priced += facts.shape[1]
        if math.isnan(scores.min()):
            child = int(np.isnan(self._engine.download(scores)).argmax())
            job = self._sequence(child // left)[self._line.jobs - left + child % left]
            raise InputError(
                f"the guide gave NaN at depth {self._line.jobs - left + 1}, for job {job} after "
                f"parent {child // left}; give every child a number, or inf to rank it last"
            )
        return scores

    def keep(self, scores: BackendArray, count: int) -> None:
        """Makes the children with the lowest scores the next level."""
        chosen, download = self._nodes.lowest(scores, count), self._engine.download
        self._nodes = self._nodes.next_level(chosen)
        self._choices.append(download(chosen))
        best, worst = (float(scores[int(child)]) for child in self._choices[-1][[0, -1]])
        self.kept.append(Kept(count, best, worst))

    def best(self) -> Jobs:
        """The first of the best leaves. Before the end, the first node with its free jobs."""
        is_over = len(self._prefix) + len(self._choices) == self._line.jobs
        return self._sequence(
            int(self._engine.download(self._nodes.values).argmin()) if is_over else 0
        )

    def _sequence(self, node: int) -> Jobs:
        """A node's jobs, and then its free ones."""
        free, slots = np.setdiff1d(np.arange(self._line.jobs), self._prefix).tolist(), []
        for depth in reversed(range(len(self._choices))):
            node, slot = divmod(int(self._choices[depth][node]), len(free) - depth)
            slots.append(slot)
        placed = [free.pop(slot) for slot in reversed(slots)]
        return np.array([*self._prefix, *placed, *free], np.int32)
