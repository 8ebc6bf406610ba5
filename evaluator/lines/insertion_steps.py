"""The insertion beams' steps, in terms of an engine's simpler operations.

They define `grow` and `reinsert`, and serve wherever a backend has nothing quicker.
"""

import numpy as np

from shopbeam.evaluator.backend import LinePricing
from shopbeam.model.arrays import BackendArray, Jobs


def job_column(engine: LinePricing, job: int, rows: int) -> BackendArray:
    """Uploads a column that gives every row the same job."""
    return engine.upload(np.full(rows, job, np.int32))


def insert_best(
    engine: LinePricing,
    sequences: BackendArray,
    jobs: BackendArray,
    count: int = 1,
    axis: int | None = 1,
) -> BackendArray:
    """Makes the insertions that `least` picks: by default the first best of each row."""
    cells = engine.least(engine.insertions(sequences, jobs), count, axis)
    return engine.splice(sequences, jobs, cells)


def grow(engine: LinePricing, sequences: BackendArray, jobs: Jobs, count: int) -> BackendArray:
    """Implements `LinePricing.grow`."""
    for job in jobs.tolist():
        column = job_column(engine, job, len(sequences))
        sequences = insert_best(engine, sequences, column, count, None)
    return sequences


def reinsert(engine: LinePricing, sequences: BackendArray, jobs: Jobs) -> BackendArray:
    """Implements `LinePricing.reinsert`."""
    for job in jobs.tolist():
        column = job_column(engine, job, len(sequences))
        sequences = insert_best(engine, engine.without(sequences, job), column)
    return sequences
