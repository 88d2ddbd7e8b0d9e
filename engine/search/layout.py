"""The training image, arranged so that a scan in scattered order reads contiguous memory.

With S cells and a stride a coprime to S, position j of the scan is cell j * a mod S. The
neighbour at flat offset h of that cell is at position j + h / a mod S, so each neighbour of a
run of candidates is itself a run.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Booleans, Floats, Integers, Records, Shape, record_type
from ..jit.compiling import inlined
from .lanes import LANES
from .strides import scan_order, spreading_stride

BYTE = 255
MIDDLE = 128  # a continuous value's code is its step less this, as a signed byte
SPAN = 8 * LANES  # candidates in a vector of bits


CHANNEL = record_type(
    categorical=np.bool_,
    first_set=np.int64,  # this channel's first row in ScanLayout.sets
    minimum=np.float64,
    span=np.float64,  # the difference that counts as a complete mismatch
    scale=np.float64,  # steps per unit of value
    threshold=np.float64,
    rounding=np.float64,  # the furthest, in steps, that a value is from its code
)


class Channel(NamedTuple):
    """One image that patterns are compared on. NaN marks a hole."""

    image: Floats
    threshold: float
    sets: Booleans | None = None  # for an image of category indices: (set, category) membership


class ScanLayout(NamedTuple):
    """Images of one shape, as exact values and as bytes in scan order."""

    shape: Shape
    first_cell: int  # how many cells the training images before this one have
    channels: Records
    values: Floats  # (channel, cell)
    categories: Integers  # (channel, cell): the same as small integers, where they are categories
    codes: Integers  # per channel: the bytes in scan order twice, then LANES more
    stride: int
    to_cell: np.uint64  # the stride as a fraction of S, and its inverse; see `_times`
    to_position: np.uint64
    sets: Booleans  # (set, category); the last category is a hole, which no set has
    planes: Integers  # the codes' mismatches with single categories, as bits; see `plane_of`
    plane_starts: Integers  # per set: where its plane starts, or 0 if it has none
    forbidden: Integers  # per set: the bits that none of its categories' codes has


def lay_out(channels: Sequence[Channel], first_cell: int = 0) -> ScanLayout:
    """Return the layout of channels that share one shape."""
    layers, rows, columns = shape = channels[0].image.shape
    size = layers * rows * columns
    stride = spreading_stride(shape)
    cells = scan_order(size, stride)
    values = np.stack([channel.image.ravel() for channel in channels])
    sets, records = _describe(channels)
    codes = [
        np.resize(_as_bytes(image, record)[cells], 2 * size + LANES)
        for image, record in zip(values, records, strict=True)
    ]
    category_codes = np.uint8(1) << (np.arange(sets.shape[1]) % 8).astype(np.uint8)
    forbidden = ~np.bitwise_or.reduce(sets * category_codes, axis=1)
    planes, plane_starts = _bit_planes(codes, channels, forbidden)
    return ScanLayout(
        shape=(layers, rows, columns),
        first_cell=first_cell,
        channels=records,
        values=values,
        categories=_categories(values, records["categorical"], sets.shape[1]),
        codes=np.concatenate(codes),
        stride=stride,
        to_cell=_fraction(stride, size),
        to_position=_fraction(pow(stride, -1, size), size),
        sets=np.pad(sets, ((0, 0), (0, 1))),
        planes=planes,
        plane_starts=plane_starts,
        forbidden=forbidden,
    )


@inlined
def place_of(shape: Shape, cell: int) -> Shape:
    """Return a flat cell's layer, row and column."""
    line = np.uint32(cell) // np.uint32(shape[2])  # unsigned, which divides faster
    layer = np.uint32(line) // np.uint32(shape[1]) if shape[0] > 1 else np.uint32(0)
    layers, lines = np.int64(layer), np.int64(line)
    return int(layers), int(lines - layers * shape[1]), int(cell - lines * shape[2])


@inlined
def cell_of(layout: ScanLayout, position: int) -> int:
    """Return the flat cell at a position of the scan."""
    return _times(layout, position, layout.to_cell)


@inlined
def position_of(layout: ScanLayout, cell: int) -> int:
    """Return where the scan has a flat cell. One off the image wraps around."""
    return _times(layout, cell, layout.to_position)


