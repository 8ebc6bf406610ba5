"""Vector operations that move values between lanes: scans and transposes."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types

from shopbeam.cpu_fallback.runtime.lanes import address, larger, primitive, shuffle
from shopbeam.evaluator.chain_params import LANES

STRIP = 8
"""Columns transposed at once. Tables are padded to a multiple of it."""


def _scan(combine: Callable[..., Any], backward: bool) -> Callable[..., Any]:
    def scan(_: Any, vector: Any, carry: Any) -> Any:
        """Scans lanes that are not negative. Returns the scan and the next block's carry."""

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            lanes, zeros = values[0], values[0].type(None)
            for power in range(LANES.bit_length() - 1):
                sources = [lane + (2**power if backward else -(2**power)) for lane in range(LANES)]
                shifted = shuffle(builder, lanes, zeros, [i % (2 * LANES) for i in sources])
                lanes = combine(builder, vector.dtype, lanes, shifted)
            last = shuffle(builder, lanes, lanes, [0 if backward else LANES - 1] * LANES)
            pair = [combine(builder, vector.dtype, part, values[1]) for part in (lanes, last)]
            return context.make_tuple(builder, signature.return_type, pair)

        return types.UniTuple(vector, 2)(vector, carry), emit

    return primitive(scan)


running_sum = _scan(lambda builder, _, left, right: builder.add(left, right), backward=False)
running_maximum = _scan(larger, backward=False)
running_maximum_backward = _scan(larger, backward=True)


def _transpose_strips(builder: Any, vectors: list[Any]) -> list[Any]:
    """Transposes the 8×8 squares that eight vectors hold side by side."""
    for distance, run in (1, 1), (2, 2), (4, 4):
        halves = [
            [
                square + half + start + offset + source
                for square in range(0, LANES, STRIP)
                for start in range(0, STRIP // 2, run)
                for source in (0, LANES)
                for offset in range(run)
            ]
            for half in (0, STRIP // 2)
        ]
        vectors = [
            shuffle(builder, vectors[group + index], vectors[group + index + distance], half)
            for group in range(0, STRIP, 2 * distance)
            for index in range(distance)
            for half in halves
        ]
    return vectors


def _pointer(builder: Any, first: Any, count: int) -> Any:
    return builder.bitcast(first, ir.VectorType(first.type.pointee, count).as_pointer())


@primitive
def gather_strip(_: Any, table: Any, rows: Any, at: Any, strip: Any, out: Any, column: Any) -> Any:
    """`out[strip + i, column + lane] = table[rows[at + lane], strip + i]` for i below `STRIP`.

    A flat table takes each row by its first cell, which saves a multiplication a lane.
    """

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        source, indices, offset, first, target, place = values
        index_data = context.make_array(rows)(context, builder, indices).data

        def piece(lane: int) -> Any:
            row = builder.load(builder.gep(index_data, [builder.add(offset, offset.type(lane))]))
            row = builder.zext(row, first.type)
            if table.ndim == 1:
                cells = context.make_array(table)(context, builder, source).data
                cell = builder.gep(builder.gep(cells, [first]), [row])
            else:
                cell = address(context, builder, table, source, row, first)
            return builder.load(_pointer(builder, cell, STRIP), align=1)

        def joined(lanes: range) -> Any:
            if len(lanes) == 1:
                return piece(lanes[0])
            low, high = joined(lanes[: len(lanes) // 2]), joined(lanes[len(lanes) // 2 :])
            return shuffle(builder, low, high, list(range(STRIP * len(lanes))))

        vectors = [joined(range(lane, LANES, STRIP)) for lane in range(STRIP)]
        for step, vector in enumerate(_transpose_strips(builder, vectors)):
            row = builder.add(first, first.type(step))
            cell = address(context, builder, out, target, row, place)
            builder.store(vector, _pointer(builder, cell, LANES), align=1)
        return context.get_dummy_value()

    return types.none(table, rows, types.intp, types.intp, out, types.intp), emit


@primitive
def scatter_strip(_: Any, tile: Any, strip: Any, table: Any, first_row: Any) -> Any:
    """`table[first_row + lane, strip + i] = tile[strip + i, lane]` for i below `STRIP`."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        source, first, target, top = values
        index = first.type
        cells = [
            address(context, builder, tile, source, builder.add(first, index(step)), index(0))
            for step in range(STRIP)
        ]
        vectors = [builder.load(_pointer(builder, cell, LANES), align=1) for cell in cells]
        for lane, vector in enumerate(_transpose_strips(builder, vectors)):
            for square in range(0, LANES, STRIP):
                piece = shuffle(builder, vector, vector, list(range(square, square + STRIP)))
                row = builder.add(top, index(square + lane))
                cell = address(context, builder, table, target, row, first)
                builder.store(piece, _pointer(builder, cell, STRIP), align=1)
        return context.get_dummy_value()

    return types.none(tile, types.intp, table, types.intp), emit
