"""Expands the nodes of a complete search, with the beam's kernel."""

import numpy as np

from shopbeam.cpu_fallback.beam import state
from shopbeam.cpu_fallback.beam.levels import advance_beam
from shopbeam.cpu_fallback.runtime.memory import aligned_zeros
from shopbeam.cpu_fallback.runtime.threads.pools import POOLED, TRIM_AT
from shopbeam.cpu_fallback.runtime.threads.tasks import clear_board
from shopbeam.cpu_fallback.runtime.threads.workers import Workers
from shopbeam.cpu_fallback.sequences.tables import Tables, variant_of
from shopbeam.evaluator.beam_plan import BeamPlan
from shopbeam.evaluator.chain_params import LANES, NO_VALUE
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.model.arrays import Times

_CELLS_A_THREAD = 300_000  # less than this is done before another thread wakes


class CpuTree:
    """Implements `Tree`.

    The kernel takes every depth but the root's for depth 1 of a beam, on a view of two layers.
    """

    def __init__(
        self, workers: Workers, shop: Tables, problem: FlowProblem, plan: BeamPlan
    ) -> None:
        self._workers, self._cells = workers, problem.times.size
        threads = self._useful_threads(plan.width)
        beam = state.new_beam(shop, problem, plan, threads)
        self._scratch = [state.new_worker(beam, number) for number in range(threads)]
        self._root = beam.nodes[1, :, 0].copy(), beam.free[1, 0].copy()
        self._nodes, self._free = (
            aligned_zeros((plan.levels + 1, *table.shape[1:]), table.dtype)
            for table in (beam.nodes, beam.free)
        )
        # With no effort, a call only opens the root. That puts every job in a slot, for good.
        self._run(beam, 1)
        beam.status[[state.IS_TREE, state.REPACKED]] = 1, 0
        beam.pools.progress[:, TRIM_AT] = NO_VALUE
        # A thread's share is largest when all work, or just before a second one is woken.
        share = max(-(-plan.width // threads), 2 * _CELLS_A_THREAD // self._cells + 2)
        room = (min(plan.width, 2 * share) + 2 * LANES) * plan.levels
        keys = aligned_zeros((threads, room), np.int64)
        self._beam = beam._replace(pools=beam.pools._replace(keys=keys))

    def expand(self, depth: int, keys: Times | None, upper_bound: int) -> Times:
        above, count = max(0, depth - 1), 1 if keys is None else len(keys)
        beam = self._beam._replace(
            upper_bound=min(upper_bound, int(np.iinfo(self._nodes.dtype).max)),
            nodes=self._nodes[above : above + 2],
            free=self._free[above : above + 2],
        )
        if keys is None:
            beam.nodes[1, :, 0], beam.free[1, 0] = self._root
        else:
            beam.choices[1, :count] = keys
        cells = state.DEPTH, state.NODES, state.CURSOR, state.EFFORT
        beam.status[list(cells)] = min(1, depth), count, 0, NO_VALUE
        beam.pools.progress[:, POOLED] = 0
        self._run(beam, self._useful_threads(count))
        pooled = zip(beam.pools.keys, beam.pools.progress[:, POOLED].tolist(), strict=True)
        children = np.concatenate([pool[:stop] for pool, stop in pooled])
        children.sort()
        return children

    def _run(self, beam: state.Beam, threads: int) -> None:
        clear_board(beam.pools.board)
        calls = [(beam, worker, False) for worker in self._scratch[:threads]]
        self._workers.run(advance_beam, variant_of(beam.shop), calls)

    def _useful_threads(self, nodes: int) -> int:
        return max(1, min(self._workers.count, nodes * self._cells // _CELLS_A_THREAD))
