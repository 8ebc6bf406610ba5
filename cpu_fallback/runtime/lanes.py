"""Explicit vectors for numba: `LANES` values of one type, one for each candidate.

They are plain LLVM vectors, which LLVM splits into whatever registers the processor has.
Arithmetic and comparison work lane by lane, and a scalar operand goes to every lane in the
vector's own type. A comparison gives a vector of booleans.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from shopbeam.evaluator.chain_params import LANES

Vector: TypeAlias = Any
"""A vector inside compiled code."""

INT32 = ir.IntType(32)


class VectorType(types.Type):  # type: ignore[misc]
    """The numba type of a vector."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype})")


class _VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: VectorType) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, LANES))


register_model(VectorType)(_VectorModel)
MASK = VectorType(types.boolean)


def primitive(definition: Callable[..., Any]) -> Callable[..., Any]:
    """An operation written in LLVM: given types, it returns a signature and an emitter."""
    operation: Callable[..., Any] = intrinsic(definition)
    return operation


def shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    """Picks lanes from two vectors laid end to end."""
    return builder.shuffle_vector(first, second, ir.VectorType(INT32, len(order))(order))


def address(context: Any, builder: Any, kind: Any, array: Any, row: Any, column: Any) -> Any:
    """Points at `array[row, column]` of a C-ordered table, with no checks."""
    table = context.make_array(kind)(context, builder, array)
    columns = builder.extract_value(table.shape, 1)
    return builder.gep(table.data, [builder.add(builder.mul(row, columns), column)])


def _widen(context: Any, builder: Any, value: Any, kind: Any, wanted: VectorType) -> Any:
    if isinstance(kind, VectorType):
        return value
    scalar = context.cast(builder, value, kind, wanted.dtype)
    single = builder.insert_element(context.get_value_type(wanted)(ir.Undefined), scalar, INT32(0))
    return shuffle(builder, single, single, [0] * LANES)


def _common(*kinds: Any) -> VectorType | None:
    vectors = {kind for kind in kinds if isinstance(kind, VectorType)}
    return vectors.pop() if len(vectors) == 1 else None


def _operands(context: Any, builder: Any, kinds: Any, values: Any) -> list[Any]:
    wanted = _common(*kinds)
    assert wanted is not None
    pairs = zip(values, kinds, strict=True)
    return [_widen(context, builder, value, kind, wanted) for value, kind in pairs]


def _compare(builder: Any, dtype: Any, relation: str, left: Any, right: Any) -> Any:
    if isinstance(dtype, types.Float):
        return builder.fcmp_ordered(relation, left, right)
    return (builder.icmp_signed if dtype.signed else builder.icmp_unsigned)(relation, left, right)


def _define_operator(symbol: Any, emit: Callable[..., Any], gives_mask: bool = False) -> None:
    def result(left: Any, right: Any) -> Any:
        common = _common(left, right)
        return MASK if common and gives_mask else common

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = next(kind for kind in signature.args if isinstance(kind, VectorType))
        return emit(builder, vector.dtype, *_operands(context, builder, signature.args, values))

    type_callable(symbol)(lambda _: result)
    for kinds in (VectorType, VectorType), (VectorType, types.Number), (types.Number, VectorType):
        lower_builtin(symbol, *kinds)(lower)


def _define_arithmetic(name: str, instruction: str) -> None:
    def emit(builder: Any, dtype: Any, left: Any, right: Any) -> Any:
        prefix = "f" if isinstance(dtype, types.Float) else ""
        return getattr(builder, prefix + instruction)(left, right)

    _define_operator(getattr(operator, f"__{name}__"), emit)
    _define_operator(getattr(operator, f"__i{name}__"), emit)


def _define_comparison(symbol: Any, relation: str) -> None:
    _define_operator(symbol, lambda b, dtype, x, y: _compare(b, dtype, relation, x, y), True)


for _name, _instruction in {
    "add": "add",
    "sub": "sub",
    "mul": "mul",
    "truediv": "div",
    "and": "and_",
    "or": "or_",
    "xor": "xor",
    "lshift": "shl",
    "rshift": "lshr",
}.items():
    _define_arithmetic(_name, _instruction)
