"""A variable's blocks, as shifts of the scores that bring their averages into their intervals."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...arrays import Floats, Integers, Shape
from ...conditioning.block_targets import Targets
from ...jit.compiling import kernel
from ..simulator import Tick
from .scores import Scores

INNER = 0.7  # the share of an interval in which an average is left as it is
LARGE = 100  # cells. A smaller block aims at its target, or its leeway would show as roughness
LEAST_SAMPLE = 6  # of a block's cells, from which the draft tells its average
MOST_KNOWN = 0.1  # the share of a block with hard data, above which the rest do not
NEWTON_STEPS, LONGEST_STEP, NUDGE = 3, 1.0, 0.1  # the last two in scores
MOST_SWEEPS = 200

Aims = Sequence[Floats | None]  # per variable: the averages that its blocks are to have


class _Rows(NamedTuple):
    """Blocks as the rows of a sparse matrix, with the averages that each may have."""

    starts: Integers
    cells: Integers
    least: Floats
    most: Floats


class BlockMeans:
    """Cells are those of the box that is simulated.

    Attributes:
        averaging: the sparse matrix (block, cell) that takes a flat field to its blocks' averages.
    """

    def __init__(self, targets: Targets, cells_of_box: Integers) -> None:
        members = targets.weights.tocsc()[:, cells_of_box].tocsr()
        members.sort_indices()
        self.sizes = np.diff(members.indptr).astype(np.int64)
        self.averaging = sparse.csr_matrix(sparse.diags(1 / self.sizes) @ members)
        self._target, self._below, self._above = targets.target, targets.below, targets.above
        self._ranks = targets.ranks
        self._blocks = np.repeat(np.arange(len(self.sizes)), self.sizes)
        starts, cells = (part.astype(np.int64) for part in (members.indptr, members.indices))
        margin = 0.02 * (self._below + self._above)
        least, most = self._target - self._below + margin, self._target + self._above - margin
        self._rows = _Rows(
            starts, cells, np.minimum(least, self._target), np.maximum(most, self._target)
        )

    def widest(self, shape: Shape) -> tuple[Floats, Floats]:
        """Return the lowest and the highest target over each cell, which are infinite for none."""
        least, most = np.full(shape, np.inf), np.full(shape, -np.inf)
        np.minimum.at(least.ravel(), self._rows.cells, self._target[self._blocks])
        np.maximum.at(most.ravel(), self._rows.cells, self._target[self._blocks])
        return least, most

    def drawn_aims(self, generator: np.random.Generator) -> Floats:
        """Return an average for each block, within its interval and on average at its target."""
        sides, shares = generator.random((2, len(self.sizes)))[:, self._ranks]
        is_below = sides * (self._below + self._above) < self._above
        leeway = np.where(is_below, -self._below, self._above) * (self.sizes >= LARGE)
        return np.asarray(self._target + INNER * shares * leeway)

    def shifts(self, scores: Scores, field: Floats, aims: Floats) -> Floats:
        """Return what to add to the scores in each block. Cells without a score do not count."""
        own = field.ravel()[self._rows.cells].astype(np.float64)
        blocks, own = self._blocks[~np.isnan(own)], own[~np.isnan(own)]
        counts = np.maximum(np.bincount(blocks, minlength=len(aims)), 1)

        def means(shifts: Any) -> Floats:
            return np.bincount(blocks, scores.values(own + shifts[blocks]), len(aims)) / counts

        shifts = np.zeros(len(aims))
        misses = (present := means(shifts)) - self._target
        will_do = (-INNER * self._below <= misses) & (misses <= INNER * self._above)
        aims = np.where(will_do & (self.sizes >= LARGE), present, aims)
        if not scores.normality:
            return np.asarray((aims - present) / scores.deviation)
        for step in range(NEWTON_STEPS):
            present = means(shifts) if step else present
            nudges = np.where(aims < present, -NUDGE, NUDGE)
            slopes = np.maximum(
                (means(shifts + nudges) - present) / nudges, 1e-9 * scores.deviation
            )
            shifts += np.clip((aims - present) / slopes, -LONGEST_STEP, LONGEST_STEP)
        return shifts

    def steer(self, scores: Scores, field: Floats, simulated: Any, aims: Floats) -> Floats:
        """Return a flat draft whose cells so far, as a sample of each block, meet the blocks.

        ``simulated`` marks those cells. The rest of the draft then follows them.
        """
        drawn = np.bincount(self._blocks, simulated[self._rows.cells], len(aims))
        known = np.bincount(self._blocks, ~np.isnan(field[self._rows.cells]), len(aims)) - drawn
        telling = (
            (drawn >= LEAST_SAMPLE) & (self.sizes >= LARGE) & (known < MOST_KNOWN * self.sizes)
        )
        shifts = self.shifts(scores, np.where(simulated, field, np.nan), aims)
        weights = (telling / self.sizes)[self._blocks]
        totals = np.bincount(self._rows.cells, weights * shifts[self._blocks], len(field))
        covers = np.bincount(self._rows.cells, weights, len(field))
        return np.where(
            simulated & (covers > 0), field + totals / np.maximum(covers, 1e-300), field
        )

    def settle(
        self,
        values: Floats,
        limits: tuple[Floats, Floats],
        aims: Floats,
        is_whole: bool,
        tick: Tick,
    ) -> None:
        """Change values, within their limits, until each average lies in its interval."""
        low, high = (limit.ravel() for limit in limits)
        for _ in range(MOST_SWEEPS):
            if not _settle(self._rows, values.ravel(), low, high, aims, is_whole):
                return
            tick(0)


@kernel
def _settle(
    rows: _Rows, values: Floats, low: Floats, high: Floats, aims: Floats, is_whole: bool
) -> bool:
    """Move each block that misses its interval into it, and return whether any cell changed.

    A cell moves in proportion to its room, so one at a limit, such as a dry day, stays there.
    """
    has_changed = False
    for block in range(len(aims)):
        cells = rows.cells[rows.starts[block] : rows.starts[block + 1]]
        total = leeway = 0.0
        for cell in cells:
            total += values[cell]
            leeway += min(values[cell] - low[cell], high[cell] - values[cell])
        nearest = min(max(total / len(cells), rows.least[block]), rows.most[block])
        if nearest == total / len(cells):
            continue
        short = (nearest + aims[block]) / 2 * len(cells) - total
        is_tight, room = leeway < abs(short), 0.0
        for cell in cells:
            room += high[cell] - values[cell] if short > 0 else values[cell] - low[cell]
        owed = 0.0
        for cell in cells:
            under, over = values[cell] - low[cell], high[cell] - values[cell]
            if is_tight:
                owed += short * (over if short > 0 else under) / max(room, abs(short))
            else:
                owed += short * min(under, over) / leeway
            step = min(max(np.rint(owed) if is_whole else owed, -under), over)
            values[cell], owed, has_changed = (
                values[cell] + step,
                owed - step,
                has_changed or step != 0,
            )
    return has_changed
