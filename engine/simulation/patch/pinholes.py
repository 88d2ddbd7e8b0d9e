"""Filling the scattered holes of training images, one of which is enough to spoil a patch."""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from ...arrays import Booleans, Floats
from ...conditioning.cell_values import CellValues
from ...job.job import Job
from ..simulator import Request
from .drafting import Drafting
from .scored_variable import ScoredVariable

HARMLESS = 0.001  # holes for each cell with a value


def pinholes_of(known: Booleans) -> Booleans:
    """Return an image's holes that are up to two cells wide, unless they are too few to matter."""
    if known.all():
        return ~known
    pinholes = ndimage.minimum_filter(ndimage.maximum_filter(known, 3), 3) & ~known
    return np.asarray(pinholes & (pinholes.sum() > HARMLESS * known.sum()))


def without_pinholes(job: Job, variables: Sequence[ScoredVariable]) -> Floats:
    """Return the images' scores, with a draft of their own in the holes up to two cells wide."""
    images = np.array([variable.image for variable in variables])
    pinholes = pinholes_of(~np.isnan(images).any(axis=0))
    if not pinholes.any():
        return images
    data = [CellValues.exact(image.reshape(1, -1)) for image in images]
    for own, image in zip(data, images, strict=True):
        own.intervals[0, np.isnan(image.ravel())] = np.nanmin(image), np.nanmax(image)
    drafting = Drafting(job, variables, [images], pinholes, np.zeros(1, np.int8), data)
    request, nothing = Request(0, np.random.default_rng(0), lambda _: None), [None] * len(images)
    return drafting.draft(request, nothing, nothing).scores.astype(np.float64)
