"""Sets the threads to work on a beam pass."""

import numpy as np

from shopbeam.cpu_fallback.beam import state
from shopbeam.cpu_fallback.beam.forward import advance_forward, new_forward
from shopbeam.cpu_fallback.beam.levels import NODE_COST, advance_beam
from shopbeam.cpu_fallback.runtime.memory import padded
from shopbeam.cpu_fallback.runtime.threads.pools import DROPPED, WIDTH
from shopbeam.cpu_fallback.runtime.threads.tasks import clear_board
from shopbeam.cpu_fallback.runtime.threads.workers import Workers
from shopbeam.cpu_fallback.sequences.tables import Tables, variant_of
from shopbeam.evaluator.beam_plan import BeamPlan, Growth, Kept
from shopbeam.evaluator.chain_params import LANES
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.model.arrays import Jobs

_CELLS_A_CALL = 50_000_000  # for each thread: about 10 ms
_CELLS_A_THREAD = 100_000  # in a level: less than this is not worth the wait for the slowest


class CpuBeamPass:
    """Implements `BeamPass`."""

    def __init__(
        self, workers: Workers, shop: Tables, problem: FlowProblem, plan: BeamPlan
    ) -> None:
        self._workers, self._plan = workers, plan
        self._jobs, self._machines = problem.times.shape
        cells = plan.width * (plan.levels + NODE_COST) * (self._machines + 4)
        threads = max(1, min(workers.count, plan.width // LANES, cells // _CELLS_A_THREAD))
        self._beam = state.new_beam(shop, problem, plan, threads)
        self._scratch = [state.new_worker(self._beam, number) for number in range(threads)]
        self._kernel: object = advance_beam
        self._guides: list[object] = [plan.growth == Growth.SOFT_PATH] * threads
        if plan.growth == Growth.FORWARD:
            self._kernel = advance_forward
            self._guides = [*new_forward(self._beam, problem, plan, threads)]

    @property
    def depth(self) -> float:
        depth, nodes, built = self._beam.status[[state.DEPTH, state.NODES, state.CURSOR]].tolist()
        return float(min(self._plan.levels, max(0, depth + built / max(1, nodes))))

    def advance(self, width: int) -> bool:
        beam, threads = self._beam, len(self._scratch)
        if not self._is_over():
            plan = self._plan
            beam.pools.status[WIDTH] = plan.width_at(beam.status.item(state.DEPTH), width)
            beam.status[state.WIDE_LEVELS] = plan.wide_levels
            beam.status[state.THIN_WIDTH] = plan.width_at(plan.wide_levels, width)
            effort = max(
                _CELLS_A_CALL // (self._machines + 4), LANES * (padded(self._jobs) + NODE_COST)
            )
            beam.status[state.EFFORT] = threads * effort
            clear_board(beam.pools.board)
            calls = [(beam, *own) for own in zip(self._scratch, self._guides, strict=True)]
            self._workers.run(self._kernel, variant_of(beam.shop), calls)
        return self._is_over()

    def best(self) -> Jobs | None:
        beam, node = self._beam, 0
        if beam.status[state.NODES] == 0:
            return None
        if self._is_over():
            _, node = min(worker.best_leaf.tolist() for worker in self._scratch)
        path = []
        for depth in range(beam.status[state.DEPTH], 0, -1):
            path.append(beam.choices.item(depth, node))
            node = path[-1] // (2 * self._jobs)
        return self._plan.sequence(np.array(path[::-1], np.int64), self._jobs)

    def leaves(self) -> Jobs:
        nodes = np.arange(self._beam.status[state.NODES])
        return self._plan.leaves(self._beam.choices, nodes, self._jobs)

    def dropped_nodes(self) -> bool:
        return bool(self._beam.pools.status[DROPPED])

    def kept(self) -> list[Kept]:
        return self._plan.kept(self._beam.trace[: max(0, self._beam.status[state.DEPTH])])

    def _is_over(self) -> bool:
        depth, nodes, built = self._beam.status[[state.DEPTH, state.NODES, state.CURSOR]].tolist()
        return bool(nodes == 0 or (depth == self._plan.levels and built == nodes))
