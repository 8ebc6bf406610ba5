"""Keeps a run's checkpoint fresh, and goes on from one. docs/long-runs.md defines the file."""

import hashlib
import json
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from shopbeam._solving.given import given_sequences
from shopbeam._solving.long_runs.proofs import take_bound, take_infeasibility
from shopbeam._solving.run import Run
from shopbeam.algorithms.search.search import notify
from shopbeam.model.arrays import Jobs
from shopbeam.model.errors import InputError
from shopbeam.model.objective import Objective
from shopbeam.model.saved_shop import shop_digest
from shopbeam.model.shop import sequence_count
from shopbeam.reports.files import require_writable, write_atomically

FORMAT = 1
_KIND = "shopbeam checkpoint"
_WRITE_EVERY = 0.5
_WORK_A_WRITE = 50  # a large checkpoint is written less often, so that it takes little of the run


class Checkpoint:
    """One run's file. Raises `InputError` if it cannot be written, or is not this run's."""

    def __init__(self, run: Run, path: Path) -> None:
        self._run, self._path = run, path
        self._identity = {
            "shop": shop_digest(run.shop),
            "objective": Objective(run.levels.named).name,
            "uncertainty": run.hedge and run.hedge.digest(),
        }
        require_writable(path, [])
        if path.exists():
            self._resume(self._read())

    @contextmanager
    def kept_fresh(self) -> Iterator[None]:
        """Writes the file now and then while the block runs, and once more however it ends."""
        is_over = threading.Event()

        def keep() -> None:
            pause, has_failed = _WRITE_EVERY, False
            while not is_over.wait(pause):
                started = time.thread_time()
                has_failed = self._try_to_write(is_quiet=has_failed)
                pause = max(_WRITE_EVERY, _WORK_A_WRITE * (time.thread_time() - started))

        keeper = threading.Thread(target=keep, name="shopbeam-checkpoint", daemon=True)
        keeper.start()
        try:
            yield
        finally:
            is_over.set()
            keeper.join()
            self._try_to_write(is_quiet=False)

    def _try_to_write(self, is_quiet: bool) -> bool:
        """Says whether that failed. A full disk must not cost the run its result."""
        state = self._identity | self._state()
        document = {"kind": _KIND, "format": FORMAT, "checksum": _checksum(state), "state": state}
        try:
            write_atomically(self._path, json.dumps(document).encode())
        except InputError as error:
            if not is_quiet:
                notify(f"{error}; the run goes on, but its checkpoint is not fresh")
            return True
        return False

    def _state(self) -> dict[str, Any]:
        run, problem = self._run, self._run.problem
        sequences, _, history = run.best.snapshot() if run.best.exists else (None, 0, [])
        values = [(seconds, problem.shop_value(value)) for seconds, value in history]
        return {
            "seconds": run.timer.seconds,
            "cpu_seconds": run.timer.cpu_seconds,
            "resumptions": run.resumptions,
            "sequences": _listed(sequences),
            "hedged": _listed(run.hedged),
            "lower_bound": self._in_units(run.lower_bound(0)),
            "is_infeasible": not problem.is_feasible(problem.shop_value(run.best.lower_bound)),
            "proved": sorted([str(value) for value in values] for values in run.best.proved),
            "history": [
                [at, self._in_units(own)] for at, own in values if problem.is_feasible(own)
            ],
            "candidates": run.best.candidates,
        }

    def _in_units(self, ticks: int) -> str:
        return str(Fraction(ticks, self._run.problem.scale))

    def _in_ticks(self, value: str) -> int:
        return int(Fraction(value) * self._run.problem.scale)

    def _read(self) -> dict[str, Any]:
        path, advice = self._path, "it is left as it is, so remove it or name another file"
        try:
            document = json.loads(path.read_bytes())
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        except (ValueError, RecursionError):
            document = None
        if not isinstance(document, dict) or document.get("kind") != _KIND:
            raise InputError(f"{path} is damaged, or is no checkpoint; {advice}")
        if type(document.get("format")) is int and document["format"] > FORMAT:
            raise InputError(
                f"{path}: format {document['format']} is unknown to this version; upgrade shopbeam"
            )
        state = document.get("state")
        if document.get("format") != FORMAT or document.get("checksum") != _checksum(state):
            raise InputError(f"the checkpoint {path} is damaged; {advice}")
        assert isinstance(state, dict)
        others = {"shop": "another shop", "objective": f"another objective, {state['objective']}"}
        for key, own in self._identity.items():
            if state[key] != own:
                other = others.get(key, "another spread, other scenarios or another risk")
                raise InputError(f"the checkpoint {path} is for {other}; {advice}")
        return state

    def _resume(self, state: dict[str, Any]) -> None:
        run, best, problem = self._run, self._run.best, self._run.problem
        run.timer.add(state["seconds"], state["cpu_seconds"])
        run.resumptions, run.resumed_seconds = state["resumptions"] + 1, state["seconds"]
        if state["sequences"] is not None:
            run.resumed = self._sequences(state["sequences"])
            run.offer(best, run.resumed)
            earlier = [
                (at, problem.own_target(self._in_ticks(own))) for at, own in state["history"]
            ]
            best.history = earlier or best.history
        if state["hedged"] is not None:
            run.hedged = self._sequences(state["hedged"])
        take_bound(run, self._in_ticks(state["lower_bound"]))
        if state["is_infeasible"]:
            take_infeasibility(run)
        best.prove_levels(*(tuple(map(Fraction, values)) for values in state["proved"]))
        best.count_candidates(state["candidates"])

    def _sequences(self, listed: list[list[int]]) -> list[Jobs]:
        run = self._run
        unused: list[list[int]] = [[]] * (sequence_count(run.shop) - len(listed))
        return given_sequences(run.shop, run.problem, listed + unused, str(self._path))


def _listed(sequences: list[Jobs] | None) -> list[list[int]] | None:
    return None if sequences is None else [np.asarray(own).tolist() for own in sequences]


def _checksum(state: object) -> str:
    return hashlib.sha256(json.dumps(state, sort_keys=True).encode()).hexdigest()
