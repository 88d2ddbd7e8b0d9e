"""The map of the patches that a realisation takes verbatim from its training image."""

from pathlib import Path

import numpy as np

from ..engine.arrays import Floats
from ..engine.files.rasters import read_raster, write_raster
from ..engine.files.results import Ensemble
from ..engine.files.saved_job import INPUTS
from ..engine.reviewing import Progress
from ..engine.statistics.copying import patches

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
    sizes, cells = np.where(np.isnan(sources), np.nan, 1.0), np.nan_to_num(sources, nan=-1)
    found = patches(realisation, image, cells.astype(np.int64), SHIFTS_TRIED)
    for done, (box, own) in enumerate(found):
        progress(done / SHIFTS_TRIED)
        sizes[box] = np.maximum(sizes[box], own)
    return sizes
