"""The map of the patches that a realisation takes verbatim from its training image."""

from pathlib import Path

import numpy as np
from scipy import ndimage

from ..engine.arrays import Floats
from ..engine.files.rasters import read_raster, write_raster
from ..engine.files.results import Ensemble
from ..engine.files.saved_job import INPUTS
from ..engine.reviewing import Progress
from ..engine.statistics.copying import GAP

SHIFTS_TRIED = 64


def write_patch_map(ensemble: Ensemble, path: Path, progress: Progress) -> Path:
    """Write one of ``ensemble.patch_maps()``."""
    files = (
        path.with_name(path.name.replace("patches", "realisation")),
        ensemble.folder.parent / INPUTS / ensemble.name / "training_image.tif",
        path.with_name(path.name.replace("patches", "sources")),
    )
    realisation, image, sources = (read_raster(file, str(file)).values for file in files)
    write_raster(path, patch_sizes(realisation, image, sources, progress), ensemble.grid, np.int32)
    return path


def patch_sizes(realisation: Floats, image: Floats, sources: Floats, progress: Progress) -> Floats:
    """Return the size of each simulated cell's patch, in the sense of ``largest_patch``.

    Only the commonest shifts from source to cell are followed. Any other cell counts as alone.
    """
    simulated, span = ~np.isnan(sources), np.add(image.shape, sources.shape).tolist()
    places = np.unravel_index(sources[simulated].astype(np.int64), image.shape)
    shifts, keys = np.subtract(places, np.nonzero(simulated)), np.full(sources.shape, -1)
    keys[simulated] = np.ravel_multi_index(tuple(shifts), span, mode="wrap")
    kinds, examples, counts = np.unique(keys[simulated], return_index=True, return_counts=True)
    sizes = np.where(simulated, 1.0, np.nan)
    for done, kind in enumerate(np.argsort(-counts, kind="stable")[:SHIFTS_TRIED]):
        progress(done / SHIFTS_TRIED)
        shift = shifts[:, examples[kind]]
        first, last = np.maximum(-shift, 0), np.minimum(sources.shape, image.shape - shift)
        here, there = (tuple(map(slice, first + by, last + by)) for by in (0, shift))
        near = ndimage.maximum_filter(keys[here] == kinds[kind], 2 * GAP + 1)
        labels = ndimage.label(near & simulated[here] & (realisation[here] == image[there]))[0]
        sizes[here] = np.maximum(sizes[here], np.bincount(labels.ravel())[labels] * (labels > 0))
    return sizes
