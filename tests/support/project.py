"""A folder with a small georeferenced training image, in which tests write job files."""

import numpy as np
import pytest
import rasterio
from affine import Affine

from terraloom.engine import InputError, load_job
from terraloom.engine.files.reading.sources import Source

from .images import smooth_field

WEST, SOUTH, CELL, CRS = 2600000, 1200000, 10, "EPSG:2056"
SHAPE = (30, 40)


def write_tiff(path, values, west=WEST, south=SOUTH, cell=CELL, crs=CRS, **profile):
    """Write a raster with rasterio alone, so that the readers meet a file that is not ours."""
    values = np.asarray(values).reshape(-1, *np.shape(values)[-2:])
    count, height, width = values.shape
    profile.setdefault("transform", Affine(cell, 0, west, 0, -cell, south + height * cell))
    with rasterio.open(
        path, "w", "GTiff", width, height, count, crs, dtype=values.dtype, **profile
    ) as file:
        file.write(values)


def read_tiff(path):
    with rasterio.open(path) as file:
        return np.squeeze(file.read(masked=True).astype(float).filled(np.nan))


def source(path, content=None, **options):
    """Return a file as a source, after writing any text or bytes to it."""
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return Source(path.name, path, options)


def refusal(function, *arguments, **keywords):
    """Return the message with which a call is refused."""
    with pytest.raises(InputError) as caught:
        function(*arguments, **keywords)
    return str(caught.value)


class Project:
    def __init__(self, folder):
        self.folder, self.image = folder, 100 + 10 * smooth_field(SHAPE)
        write_tiff(folder / "ti.tif", self.image)

    def __truediv__(self, name):
        return self.folder / name

    def write(self, variable="", top="", tables="", image='"ti.tif"'):
        text = f'{top}\n[[variable]]\nname = "head"\ntraining_image = {image}\n{variable}\n{tables}'
        (self / "job.toml").write_text(text)
        return self / "job.toml"

    def load(self, *arguments, **keywords):
        return load_job(self.write(*arguments, **keywords))
