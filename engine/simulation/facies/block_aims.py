"""The blocks of categorical variables, as tilts of a draft."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ...arrays import Floats, Integers
from ...conditioning.block_targets import Targets
from .tilts import BlockTilts

GAIN, FEWEST_NODES = 4.0, 4  # the tilt for missing a block by one deviation; nodes reckoned with
INNER = 0.5  # the share of its interval within which a block's aim is drawn


class BlockAims:
    """Blocks on the box of the grid that is simulated.

    Args:
        blocks: of each variable that has some, with the number that each combination carries.
        shares: of the combinations, in the training image.
    """

    def __init__(
        self, blocks: Sequence[tuple[Targets, Floats]], shares: Floats, cells_of_box: Integers
    ) -> None:
        numbers, intervals = [np.zeros((0, len(shares)))], [np.zeros((3, 0))]
        members = [sparse.csr_matrix((0, len(cells_of_box)))]
        for targets, own in blocks:
            mean = sum(own * shares)
            deviation = sum((own - mean) ** 2 * shares) ** 0.5 or 1
            numbers.append((own[None] - mean) / deviation)
            intervals.append(
                np.array([targets.target - mean, targets.below, targets.above]) / deviation
            )
            members.append(targets.weights.tocsc()[:, cells_of_box])
        self._numbers = np.vstack(numbers)
        self._target, self._below, self._above = np.hstack(intervals)
        counts = [len(targets.target) for targets, _ in blocks]
        self._variable_of = np.repeat(np.arange(len(blocks), dtype=np.int64), counts)
        pairs = zip(blocks, np.cumsum([0, *counts]), strict=False)
        ranks = (targets.ranks + first for (targets, _), first in pairs)
        self._ranks = np.concatenate([np.zeros(0, np.int64), *ranks])
        self._members: Any = sparse.vstack(members).tocsc() if blocks else None
        self._starts = self._listed = np.zeros(0, np.int64)
        if self._members is not None:
            self._starts = self._members.indptr.astype(np.int64)
            self._listed = self._members.indices.astype(np.int64)

    def __bool__(self) -> bool:
        return bool(len(self._target))

    def drawn(self, generator: np.random.Generator) -> Floats:
        """Return an average for each block, within its interval and on average at its target."""
        sides, shares = generator.uniform(size=(2, len(self._target)))[:, self._ranks]
        is_below = sides * (self._below + self._above) < self._above
        return np.asarray(
            self._target + INNER * shares * np.where(is_below, -self._below, self._above)
        )

    def tilts(self, aims: Floats, cells: Integers, categories: Floats) -> BlockTilts:
        """Return the condition for a lattice, given its flat cells and theirs so far, or NaN."""
        nodes, owed = np.zeros((2, len(aims)))
        if self:
            members = self._members[:, cells].tocoo()
            nodes += np.bincount(members.row, minlength=len(aims))
            is_drawn = ~np.isnan(theirs := categories[members.col])
            blocks = members.row[is_drawn]
            numbers = self._numbers[self._variable_of[blocks], theirs[is_drawn].astype(np.int64)]
            owed += np.bincount(blocks, aims[blocks] - numbers, len(aims))
        ends = np.transpose([aims - self._target - self._above, aims - self._target + self._below])
        leeways = np.ascontiguousarray(ends * nodes[:, None] * (1 - 1e-6))
        gains, variable_of = GAIN / np.maximum(nodes, FEWEST_NODES), self._variable_of
        listed = self._starts, self._listed
        return BlockTilts(*listed, self._numbers, variable_of, aims, owed, gains, leeways)
