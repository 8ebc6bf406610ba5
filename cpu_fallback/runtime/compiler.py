"""How functions here become machine code, and how that code is cached."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels never allocate, so they can do without reference counting.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def _source_digest() -> str:
    package = Path(__file__).parents[2]
    contracts = sorted(
        path
        for pattern in ("*rules.py", "beam_plan.py", "objective.py")
        for path in (package / "evaluator").rglob(pattern)
    )
    kernels = sorted((package / "cpu_fallback").rglob("*.py"))
    sources = b"".join(path.read_bytes() for path in [*kernels, *contracts])
    return hashlib.sha256(sources).hexdigest()[:10]


_DIGEST = _source_digest()


def kernel(function: Function) -> Function:
    """An entry point, which releases the GIL and is cached on disk."""
    # numba names cache files after the function, and misses edits to other files.
    function.__qualname__ += f"_{_DIGEST}"
    try:
        return cast(Function, numba.njit(function, nogil=True, cache=True, **_OPTIONS))
    except RuntimeError:  # no folder is writeable
        return cast(Function, numba.njit(function, nogil=True, **_OPTIONS))


def routine(function: Function) -> Function:
    """A function that only kernels call."""
    return _internal(function, forceinline=False)


def inlined(function: Function) -> Function:
    """A routine that is small, or passes vectors that must stay in registers."""
    return _internal(function, forceinline=True)


def _internal(function: Function, forceinline: bool) -> Function:
    dispatcher = numba.njit(function, no_cpython_wrapper=True, forceinline=forceinline, **_OPTIONS)
    resolve = dispatcher.get_call_template
    # Left alone, numba compiles a function again for each constant that it is called with.
    dispatcher.get_call_template = lambda kinds, named: resolve(
        tuple(map(numba.types.unliteral, kinds)), named
    )
    return cast(Function, dispatcher)


def compiled_for(entry: Any, arguments: tuple[object, ...]) -> Callable[..., Any]:
    """Compiles a kernel for these arguments, or loads it from the cache."""
    signature = tuple(numba.typeof(argument) for argument in arguments)
    return cast(Callable[..., Any], entry.compile(signature))


widened = cast(Callable[[Any], int], np.int64)
"""To 64 bits, within a kernel, where `int` would keep a narrow type."""