_RELATIONS = {"lt": "<", "le": "<=", "eq": "==", "ge": ">="}
for _name, _relation in _RELATIONS.items():
    _define_comparison(getattr(operator, _name), _relation)


def larger(builder: Any, dtype: Any, left: Any, right: Any) -> Any:
    """Emits the lane-wise maximum."""
    return builder.select(_compare(builder, dtype, ">", left, right), left, right)


def _alike(context: Any, builder: Any, kinds: Any, values: Any) -> list[Any]:
    """Makes operands vectors of one type, or 64-bit scalars if none is a vector."""
    if _common(*kinds):
        return _operands(context, builder, kinds, values)
    return [context.cast(builder, *pair, types.int64) for pair in zip(values, kinds, strict=True)]


@primitive
def maximum(_: Any, left: Any, right: Any) -> Any:
    """The larger operand in each lane. It takes two scalars too, so one formula can serve both."""
    kind: Any = _common(left, right) or types.int64

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = _alike(context, builder, signature.args, values)
        return larger(builder, getattr(kind, "dtype", kind), *operands)

    return kind(left, right), emit


@primitive
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    """`chosen` in the lanes where `mask` holds, and `other` in the rest. Also for scalars."""
    kind: Any = _common(chosen, other) or types.int64

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.select(values[0], *_alike(context, builder, signature.args[1:], values[1:]))

    return kind(mask, chosen, other), emit


@primitive
def fused(_: Any, factor: Any, other: Any, addend: Any) -> Any:
    """`factor * other + addend` in float32, rounded once as IEEE 754 defines it."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = _operands(context, builder, signature.args, values)
        return _call(builder, f"llvm.fma.v{LANES}f32", operands[0].type, operands)

    return VectorType(types.float32)(factor, other, addend), emit


def _call(builder: Any, name: str, result: Any, operands: list[Any]) -> Any:
    kind = ir.FunctionType(result, [operand.type for operand in operands])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), operands)


@primitive
def filled(_: Any, array: Any, value: Any) -> Any:
    """A vector of an array's type, with one value in every lane."""
    kind: Any = VectorType(array.dtype)
    return kind(array, value), lambda c, b, _, values: _widen(c, b, values[1], value, kind)


@primitive
def lane_numbers(_: Any, array: Any) -> Any:
    """0, 1, 2 and so on, in an array's type."""
    kind: Any = VectorType(array.dtype)
    return kind(array), lambda c, *_: c.get_value_type(kind)(list(range(LANES)))


@primitive
def load(_: Any, table: Any, row: Any, column: Any) -> Any:
    """`table[row, column:column + LANES]`."""
    kind: Any = VectorType(table.dtype)

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        first = address(context, builder, table, *values)
        pointer = builder.bitcast(first, context.get_value_type(kind).as_pointer())
        return builder.load(pointer, align=1)

    return kind(table, types.intp, types.intp), emit


@primitive
def spread(_: Any, table: Any, row: Any, column: Any) -> Any:
    """`table[row, column]` in every lane."""
    kind: Any = VectorType(table.dtype)

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        value = builder.load(address(context, builder, table, *values))
        return _widen(context, builder, value, table.dtype, kind)

    return kind(table, types.intp, types.intp), emit


@primitive
def picked(_: Any, cells: Any, indices: Any) -> Any:
    """`cells[indices]`, for a flat array and a vector or a scalar, with no checks."""
    kind: Any = VectorType(cells.dtype) if _common(indices) else cells.dtype

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        first = context.make_array(cells)(context, builder, values[0]).data
        if not _common(indices):
            return builder.load(builder.gep(first, [values[1]]))
        vector = context.get_value_type(kind)(ir.Undefined)
        for lane in map(INT32, range(LANES)):
            cell = builder.gep(first, [builder.extract_element(values[1], lane)])
            vector = builder.insert_element(vector, builder.load(cell), lane)
        return vector

    return kind(cells, indices), emit


