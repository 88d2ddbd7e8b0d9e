"""The field that follows the steps and values of its patches' matches, and keeps to its data.

It is the least of a sum of squares: a screened Poisson equation, to which bounds and block averages
add terms. A correction is thus spread smoothly, and leaves no seam, spike or flat.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Integers, Records
from ...jit.compiling import kernel
from .matching import Matches, PatchImages


class Equation(NamedTuple):
    """One variable's equation at one scale. Arrays by cell are float32, and include the rim."""

    runs: Integers  # (run, 2): the stretches of cells that may change
    strides: Integers  # 0 along a flat axis
    diagonal: Floats  # per cell: its neighbours, 2 for each flat axis, and the screening
    low: Floats  # per cell
    high: Floats
    stiffness: float  # of the bounds
    block_starts: Integers  # a sparse matrix (block, cell), whose rows sum to 1
    block_cells: Integers
    block_weights: Floats
    block_stiffness: Floats  # per block
    pace: float
    momentum: float


@kernel
def vote(
    images: PatchImages,
    strides: Integers,
    patches: Records,
    matches: Matches,
    variable: int,
    screening: float,
    pulls: Floats,
) -> None:
    """Add to ``pulls`` the right side of one variable's equation.

    Each tile asks for its match's steps, and for its match's values lifted to its own patch's mean.
    Two tiles share the step between them.
    """
    values = images.values[variable]
    for number in range(len(patches)):
        patch, source = patches[number], matches.sources[number]
        lift = matches.summaries[number, variable, 0] - images.summaries[source, variable, 0]
        for layer in range(patch.inset[0], patch.inset[0] + patch.extent[0]):
            for row in range(patch.inset[1], patch.inset[1] + patch.extent[1]):
                for column in range(patch.inset[2], patch.inset[2] + patch.extent[2]):
                    place, here, there = (layer, row, column), patch.corner, source
                    for axis in range(3):
                        here += place[axis] * strides[axis]
                        there += place[axis] * images.strides[axis]
                    pulls[here] += screening * (values[there] + lift)
                    for side in range(6):
                        axis, sign = side >> 1, 2 * (side & 1) - 1
                        if 0 <= place[axis] + sign < images.sides[axis]:
                            half = (values[there + sign * images.strides[axis]] - values[there]) / 2
                            pulls[here + sign * strides[axis]] += half
                            pulls[here] -= half


@kernel
def descend(
    equation: Equation, pulls: Floats, aims: Floats, state: Floats, iterations: int
) -> None:
    """Take steps of Nesterov's descent. ``state`` has the field, its look-ahead and spare room."""
    field, ahead, force = state[0], state[1], state[2]
    layer, row, column = equation.strides[0], equation.strides[1], equation.strides[2]
    pace, momentum = np.float32(equation.pace), np.float32(equation.momentum)
    stiffness, zero = np.float32(equation.stiffness), np.float32(0)
    diagonal, low, high = equation.diagonal, equation.low, equation.high
    for _ in range(iterations):
        for run in equation.runs:
            for place in range(run[0], run[1]):
                cell = np.uintp(place)
                value = ahead[cell]
                around = ahead[np.uintp(place - layer)] + ahead[np.uintp(place + layer)]
                around += ahead[np.uintp(place - row)] + ahead[np.uintp(place + row)]
                around += ahead[np.uintp(place - column)] + ahead[np.uintp(place + column)]
                outside = max(low[cell] - value, zero) - max(value - high[cell], zero)
                force[cell] = pulls[cell] + around - diagonal[cell] * value + stiffness * outside
        for block in range(len(aims)):
            entries = range(equation.block_starts[block], equation.block_starts[block + 1])
            short = aims[block]
            for entry in entries:
                short -= equation.block_weights[entry] * ahead[equation.block_cells[entry]]
            short *= equation.block_stiffness[block]
            for entry in entries:
                force[equation.block_cells[entry]] += short * equation.block_weights[entry]
        for run in equation.runs:
            for place in range(run[0], run[1]):
                cell = np.uintp(place)
                value = ahead[cell] + pace * force[cell]
                ahead[cell] = value + momentum * (value - field[cell])
                field[cell] = value
