"""Pattern nodes in the layout's bytes, and the gate that checks the centre of a run of candidates.

Every rounding here errs towards letting a candidate through.
"""

import math
from typing import Any

import numpy as np

from ..arrays import Records, record_type
from ..jit.compiling import inlined
from . import lanes
from .layout import BYTE, MIDDLE, ScanLayout, position_of, run_of
from .pattern import ANY_CATEGORY, Pattern
from .penalties import values_within

WORD = 65535
BATCH = 4  # nodes between checks for an early exit

PROBE = record_type(
    run=np.int64,
    low=np.int8,  # on a categorical channel, the bits that no allowed category has
    high=np.int8,
    weight=np.uint16,  # of a node in a sum of squares; a channel's gate is in use if it has one
)


@inlined
def run_at(layout: ScanLayout, channel: int, node: Records, first: int) -> int:
    """Return where the codes hold a node of the candidates from the cell ``first`` on."""
    return run_of(layout, channel, position_of(layout, first + node.offset))


@inlined
def aim(layout: ScanLayout, channel: Records, probe: Records, low: float, high: float) -> None:
    """Make a probe match an interval, or a set of categories."""
    if not channel.categorical:
        probe.low, probe.high = _byte_below(channel, low), _byte_above(channel, high)
    elif low == ANY_CATEGORY:
        probe.low = 0
    else:
        probe.low = layout.forbidden[np.uintp(channel.first_set + int(low))]


@inlined
def aim_at_value(channel: Records, probe: Records, value: float) -> float:
    """Return by how much the gaps to the probe may exceed those to the value."""
    steps = min(max((value - channel.minimum) * channel.scale, 0.0), BYTE)
    nearest = int(steps + 0.5)
    probe.low = probe.high = nearest - MIDDLE
    return abs(steps - nearest) + channel.rounding


@inlined
def gaps(layout: ScanLayout, probe: Records, done: int) -> Any:
    """Return how far each of the next candidates lies outside a probe's interval."""
    codes = lanes.load(layout.codes, probe.run + done)
    return lanes.gap_to_interval(codes, probe.low, probe.high)


@inlined
def minus_one_if_matching(layout: ScanLayout, probe: Records, done: int) -> Any:
    """Return -1 for each next candidate whose category is in a probe's set, and 0 for the rest."""
    return lanes.full_where_apart(lanes.load(layout.codes, probe.run + done), probe.low)


@inlined
def load_gates(layout: ScanLayout, pattern: Pattern, gates: Records, start: int) -> None:
    """Translate the bounds on the centre."""
    for index in range(len(gates)):
        term, gate = pattern.terms[index], gates[index]
        gate.run = run_of(layout, index, start)
        gate.weight = term.wanted and (term.low > -math.inf or term.high < math.inf)
        aim(layout, layout.channels[index], gate, term.low, term.high)


@inlined
def tighten_gates(layout: ScanLayout, pattern: Pattern, gates: Records, best: float) -> None:
    """Shut out the centres at which one penalty alone exceeds ``best``."""
    for penalty in pattern.penalties[: pattern.penalty_count[0]]:
        channel, gate = layout.channels[penalty.channel], gates[penalty.channel]
        low, high = values_within(penalty, best)
        gate.low = max(gate.low, _byte_below(channel, low))
        gate.high = min(gate.high, _byte_above(channel, high))
        gate.weight = 1


@inlined
def shut_out(layout: ScanLayout, gates: Records, done: int) -> Any:
    """Return a byte other than zero for each of the next candidates whose centre will not do."""
    # LLVM would pass a true mask round a loop bit by bit.
    out = lanes.zero_bytes()
    for index in range(len(gates)):
        if gates[index].weight:
            if layout.channels[index].categorical:
                missed = lanes.wrapping_sum(minus_one_if_matching(layout, gates[index], done), 1)
            else:
                missed = gaps(layout, gates[index], done)
            out = lanes.either(out, missed)
    return out


@inlined
def _byte_below(channel: Records, value: float) -> int:
    steps = (value - channel.minimum) * channel.scale - channel.rounding
    return int(min(max(steps, 0.0), BYTE)) - MIDDLE


@inlined
def _byte_above(channel: Records, value: float) -> int:
    steps = (value - channel.minimum) * channel.scale + channel.rounding
    return BYTE - int(min(max(BYTE - steps, 0.0), BYTE)) - MIDDLE
