"""The draft of the method ``patch``: the innovation of the place whose pattern is most alike.

The nearest match by gaps is too bland, since a smooth place is fairly near to anything. So the
error has three terms, none of which favours one: how little the two patterns are correlated, the
ratio of their deviations, and the difference between their means. That last counts less in a smooth
image, where the kriging makes up for it. Nodes weigh by their inverse squared distance.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Integers, Records, record_type
from ..jit.compiling import inlined, with_methods
from ..search import floats
from ..search.distance import cell_at
from ..search.floats import WIDTH
from ..search.lanes import LANES, lowest_bit
from ..search.layout import ScanLayout, cell_of
from ..search.pattern import Pattern
from ..search.probes import run_at
from ..search.strides import scan_order
from .innovation import (
    Innovations,
    empty_innovations,
    krige,
    share_nodes,
    value_from,
    variogram_at,
)

ROUGHNESS_WEIGHT = 2.0
FLATTEST = 0.01  # of the usual variance of a pattern, which is added to every pattern's
OUT_OF_BOUNDS = 1e4  # the error of a value that is one standard deviation outside its bounds

PROBE = record_type(run=np.int64, weight=np.float32, low=np.float32, high=np.float32)

# A channel's probes of known nodes start at `first`, and those of bounded nodes end at `last`.
TERM = record_type(
    first=np.int64,
    known=np.int64,
    bounded=np.int64,
    last=np.int64,
    mean=np.float64,
    variance=np.float64,
    scale=np.float64,  # one over the variogram that is usual for these lags
)


@with_methods
class Drafter(NamedTuple):
    """A thread's sampler for the draft: its scan, and its kriging."""

    images: Floats  # float32, arranged as the layout's codes
    level_weights: Floats
    budget: int
    kriging: Innovations
    probes: Records
    terms: Records
    errors: Floats  # of the last run of candidates

    @property
    def shared(self) -> tuple[Floats, ...]:
        """The large arrays that threads need no copy of."""
        return self.images, self.kriging.variograms

    def draw(self, layout: ScanLayout, pattern: Pattern, start: int) -> int:
        """Return the best of ``budget`` candidates, by fewer nodes if holes rule them all out."""
        most = 0
        for channel in range(len(pattern.terms)):
            most = max(most, pattern.terms[channel].count)
            if pattern.terms[channel].wanted:
                krige(self.kriging, pattern, channel)
        while True:
            _load(self, layout, pattern, start, most)
            cell = _best(
                self,
                layout,
                pattern,
                start,
                min(self.budget, layout.values.shape[1]) if most else 0,
            )
            if cell >= 0 or not most:
                return cell
            most = 2 * most // 3
            for channel in range(len(pattern.terms)):
                share_nodes(self.kriging, channel, pattern.terms[channel].first + most)

    def value(self, layout: ScanLayout, pattern: Pattern, channel: int, cell: int) -> float:
        """Return the estimate plus the cell's innovation, folded into the bounds if need be."""
        term, value = (
            pattern.terms[channel],
            value_from(self.kriging, layout, pattern, channel, cell),
        )
        if term.low <= value <= term.high:
            return value
        inside = min(0.1 * max(term.low - value, value - term.high), (term.high - term.low) / 2)
        return float(term.low + inside if value < term.low else term.high - inside)


def drafter_maker(
    variograms: Floats, sills: Floats, level_weights: Floats, layout: ScanLayout, budget: int
) -> Callable[[Pattern, Integers], Drafter]:
    """Prepare what threads share, and return a function that makes one thread's drafter.

    Args:
        variograms: as in ``Innovations``, of channels that have a variance of 1.
        sills: likewise.
        level_weights: per channel, the share of a difference between two means that counts.
    """
    size = layout.values.shape[1]
    ordered = layout.values.astype(np.float32)[:, scan_order(size, layout.stride)]
    images = np.concatenate([np.resize(image, 2 * size + LANES) for image in ordered])
    return lambda pattern, _: Drafter(
        images,
        level_weights,
        budget,
        empty_innovations(variograms, sills),
        probes=np.zeros(len(pattern.nodes), PROBE),
        terms=np.zeros(len(pattern.terms), TERM),
        errors=np.zeros(WIDTH, np.float32),
    )