@primitive
def store(_: Any, table: Any, row: Any, column: Any, vector: Any) -> Any:
    """`table[row, column:column + LANES] = vector`."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        first = address(context, builder, table, *values[:3])
        builder.store(values[3], builder.bitcast(first, values[3].type.as_pointer()), align=1)
        return context.get_dummy_value()

    return types.none(table, types.intp, types.intp, VectorType(table.dtype)), emit


def _row_of(context: Any, builder: Any, kind: Any, tile: Any, row: Any) -> Any:
    vector = context.get_value_type(VectorType(kind.dtype))
    cells = context.make_array(kind)(context, builder, tile).data
    return builder.gep(builder.bitcast(cells, vector.as_pointer()), [row])


@primitive
def load_row(_: Any, tile: Any, row: Any) -> Any:
    """`load` from a table of `LANES` columns. The known stride lets loops share one index."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(_row_of(context, builder, tile, *values), align=1)

    return VectorType(tile.dtype)(tile, types.intp), emit


@primitive
def store_row(_: Any, tile: Any, row: Any, vector: Any) -> Any:
    """The same for `store`."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        builder.store(values[2], _row_of(context, builder, tile, *values[:2]), align=1)
        return context.get_dummy_value()

    return types.none(tile, types.intp, VectorType(tile.dtype)), emit


@primitive
def bits_of(_: Any, mask: Any) -> Any:
    """A mask as an integer, with lane 0 in the lowest bit. One boolean gives 0 or 1."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], ir.IntType(LANES)) if mask == MASK else values[0]
        return builder.zext(bits, ir.IntType(64))

    return types.int64(mask), emit


@primitive
def mask_of(_: Any, bits: Any) -> Any:
    """The inverse of `bits_of`."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        low = builder.trunc(values[0], ir.IntType(LANES))
        return builder.bitcast(low, context.get_value_type(MASK))

    return MASK(types.int64), emit


@primitive
def lowest_bit(_: Any, bits: Any) -> Any:
    """The index of the lowest set bit."""
    return types.int64(types.int64), lambda _, b, __, values: b.cttz(values[0], ir.IntType(1)(0))


@primitive
def bit_count(_: Any, bits: Any) -> Any:
    """The number of set bits."""
    return types.int64(types.int64), lambda _, b, __, values: b.ctpop(values[0])


@primitive
def least(_: Any, vector: Any) -> Any:
    """The least lane of an integer vector. A scalar is its own."""
    if not _common(vector):
        return types.int64(types.int64), lambda *call: call[-1][0]
    dtype = vector.dtype
    name = f"llvm.vector.reduce.{'s' if dtype.signed else 'u'}min.v{LANES}i{dtype.bitwidth}"

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        value = _call(builder, name, values[0].type.element, list(values))
        return context.cast(builder, value, dtype, types.int64)

    return types.int64(vector), emit


@primitive
def total(_: Any, vector: Any) -> Any:
    """The sum of an integer vector whose lanes are not negative, modulo 2^64."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        wide = builder.zext(values[0], ir.VectorType(ir.IntType(64), LANES))
        return _call(builder, f"llvm.vector.reduce.add.v{LANES}i64", ir.IntType(64), [wide])

    return types.int64(vector), emit


def _conversion(dtype: Any, instruction: Callable[[Any], str]) -> Callable[..., Any]:
    def convert(_: Any, vector: Any) -> Any:
        kind: Any = VectorType(dtype) if _common(vector) else dtype

        def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
            if not _common(vector):
                return context.cast(builder, values[0], vector, dtype)
            cast = getattr(builder, instruction(vector.dtype))
            return cast(values[0], context.get_value_type(kind))

        return kind(vector), emit

    return primitive(convert)


to_float = _conversion(types.float32, lambda dtype: "sitofp" if dtype.signed else "uitofp")
truncated = _conversion(types.int32, lambda _: "fptosi")
float_bits = _conversion(types.int32, lambda _: "bitcast")
bits_to_float = _conversion(types.float32, lambda _: "bitcast")
to_wide = _conversion(types.int64, lambda dtype: "sext" if dtype.signed else "zext")
to_double = _conversion(types.float64, lambda dtype: "sitofp" if dtype.signed else "uitofp")
