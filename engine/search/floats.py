"""Vectors of 32-bit floats for use in kernels, with +, −, × and ÷ lane by lane.

No operation is fused or reordered, so every CPU gives the same bits.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from ..jit.vectors import address_of, call

WIDTH = 32
_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)


class FloatVector(types.Type):
    """Numba's type for ``WIDTH`` floats."""

    def __init__(self) -> None:
        super().__init__(name="FloatVector")


@register_model(FloatVector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: FloatVector) -> None:
        super().__init__(manager, vector, _VECTOR)


FLOATS = FloatVector()


def _lanes(first: int, count: int) -> Any:
    return ir.VectorType(ir.IntType(32), count)(list(range(first, first + count)))


def _as_vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """Return a vector as it is, and a number repeated in every lane."""
    if kind == FLOATS:
        return value
    number = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(_VECTOR(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _define(operation: Any, instruction: str) -> None:
    """Give vectors an operator, whose right side is a vector or a float."""

    @type_callable(operation)
    def typed(_: Any) -> Callable[[Any, Any], Any]:
        return lambda left, right: FLOATS if left == FLOATS else None

    @lower_builtin(operation, FloatVector, types.Any)
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        right = _as_vector(context, builder, values[1], signature.args[1])
        return getattr(builder, instruction)(values[0], right)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define(getattr(operator, _name), _instruction)
    _define(getattr(operator, f"i{_name}"), _instruction)


@intrinsic
def filled(_: Any, number: Any) -> Any:
    """Return a number in every lane."""
    return FLOATS(number), lambda c, builder, __, values: _as_vector(c, builder, values[0], number)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Return ``array[index : index + WIDTH]`` of an array of float32."""

    def generate(context: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.load(
            address_of(_VECTOR, context, builder, array, *values), align=4, typ=_VECTOR
        )

    return (FLOATS(array, types.intp), generate) if array.dtype == types.float32 else None


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Set ``array[index : index + WIDTH]``."""

    def generate(context: Any, builder: Any, __: Any, values: Any) -> None:
        builder.store(values[2], address_of(_VECTOR, context, builder, array, *values[:2]), align=4)

    return types.void(array, types.intp, vector), generate


@intrinsic
def positive_part(_: Any, vector: Any) -> Any:
    """Return a vector with zero in place of each negative lane. NaN stays."""

    def generate(__: Any, builder: Any, ___: Any, values: Any) -> Any:
        negative = builder.fcmp_ordered("<", values[0], _VECTOR(None))
        return builder.select(negative, _VECTOR(None), values[0])

    return FLOATS(vector), generate


@intrinsic
def square_root(_: Any, vector: Any) -> Any:
    """Return the root of each lane."""
    name = f"llvm.sqrt.v{WIDTH}f32"
    return FLOATS(vector), lambda __, builder, ___, values: call(builder, name, _VECTOR, *values)


@intrinsic
def lanes_below(_: Any, vector: Any, limit: Any) -> Any:
    """Return a bit for each lane that is less than a limit. NaN is not."""

    def generate(context: Any, builder: Any, __: Any, values: Any) -> Any:
        below = builder.fcmp_ordered("<", values[0], _as_vector(context, builder, values[1], limit))
        return builder.zext(builder.bitcast(below, ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(vector, limit), generate


@intrinsic
def total(_: Any, vector: Any) -> Any:
    """Return the sum of the lanes, added half to half."""

    def generate(__: Any, builder: Any, ___: Any, values: Any) -> Any:
        rest = values[0]
        while (half := rest.type.count // 2) > 0:
            parts = (builder.shuffle_vector(rest, rest, _lanes(n, half)) for n in (0, half))
            rest = builder.fadd(*parts)
        return builder.extract_element(rest, ir.IntType(32)(0))

    return types.float32(vector), generate
