"""EDD and NEHedd, with the tie rules of the thesis's chapter 8."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from shopbeam.algorithms.search.batch_steps import insertion_values, values_of
from shopbeam.algorithms.search.chains import construct
from shopbeam.algorithms.search.orders import by_due_date
from shopbeam.algorithms.search.search import FlowSearch
from shopbeam.evaluator.chain_params import ChainParams, Ties
from shopbeam.evaluator.cost import Form, Term
from shopbeam.model.arrays import NO_JOBS, Jobs, Times
from shopbeam.model.errors import InputError
from shopbeam.model.timing.lines import starts_alone

TIE_RULES = ("first", "last", "random", "it1", "it2", "ct", "ms", "et", "ms-taillard")


def edd(search: FlowSearch) -> None:
    """The earliest due date first. Several factories take the jobs in turn."""
    search.best.offer(search.problem.dealt(by_due_date(search.problem)))


def neh_edd(search: FlowSearch, ties: str) -> None:
    """Inserts the jobs in order of due date, each at its best position.

    Kim's NEHedd (1993). Positions that a rule leaves tied go to the first.
    """
    order = by_due_date(search.problem)
    if search.problem.rules and ties in ("it1", "it2", "ms-taillard"):  # they estimate idle time
        raise InputError(f"neh-edd: ties={ties} does not support {search.problem.named_rules[-1]}")
    if ties.upper() in Ties.__members__:
        params = ChainParams(ties=Ties[ties.upper()], seed=search.seed)
        search.best.offer(construct(search, order, params))
        return
    sequence = _while_on_time(search, order) if ties == "ms-taillard" else NO_JOBS
    score = _tie_score(search, "it1" if ties == "ms-taillard" else ties)
    for job in order[len(sequence) :].tolist():
        if search.is_over:
            break
        values = insertion_values(search.engine, sequence, job)
        tied = np.flatnonzero(values == values.min())
        if len(tied) > 1:
            tied = tied[[score(_candidates(sequence, job, tied)).argmin()]]
        sequence = np.insert(sequence, tied[0], job)
    search.best.offer(np.concatenate([sequence, order[len(sequence) :]]))


def _while_on_time(search: FlowSearch, order: Jobs) -> Jobs:
    """NEH for the makespan, up to the step that would make a job late."""
    problem, sequence = search.problem, order[:1]
    engine = search.backend.load(problem.for_plain(Form.SPAN))
    for job in order[1:].tolist():
        longer = np.insert(sequence, insertion_values(engine, sequence, job).argmin(), job)
        if search.is_over or (problem.completions(longer) > problem.terms[Term.DUE, longer]).any():
            break
        sequence = longer
    return sequence


def _candidates(sequence: Jobs, job: int, positions: Times) -> Jobs:
    columns = np.arange(len(sequence) + 1)
    sources = np.where(columns == positions[:, None], -1, columns - (columns > positions[:, None]))
    candidates: Jobs = np.append(sequence, np.int32(job))[sources]
    return candidates


def _tie_score(search: FlowSearch, rule: str) -> Callable[[Jobs], Times]:
    """Scores a batch of candidates, up to a constant."""
    problem, engine = search.problem, search.engine
    if rule in ("it1", "it2"):
        delays = starts_alone(problem.times, problem.ready).sum(axis=1)
        if rule == "it1":
            delays[:] = 0
        return lambda batch: (
            engine.download(engine.fronts(engine.upload(batch))).sum(axis=1) - delays[batch[:, 0]]
        )
    if rule == "et":
        terms = problem.terms.copy()
        terms[Term.LATE_WEIGHT], terms[Term.EARLY_WEIGHT] = 0, 1
        earliness = search.backend.load(problem.for_cost(replace(problem.cost, terms=terms)))
        return lambda batch: -values_of(earliness, batch)
    other = search.backend.load(problem.for_plain(Form.SUM if rule == "ct" else Form.SPAN))
    return lambda batch: values_of(other, batch)
