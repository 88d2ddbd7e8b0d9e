"""The Gaussian model that stands in for cells still to come (Levy et al. 2024, section 2.1.1)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, as_volume
from ..errors import InputError, in_table
from ..job.job import Job
from ..search.geometry import lag_transforms, search_ellipsoid
from .covariance_fit import SETTINGS, Correlation, fitted_correlation
from .measured import indirect_data, measured_variable

LEAST_RELATIVE_SD = 1e-6  # a constant image still needs a model that kriging can divide by


class CovarianceModel(NamedTuple):
    """A stable model: C(lag) = sd² exp(−|M lag|^shape), with M from ``metric``."""

    mean: float
    sd: float
    lengths: tuple[float, ...]  # along x, y[, z] before the rotation, in map units
    rotation: float  # degrees clockwise on the map
    shape: float

    def metric(self, cell: Sequence[float]) -> Floats:
        """Return M, for lags of (layer, row, column) on cells of a size."""
        lengths = [float(length) for length in (*self.lengths, 1)[:3]]
        return np.array(search_ellipsoid(cell, lengths, self.rotation))


def covariance_model(job: Job) -> CovarianceModel:
    """Return the model on the grid: what the user gives of it, and the rest from the image.

    The mean and the standard deviation are the image's own, and the others fit its correlation.
    """
    data, variable, axes = indirect_data(job), measured_variable(job), len(job.grid.size)
    (image,) = map(variable.numbers, variable.images)
    mean, sd = float(np.nanmean(image)), float(np.nanstd(image))
    lengths = data.covariance_lengths
    correlation = Correlation(lengths, data.covariance_rotation, data.covariance_shape)
    if data.covariance_sd is None or None in correlation:
        to_image = _constant_transform(job)
    if np.nanmin(image) == np.nanmax(image):
        sd = LEAST_RELATIVE_SD * (abs(mean) or 1)
        correlation = Correlation(
            lengths or job.grid.cell, correlation[1] or 0, correlation[2] or 1
        )
    elif None in correlation:
        correlation = fitted_correlation((image - mean) / sd, job.grid.cell, to_image, correlation)
    lengths, rotation, shape = correlation
    sd = data.covariance_sd or float(f"{sd:.4g}")
    return CovarianceModel(mean, sd, tuple(lengths[:axes]), float(rotation), float(shape))


def _constant_transform(job: Job) -> Floats:
    """Return the matrix that takes a lag on the grid to the image."""
    entries: dict[str, list[float]] = {"rotation": [], "scale": []}
    for key, constants in entries.items():
        for entry in getattr(job.transform, key):
            values = as_volume(entry)[job.grid.active] if np.ndim(entry) else np.array(entry)
            if values.min() != values.max():
                raise InputError.about(
                    in_table("transform"),
                    f"{key} is a map, and indirect data need one covariance model for "
                    f"the whole grid, which cannot be fitted then. Give {key} as a number, or give "
                    f"{SETTINGS} in [indirect].",
                    key=key,
                )
            constants.append(float(values.min()))
    return np.asarray(lag_transforms(job.grid.cell, **entries)[0])
