"""Random numbers inside kernels, and the weights by which data make candidates more likely."""

from typing import cast

import numpy as np

from ..arrays import Integers
from ..jit.compiling import inlined
from .layout import ScanLayout, place_of
from .pattern import Pattern

LEAST_WEIGHT = 1e-280
FEWEST_MATCHES = 30
TOO_FEW = -2  # what a method draws to ask for a smaller pattern
AGAIN = -3  # and for another try at the same
JUMP = 0x9E3779B97F4A7C15F39CC0605CEDC835  # that of PCG64.jumped, which seeds a copy in vain


def random_state_from(random: np.random.Generator) -> Integers:
    """Return the state of a kernel's own stream, and leave the generator as it was."""
    bits = cast(np.random.PCG64, random.bit_generator)
    before = bits.state
    random_state = bits.advance(JUMP).random_raw(1)
    bits.state = before
    return np.asarray(random_state)


@inlined
def uniform(random_state: Integers) -> float:
    """Return a number above 0 and up to 1, by SplitMix64."""
    random_state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = random_state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (float((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) + 1) * 2.0**-53


@inlined
def weight_of(layout: ScanLayout, pattern: Pattern, centre: int) -> float:
    """Return the weight, up to 1, of the candidate at a cell (Hansen et al. 2018, eq. 13)."""
    weight, unknown = 1.0, pattern.tables.shape[1] - 1
    for node in pattern.weights[: pattern.weight_count[0]]:
        cell, inside, place = 0, True, place_of(layout.shape, centre)
        for axis in range(3):
            index = place[axis] + node.lag[axis]
            inside &= (index >= 0) & (index < layout.shape[axis])
            cell = cell * layout.shape[axis] + index
        category = min(layout.categories[node.channel, cell], unknown) if inside else unknown
        weight *= pattern.tables[node.table, category]
    return max(weight, LEAST_WEIGHT)


@inlined
def log_likelihood_of(layout: ScanLayout, pattern: Pattern, cell: int) -> float:
    """Return the log-likelihood of a candidate's value under indirect data, but for a constant."""
    likelihood = pattern.likelihood[0]
    if not (likelihood.slope or likelihood.curvature):
        return 0.0
    departure = layout.values[likelihood.channel, cell] - likelihood.centre
    return departure * (likelihood.slope - likelihood.curvature * departure / 2)


@inlined
def too_few(pattern: Pattern, matches: int) -> bool:
    """Return whether weights need more matches to choose from, which fewer nodes would give.

    A wide pattern often has one best match, and no weight could change a draw among one.
    """
    nodes = 0
    for index in range(len(pattern.terms)):
        nodes += pattern.terms[index].count
    return pattern.weight_count[0] > 0 and matches < FEWEST_MATCHES and nodes > 0
