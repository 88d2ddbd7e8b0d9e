"""The training image of categories as a draft needs it: without pinholes, and turned."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Integers
from ...job.job import Job
from ...job.variable import Variable
from ..patch.pinholes import pinholes_of
from ..patch.turning import turned_images
from ..simulator import Request
from .block_aims import BlockAims
from .categories import Categories
from .drafting import Drafting
from .guides import cell_tilts
from .shares import given_shares

MOST_INTERPOLATED = 8  # categories. With more, a turned image has those of the nearest cells.


class Copies(NamedTuple):
    """The training image as it lies on the grid, for each of a few transforms."""

    images: list[Floats]  # each (channel, layer, row, column)
    originals: list[Integers]  # each flat: the nearest cell of the original
    image_of: Integers  # which copy each flat cell draws on, or one number for all


def without_pinholes(job: Job, variable: Variable, image: Floats) -> Floats:
    """Return an image with a draft of its own in the holes up to two cells wide."""
    pinholes = pinholes_of(~np.isnan(image))
    if not pinholes.any():
        return image
    flat, count = image.reshape(-1, 1), int(np.nanmax(image)) + 1
    categories = Categories(image, np.isnan(flat) | (flat == np.arange(count)), pinholes)
    drafting = Drafting(job, variable, categories, [image[None]], np.zeros(1, np.int8))
    request, none = Request(0, np.random.default_rng(0), lambda _: None), np.zeros(0, np.int64)
    tilts = (
        cell_tilts([], categories),
        given_shares(categories, [], pinholes, drafting.ranges).tilts(none, np.zeros(0), 0, False),
        BlockAims([], categories.shares, none).tilts(np.zeros(0), none, np.zeros(0)),
    )
    works, path = drafting.start([], request.random), np.flatnonzero(categories.unknown)
    drafting.walk(works, request.random.permutation(path), 1, (tilts, none), request)
    return np.where(pinholes, works[0].grid.intervals[0, :, 0].reshape(image.shape), image)


def turned(channels: Floats, transforms: Floats) -> Copies:
    """Return the copies of an image's categories and classes.

    The categories are interpolated as indicators, so that their borders stay smooth.
    """
    count = int(np.nanmax(channels[0])) + 1
    is_smooth = len(transforms) and count <= MOST_INTERPOLATED
    indicators = np.arange(count if is_smooth else 1).reshape(-1, 1, 1, 1) == channels[0]
    copies, image_of = turned_images(
        np.where(np.isnan(channels[0]), np.nan, indicators), transforms
    )
    found = []
    for scores, originals in copies:
        flat = np.pad(channels.reshape(len(channels), -1), ((0, 0), (0, 1)), constant_values=np.nan)
        own = flat[:, originals].reshape(-1, *scores.shape[1:])
        if is_smooth:
            own[0] = np.where(np.isnan(own[0]), np.nan, np.nan_to_num(scores).argmax(axis=0))
        found.append(own)
    return Copies(found, [copy.originals for copy in copies], image_of)
