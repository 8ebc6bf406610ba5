"""Steps that work on a whole batch of sequences, which stays on the backend."""

import numpy as np

from shopbeam.algorithms.search.search import FlowSearch
from shopbeam.evaluator.backend import LinePricing, StageEngine
from shopbeam.evaluator.lines.insertion_steps import insert_best, job_column
from shopbeam.model.arrays import BackendArray, Jobs, Times


def insertion_values(engine: LinePricing, sequence: Jobs, job: int) -> Times:
    """The value of one sequence with a job at each position."""
    values = engine.insertions(engine.upload(sequence[None]), job_column(engine, job, 1))
    row: Times = engine.download(values)[0]
    return row


def values_of(engine: LinePricing | StageEngine, sequences: Jobs) -> Times:
    """Evaluates a batch that is on the host."""
    return engine.download(engine.evaluate(engine.upload(sequences)))


def best_of(engine: LinePricing, sequences: BackendArray) -> Jobs:
    """The first of the best rows."""
    row = int(engine.download(engine.evaluate(sequences)).argmin())
    return np.array(engine.download(sequences[row : row + 1])[0], np.int32)


def distinct(sequences: Jobs) -> Jobs:
    """The first of each set of equal rows, in their order."""
    if sequences.shape[1] == 0:
        return sequences[:1]
    rows = np.ascontiguousarray(sequences).view(f"V{sequences[0].nbytes}").reshape(-1)
    return sequences[np.sort(np.unique(rows, return_index=True)[1])]


def must_wind_up(search: FlowSearch, placed: int) -> bool:
    """Whether only enough time is left for one plain NEH to finish the sequence."""
    jobs, machines = search.times.shape
    return search.is_over or search.seconds_left < 2e-9 * (jobs**2 - placed**2) * machines


def insert_orders(search: FlowSearch, start: Jobs, orders: Jobs) -> BackendArray | None:
    """One NEH for each row of `orders`, from the same start. None if time ran out."""
    engine = search.engine
    sequences = engine.upload(np.tile(start, (len(orders), 1)))
    for jobs in orders.T:
        if search.is_over or (not search.best.exists and must_wind_up(search, len(start))):
            return None
        sequences = insert_best(engine, sequences, engine.upload(jobs))
        search.best.count_candidates(sequences.size)
    return sequences
