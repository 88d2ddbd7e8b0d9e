"""What a scan looks for: intervals around a centre, and what is asked of the centre itself."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers, Records, record_type
from ..jit.compiling import inlined

# A known value is an interval of zero width. On a categorical channel, `low` is a set's index.
NODE = record_type(
    lag=(np.int32, 3),
    offset=np.int32,  # the same lag, in flat training-image cells
    cell=np.int32,  # of the grid
    low=np.float64,
    high=np.float64,
)

# One per channel. With `wanted`, the centre must have a value, and from `low` to `high`.
TERM = record_type(first=np.int64, count=np.int64, wanted=np.bool_, low=np.float64, high=np.float64)

# The error exp(gain * ((value - ideal)**2 - side**2)) - 1 on the centre's value, where that is
# positive. The side is `below` for values under the ideal, and `above` for the others.
PENALTY = record_type(
    channel=np.int64, ideal=np.float64, below=np.float64, above=np.float64, gain=np.float64
)

# A candidate's weight is multiplied by a table's entry for the category at a lag from its centre.
WEIGHT = record_type(channel=np.int64, table=np.int64, lag=(np.int32, 3))

# The log-likelihood d * (slope - curvature * d / 2), where d is the centre's value less `centre`.
LIKELIHOOD = record_type(
    channel=np.int64, centre=np.float64, slope=np.float64, curvature=np.float64
)

ANY_CATEGORY = -np.inf


class Pattern(NamedTuple):
    """A thread's pattern, refilled for every cell."""

    nodes: Records
    terms: Records
    penalties: Records
    penalty_count: Integers  # one element
    window: Integers  # (axis, 2): the first and last centre at which all nodes are in the image
    weights: Records
    weight_count: Integers  # one element
    tables: Floats  # (table, category), at most 1; the last entry is for a hole or off the image
    likelihood: Records  # one element
    tilts: Floats  # per category, for a draft: what is added to the logarithm of its odds
    sources: Integers  # per cell of the grid: the cell that it copies, over all images, or -1


def empty_pattern(
    channels: int, nodes: int, penalties: int, weights: int, tables: Floats, cells: int = 0
) -> Pattern:
    """Return a pattern with room for so many of each."""
    return Pattern(
        nodes=np.zeros(nodes, NODE),
        terms=np.zeros(channels, TERM),
        penalties=np.zeros(penalties, PENALTY),
        penalty_count=np.zeros(1, np.int64),
        window=np.zeros((3, 2), np.int64),
        weights=np.zeros(weights, WEIGHT),
        weight_count=np.zeros(1, np.int64),
        tables=tables,
        likelihood=np.zeros(1, LIKELIHOOD),
        tilts=np.zeros(0),
        sources=np.full(cells, -1, np.int32),
    )


@inlined
def next_penalty(pattern: Pattern) -> Records:
    """Return one more of the pattern's penalties, to be filled."""
    pattern.penalty_count[0] += 1
    return pattern.penalties[pattern.penalty_count[0] - 1]


@inlined
def next_weight(pattern: Pattern) -> Records:
    """Return one more of the pattern's weights, to be filled."""
    pattern.weight_count[0] += 1
    return pattern.weights[pattern.weight_count[0] - 1]


def joined_tables(tables: Sequence[Floats]) -> Floats:
    """Return the tables of several constraints as one, whose every row ends with its own last."""
    width = max(table.shape[1] for table in tables)
    columns = (np.minimum(np.arange(width), table.shape[1] - 1) for table in tables)
    parts = [table[:, own] for table, own in zip(tables, columns, strict=True)]
    return np.ascontiguousarray(np.concatenate(parts))
