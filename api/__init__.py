"""shopbeam sequences jobs through flow shops, and assigns them to parallel machines.

The names in `__all__` are the supported interface. So is `shopbeam.benchmarks`; every other
submodule is private.
"""

from importlib.metadata import version as _version

from shopbeam._analysis.findings import analyze
from shopbeam._beam import beam
from shopbeam._check import check
from shopbeam._compare import Comparison, compare
from shopbeam._evaluating.evaluator import Evaluator
from shopbeam._evaluating.functions import best_moves, evaluate, evaluate_insertions
from shopbeam._loading import read_result
from shopbeam._result import Interrupted, Result
from shopbeam._simulating.functions import scenarios, simulate
from shopbeam._solve import solve
from shopbeam.algorithms.beam.user_guide import Children
from shopbeam.instances.generators import generate
from shopbeam.instances.read import read
from shopbeam.model.clock.calendar import Calendar
from shopbeam.model.errors import BackendError, CheckError, InputError
from shopbeam.model.flow_shop import FlowShop
from shopbeam.model.hybrid_flow_shop import HybridFlowShop
from shopbeam.model.outlook import Outlook
from shopbeam.model.parallel_machines import ParallelMachines
from shopbeam.model.schedule import Operation, Schedule
from shopbeam.model.shop import Shop

__version__ = _version("shopbeam")

__all__ = [
    "BackendError",
    "Calendar",
    "CheckError",
    "Children",
    "Comparison",
    "Evaluator",
    "FlowShop",
    "HybridFlowShop",
    "InputError",
    "Interrupted",
    "Operation",
    "Outlook",
    "ParallelMachines",
    "Result",
    "Schedule",
    "Shop",
    "analyze",
    "beam",
    "best_moves",
    "check",
    "compare",
    "evaluate",
    "evaluate_insertions",
    "generate",
    "read",
    "read_result",
    "scenarios",
    "simulate",
    "solve",
]
