"""One call of `solve`: its checked arguments, its incumbent and its result."""

import math
import time
from collections.abc import Callable
from contextlib import ExitStack
from fractions import Fraction
from typing import Any

import numpy as np

from shopbeam._arguments import finite_number, require_choice, whole_number
from shopbeam._result import Result
from shopbeam._solving.interrupts import stopping_on_interrupt
from shopbeam.algorithms.catalog.registry import ALGORITHMS
from shopbeam.algorithms.catalog.spec import read_spec
from shopbeam.algorithms.search.orders import dispatched
from shopbeam.algorithms.search.search import Incumbent, Limits
from shopbeam.evaluator.clock import Clock
from shopbeam.evaluator.flow_problem import OBJECTIVES, Cost, Problem
from shopbeam.evaluator.problems import problem_of, quick_bound
from shopbeam.instances.best_known import best_known
from shopbeam.model.arrays import Jobs
from shopbeam.model.checker import check_value, plain_operations, sequence_fault
from shopbeam.model.errors import InputError
from shopbeam.model.result import Improvement, Interrupted
from shopbeam.model.shop import Shop, require_shop
from shopbeam.model.ticks import MOST_TICKS, from_ticks

DEFAULT_SECONDS = 10.0


class Run:
    """Raises `InputError` for any wrong argument, before any search."""

    def __init__(
        self,
        shop: Shop,
        objective: str,
        algorithm: str,
        time_limit: float | None = None,
        iterations: int | None = None,
        target: float | None = None,
        seed: int = 0,
        initial: Any = None,
    ) -> None:
        self.clock, self.backend_name = Clock(), "cpu"
        require_shop(shop)
        require_choice("objective", objective, OBJECTIVES)
        self.shop, self.problem = shop, problem_of(shop, objective)
        self.spec = read_spec(algorithm, ALGORITHMS, self.problem)
        self.algorithm, self.seed = algorithm.strip(), whole_number("seed", seed, 0)
        self._start = None if initial is None else self._initial(initial)
        if time_limit is not None:
            self.time_limit = finite_number("time_limit", time_limit)
        else:
            is_endless = self.spec.is_open_ended and iterations is None
            self.time_limit = DEFAULT_SECONDS if is_endless else math.inf
        closing_seconds = self._closing_seconds() if self.time_limit < math.inf else 0
        self.limits = Limits(
            deadline=self.time_limit - closing_seconds,
            iterations=None if iterations is None else whole_number("iterations", iterations, 0),
            target=-1 if target is None else self._target_ticks(target),
        )
        self._first_bound = quick_bound(self.problem, self.limits.deadline > 2 * closing_seconds)
        self.best = Incumbent(self.problem, self.clock, self._first_bound)
        self._record = best_known(self.problem)

    def carry_out(
        self, search: Callable[[], None], callback: Callable[[Result], Any] | None, display: bool
    ) -> Result:
        """Calls `search`, and returns a checked result however that ends."""
        if callback is not None and not callable(callback):
            raise InputError("callback must be a function that takes a result")
        best, limits = self.best, self.limits

        def report() -> None:
            if callback is not None and not limits.cancelled and callback(self.result()):
                limits.cancelled = True

        best.on_improvement = report
        with stopping_on_interrupt(limits, self.clock) as interruption, ExitStack() as stack:
            if display:
                from shopbeam._solving.progress import shown

                stack.enter_context(shown(self.status))
            if self._start is not None:
                best.offer(self._start)
            search()

        if not best.exists or interruption.happened or self.clock.seconds >= limits.deadline:
            # A construction that was cut short can be worse than a dispatching rule.
            problem = self.problem
            best.offer(dispatched(problem) if isinstance(problem, Problem) else problem.fastest())
        check_value(self.shop, self.result())
        if interruption.happened:
            raise Interrupted(self.result())
        return self.result()

    def result(self) -> Result:
        """The best so far, unchecked."""
        problem, scale = self.problem, self.problem.scale
        solution, value, history = self.best.snapshot()
        status = "optimal" if value == self._bound() else "feasible"
        if isinstance(problem, Problem) and not problem.is_feasible(value):
            status, value = "infeasible", problem.for_makespan().value(solution)
        lines = [line.tolist() for line in problem.lines(solution)]
        return Result(
            shop=self.shop,
            objective=problem.objective,
            value=from_ticks(value, scale),
            lower_bound=from_ticks(self._bound(), scale),
            status=status,
            sequences=lines + [[] for _ in range(len(lines), getattr(self.shop, "factories", 0))],
            algorithm=self.algorithm,
            backend=self.backend_name,
            seed=self.seed,
            seconds=self.clock.seconds,
            compile_seconds=self.clock.compile_seconds,
            best_known=self._record,
            history=[
                Improvement(at, from_ticks(v, scale)) for at, v in history if problem.is_feasible(v)
            ],
            candidates=self.best.candidates,
            details=dict(self.best.details),
        )

    def status(self) -> str:
        """A line for the progress display."""
        best, clock, scale = self.best, self.clock, self.problem.scale
        parts = [f"bound {from_ticks(self._bound(), scale)}"]
        if best.exists:
            is_feasible = self.problem.is_feasible(best.value)
            parts.insert(
                0, f"best {from_ticks(best.value, scale)}" if is_feasible else "none on time yet"
            )
        if self.time_limit < math.inf:
            parts.append(f"{max(0.0, self.time_limit - clock.seconds):.1f} s left")
        else:
            parts.append(f"{clock.seconds:.1f} s")
        return "   ".join(
            parts + ["compiling kernels (slow only the first time)"] * clock.is_compiling
        )

    def _bound(self) -> int:
        """A proof that every schedule is too late says nothing of the makespan."""
        proved = self.best.lower_bound
        return proved if self.problem.is_feasible(proved) else self._first_bound

    def _closing_seconds(self) -> float:
        """The time to keep back for the last offers and the check, from a sample of it."""
        sample = range(min(self.shop.jobs, 1 + 5000 // self.shop.machines))
        started = time.perf_counter()
        list(plain_operations(self.shop, [sample]))
        factor = 2.5 if getattr(self.shop, "blocking", False) else 1.7
        return factor * (time.perf_counter() - started) * self.shop.jobs / len(sample)

    def _target_ticks(self, target: float) -> int:
        finite_number("target", target)
        problem = self.problem
        is_limited = isinstance(problem, Problem) and problem.cost == Cost.LIMITED_SPAN
        ticks = math.floor(Fraction(str(target)) * problem.scale)
        return min(ticks, problem.horizon if is_limited else MOST_TICKS)

    def _initial(self, initial: Any) -> Jobs:
        try:
            lines = list(getattr(initial, "sequences", initial))
            if not lines or not hasattr(lines[0], "__len__") or isinstance(lines[0], str):
                lines = [lines]
            fault = sequence_fault(self.shop, lines)
        except TypeError:
            fault = "give a result, or a list of job indices for each line"
        if fault:
            raise InputError(f"initial: {fault}")
        return self.problem.solution([np.array(line, np.int32) for line in lines])
