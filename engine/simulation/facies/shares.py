"""The shares that a realisation is steered to: its ``proportions``, or else likely ones.

Left alone, a draft's shares drift towards those of the image's middle, and rare categories thin out
under dense data. So an area that holds many bodies is steered to the image's shares, or with
scattered data to an estimate from both. Gaps in known ground are not steered.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Booleans, Floats, Integers
from ...conditioning.declustering import declustered_weights
from .categories import Categories
from .tilts import ShareTilts

GAIN, TILE_GAIN = 12.0, 5.0  # the tilt for missing a whole share
FEWEST_NODES, SMALLEST_SHARE = 48, 0.005  # that a gain reckons with
# By so much shares may miss likely ones, and binding ones. Holding a draft tightly to a count
# leaves channels unfinished.
LEEWAY, RELATIVE_LEEWAY, TILE_LEEWAY = (0.02, 0.008), 0.05, 0.03
BODY, TILE = 2.0, 16  # a body's ranges along each axis, and a tile's bodies
LEAD, DECIDING = 3.0, (0.4, 0.8)  # it sets in between these ranges from node to node
FEW_BODIES = (3, 8)  # in an area, between which the steering to likely shares sets in
WITHOUT_DATA = 0.5  # of its strength, since then little pulls a draft away
DOUBT = 0.02  # the image's own shares count as those of one over so many bodies
SPARSE = 0.1  # the largest share of the cells with data, for shares to be estimated


class Shares(NamedTuple):
    """Targets on the box of the grid that is simulated. The arrays are as in ``ShareTilts``."""

    members: Floats
    usual: Floats
    targets: Floats
    tile_of: Integers
    strength: float = 1.0
    scatter: Any = 0.0  # per share: by how much of itself a realisation's target may differ
    is_binding: bool = True

    def drawn(self, generator: np.random.Generator) -> "Shares":
        """Return one realisation's own targets."""
        if not np.any(self.scatter):
            return self
        factors = 1 + self.scatter * generator.uniform(-1, 1, len(self.usual))
        targets = self.targets * factors[:, None]
        return self._replace(targets=targets / sum(targets))

    def none(self) -> "Shares":
        """Return no targets, for the same cells."""
        return self._replace(
            members=self.members[:0], usual=self.usual[:0], targets=self.targets[:0]
        )

    def tilts(
        self, cells: Integers, categories: Floats, apart: float, is_counting: bool
    ) -> ShareTilts:
        """Return the condition for a lattice, given its flat cells and theirs so far, or NaN.

        Its nodes are ``apart`` by so many of the image's ranges.
        """
        tiles, count = self.tile_of.take(cells, mode="clip"), int(self.tile_of.max()) + 1
        is_drawn = ~np.isnan(categories)
        owed, wanted = np.zeros((2, count, len(self.usual)))
        drawn, nodes = categories[is_drawn].astype(np.int64), np.zeros(count)
        for share, members in enumerate(self.members):
            targets = self.targets[share].take(cells, mode="clip").astype(np.float64)
            has_one = targets >= 0
            more = np.where(has_one[is_drawn], targets[is_drawn] - members[drawn], 0)
            owed[:, share] = np.bincount(tiles[is_drawn], more, count)
            wanted[:, share] = np.bincount(tiles[has_one], targets[has_one], count)
            nodes = np.maximum(nodes, np.bincount(tiles[has_one], minlength=count))
        owed[0], wanted[0], nodes[0] = sum(owed), sum(wanted), sum(nodes)
        shares = np.maximum(wanted / np.maximum(nodes, 1)[:, None], SMALLEST_SHARE)
        gains = self.strength * TILE_GAIN / (shares * np.maximum(nodes, FEWEST_NODES / 4)[:, None])
        gains[0] = self.strength * GAIN / (shares[0] * max(nodes[0], FEWEST_NODES))
        leeways = np.full(owed.shape, TILE_LEEWAY)
        leeways[0] = np.minimum(LEEWAY[self.is_binding], RELATIVE_LEEWAY * shares[0])
        leeways = leeways * nodes[:, None] + 0.5
        lead = round(float(np.interp(apart, DECIDING, (0, LEAD))), 6)
        parts = self.members, self.usual, self.targets, self.tile_of
        return ShareTilts(*parts, owed, gains, leeways, lead, is_counting)


def given_shares(
    categories: Categories,
    targets: Sequence[tuple[Integers, Floats]],
    active: Booleans,
    ranges: Floats,
) -> Shares:
    """Return the shares of some variables: each one's category by combination, and its targets."""
    members = np.vstack(
        [np.zeros((0, categories.count))]
        + [own == np.arange(len(shares))[:, None] for own, shares in targets]
    )
    length = max((shares.shape[1] for _, shares in targets), default=1)
    wide = (np.broadcast_to(shares, (len(shares), length)) for _, shares in targets)
    rows = np.vstack([np.zeros((0, length)), *wide])
    tile_of = _parts(rows, active, ranges) + 1 if length > 1 else np.zeros(1, np.int32)
    usual = np.maximum(np.array([sum(own * categories.shares) for own in members]), 1e-9)
    return Shares(members, usual, rows, tile_of)


def likely_shares(categories: Categories, active: Booleans, ranges: Floats) -> Shares | None:
    """Return the shares that the image and the data suggest, or None where none is to be held."""
    known, usual, body = categories.known, categories.shares, _body(active, ranges)
    bodies = active.sum() / body.prod()
    strength = float(np.interp(bodies, FEW_BODIES, (0, 1)))
    if not strength or (known | categories.is_bounded)[active].mean() > SPARSE:
        return None
    targets, scatter = usual, np.zeros(len(usual))
    if known.any():
        weights, values = (
            declustered_weights(known, active),
            categories.set_at(np.flatnonzero(known)),
        )
        places = 1 / sum(np.square(np.bincount(_tiles(known, body)[known.ravel()], weights)))
        prior = 1 / (1 / bodies + DOUBT)
        targets = (prior * usual + places * np.bincount(values, weights, len(usual))) / (
            prior + places
        )
        scatter = np.minimum(np.sqrt((1 - targets) / (targets * (prior + places))), 0.3)
    strength *= 1 if known.any() else WITHOUT_DATA
    parts = np.eye(len(usual)), usual, np.round(targets, 9)[:, None], np.zeros(1, np.int32)
    return Shares(*parts, round(strength, 6), np.round(scatter, 6), is_binding=False)


def _parts(targets: Floats, active: Booleans, ranges: Floats) -> Integers:
    """Return each flat cell's tile. Tiles run through along the axes where no target changes."""
    fields = np.nan_to_num(targets, nan=-1).reshape(-1, *active.shape)
    varies = np.array([np.diff(fields, axis=axis).any() for axis in (1, 2, 3)])
    body = _body(active, ranges)
    bodies = np.where(varies, 1, active.shape / body).prod()
    sides = body * np.round((TILE / bodies) ** (1 / max(varies.sum(), 1)), 3)
    return _tiles(active, np.where(varies, sides, active.shape))


def _body(grid: Booleans, ranges: Floats) -> Floats:
    return np.asarray(np.clip(BODY * ranges, 1, grid.shape))


def _tiles(grid: Booleans, sides: Floats) -> Integers:
    """Return each flat cell's tile, of about these sides."""
    counts = np.clip(np.rint(grid.shape / sides), 1, grid.shape).astype(np.int64)
    numbers = np.arange(counts.prod(), dtype=np.int32).reshape(counts)
    along = (np.arange(n) * count // n for n, count in zip(grid.shape, counts, strict=True))
    return np.asarray(numbers[np.ix_(*along)].ravel())
