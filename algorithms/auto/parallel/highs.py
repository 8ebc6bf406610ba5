"""Assignment models in HiGHS, on a thread that can be left behind.

HiGHS looks at its time limit only now and then. So it never runs on the thread that keeps ours.
"""

import atexit
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from shopbeam.model.arrays import Array, Jobs, Times

THREAD_NAME = "shopbeam-highs"
_LOOK_EVERY = 0.01


@dataclass(frozen=True)
class Model:
    """An assignment model.

    Each job takes one of its pairs.

    With `capacities`, loads stay within them at the least total of `costs`. Without, it is the
    linear relaxation that minimises the highest load.
    """

    times: Times
    pairs: Jobs
    """[2, pair]: jobs, in order, and machines."""
    capacities: Array | None = None
    costs: Array | None = None
    first_will_do: bool = False


class Answer(NamedTuple):
    """What HiGHS found. Nothing in it is trusted without a check, but `is_infeasible`."""

    shares: Array | None = None
    """For each pair."""
    duals: Array | None = None
    """For each machine."""
    is_infeasible: bool = False


class Solving:
    """One run of HiGHS on its own thread.

    Starts at once. `nodes` limits the search in a way that is repeatable.
    """

    def __init__(self, model: Model, seconds: float = math.inf, nodes: int | None = None) -> None:
        import highspy

        self.answer, self._stop = Answer(), threading.Event()
        highs: Any = highspy.Highs()
        options: dict[str, Any] = {"output_flag": False, "time_limit": max(seconds, 1e-3)}
        options |= {"mip_max_nodes": nodes or 2**31 - 1, "mip_rel_gap": 0.0, "parallel": "off"}
        if model.first_will_do:
            options["mip_max_improving_sols"] = 1
        for name, value in options.items():
            highs.setOptionValue(name, value)
        _pass_model(highspy, highs, model)
        stop = self._stop
        highs.cbMipInterrupt += lambda event: event.interrupt(stop.is_set())

        def run() -> None:
            highs.run()
            found, is_relaxed = highs.getSolution(), model.capacities is None
            self.answer = Answer(
                np.array(found.col_value)[: model.pairs.shape[1]] if found.value_valid else None,
                np.abs(found.row_dual[: model.times.shape[1]])
                if is_relaxed and found.dual_valid
                else None,
                highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible,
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


def _pass_model(highspy: Any, highs: Any, model: Model) -> None:
    (jobs, machines), count = model.pairs, model.pairs.shape[1]
    times, load_rows = model.times[jobs, machines].astype(np.float64), model.times.shape[1]
    job_rows = load_rows + np.unique(jobs, return_inverse=True)[1]
    ones = np.ones(int(job_rows.max()) + 1 - load_rows)
    lp = highspy.HighsLp()
    starts, rows = np.arange(0, 2 * count + 1, 2), np.column_stack([machines, job_rows]).reshape(-1)
    if model.capacities is None:
        values = np.column_stack([times / max(times.mean(), 1), np.ones(count)]).reshape(-1)
        starts, rows = (
            np.append(starts, 2 * count + load_rows),
            np.append(rows, np.arange(load_rows)),
        )
        values, upper = np.append(values, -np.ones(load_rows)), np.zeros(load_rows)
        lp.col_cost_, lp.col_upper_ = np.append(np.zeros(count), 1), np.full(count + 1, np.inf)
    else:
        values, upper = np.column_stack([times, np.ones(count)]).reshape(-1), model.capacities
        lp.col_cost_, lp.col_upper_ = model.costs, np.ones(count)
        lp.integrality_ = [highspy.HighsVarType.kInteger] * count
    lp.num_col_, lp.num_row_ = len(starts) - 1, load_rows + len(ones)
    lp.col_lower_ = np.zeros(lp.num_col_)
    lp.row_lower_, lp.row_upper_ = (
        np.append(np.full(load_rows, -np.inf), ones),
        np.append(upper, ones),
    )
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = starts, rows, values
    highs.passModel(lp)
