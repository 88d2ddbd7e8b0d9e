"""Training images: generated ones, and the public ones beside the checkout."""

import warnings
from pathlib import Path

import numpy as np
import pytest
import rasterio
from matplotlib import cbook
from scipy import fft, ndimage

from terraloom.engine.files.reading.sources import Source

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared" / "data"


def shared_file(name):
    if not (SHARED / name).exists():
        pytest.skip(f"{name} is not in ../shared/data")
    return SHARED / name


def shared_image(name, variable="value"):
    values = Source(name, shared_file(name)).raster(variable, []).values
    return values[0] if len(values) == 1 else values


def smooth_field(shape, length=3.0, seed=0):
    """Return a Gaussian field with a mean of 0 and a variance of 1."""
    noise = np.random.default_rng(seed).normal(size=shape)
    field = ndimage.gaussian_filter(noise, length, mode="wrap")
    return (field - field.mean()) / (field.std() or 1)


def facies(shape, codes=(0, 1, 2), length=3.0, seed=0):
    """Return a smooth field cut into categories of equal frequency."""
    field = smooth_field(shape, length, seed)
    edges = np.quantile(field, np.linspace(0, 1, len(codes) + 1)[1:-1])
    return np.asarray(codes, float)[np.digitize(field, edges)]


def spherical_field(shape, reach, random):
    """Return an exact Gaussian field with a spherical covariance, by circulant embedding."""
    padded = [length + 2 * reach for length in shape]
    lags = np.meshgrid(*(np.fft.fftfreq(n, 1 / n) for n in padded), indexing="ij")
    spectrum = np.fft.fftn(spherical(np.linalg.norm(lags, axis=0), reach)).real
    field = np.fft.ifftn(np.sqrt(np.maximum(spectrum, 0)) * np.fft.fftn(random.normal(size=padded)))
    return field.real[tuple(slice(length) for length in shape)]


def spherical(distance, reach):
    ratio = np.minimum(distance / reach, 1)
    return 1 - 1.5 * ratio + 0.5 * ratio**3


def stable_field(shape, lengths, random, rotation=0.0, exponent=1.0):
    """Return a Gaussian field of covariance exp(−h^exponent), by circulant embedding.

    The lengths are in cells along x, y and z, and the rotation is clockwise on the map.
    """
    padded = [fft.next_fast_len(n + int(6 * max(lengths))) if n > 1 else 1 for n in shape]
    east, south, *up = np.meshgrid(*(fft.fftfreq(n, 1 / n) for n in padded), indexing="ij")[::-1]
    turned = (east + 1j * south) * np.exp(-1j * np.radians(rotation))
    lags = zip((turned.real, turned.imag, *up), lengths, strict=True)
    distances = np.sqrt(sum((lag / length) ** 2 for lag, length in lags))
    spectrum = np.maximum(fft.fftn(np.exp(-(distances**exponent))).real, 0)
    field = fft.ifftn(np.sqrt(spectrum) * fft.fftn(random.normal(size=padded)))
    return field.real[tuple(slice(length) for length in shape)]


def terrain():
    """Return Matplotlib's elevation model, in metres."""
    file = cbook.get_sample_data("jacksboro_fault_dem.npz", asfileobj=False)
    return np.load(file)["elevation"].astype(float)


def shared_bands(name):
    """Return a TIFF of ``../shared/data`` as (band, row, column)."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        with rasterio.open(shared_file(name)) as file:
            return file.read().astype(float)
