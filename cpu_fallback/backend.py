"""The backend protocol on the CPU."""

from collections.abc import Callable

from shopbeam.cpu_fallback.assignments.engine import CpuAssignmentEngine
from shopbeam.cpu_fallback.engine import CpuEngine
from shopbeam.cpu_fallback.runtime.kernel_cache import Compiled, Entry
from shopbeam.cpu_fallback.runtime.threads.workers import Workers
from shopbeam.cpu_fallback.scenarios.engine import CpuScenarioEngine
from shopbeam.cpu_fallback.stages.engine import CpuStageEngine
from shopbeam.evaluator.assignments.problem import AssignmentProblem
from shopbeam.evaluator.cores import own_cores
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.evaluator.scenarios.problem import ScenarioProblem
from shopbeam.evaluator.stages.problem import StageProblem
from shopbeam.evaluator.timer import Timer


class CpuBackend:
    """Implements `Backend`. `on_miss` gives a kernel that is not in the cache."""

    name = "cpu"

    def __init__(
        self,
        threads: int | None,
        timer: Timer,
        on_miss: Callable[[Entry], Compiled] = Entry.compile,
    ) -> None:
        self._workers = Workers(threads or len(own_cores()), timer, on_miss)

    def load(self, problem: FlowProblem) -> CpuEngine:
        return CpuEngine(self._workers, problem)

    def load_assignment(self, problem: AssignmentProblem) -> CpuAssignmentEngine:
        return CpuAssignmentEngine(self._workers, problem)

    def load_stages(self, problem: StageProblem) -> CpuStageEngine:
        return CpuStageEngine(self._workers, problem)

    def load_scenarios(self, problem: ScenarioProblem) -> CpuScenarioEngine:
        return CpuScenarioEngine(self._workers, problem)

    def close(self) -> None:
        self._workers.close()
