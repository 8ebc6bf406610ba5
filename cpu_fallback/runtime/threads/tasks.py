"""Lets threads share work within one call of a kernel, so that Python is not in their way.

The work comes in phases of numbered tasks. Any thread takes any task, and the one that finishes a
phase's last opens the next. So a thread that is late, or never comes, holds nobody up.
"""

import sys
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from shopbeam.cpu_fallback.runtime.compiler import routine
from shopbeam.cpu_fallback.runtime.lanes import primitive
from shopbeam.cpu_fallback.runtime.memory import aligned_zeros
from shopbeam.model.arrays import Times

# Cells of a board, in separate cache lines where different threads write them. The first three
# count the tasks of all phases.
_TAKEN, _DONE, _ISSUED, _FIRST, _CLOSED, PHASE = 0, 16, 32, 33, 34, 35
BEGINNING = 0
"""The phase that a call begins in. Its one task is to do nothing."""

_PATIENCE = 2000  # looks, of about a nanosecond each, before a waiting thread offers its core
_YIELD = "SwitchToThread" if sys.platform == "win32" else "sched_yield"


def new_board() -> Times:
    """The state of the tasks. It needs `clear_board` before each call."""
    return aligned_zeros(PHASE + 1, np.int64)


def clear_board(board: Times) -> None:
    """Readies a board for a call."""
    board.fill(0)
    board[_ISSUED] = 1


def set_closed(board: Times, is_closed: bool) -> None:
    """Sends away the threads that linger at a board, or lets them stay again."""
    board[_CLOSED] = is_closed


def _cell(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    board = context.make_array(signature.args[0])(context, builder, values[0])
    return builder.gep(board.data, [values[1]])


@primitive
def _read(_: Any, board: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, *call: Any) -> Any:
        return builder.load_atomic(_cell(context, builder, *call), "seq_cst", 8)

    return types.int64(board, types.intp), emit


@primitive
def _add(_: Any, board: Any, index: Any, amount: Any) -> Any:
    """Gives the value from before."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        cell = _cell(context, builder, signature, values)
        return builder.atomic_rmw("add", cell, values[2], "seq_cst")

    return types.int64(board, types.intp, types.int64), emit


@primitive
def _step_from(_: Any, board: Any, index: Any, seen: Any) -> Any:
    """Adds 1 if the cell still holds what was seen, and says whether it did."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        cell, old = _cell(context, builder, signature, values), values[2]
        outcome = builder.cmpxchg(cell, old, builder.add(old, old.type(1)), "seq_cst", "seq_cst")
        return builder.extract_value(outcome, 1)

    return types.boolean(board, types.intp, types.int64), emit


@primitive
def _offer_core(_: Any) -> Any:
    def emit(_: Any, builder: Any, *__: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(32), [])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, _YIELD), [])

    return types.int32(), emit


@routine
def take_task(board: Times) -> int:
    """Waits for a task, and gives its number within its phase. −1 means that the call is over."""
    looks = 0
    while not _read(board, _CLOSED):
        taken = _read(board, _TAKEN)
        if taken < _read(board, _ISSUED) and _step_from(board, _TAKEN, taken):
            return taken - board[_FIRST]  # type: ignore[no-any-return]
        looks += 1
        if looks > _PATIENCE:
            _offer_core()
    return -1


@routine
def take_lingering(board: Times, idle_looks: int) -> int:
    """The same, but it also gives −1 once all tasks have been done for so many looks."""
    looks = idle = 0
    while idle <= idle_looks:
        taken, issued = _read(board, _TAKEN), _read(board, _ISSUED)
        if taken < issued and _step_from(board, _TAKEN, taken):
            return taken - board[_FIRST]  # type: ignore[no-any-return]
        if _read(board, _DONE) == issued:
            idle += idle_looks + 1 if _read(board, _CLOSED) else 1
        looks += 1
        if looks > _PATIENCE:
            _offer_core()
    return -1


@routine
def finish_task(board: Times) -> bool:
    """Whether that was the phase's last. If so, this thread works alone until `open_phase`."""
    return _add(board, _DONE, 1) + 1 == _read(board, _ISSUED)  # type: ignore[no-any-return]


@routine
def open_phase(board: Times, phase: int, tasks: int) -> None:
    """Hands out so many tasks. With none, it ends the call."""
    board[PHASE], board[_FIRST] = phase, board[_ISSUED]
    _add(board, _ISSUED if tasks else _CLOSED, max(1, tasks))