@inlined
def _times(layout: ScanLayout, number: int, fraction: np.uint64) -> int:
    """Return a product modulo S without a division: whole multiples of S overflow the 64 bits."""
    half = np.uint64(32)
    share = (np.uint64(number) * fraction) >> half
    rounded = np.int64((share * np.uint64(layout.values.shape[1]) + np.uint64(2**31)) >> half)
    return int(rounded) if rounded < layout.values.shape[1] else 0


@inlined
def value_at(layout: ScanLayout, channel: int, cell: int) -> float:
    """Return the value at a cell that has one, from the smaller table if it is a category."""
    if layout.channels[channel].categorical:
        return float(layout.categories[channel, cell])
    return float(layout.values[channel, cell])


@inlined
def run_of(layout: ScanLayout, channel: int, position: int) -> int:
    """Return where a channel's codes hold a position, with S more to follow."""
    return channel * (2 * layout.values.shape[1] + LANES) + position


@inlined
def plane_of(layout: ScanLayout, position: int) -> int:
    """Return the byte of a plane at which the bits from a position on start.

    Each plane comes in eight copies, shifted by a bit each, so that any run starts on a byte.
    """
    return (position & 7) * _plane_bytes(layout.values.shape[1]) + (position >> 3)


@inlined
def _plane_bytes(size: int) -> int:
    return (2 * size + SPAN) // 8 + 1


def _bit_planes(
    codes: Sequence[Integers], channels: Sequence[Channel], forbidden: Integers
) -> tuple[Integers, Integers]:
    size, first = channels[0].image.size, 0
    length = _plane_bytes.py_func(size)  # type: ignore[attr-defined]
    planes, starts = [np.zeros(length, np.uint8)], np.zeros(len(forbidden), np.int64)
    for own, (_, _, sets) in zip(codes, channels, strict=True):
        count, categories = (0, 0) if sets is None else sets.shape
        rows, first = slice(first, first + count), first + count
        for bit in range(min(categories, 8)):
            others = BYTE - (1 << bit)
            mismatches = np.resize((own[:size] & others) != 0, 8 * length + 8)
            starts[rows][forbidden[rows] == others] = len(planes) * length
            for shift in range(8):
                planes.append(np.packbits(mismatches[shift:][: 8 * length], bitorder="little"))
    return np.concatenate(planes), starts


def _describe(channels: Sequence[Channel]) -> tuple[Booleans, Records]:
    records = np.zeros(len(channels), CHANNEL)
    tables = [channel.sets for channel in channels if channel.sets is not None]
    width = max((table.shape[1] for table in tables), default=1)
    sets = np.zeros((0, width), np.bool_)
    for index, (image, threshold, table) in enumerate(channels):
        if table is None:
            minimum = np.nanmin(image)
            span = np.nanmax(image) - minimum or 1.0
            steps = (image - minimum) * (BYTE / span)
            rounding = np.nanmax(np.abs(steps - np.rint(steps))) + 1e-6
            records[index] = (False, len(sets), minimum, span, BYTE / span, threshold, rounding)
        else:
            records[index] = (True, len(sets), 0.0, 1.0, BYTE, threshold, 1e-6)
            sets = np.vstack([sets, np.pad(table, ((0, 0), (0, width - table.shape[1])))])
    return sets, records


def _categories(values: Floats, categorical: Booleans, hole: int) -> Integers:
    """Return the categorical channels in an eighth of the memory, which the CPU's cache holds."""
    categories = np.zeros(values.shape, np.uint8)
    categories[categorical] = np.nan_to_num(values[categorical], nan=hole)
    return categories


def _as_bytes(values: Floats, channel: Records) -> Integers:
    """Return categories as one of eight bits, and other values rounded to 256 steps.

    A hole is a complete mismatch, so any byte is a safe guess for it. These match the least.
    """
    holes = np.isnan(values)
    if channel["categorical"]:
        indices = np.where(holes, 0, values).astype(np.uint8)
        return np.where(holes, BYTE, np.uint8(1) << (indices % 8)).astype(np.uint8)
    steps = np.rint((values - channel["minimum"]) * channel["scale"])
    steps[holes] = BYTE * (np.flatnonzero(holes) % 2)
    return steps.astype(np.uint8) ^ np.uint8(MIDDLE)


def _fraction(factor: int, size: int) -> np.uint64:
    return np.uint64((((factor % size) << 64) + size // 2) // size)
