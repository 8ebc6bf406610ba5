"""BSIG, for the makespan of several factories: the thesis's chapter 12."""

import math

import numpy as np

from shopbeam.algorithms.published.iterated_greedy import scaled_temperature
from shopbeam.algorithms.published.neh import plain_neh
from shopbeam.algorithms.search.batch_steps import values_of
from shopbeam.algorithms.search.search import FlowSearch
from shopbeam.model.arrays import Jobs, Times

_JOBS_AT_ONCE = 16


def bsig(search: FlowSearch, remove: int, temperature: float, exchange_up_to: int) -> None:
    """Runs iterated greedy with moves and exchanges between factories.

    Each local search runs while it improves; Figure 12.1 has those flags inverted.

    One batch prices all the factories, so the bound that skips some is not needed. It would
    change no choice.
    """
    problem, random = search.problem, search.random
    if not search.best.exists:
        plain_neh(search)
    exchanges = problem.jobs <= exchange_up_to * problem.factories
    heat = scaled_temperature(problem, temperature)
    current = _Factories(search, problem.sequences(search.best.solution))
    current.descend(exchanges)
    for _ in range(search.iterations):
        if search.is_over:
            return
        trial = current.copy()
        removed = random.choice(problem.jobs, min(remove, problem.jobs), replace=False)
        trial.rebuild(removed.astype(np.int32))
        trial.descend(exchanges)
        if trial.spans.max() - current.spans.max() <= -heat * math.log(1 - random.random()):
            current = trial


class _Factories:
    """Each factory's sequence and makespan. Batches of them are padded with the blank job."""

    def __init__(self, search: FlowSearch, sequences: list[Jobs]) -> None:
        self._search, self._blank = search, search.problem.jobs
        self._engine = search.backend.load(search.problem.on_one_line())
        self.sequences, self._stale = sequences, set(range(len(sequences)))
        self.spans = self._spans(sequences)

    def copy(self) -> "_Factories":
        twin = object.__new__(_Factories)
        twin.__dict__ = self.__dict__ | {"sequences": [*self.sequences], "spans": self.spans.copy()}
        twin._stale = set(self._stale)
        return twin

    def rebuild(self, jobs: Jobs) -> None:
        for factory, sequence in enumerate(self.sequences):
            self._set(factory, sequence[~np.isin(sequence, jobs)], 0)
        for job in jobs.tolist():
            values, positions = self._insertions(self.sequences, [job] * len(self.sequences))
            factory = int(values.argmin())
            self._set(
                factory,
                np.insert(self.sequences[factory], positions[factory], job),
                values[factory],
            )
        self.spans = self._spans(self.sequences)

    def descend(self, exchanges: bool) -> None:
        for factory in sorted(self._stale):
            self._within(factory)
        self._stale.clear()
        while not self._search.is_over and self._relocate():
            pass
        while exchanges and not self._search.is_over and self._exchange():
            pass
        if self.spans.max() < self._search.best.value:
            self._search.best.offer(self._search.problem.solution(self.sequences))

    def _set(self, factory: int, sequence: Jobs, span: int) -> None:
        if not np.array_equal(sequence, self.sequences[factory]):
            self._stale.add(factory)
        self.sequences[factory], self.spans[factory] = sequence, span

    def _table(self, sequences: list[Jobs]) -> Jobs:
        table = np.full((len(sequences), max(map(len, sequences))), self._blank, np.int32)
        for row, sequence in zip(table, sequences, strict=True):
            row[: len(sequence)] = sequence
        return table

    def _spans(self, sequences: list[Jobs]) -> Times:
        spans: Times = values_of(self._engine, self._table(sequences)) * [
            len(x) > 0 for x in sequences
        ]
        return spans

    def _insertions(self, sequences: list[Jobs], jobs: list[int]) -> tuple[Times, Times]:
        """Each job's least makespan in its factory, and the first position that gives it."""
        engine = self._engine
        batch = engine.upload(self._table(sequences)), engine.upload(np.array(jobs, np.int32))
        values = engine.download(engine.insertions(*batch))
        return values.min(axis=1), values.argmin(axis=1)

    def _within(self, factory: int) -> None:
        """LS1: the first job that can shorten its factory moves to its best position."""
        engine = self._engine
        while len(self.sequences[factory]) > 1 and not self._search.is_over:
            sequence = self.sequences[factory]
            moves = engine.best_moves(engine.upload(sequence[None]))
            values, positions = (engine.download(part)[0] for part in moves)
            source = int((values < self.spans[factory]).argmax())
            if values[source] >= self.spans[factory]:
                return
            moved = np.insert(np.delete(sequence, source), positions[source], sequence[source])
            self._set(factory, moved, values[source])

    def _critical(self) -> int | None:
        """Finds the factory that alone sets the makespan. With two, no one move can lower it."""
        highest = np.flatnonzero(self.spans == self.spans.max())
        return int(highest[0]) if len(highest) == 1 else None

    def _relocate(self) -> bool:
        """RLS1: the first job of the critical factory whose best place lowers the makespan."""
        if (critical := self._critical()) is None:
            return False
        sequence, count, makespan = self.sequences[critical], len(self.sequences), self.spans.max()
        for first in range(0, len(sequence), _JOBS_AT_ONCE):
            jobs = sequence[first : first + _JOBS_AT_ONCE].tolist()
            rests = [sequence[sequence != job] for job in jobs]
            hosts = [
                r if factory == critical else self.sequences[factory]
                for r in rests
                for factory in range(count)
            ]
            values, positions = self._insertions(hosts, np.repeat(jobs, count).tolist())
            for index in np.flatnonzero(values.reshape(-1, count).min(axis=1) < makespan):
                if (shortened := self._spans([rests[index]])[0]) < makespan:
                    factory = int(values[index * count :][:count].argmin())
                    row = index * count + factory
                    self._set(critical, rests[index], shortened)
                    self._set(
                        factory, np.insert(hosts[row], positions[row], jobs[index]), values[row]
                    )
                    return True
            if self._search.is_over:
                break
        return False

    def _exchange(self) -> bool:
        """RLS2: the critical factory's first job that gains from an exchange makes its best."""
        if (critical := self._critical()) is None:
            return False
        others = [
            (factory, job)
            for factory, sequence in enumerate(self.sequences)
            if factory != critical
            for job in sequence.tolist()
        ]
        if not others:
            return False
        hosts = [self.sequences[factory][self.sequences[factory] != job] for factory, job in others]
        partners, count = [job for _, job in others], len(others)
        for job in self.sequences[critical].tolist():
            rest = self.sequences[critical][self.sequences[critical] != job]
            values, positions = self._insertions(hosts + [rest] * count, [job] * count + partners)
            longer = np.maximum(values[:count], values[count:])
            if longer.min() < self.spans.max():
                there = int(longer.argmin())
                here = count + there
                self._set(
                    others[there][0], np.insert(hosts[there], positions[there], job), values[there]
                )
                self._set(critical, np.insert(rest, positions[here], partners[there]), values[here])
                return True
            if self._search.is_over:
                break
        return False
