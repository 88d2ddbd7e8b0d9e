"""Vectors of bytes or 16-bit words, one lane per candidate, for use in kernels.

They are generic LLVM vectors, which the compiler maps to whatever registers the CPU has. Lanes
are unsigned unless an operation says otherwise.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from ..jit.vectors import address_of, call

LANES = 128


class Vector(types.Type):
    """Numba's name for ``LANES`` unsigned integers of one width."""

    def __init__(self, bits: int) -> None:
        self.bits = bits
        super().__init__(name=f"Vector{bits}")


def _vector(bits: int) -> Any:
    return ir.VectorType(ir.IntType(bits), LANES)


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, _vector(vector.bits))


BYTES, WORDS = Vector(8), Vector(16)


def _spread(builder: Any, value: Any, like: Any) -> Any:
    """Return a vector as it is, and an integer repeated in every lane."""
    if isinstance(value.type, ir.VectorType):
        return value
    resize = builder.trunc if value.type.width > like.element.width else builder.zext
    first = builder.insert_element(like(None), resize(value, like.element), ir.IntType(32)(0))
    return builder.shuffle_vector(first, like(None), _vector(32)(None))


def _lanewise(emit: Callable[[Any, Any, Any], Any], result: Any = None) -> Any:
    """Return an operation on a vector and either another vector or an integer."""

    def typed(_: Any, left: Any, right: Any) -> Any:
        def generate(_: Any, builder: Any, __: Any, values: Any) -> Any:
            return emit(builder, values[0], _spread(builder, values[1], values[0].type))

        return (result or left)(left, right), generate

    return intrinsic(typed)


def _named(name: str) -> Any:
    def emit(builder: Any, left: Any, right: Any) -> Any:
        suffix = f"v{LANES}i{left.type.element.width}"
        return call(builder, f"llvm.{name}.{suffix}", left.type, left, right)

    return _lanewise(emit)


def _high_half(builder: Any, left: Any, right: Any) -> Any:
    wide = _vector(32)
    product = builder.mul(builder.zext(left, wide), builder.zext(right, wide))
    return builder.trunc(builder.lshr(product, wide([16] * LANES)), left.type)


def _signed_gap(builder: Any, left: Any, right: Any) -> Any:
    gap = call(builder, f"llvm.ssub.sat.v{LANES}i8", left.type, left, right)
    return call(builder, f"llvm.abs.v{LANES}i8", left.type, gap, ir.IntType(1)(0))


def _signed_gap_to_interval(builder: Any, values: Any, low: Any, high: Any) -> Any:
    above = call(builder, f"llvm.smax.v{LANES}i8", values.type, values, low)
    return builder.sub(above, call(builder, f"llvm.smin.v{LANES}i8", values.type, values, high))


def _apart(builder: Any, left: Any, right: Any) -> Any:
    apart = builder.icmp_unsigned("==", builder.and_(left, right), left.type(None))
    return builder.sext(apart, left.type)


def _above(builder: Any, left: Any, right: Any) -> Any:
    return builder.sext(builder.icmp_unsigned(">", left, right), _vector(8))


def _halves(builder: Any, vector: Any) -> list[Any]:
    count = vector.type.count // 2
    picks = (ir.VectorType(ir.IntType(32), count)(list(range(n, n + count))) for n in (0, count))
    return [builder.shuffle_vector(vector, vector, pick) for pick in picks]


def _all_above(builder: Any, left: Any, right: Any) -> Any:
    while left.type.count > 32:  # fewer operations than comparing every lane
        count, left = left.type.count // 2, _halves(builder, left)
        left = call(
            builder, f"llvm.umin.v{count}i{left[0].type.element.width}", left[0].type, *left
        )
        right = _halves(builder, right)[0]
    bits = builder.bitcast(builder.icmp_unsigned("<=", left, right), ir.IntType(left.type.count))
    return builder.icmp_unsigned("==", bits, bits.type(0))


smaller = _named("umin")
saturating_sum = _named("uadd.sat")
excess_over = _named("usub.sat")
gap_to = _lanewise(_signed_gap)  # between signed bytes, and 127 or 128 if it is more
halved = _lanewise(lambda builder, left, right: builder.lshr(left, right))  # so many times
doubled = _lanewise(lambda builder, left, right: builder.shl(left, right))
wrapping_sum = _lanewise(lambda builder, left, right: builder.add(left, right))
product = _lanewise(lambda builder, left, right: builder.mul(left, right))
both = _lanewise(lambda builder, left, right: builder.and_(left, right))
either = _lanewise(lambda builder, left, right: builder.or_(left, right))
times_65536ths = _lanewise(_high_half)
full_where_apart = _lanewise(_apart)
full_where_above = _lanewise(_above, BYTES)
all_above = _lanewise(_all_above, types.boolean)


