"""Errors on the value at the centre of a candidate, such as those of block data."""

import math

from ..arrays import Records
from ..jit.compiling import inlined
from .layout import ScanLayout
from .pattern import Pattern

# A sum of penalties above this grows with its logarithm. That keeps the order of the sums, and
# leaves room in a float for the pattern's error, where the sum itself would overflow.
STEEPEST = 1e9
LOG_STEEPEST = math.log(STEEPEST)
ROUNDING = 1e-9


@inlined
def penalty_of(layout: ScanLayout, pattern: Pattern, cell: int) -> float:
    """Return the sum of the penalties at a training-image cell."""
    total, scale = 0.0, 0.0
    for index in range(pattern.penalty_count[0]):
        penalty = pattern.penalties[index]
        exponent = _exponent(penalty, layout.values[penalty.channel, cell])
        total, scale = _added(total, scale, exponent)
    return _compressed(total, scale)


@inlined
def least_penalty(layout: ScanLayout, pattern: Pattern) -> float:
    """Return a number that ``penalty_of`` reaches or exceeds at every cell."""
    total, scale = 0.0, 0.0
    for index in range(pattern.penalty_count[0]):
        penalty = pattern.penalties[index]
        channel = layout.channels[penalty.channel]
        nearest = min(max(penalty.ideal, channel.minimum), channel.minimum + channel.span)
        total, scale = _added(total, scale, _exponent(penalty, nearest))
    return _compressed(total, scale) * (1 - ROUNDING)


@inlined
def values_within(penalty: Records, error: float) -> tuple[float, float]:
    """Return an interval outside which one penalty alone exceeds an error."""
    exponent = math.log1p(error) if error <= STEEPEST else LOG_STEEPEST + error / STEEPEST - 1
    room = (exponent * (1 + ROUNDING) + ROUNDING) / penalty.gain
    below = math.sqrt(penalty.below**2 + room) * (1 + ROUNDING)
    above = math.sqrt(penalty.above**2 + room) * (1 + ROUNDING)
    return penalty.ideal - below, penalty.ideal + above


@inlined
def _exponent(penalty: Records, value: float) -> float:
    distance = value - penalty.ideal
    side = penalty.below if distance < 0 else penalty.above
    return penalty.gain * (distance * distance - side * side)


@inlined
def _added(total: float, scale: float, exponent: float) -> tuple[float, float]:
    """Add exp(exponent) - 1, if positive, to a sum that is kept as total * exp(scale)."""
    if exponent <= 0:
        return total, scale
    if scale == 0 and exponent < 2 * LOG_STEEPEST:
        return total + math.expm1(exponent), scale
    if exponent > scale:
        return total * math.exp(scale - exponent) + 1, exponent
    return total + math.exp(exponent - scale), scale


@inlined
def _compressed(total: float, scale: float) -> float:
    if scale == 0 and total <= STEEPEST:
        return total
    return STEEPEST * (1 + math.log(total) + scale - LOG_STEEPEST)
