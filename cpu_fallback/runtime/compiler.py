"""How functions here become machine code."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.extending import models, register_model

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels never allocate, so they can do without reference counting.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
# These are for closures and whole-array expressions, and take their time even where there are none.
_IDLE_PASSES = "inline_closure_likes", "nopython_rewrites"


class _RoutineLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Code that is only ever linked into a kernel.

    Left alone, numba optimises each routine with all that it calls, and makes machine code of it,
    only to do both again in every caller. These are its private steps: if it renames them, the
    overrides do nothing, and compiling is slow again.
    """

    def _optimize_functions(self, _: Any) -> None:
        pass

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda *_: None)  # no code is loaded that could take one


class _KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    """numba optimises twice, first to prune reference counts, of which kernels have none."""

    def _optimize_final_module(self) -> None:
        try:
            passes, builder = self._codegen._module_pass_manager()
        except (AttributeError, TypeError):  # another version of numba
            super()._optimize_final_module()
        else:
            passes.run(self._final_module, builder)


def _compiler(library: type) -> type:
    class WithLibrary(Compiler):  # type: ignore[misc]
        def compile_extra(self, function: Any) -> Any:
            self.state.library = library(self.state.targetctx.codegen(), function.__qualname__)
            self.state.library.enable_object_caching()
            return super().compile_extra(function)

        def define_pipelines(self) -> Any:
            pipelines = super().define_pipelines()
            for steps in pipelines:
                steps.passes = [one for one in steps.passes if one[0].name() not in _IDLE_PASSES]
            return pipelines

    return WithLibrary


class _Bundle(numba.types.NamedTuple):  # type: ignore[misc]
    """A named tuple that routines take whole.

    numba would spell out each field of each array at every call, and that is most of the code.
    """


@register_model(_Bundle)
class _BundleModel(models.TupleModel):  # type: ignore[misc]
    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, _: Any, value: Any) -> Any:
        return value

    from_argument = as_argument


def type_of(argument: Any) -> Any:
    """The numba type that a kernel takes an argument as."""
    if hasattr(argument, "_fields"):
        return _Bundle([type_of(field) for field in argument], type(argument))
    return numba.typeof(argument)


def kernel(function: Function) -> Function:
    """An entry point, which releases the GIL. `kernel_cache` compiles it."""
    compiler = _compiler(_KernelLibrary)
    return cast(Function, numba.njit(function, nogil=True, pipeline_class=compiler, **_OPTIONS))


def routine(function: Function) -> Function:
    """A function that only kernels call."""
    return _internal(function, forceinline=False)


def inlined(function: Function) -> Function:
    """A routine that is small, or passes vectors that must stay in registers."""
    return _internal(function, forceinline=True)


def _internal(function: Function, forceinline: bool) -> Function:
    options = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": forceinline}
    dispatcher = numba.njit(function, pipeline_class=_compiler(_RoutineLibrary), **options)
    resolve = dispatcher.get_call_template
    # Left alone, numba compiles a function again for each constant that it is called with.
    dispatcher.get_call_template = lambda kinds, named: resolve(
        tuple(map(numba.types.unliteral, kinds)), named
    )
    return cast(Function, dispatcher)


widened = cast(Callable[[Any], int], np.int64)
"""To 64 bits, within a kernel, where `int` would keep a narrow type."""
index = np.uint64
"""Marks an index as not negative, which spares numba's test for that."""
