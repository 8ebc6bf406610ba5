"""Linear and integer programs in HiGHS, on a thread that can be left behind.

HiGHS looks at its time limit only now and then. So it never runs on the thread that keeps ours.
"""

import atexit
import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from shopbeam.model.arrays import Array

MOST_TRUSTED_STEPS = 200_000
"""Past this many steps, one step is within HiGHS's tolerances, and its word is no proof."""

REPEATABLE_NODES = 200
"""The limit on a question without a time limit. It keeps a hard one from ending the run."""
THREAD_NAME = "shopbeam-highs"
_LOOK_EVERY = 0.01
_ROUGH_TOLERANCE = 1e-4


@dataclass(frozen=True)
class Program:
    """Minimises `costs` over columns from 0, or over columns that are 0 or 1 if `is_whole`."""

    costs: Array
    matrix: tuple[Array, Array, Array]
    """By column: where each starts, and the entries' rows and values."""
    row_lower: Array
    row_upper: Array
    is_whole: bool
    first_will_do: bool = False
    is_rough: bool = False
    """Whether only rough duals are wanted. An interior point gives those far sooner."""


class Answer(NamedTuple):
    """What HiGHS found. Only its two verdicts are trusted without a check."""

    columns: Array | None = None
    duals: Array | None = None
    """For each row."""
    is_infeasible: bool = False
    is_optimal: bool = False


class Solving:
    """One run of HiGHS on its own thread.

    Starts at once. `nodes` limits the search in a way that is repeatable.
    """

    def __init__(
        self, program: Program, seconds: float = math.inf, nodes: int | None = None
    ) -> None:
        import highspy

        self.answer, self._stop = Answer(), threading.Event()
        highs: Any = highspy.Highs()
        options: dict[str, Any] = {"output_flag": False, "time_limit": max(seconds, 1e-3)}
        options |= {"mip_max_nodes": nodes or 2**31 - 1, "mip_rel_gap": 0.0, "parallel": "off"}
        options["threads"] = 1  # or each model would start one for every other core
        if program.first_will_do:
            options["mip_max_improving_sols"] = 1
        if program.is_rough:
            options |= {"solver": "ipx", "run_crossover": "off", "presolve": "off"}
            options["ipm_optimality_tolerance"] = _ROUGH_TOLERANCE
        for name, value in options.items():
            highs.setOptionValue(name, value)
        highs.passModel(_as_lp(highspy, program))
        stop = self._stop
        for interrupts in (
            [highs.cbMipInterrupt]
            if program.is_whole
            else [highs.cbSimplexInterrupt, highs.cbIpmInterrupt]
        ):
            interrupts.subscribe(lambda event: event.interrupt(stop.is_set()))

        def run() -> None:
            highs.run()
            found, status = highs.getSolution(), highs.getModelStatus()
            self.answer = Answer(
                np.array(found.col_value) if found.value_valid else None,
                np.array(found.row_dual) if found.dual_valid else None,
                status == highspy.HighsModelStatus.kInfeasible,
                status == highspy.HighsModelStatus.kOptimal,
            )
            _running.discard(self)

        self._thread = threading.Thread(target=run, name=THREAD_NAME, daemon=True)
        _running.add(self)
        self._thread.start()

    @property
    def is_done(self) -> bool:
        """Whether `answer` is final."""
        return not self._thread.is_alive()

    def wait(self, is_over: Callable[[], bool]) -> Answer:
        """Waits for the answer, which is empty if the caller's search ends first."""
        try:
            while not self.is_done and not is_over():
                self._thread.join(_LOOK_EVERY)
        finally:
            self.abandon()
        return self.answer

    def abandon(self) -> None:
        """Asks HiGHS to stop, and does not wait for that."""
        self._stop.set()


_running: set[Solving] = set()


@atexit.register
def _wait_for_all() -> None:
    """Stops every run of HiGHS.

    A thread that is still in HiGHS would crash the interpreter's exit.
    """
    for solving in list(_running):
        solving.abandon()
        solving.wait(lambda: False)


def _as_lp(highspy: Any, program: Program) -> Any:
    lp, count = highspy.HighsLp(), len(program.costs)
    lp.num_col_, lp.num_row_, lp.col_cost_ = count, len(program.row_lower), program.costs
    lp.col_lower_, lp.col_upper_ = (
        np.zeros(count),
        np.full(count, 1 if program.is_whole else np.inf),
    )
    if program.is_whole:
        lp.integrality_ = [highspy.HighsVarType.kInteger] * count
    lp.row_lower_, lp.row_upper_ = program.row_lower, program.row_upper
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = program.matrix
    return lp


def by_columns(entries: Sequence[tuple[Any, Any, Any]], columns: int) -> tuple[Array, Array, Array]:
    """Makes a program's matrix from groups of rows, columns and values, which are broadcast."""
    groups = [np.broadcast_arrays(*group) for group in entries]
    rows, own, values = (np.concatenate([one[at].ravel() for one in groups]) for at in range(3))
    order = np.argsort(own, kind="stable")
    starts = np.searchsorted(own[order], np.arange(columns + 1))
    return starts, rows[order], values[order].astype(np.float64)