@inlined
def _load(drafter: Drafter, layout: ScanLayout, pattern: Pattern, start: int, most: int) -> None:
    """Turn up to ``most`` nodes of each channel into probes, weighted by their nearness."""
    first_cell = cell_of(layout, start)
    for channel in range(len(pattern.terms)):
        nodes, term = pattern.terms[channel], drafter.terms[channel]
        term.first, term.last = nodes.first, nodes.first + min(nodes.count, most)
        known, bounded, weights, sums, usual = term.first, term.last, 0.0, 0.0, 0.0
        for node in pattern.nodes[term.first : term.last]:
            layer, row, column = node.lag[0], node.lag[1], node.lag[2]
            weight = 1 / max(float(layer) ** 2 + float(row) ** 2 + float(column) ** 2, 0.25)
            if node.low == node.high:
                probe, known = drafter.probes[known], known + 1
                weights, sums = weights + weight, sums + weight * node.low
                usual += weight * variogram_at(drafter.kriging, channel, layer, row, column)
            else:
                probe, bounded = drafter.probes[bounded - 1], bounded - 1
            probe.run = run_at(layout, channel, node, first_cell)
            probe.weight, probe.low, probe.high = weight, node.low, node.high
        term.known, term.bounded = known, bounded
        term.mean, term.variance = sums / weights if weights else 0.0, 0.0
        term.scale = weights / usual if usual else 1.0
        for probe in drafter.probes[term.first : term.last]:
            probe.weight /= weights if weights else 1.0
            probe.low, probe.high = probe.low - term.mean, probe.high - term.mean
        for probe in drafter.probes[term.first : known]:
            term.variance += probe.weight * probe.low**2


@inlined
def _best(drafter: Drafter, layout: ScanLayout, pattern: Pattern, start: int, budget: int) -> int:
    """Return the best cell among some candidates, or with no budget the first in bounds."""
    best, least, done = -1, math.inf, 0
    while done < (budget or layout.values.shape[1]) and least > 0:
        errors = floats.filled(0.0)
        for channel in range(len(drafter.terms)):
            errors += _errors(drafter, channel, done)
        hopeful = floats.lanes_below(errors, least)
        if hopeful:
            floats.store(drafter.errors, 0, errors)
        while hopeful:
            lane, hopeful = lowest_bit(hopeful), hopeful & (hopeful - 1)
            cell = cell_at(layout, pattern, start + done + lane)
            if cell >= 0 and drafter.errors[lane] < least:
                error = drafter.errors[lane] + OUT_OF_BOUNDS * _excess(
                    drafter, layout, pattern, cell
                )
                if error < least:
                    best, least = cell, error
        done += WIDTH
        if best >= 0 and done >= drafter.budget:
            break
    return best


@inlined
def _errors(drafter: Drafter, channel: int, done: int) -> Any:
    """Return one channel's error for the next run of candidates, with NaN at holes."""
    term, errors, level = drafter.terms[channel], floats.filled(0.0), floats.filled(0.0)
    if term.known > term.first:
        nearest = floats.load(drafter.images, drafter.probes[term.first].run + done)
        sums = squares = products = floats.filled(0.0)
        for probe in drafter.probes[term.first + 1 : term.known]:
            rise = floats.load(drafter.images, probe.run + done) - nearest
            weighted = rise * probe.weight
            sums += weighted
            squares += weighted * rise
            products += weighted * probe.low
        floor, level = FLATTEST / term.scale, nearest + sums
        theirs = floats.square_root(floats.positive_part(squares - sums * sums) + floor)
        ours = math.sqrt(term.variance + floor)
        rougher, higher = theirs - ours, level - term.mean
        errors = floats.positive_part(theirs * ours - products - floor) * 2.0
        errors = (errors + rougher * rougher * ROUGHNESS_WEIGHT) * ours / theirs
        errors += higher * higher * drafter.level_weights[channel]
    for probe in drafter.probes[term.bounded : term.last]:
        value = floats.load(drafter.images, probe.run + done) - level
        gap = floats.positive_part(value - probe.high)
        gap += floats.positive_part(floats.filled(probe.low) - value)
        errors += gap * gap * probe.weight
    return errors * term.scale


@inlined
def _excess(drafter: Drafter, layout: ScanLayout, pattern: Pattern, cell: int) -> float:
    """Return how far a candidate's values would lie outside their bounds, or NaN at a hole."""
    excess = 0.0
    for channel in range(len(pattern.terms)):
        term = pattern.terms[channel]
        if term.wanted:
            value = value_from(drafter.kriging, layout, pattern, channel, cell)
            excess += max(term.low - value, value - term.high, 0.0) if value == value else value
    return excess
