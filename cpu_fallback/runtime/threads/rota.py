"""Hands chains to threads that stay inside a kernel from one slice of work to the next.

Waking a thread takes Python tens of microseconds, which on a large server is most of a slice. So
the calling thread opens each slice, works on it, and returns when it is done. The others wait for
the next, and leave only if none comes for a few milliseconds.
"""

from typing import NamedTuple

import numpy as np

from shopbeam.cpu_fallback.runtime.compiler import inlined, routine
from shopbeam.cpu_fallback.runtime.memory import aligned_zeros
from shopbeam.cpu_fallback.runtime.threads.tasks import (
    finish_task,
    new_board,
    open_phase,
    take_lingering,
)
from shopbeam.model.arrays import Times

NO_CHAIN = -1
# Cells of `Rota.agenda`. The slice's chains follow.
_ITERATIONS, _EFFORT, _COUNT, _CHAINS = range(4)
_IDLE_LOOKS = 20_000  # most of which offer the core to others: about 5 ms


class Rota(NamedTuple):
    """One thread's view of the work."""

    board: Times
    agenda: Times
    is_caller: int


def new_rotas(chains: int, threads: int) -> list[Rota]:
    """Makes each thread's view, the calling thread's first."""
    board, agenda = new_board(), aligned_zeros(_CHAINS + chains, np.int64)
    return [Rota(board, agenda, int(thread == 0)) for thread in range(threads)]


def plan_slice(rota: Rota, chains: Times, iterations: int, effort: int) -> None:
    """Says what the calling thread's next call hands out."""
    rota.agenda[:_CHAINS] = iterations, effort, len(chains)
    rota.agenda[_CHAINS : _CHAINS + len(chains)] = chains


@routine
def next_chain(rota: Rota, finished: int) -> int:
    """Hands in a chain, if this thread had one, and waits for another."""
    if finished != NO_CHAIN:
        finish_task(rota.board)
    elif rota.is_caller:
        open_phase(rota.board, 0, rota.agenda[_COUNT])
    task = take_lingering(rota.board, 0 if rota.is_caller else _IDLE_LOOKS)
    return NO_CHAIN if task < 0 else rota.agenda[_CHAINS + task]


@inlined
def task_of(rota: Rota) -> tuple[int, int]:
    """The iterations to take the chain toward, and the effort that it may have."""
    return rota.agenda[_ITERATIONS], rota.agenda[_EFFORT]
