"""A job as it would be if the data that a fold hides had never been measured."""

from dataclasses import replace

import numpy as np

from ..arrays import Integers
from ..errors import about
from ..job.job import Job
from ..job.variable import Variable
from .folds import Folds, Hidden
from .overlap import is_same_ground, offset_in_image, without_cells

RASTER_SHARE = 0.1  # of the grid: scattered data that cover more may be the image's own raster
FEWEST_COINCIDENCES = 30  # wells, for an image that has them all to be more than chance


class Hiding:
    """Makes each fold's job. Hidden cells also leave a training image that is the same raster.

    Attributes:
        notes: which images are cut.
        warnings: of images that seem to be the very ground that the wells were taken from.
    """

    def __init__(self, job: Job, folds: Folds, realisations: int) -> None:
        self.job, self._folds, self._realisations = job, folds, realisations
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self._offsets = {v.name: self._offset(v) for v in job.variables if v.name in folds.kinds}

    def fold_job(self, fold: int) -> Job:
        """Return a new job, which derives its settings from the data that are left."""
        job, hidden, grid = self.job, self._folds.hidden[fold], self.job.grid
        variables = [
            self._without(v, hidden[v.name]) if v.name in hidden else v for v in job.variables
        ]
        if grid.mask is not None:
            mask = grid.mask.copy()
            mask.flat[np.concatenate([own.cells for own in hidden.values()])] = True
            grid = replace(grid, mask=mask)
        seed = int(np.random.default_rng([job.seed, fold]).integers(2**31))
        return replace(
            job, variables=variables, grid=grid, realisations=self._realisations, seed=seed
        )

    def _without(self, variable: Variable, hidden: Hidden) -> Variable:
        hard, image = variable.hard.copy(), variable.training_image
        hard.flat[hidden.cells] = np.nan
        if (offset := self._offsets[variable.name]) is not None:
            cells = np.transpose(np.unravel_index(hidden.cells, self.job.grid.volume))
            image = without_cells(image, cells, offset)
        return replace(variable, hard=hard, training_image=image)

    def _offset(self, variable: Variable) -> Integers | None:
        hard, image = variable.hard, variable.training_image
        source = variable.source("training_image")
        if self._folds.kinds[variable.name] == "hole" or np.isfinite(hard).mean() > RASTER_SHARE:
            if (offset := offset_in_image(hard, image)) is not None:
                fact = (
                    "it is the same raster as the hard data, so hidden cells are cut from it too."
                )
                self.notes.append(about(source, fact))
            return offset
        if is_same_ground(hard, image, FEWEST_COINCIDENCES):
            self.warnings.append(
                about(
                    source,
                    "it has the hard data's values in the same cells, so it knows what is hidden "
                    "and may score too well. Validate with an image of other ground.",
                )
            )
        return None
