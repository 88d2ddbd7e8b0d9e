"""A node's arrival times from several sources, as one of LLVM's vectors."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

SOURCES = 8
ROUNDING = 1 + 1e-13  # a smaller gain is a tie, and is not passed on
_VECTOR = ir.VectorType(ir.DoubleType(), SOURCES)


class Times(types.Type):
    """Numba's type for a vector of arrival times, one for each source."""

    def __init__(self) -> None:
        super().__init__(name="Times")


@register_model(Times)
class _TimesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, times: Times) -> None:
        super().__init__(manager, times, _VECTOR)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [values[1]])


def _earlier(builder: Any, new: Any, old: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", new, old), new, old)


@intrinsic
def times_at(_: Any, times: Any, node: Any) -> Any:
    """Return ``times[node]``."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8, typ=_VECTOR)

    return Times()(times, types.int64), generate


@intrinsic
def earliest(_: Any, so_far: Any, origin: Any, delay: Any) -> Any:
    """Return the earlier of some times and of others plus a delay."""

    def generate(__: Any, builder: Any, ___: Any, values: Any) -> Any:
        delays = ir.Constant(_VECTOR, None)
        for lane in range(SOURCES):
            delays = builder.insert_element(delays, values[2], ir.IntType(32)(lane))
        return _earlier(builder, builder.fadd(values[1], delays), values[0])

    return Times()(so_far, origin, types.float64), generate


@intrinsic
def lower(_: Any, times: Any, node: Any, new: Any) -> Any:
    """Give a node times that are no later. Return 1 if one of them fell, or else 0."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        target = _address(context, builder, signature, values)
        old = builder.load(target, align=8, typ=_VECTOR)
        builder.store(values[2], target, align=8)
        margin = builder.fmul(values[2], ir.Constant(_VECTOR, [ROUNDING] * SOURCES))
        fell = builder.bitcast(builder.fcmp_ordered("<", margin, old), ir.IntType(SOURCES))
        return builder.zext(builder.icmp_unsigned("!=", fell, fell.type(0)), ir.IntType(64))

    return types.int64(times, types.int64, new), generate
