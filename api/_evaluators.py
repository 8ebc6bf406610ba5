"""The batch evaluators."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from shopbeam._arguments import check_common
from shopbeam._backends import open_backend
from shopbeam._batches import job_column, sequence_batch
from shopbeam.model.backend import Engine
from shopbeam.model.clock import Clock
from shopbeam.model.shop import FlowShop, in_user_unit, require_shop, ticks_of


def evaluate(
    shop: FlowShop,
    sequences: Any,
    objective: str = "makespan",
    *,
    backend: str = "auto",
    threads: int | None = None,
) -> Any:
    """The value of each sequence.

    Parameters
    ----------
    sequences
        Job indices, shaped (B, k). A row may leave jobs out, but not repeat one.

    Returns
    -------
    An array shaped (B,).

    Raises
    ------
    InputError
        If an index is out of range or repeated.
    """
    with _engine(shop, objective, backend, threads) as engine:
        batch = engine.upload(sequence_batch(shop, sequences))
        return in_user_unit(shop, engine.download(engine.evaluate(batch)))


def evaluate_insertions(
    shop: FlowShop,
    sequences: Any,
    jobs: Any,
    objective: str = "makespan",
    *,
    backend: str = "auto",
    threads: int | None = None,
) -> Any:
    """The value of each sequence with its job inserted at every position.

    Parameters
    ----------
    sequences
        As for `evaluate`, shaped (B, k).
    jobs
        Shaped (B,): for each sequence, a job that is not in it.

    Returns
    -------
    An array shaped (B, k + 1).
    """
    with _engine(shop, objective, backend, threads) as engine:
        batch = sequence_batch(shop, sequences)
        values = engine.insertions(
            engine.upload(batch), engine.upload(job_column(shop, jobs, batch))
        )
        return in_user_unit(shop, engine.download(values))


def best_moves(
    shop: FlowShop,
    sequences: Any,
    objective: str = "makespan",
    *,
    backend: str = "auto",
    threads: int | None = None,
) -> tuple[Any, Any]:
    """For the job at each position, the best other position, and the first on ties.

    Returns
    -------
    values, positions
        Each shaped as `sequences`. A position is the job's index after the move. A job that is
        alone in its sequence stays where it is.
    """
    with _engine(shop, objective, backend, threads) as engine:
        values, positions = engine.best_moves(engine.upload(sequence_batch(shop, sequences)))
        return in_user_unit(shop, engine.download(values)), engine.download(positions)


@contextmanager
def _engine(shop: FlowShop, objective: str, backend: str, threads: int | None) -> Iterator[Engine]:
    require_shop(shop)
    threads = check_common(objective, backend, threads)
    with closing(open_backend(backend, threads, Clock())) as opened:
        yield opened.load(ticks_of(shop))
