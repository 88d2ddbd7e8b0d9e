"""Vectors of bits for use in kernels, one bit per candidate, with &, |, ^ and ~."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from ..jit.vectors import address_of, call

WORDS = 8  # of 64 bits
BLOCK = 64 * WORDS
_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, WORDS)


class BitVector(types.Type):
    """Numba's type for ``BLOCK`` bits."""

    def __init__(self) -> None:
        super().__init__(name="BitVector")


@register_model(BitVector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: BitVector) -> None:
        super().__init__(manager, vector, _VECTOR)


BITS = BitVector()


def _define(operation: Any, instruction: str) -> None:
    @type_callable(operation)
    def typed(_: Any) -> Callable[[Any, Any], Any]:
        return lambda left, right: BITS if left == right == BITS else None

    @lower_builtin(operation, BitVector, BitVector)
    def generate(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*values)


for _name in ("and_", "or_", "xor"):
    _define(getattr(operator, _name), _name)


@type_callable(operator.invert)
def _typed_invert(_: Any) -> Callable[[Any], Any]:
    return lambda vector: BITS if vector == BITS else None


@lower_builtin(operator.invert, BitVector)
def _invert(_: Any, builder: Any, __: Any, values: Any) -> Any:
    return builder.xor(values[0], _VECTOR([-1] * WORDS))


def _spread(builder: Any, word: Any) -> Any:
    first = builder.insert_element(_VECTOR(None), word, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WORDS)(None))


def _load(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    address = address_of(_VECTOR, context, builder, array_type, array, index)
    return builder.load(address, align=8, typ=_VECTOR)


@intrinsic
def filled(_: Any, bit: Any) -> Any:
    """Return 0 or 1 in every place."""
    return BITS(types.int64), lambda _, builder, __, bits: _spread(builder, builder.neg(bits[0]))


@intrinsic
def load(_: Any, words: Any, index: Any) -> Any:
    """Return ``words[index : index + WORDS]``."""
    return BITS(words, types.int64), lambda c, builder, _, given: _load(c, builder, words, *given)


@intrinsic
def load_from(_: Any, words: Any, index: Any, shift: Any) -> Any:
    """Return the bits that start ``shift`` bits into a word. It reads one word further."""

    def generate(context: Any, builder: Any, __: Any, values: Any) -> Any:
        array, first, bits = values
        low = _load(context, builder, words, array, first)
        high = _load(context, builder, words, array, builder.add(first, _WORD(1)))
        return call(builder, f"llvm.fshr.v{WORDS}i64", _VECTOR, high, low, _spread(builder, bits))

    return BITS(words, types.int64, types.int64), generate


@intrinsic
def store(_: Any, words: Any, index: Any, vector: Any) -> Any:
    """Set ``words[index : index + WORDS]``."""

    def generate(context: Any, builder: Any, __: Any, values: Any) -> None:
        builder.store(values[2], address_of(_VECTOR, context, builder, words, *values[:2]), align=8)

    return types.void(words, types.int64, vector), generate


@intrinsic
def words_in_use(_: Any, vector: Any) -> Any:
    """Return a bit for each word that is not zero."""

    def generate(__: Any, builder: Any, ___: Any, values: Any) -> Any:
        in_use = builder.icmp_unsigned("!=", values[0], _VECTOR(None))
        return builder.zext(builder.bitcast(in_use, ir.IntType(WORDS)), _WORD)

    return types.int64(vector), generate


@intrinsic
def joined(_: Any, high: Any, low: Any, shift: Any) -> Any:
    """Return the word that starts ``shift`` bits into ``low`` and goes on in ``high``."""
    signature = types.int64(types.int64, types.int64, types.int64)
    return signature, lambda _, builder, __, values: call(builder, "llvm.fshr.i64", _WORD, *values)


@intrinsic
def count(_: Any, word: Any) -> Any:
    """Return how many of a word's bits are set."""
    return types.int64(types.int64), lambda _, builder, __, values: builder.ctpop(values[0])
