"""Hands a kernel a whole named tuple as one buffer.

numba would take each of its arrays apart again at every call, which takes microseconds.
"""

from typing import Any, Generic, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import NativeValue, models, register_model, typeof_impl, unbox
from numba.np.arrayobj import populate_array

from shopbeam.cpu_fallback.runtime.compiler import type_of
from shopbeam.cpu_fallback.runtime.lanes import primitive
from shopbeam.cpu_fallback.runtime.memory import address_of

Content = TypeVar("Content")
_WORD = ir.IntType(64)


class Parked(bytes, Generic[Content]):
    """The integers of a nested tuple, and each array's address and shape. It keeps those alive."""

    content: Content

    def __new__(cls, content: Content) -> "Parked[Content]":
        parked = super().__new__(cls, np.array(_words(content, []), np.int64).tobytes())
        parked.content = content
        return parked


def _words(fields: Any, words: list[int]) -> list[int]:
    for field in fields:
        if isinstance(field, np.ndarray):
            if not field.flags.c_contiguous:
                raise TypeError("a parked array must be contiguous")
            words += address_of(field), *field.shape
        elif isinstance(field, tuple):
            _words(field, words)
        elif field is not None:
            words.append(field)
    return words


class _ParkedType(types.Type):  # type: ignore[misc]
    def __init__(self, content: Any) -> None:
        self.content = content
        super().__init__(f"Parked({content})")


register_model(_ParkedType)(models.OpaqueModel)


@typeof_impl.register(Parked)  # type: ignore[untyped-decorator]
def _type_of(parked: Parked[Any], _: Any) -> _ParkedType:
    return _ParkedType(type_of(parked.content))


@unbox(_ParkedType)  # type: ignore[untyped-decorator]
def _unbox(_: Any, parked: Any, boxer: Any) -> Any:
    return NativeValue(boxer.pyapi.bytes_as_string(parked))


@primitive
def unparked(_: Any, parked: Any) -> Any:
    """The named tuple, within a kernel."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        words, places = builder.bitcast(values[0], _WORD.as_pointer()), iter(range(2**31))

        def word() -> Any:
            return builder.load(builder.gep(words, [_WORD(next(places))]), align=1)

        def rebuilt(kind: Any) -> Any:
            if isinstance(kind, types.BaseTuple):
                return context.make_tuple(builder, kind, [rebuilt(field) for field in kind])
            if isinstance(kind, types.NoneType):
                return context.get_dummy_value()
            if not isinstance(kind, types.Array):
                return context.cast(builder, word(), types.int64, kind)
            array, size = context.make_array(kind)(context, builder), kind.dtype.bitwidth // 8
            address = builder.inttoptr(word(), array.data.type)
            shape, strides = [word() for _ in range(kind.ndim)], [_WORD(size)]
            for length in shape[:0:-1]:
                strides.insert(0, builder.mul(strides[0], length))
            populate_array(array, address, shape, strides, size, meminfo=None)
            return array._getvalue()

        return rebuilt(parked.content)

    return parked.content(parked), emit
