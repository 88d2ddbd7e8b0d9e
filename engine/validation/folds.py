"""Which hard data of a job each fold hides, and which of them are scored."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..arrays import Booleans, Integers, as_volume
from ..data.kinds import given_kinds
from ..errors import InputError, counted, in_table, in_variable, listing
from ..job.job import Job
from .holes import MovedHoles
from .wells import DENSE, dealt, kind_of, places_of

MOST_SCORED = 3000  # cells of a variable in one fold
WELL_PLACED = 0.8  # of the cells of moved holes
HARD = "hard"


class Hidden(NamedTuple):
    """What one fold hides of one variable. Cells are flat indices on the grid."""

    cells: Integers
    scored: Integers  # all of them, or a random sample
    places: Integers  # for each scored cell, the number of its well, borehole or hole


class Folds:
    """The folds of a job. They depend on its seed, and on where it has hard data.

    Attributes:
        kinds: for each scored variable, what is hidden: "point", "borehole", "group" or "hole".
        hidden: for each fold, what it hides, by variable.
        notes: what a reader of the scores should know about the choice.
    """

    def __init__(self, job: Job, count: int) -> None:
        self._active, self._random = job.grid.active, np.random.default_rng([job.seed, 2**40])
        self.kinds: dict[str, str] = {}
        self.notes: list[str] = []
        known = {v.name: as_volume(~np.isnan(v.hard)) for v in job.variables if v.hard is not None}
        partial = {name: cells for name, cells in known.items() if (self._active & ~cells).any()}
        grounds = {name: self._ground(cells) for name, cells in partial.items()}
        rasters = {name: ground for name, ground in grounds.items() if ground.any()}
        sparse = {name: c & self._active for name, c in partial.items() if name not in rasters}
        sparse = {name: cells for name, cells in sparse.items() if cells.any()}
        if not rasters and not sparse:
            raise _nothing_to_hide(job, is_full=bool(known) and len(partial) < len(known))
        self.hidden = self._of_wells(sparse, count) if sparse else [{} for _ in range(count)]
        if rasters:
            self._add_holes(rasters, partial)
        self._note_the_rest(job, [name for name in known if name not in partial])

    def _ground(self, known: Booleans) -> Booleans:
        """Return the cells onto which holes may be moved, which are none for scattered data."""
        window = np.ones((1, *np.minimum(known.shape[1:], 3)), np.bool_)
        inside = known & self._active
        # A mask may be drawn around the holes, with the raster outside it.
        for ground, whole in ((inside, self._active.sum()), (known, known.size)):
            is_solid = 2 * ndimage.binary_opening(ground, window).sum() > ground.sum()
            is_alone = ndimage.label(ground.any(axis=0), np.ones((3, 3)))[1] == 1
            if is_solid and (ground.sum() >= DENSE * whole or is_alone):
                return ground
        return np.zeros_like(known)

    def _of_wells(self, sparse: dict[str, Booleans], count: int) -> list[dict[str, Hidden]]:
        anywhere = np.any(list(sparse.values()), axis=0)
        places = places_of(anywhere, self._active)
        kind = kind_of(places, anywhere)
        if places.max() < 2:
            raise InputError.about(
                in_variable(next(iter(sparse)), HARD),
                f"it has one {kind} in the simulated cells, and validation predicts some from "
                "the others. Give two or more; a verdict takes a few dozen.",
            )
        if places.max() < count:
            count = int(places.max())
            self.notes.append(f"There are {counted(count, kind)}, so each is a fold of its own.")
        if kept := int((anywhere & (places == 0)).sum()):
            self.notes.append(
                f"{counted(kept, 'known cell')} in large patches stay as data, and the scattered "
                "ones are hidden."
            )
        self.kinds |= {name: kind for name, cells in sparse.items() if (cells * places).any()}
        return [
            {name: self._hidden(sparse[name] * fold) for name in self.kinds}
            for fold in dealt(places, count, self._random)
        ]

    def _add_holes(self, rasters: dict[str, Booleans], known: dict[str, Booleans]) -> None:
        ground = np.all(list(rasters.values()), axis=0)
        if not ground.any():
            raise InputError.about(
                in_variable(next(iter(rasters)), HARD),
                f"no cell is known in all of {listing(rasters)}, so there is no ground onto which "
                "to move their holes. Validate the variables in separate jobs.",
            )
        holes = self._active & ~np.all([known[name] for name in rasters], axis=0)
        moving = MovedHoles(holes, ground, self._random)
        for fold in self.hidden:
            fold |= dict.fromkeys(rasters, self._hidden(moving.next_fold()))
        if not moving.share_placed:
            raise InputError.about(
                in_variable(next(iter(rasters)), HARD),
                "no copy of its holes falls on known ground. Mask the cells that are far from the "
                "data, or clip the grid.",
            )
        if self.kinds:
            self.notes.append(
                f"Each fold hides both holes in {listing(rasters)} and scattered data of "
                f"{listing(self.kinds)}."
            )
        if moving.share_placed < WELL_PLACED:
            self.notes.append(
                f"The known ground has room for only {moving.share_placed:.0%} of the holes' "
                "cells, so the real holes are harder to fill than those that are scored."
            )
        self.kinds |= dict.fromkeys(rasters, "hole")

    def _hidden(self, places: Integers) -> Hidden:
        cells = np.flatnonzero(places)
        scored = np.sort(self._random.permutation(cells)[:MOST_SCORED])
        return Hidden(cells, scored, places.ravel()[scored])

    def _note_the_rest(self, job: Job, auxiliary: list[str]) -> None:
        if auxiliary:
            self.notes.append(f"Known in every cell, and so not hidden: {listing(auxiliary)}.")
        others = [k.key for v in job.variables for k in given_kinds(v) if k.key != HARD]
        if others := others + ["indirect"] * bool(job.indirect):
            self.notes.append(
                f"Other data stay where they are ({listing(dict.fromkeys(others))}), and kriging "
                "does not use them."
            )


def _nothing_to_hide(job: Job, is_full: bool) -> InputError:
    fact = (
        "its hard data fill every cell, so validation has neither wells to hide nor holes to copy"
        if is_full
        else "it has no hard data in the simulated cells, so validation has nothing to hide"
    )
    subject = in_variable(job.variables[0].name, HARD) if len(job.variables) == 1 else None
    return InputError.about(
        subject or in_table("job"),
        f"{fact}. Give wells, boreholes or a raster with holes as hard data.",
    )