@intrinsic
def gap_to_interval(_: Any, vector: Any, low: Any, high: Any) -> Any:
    """Return how far signed bytes lie outside an interval."""

    def generate(__: Any, builder: Any, ___: Any, values: Any) -> Any:
        ends = (_spread(builder, end, values[0].type) for end in values[1:])
        return _signed_gap_to_interval(builder, values[0], *ends)

    return BYTES(vector, low, high), generate


@intrinsic
def zero_bytes(_: Any) -> Any:
    """Return a vector of zeros."""
    return BYTES(), lambda *_: _vector(8)(None)


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    return address_of(
        _vector(array_type.dtype.bitwidth), context, builder, array_type, array, index
    )


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Return ``array[index : index + LANES]``."""
    vector = BYTES if array.dtype.bitwidth == 8 else WORDS

    def generate(context: Any, builder: Any, __: Any, values: Any) -> Any:
        address = _address(context, builder, array, *values)
        return builder.load(address, align=1, typ=_vector(vector.bits))

    return vector(array, types.intp), generate


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Set ``array[index : index + LANES]``."""

    def generate(context: Any, builder: Any, __: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, array, *values[:2]), align=1)

    return types.void(array, types.intp, vector), generate


@intrinsic
def widened(_: Any, vector: Any) -> Any:
    """Return bytes as words."""
    return WORDS(vector), lambda _, builder, __, values: builder.zext(values[0], _vector(16))


@intrinsic
def next_at_most(_: Any, vector: Any, limit: Any, first: Any) -> Any:
    """Return the first lane from ``first`` on that is at most ``limit``, or else ``LANES``."""

    def generate(__: Any, builder: Any, ___: Any, values: Any) -> Any:
        own, mask = values[0], ir.IntType(LANES)
        low = builder.icmp_unsigned("<=", own, _spread(builder, values[1], own.type))
        later = builder.icmp_unsigned(
            ">=", _vector(8)(list(range(LANES))), _spread(builder, values[2], _vector(8))
        )
        bits = builder.bitcast(builder.and_(low, later), mask)
        lane = call(builder, f"llvm.cttz.i{LANES}", mask, bits, ir.IntType(1)(0))
        return builder.trunc(lane, ir.IntType(64))

    return types.int64(vector, types.int64, types.int64), generate


@intrinsic
def count_zeros(_: Any, vector: Any) -> Any:
    """Return how many lanes are zero."""

    def generate(__: Any, builder: Any, ___: Any, values: Any) -> Any:
        mask = ir.IntType(LANES)
        bits = builder.bitcast(builder.icmp_unsigned("==", values[0], values[0].type(None)), mask)
        return builder.trunc(call(builder, f"llvm.ctpop.i{LANES}", mask, bits), ir.IntType(64))

    return types.int64(vector), generate


@intrinsic
def extent(_: Any, records: Any) -> Any:
    """Return the least and the greatest of zero and each of the records' first four ``int32``."""
    corner, four = types.UniTuple(types.int32, 4), ir.VectorType(ir.IntType(32), 4)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        view = context.make_array(records)(context, builder, values[0])
        ends = {name: cgutils.alloca_once_value(builder, four(None)) for name in ("smin", "smax")}
        with cgutils.for_range(builder, view.nitems) as loop:
            address = builder.bitcast(builder.gep(view.data, [loop.index]), four.as_pointer())
            numbers = builder.load(address, align=1, typ=four)
            for name, end in ends.items():
                builder.store(
                    call(builder, f"llvm.{name}.v4i32", four, builder.load(end), numbers), end
                )
        corners = [
            [builder.extract_element(builder.load(end), ir.IntType(32)(n)) for n in range(4)]
            for end in ends.values()
        ]
        return cgutils.pack_array(builder, [cgutils.pack_array(builder, c) for c in corners])

    return types.UniTuple(corner, 2)(records), generate


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """Return the place of an integer's lowest set bit."""
    signature = types.int64(types.int64)
    return signature, lambda _, builder, __, values: builder.cttz(values[0], ir.IntType(1)(1))
