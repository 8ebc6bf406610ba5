"""Puts jobs into the rows of a batch, and takes them out."""

from shopbeam.cpu_fallback.runtime.compiler import kernel
from shopbeam.cpu_fallback.runtime.memory import copy_jobs
from shopbeam.model.arrays import Jobs, Times


@kernel
def splice(sequences: Jobs, jobs: Jobs, cells: Times, grown: Jobs) -> None:
    """Makes the chosen insertions.

    Each cell is a row of the batch and a position, as a flat index.
    """
    for index in range(len(cells)):
        row, position = divmod(cells[index], grown.shape[1])
        copy_jobs(sequences[row, :position], grown[index])
        grown[index, position] = jobs[row]
        copy_jobs(sequences[row, position:], grown[index, position + 1 :])


@kernel
def without(sequences: Jobs, job: int, rest: Jobs) -> None:
    """Takes a job out of every row."""
    for row in range(len(sequences)):
        sequence, position = sequences[row], 0
        for index in range(len(sequence)):
            position += index if sequence[index] == job else 0
        copy_jobs(sequence[:position], rest[row])
        copy_jobs(sequence[position + 1 :], rest[row, position:])
