"""The backend protocol on a GPU."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, suppress

import cupy

from shopbeam.evaluator.assignments.problem import AssignmentProblem
from shopbeam.evaluator.lines.problem import FlowProblem
from shopbeam.evaluator.problem import Need
from shopbeam.evaluator.scenarios.problem import ScenarioProblem
from shopbeam.evaluator.stages.problem import StageProblem
from shopbeam.evaluator.timer import Timer
from shopbeam.gpu.assignments.engine import GpuAssignmentEngine
from shopbeam.gpu.engine import GpuEngine
from shopbeam.gpu.runtime.device import Device, on_device
from shopbeam.gpu.runtime.module import Module
from shopbeam.gpu.runtime.sources import ORDER_OF_NEED
from shopbeam.gpu.scenarios.engine import GpuScenarioEngine
from shopbeam.gpu.stages.engine import GpuStageEngine
from shopbeam.model.errors import DeviceError

_KEPT_BYTES = 2**28


class GpuBackend:
    """Implements `Backend`."""

    name = "gpu"

    def __init__(self, number: int, timer: Timer) -> None:
        self._device = Device(number, timer)
        self._compilers: ThreadPoolExecutor | None = None

    def prepare(self, needs: Sequence[Need], threads: int) -> None:
        """Starts to compile the kernels of some operations side by side, in the order of need."""
        with self._device.working():
            engines = {problem: problem.load(self) for problem in {own for own, _ in needs}}
        modules = [engines[problem].module_for(name) for problem, name in needs]
        self._compilers = ThreadPoolExecutor(threads, "shopbeam-nvrtc")
        for module in sorted(modules, key=lambda module: ORDER_OF_NEED.index(module.name)):
            self._compilers.submit(self._compile, module)

    @on_device
    def _compile(self, module: Module) -> None:
        """A failure here shows when the kernels are first used."""
        module.compile()

    def adopt_thread(self) -> None:
        """Gives this thread to the device for good, so that it never opens another."""
        self._device.adopt_thread()

    def working(self) -> AbstractContextManager[None]:
        """Lets a caller work on the device's arrays, with its failures as `DeviceError`."""
        return self._device.working()

    @on_device
    def load(self, problem: FlowProblem) -> GpuEngine:
        return GpuEngine(self._device, problem)

    @on_device
    def load_assignment(self, problem: AssignmentProblem) -> GpuAssignmentEngine:
        return GpuAssignmentEngine(self._device, problem)

    @on_device
    def load_stages(self, problem: StageProblem) -> GpuStageEngine:
        return GpuStageEngine(self._device, problem)

    @on_device
    def load_scenarios(self, problem: ScenarioProblem) -> GpuScenarioEngine:
        return GpuScenarioEngine(self._device, problem)

    def close(self) -> None:
        """Gives back pooled memory, if there is much.

        A device that has failed cannot give anything back, and must not cost the result.
        """
        if self._compilers:
            self._compilers.shutdown(wait=False, cancel_futures=True)
        with suppress(DeviceError), self._device.working():
            pool = cupy.get_default_memory_pool()
            if (
                pool.free_bytes() > _KEPT_BYTES
            ):  # freeing waits for the device, so small calls do not
                pool.free_all_blocks()
