"""shopbeam sequences jobs through flow shops.

The names in `__all__` are the supported interface. Every submodule is private.
"""

from importlib.metadata import version as _version

from shopbeam._check import check
from shopbeam._evaluators import best_moves, evaluate, evaluate_insertions
from shopbeam._solve import solve
from shopbeam.instances.read import read
from shopbeam.model.errors import BackendError, CheckError, InputError
from shopbeam.model.result import Interrupted, Result
from shopbeam.model.schedule import Operation, Schedule
from shopbeam.model.shop import FlowShop

__version__ = _version("shopbeam")

__all__ = [
    "BackendError",
    "CheckError",
    "FlowShop",
    "InputError",
    "Interrupted",
    "Operation",
    "Result",
    "Schedule",
    "best_moves",
    "check",
    "evaluate",
    "evaluate_insertions",
    "read",
    "solve",
]
