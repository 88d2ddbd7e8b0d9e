"""Finding, for each patch of a field, a patch of the training image that is like it.

A patch is compared by its values and their steps along each axis. Its candidates are its last match
and the places beside that, the hints that would continue its neighbours' matches, and a stretch of
a scan through the image.
"""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Integers, Records, Shape, record_type
from ...jit.compiling import inlined, kernel
from ...search import floats
from ...search.floats import WIDTH

ROUGHNESS_WEIGHT = 2.0

# Places are flat cells, of the field with its rim or of the stacked images.
PATCH = record_type(
    corner=np.int64,
    image=np.int64,  # which of the images it is matched in
    shift=np.int64,  # its corner, in the images' strides: neighbours' matches differ as these do
    neighbours=(np.int32, 6),  # the patches beside it, or -1
    inset=(np.int8, 3),  # of its tile, which is the cells that it decides
    extent=(np.int8, 3),  # of that tile
)


class PatchImages(NamedTuple):
    """The training images at one scale. Arrays by cell describe the patch with its corner there."""

    features: Floats  # float32 (cell, variable, value and steps), weighted, and flat
    pitch: int  # features per cell
    values: Floats  # float32 (variable, cell)
    summaries: Floats  # float32 (cell, variable, mean and roughness)
    prices: Floats  # float32, per cell: errors count more at smooth places, which suit anything
    image_of: Integers  # per cell: its image, or -1 where there is no whole patch
    areas: Integers  # per cell: the small area in which reuse is counted
    scan: Integers  # the whole patches, image after image, each in a scattered order
    starts: Integers  # per image, and one more: where its part of the scan starts
    shape: Shape  # of one image
    strides: Integers  # (axis,)
    sides: Integers  # (axis,), of a patch
    chunks: Integers  # where each vector of a patch's features starts, from its corner's
    masks: Floats  # float32, flat (chunk, lane): 1 where the lane belongs to the patch
    steps: Floats  # per variable: the mean squared step along one axis
    weights: Floats  # (variable, 3): of values, of steps, and the share of the level that counts


class Matches(NamedTuple):
    """A realisation's matches at one scale, and a thread's room to improve them."""

    sources: Integers  # per patch: the corner of its match, or -1
    summaries: Floats  # (patch, variable, 2): its mean, and the roughness that it is to have
    uses: Floats  # per area
    own: Floats  # float32: one patch's features, chunk by chunk


class Round(NamedTuple):
    """Some patches' turn to find better matches."""

    order: Integers
    starts: Integers  # per patch of ``order``: a random number, for where its scan starts
    scanned: int  # candidates for each patch, besides the hints
    reuse_price: float  # the share by which each patch matched in an area adds to errors there


@kernel
def summarise(
    field: Floats, strides: Integers, sides: Integers, patches: Records, out: Floats
) -> None:
    """Fill ``out`` (patch, variable, 2) with the mean and the root mean squared step."""
    cells = sides[0] * sides[1] * sides[2]
    for variable in range(len(field)):
        values = field[variable]
        for number in range(len(patches)):
            sums = squares = 0.0
            for layer in range(sides[0]):
                for row in range(sides[1]):
                    first = patches[number].corner + layer * strides[0] + row * strides[1]
                    for cell in range(first, first + sides[2]):
                        value = values[np.uintp(cell)]
                        up = values[np.uintp(cell + strides[0])] - value
                        south = values[np.uintp(cell + strides[1])] - value
                        east = values[np.uintp(cell + strides[2])] - value
                        sums += value
                        squares += up * up + south * south + east * east
            out[number, variable, 0] = sums / cells
            out[number, variable, 1] = math.sqrt(squares / cells)


