"""Prices rows that begin with a shop's fixed jobs, on an engine that starts after them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from shopbeam._batch_checks import library_of
from shopbeam.evaluator.backend import LinePricing
from shopbeam.model.ticks import MOST_TICKS


class AfterFixedJobs:
    """Offers the three evaluators, in the rows' own positions and the whole shop's values."""

    def __init__(self, engine: LinePricing, fixed: int, shop_value: Callable[[int], int]) -> None:
        self._engine, self._fixed, self._alone = engine, fixed, shop_value(0)
        # A sum gains the fixed jobs' value. A makespan is past theirs already.
        self._added = shop_value(self._alone) - self._alone

    def evaluate(self, sequences: Any) -> Any:
        """Gives each row's value."""
        rest = self._rest(sequences)
        return self._engine.evaluate(rest) + (self._added if rest.shape[1] else self._alone)

    def insertions(self, sequences: Any, jobs: Any) -> Any:
        """Gives the value at each position, and one above all before a fixed job."""
        later = self._engine.insertions(self._rest(sequences), jobs)
        return self._joined(MOST_TICKS, later + self._added)

    def best_moves(self, sequences: Any) -> tuple[Any, Any]:
        """Gives each free job's best move. A fixed job stays."""
        values, positions = self._engine.best_moves(self._rest(sequences))
        return (
            self._joined(self.evaluate(sequences)[:, None], values + self._added),
            self._joined(library_of(values).arange(self._fixed), positions + self._fixed),
        )

    def _rest(self, sequences: Any) -> Any:
        return library_of(sequences).ascontiguousarray(sequences[:, self._fixed :])

    def _joined(self, first: Any, later: Any) -> Any:
        whole = library_of(later).empty((len(later), self._fixed + later.shape[1]), np.int64)
        whole[:, : self._fixed], whole[:, self._fixed :] = first, later
        return whole