@kernel
def improve(
    images: PatchImages,
    field: Floats,
    strides: Integers,
    patches: Records,
    matches: Matches,
    turn: Round,
) -> None:
    """Give some patches of a field (variable, cell) the best of their candidates."""
    for step in range(len(turn.order)):
        number = turn.order[step]
        patch, best, least = patches[number], matches.sources[number], math.inf
        first = images.starts[patch.image]
        count = images.starts[patch.image + 1] - first
        position = turn.starts[step] % count
        _gather(images, field, strides, patch.corner, matches, number)
        if best >= 0:
            matches.uses[images.areas[best]] -= 1
        for trial in range(13 + turn.scanned):  # its own, 6 hints, the scan, 6 beside the best
            source = best
            if 1 <= trial <= 6:
                other = patch.neighbours[trial - 1]
                if other < 0 or matches.sources[other] < 0:
                    continue
                source = matches.sources[other] + patch.shift - patches[other].shift
            elif 7 <= trial < 7 + turn.scanned:
                position = position + 1 if position + 1 < count else 0
                source = images.scan[first + position]
            elif trial:
                axis, side = divmod(trial - 7 - turn.scanned, 2)
                source = best + (2 * side - 1) * images.strides[axis]
            is_new = source != best or not trial
            if (
                is_new
                and 0 <= source < len(images.areas)
                and images.image_of[source] == patch.image
            ):
                error = _error(images, matches, turn, number, source, least)
                if error < least:
                    best, least = source, error
        matches.sources[number] = best
        matches.uses[images.areas[best]] += 1


@inlined
def _gather(
    images: PatchImages,
    field: Floats,
    strides: Integers,
    corner: int,
    matches: Matches,
    number: int,
) -> None:
    """Copy a patch's features into ``own``, and note its means."""
    layers, rows, columns = images.sides[0], images.sides[1], images.sides[2]
    each = 1 + (strides[0] > 0) + (strides[1] > 0) + (strides[2] > 0)
    pitch, length = each * len(field), len(matches.own) // (layers * rows)
    for variable in range(len(field)):
        values, sums = field[variable], 0.0
        of_values, of_steps = images.weights[variable, 0], images.weights[variable, 1]
        for line in range(layers * rows):
            first = corner + line // rows * strides[0] + line % rows * strides[1]
            place = line * length + variable * each
            for column in range(columns):
                value = values[np.uintp(first + column)]
                matches.own[np.uintp(place + column * pitch)] = of_values * value
                sums += value
            for axis in range(3):
                stride = strides[axis]
                if stride:
                    place += 1
                    for column in range(columns):
                        cell = first + column
                        step = values[np.uintp(cell + stride)] - values[np.uintp(cell)]
                        matches.own[np.uintp(place + column * pitch)] = of_steps * step
        matches.summaries[number, variable, 0] = sums / (layers * rows * columns)


@inlined
def _error(
    images: PatchImages, matches: Matches, turn: Round, number: int, source: int, bar: float
) -> float:
    """Return a candidate's error, or any number from the bar up once it cannot pass."""
    least = spared = 0.0
    for variable in range(len(images.weights)):
        of_values, of_steps = images.weights[variable, 0], images.weights[variable, 1]
        mean = images.summaries[np.uintp(source), variable, 0]
        roughness = images.summaries[np.uintp(source), variable, 1]
        higher = (of_values * (mean - matches.summaries[number, variable, 0])) ** 2
        rougher = (of_steps * (roughness - matches.summaries[number, variable, 1])) ** 2
        least += images.weights[variable, 2] * higher + ROUGHNESS_WEIGHT * rougher
        spared += higher
    price = (1 + turn.reuse_price * matches.uses[images.areas[source]]) * images.prices[
        np.uintp(source)
    ]
    if least * price >= bar:
        return math.inf
    squares = floats.filled(0.0)
    first = source * images.pitch
    for chunk in range(len(images.chunks)):
        gap = floats.load(images.features, first + images.chunks[chunk])
        gap = gap * floats.load(images.masks, chunk * WIDTH) - floats.load(
            matches.own, chunk * WIDTH
        )
        squares += gap * gap
    cells = images.sides[0] * images.sides[1] * images.sides[2]
    return float((max(floats.total(squares) / cells - spared, 0.0) + least + 1e-9) * price)
