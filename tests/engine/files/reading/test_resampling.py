"""Rasters on other cells than the grid's, against closed forms and GDAL's warper."""

import json

import numpy as np
import pytest
import rasterio
from affine import Affine
from numpy.testing import assert_allclose, assert_array_equal
from rasterio import warp

from support.project import CELL, CRS, SOUTH, WEST, source, write_tiff
from terraloom.engine import Grid, run
from terraloom.engine.files.formats.rasters import write_raster
from terraloom.engine.files.reading.data_reader import DataReader

GRID = Grid((8, 6), (WEST, SOUTH), CELL, CRS)
RANDOM = np.random.default_rng(1)


def on_grid(path, kind, grid=GRID, **options):
    reader = DataReader("v", grid, [], kind)
    values = reader.values("hard", [source(path, **options)])
    (warning,) = reader.warnings
    return values, warning


def warped(path, resampling):
    values, transform = np.full(GRID.shape, np.nan), Affine(CELL, 0, WEST, 0, -CELL, SOUTH + 60)
    with rasterio.open(path) as file:
        target = {"dst_transform": transform, "dst_crs": CRS, "dst_nodata": np.nan}
        warp.reproject(rasterio.band(file, 1), values, **target, resampling=resampling)
    return values


def test_finer_continuous_cells_are_averaged_without_their_holes(project):
    fine = np.where(RANDOM.random((40, 50)) < 0.8, np.nan, RANDOM.random((40, 50)))
    write_tiff(project / "a.tif", fine, WEST - 10, SOUTH - 20, 2.5, nodata=np.nan)
    values, warning = on_grid(project / "a.tif", "continuous")
    assert_allclose(values, warped(project / "a.tif", warp.Resampling.average))
    assert "resampled: each cell of the grid takes the mean value in it" in warning


def test_finer_categories_give_their_commonest_code(project):
    codes = RANDOM.choice([-5, 2**40, 2**40 + 1], (18, 24))
    write_tiff(project / "a.tif", codes.astype(float), cell=10 / 3)
    blocks = codes.reshape(6, 3, 8, 3).swapaxes(1, 2).reshape(-1, 9).tolist()
    expected = [max(sorted(set(block)), key=block.count) for block in blocks]
    values, warning = on_grid(project / "a.tif", "categorical")
    assert values.ravel().tolist() == expected and "commonest" in warning


def test_coarser_cells_are_interpolated_unless_they_are_categories(project):
    write_tiff(path := project / "a.tif", RANDOM.random((5, 6)), WEST - 21, SOUTH - 22, 23)
    assert_allclose(on_grid(path, "continuous")[0], warped(path, warp.Resampling.bilinear))
    nearest = warped(path, warp.Resampling.nearest)
    assert_array_equal(on_grid(path, "categorical")[0], nearest)
    assert_array_equal(on_grid(path, "continuous", resampling="nearest")[0], nearest)


@pytest.mark.parametrize("cell", [3, 20])
def test_a_constant_stays_exact_and_a_hole_stays_a_hole(project, cell):
    image = np.full((60 // cell, 120 // cell), 0.1)
    image[:, 60 // cell :] = np.nan
    write_tiff(project / "a.tif", image, cell=cell)
    assert_array_equal(on_grid(project / "a.tif", "continuous")[0], [[0.1] * 6 + [np.nan] * 2] * 6)


@pytest.mark.parametrize(("degrees", "tolerance"), [(3e-4, 1e-3), (1e-5, 0.3)])
def test_a_plane_in_another_crs_stays_that_plane(project, degrees, tolerance):
    (west,), (south,) = warp.transform(CRS, "EPSG:4326", [WEST - 50], [SOUTH - 50])
    steps = (np.arange(count := int(0.003 / degrees)) + 0.5) * degrees
    longitude, latitude = np.meshgrid(west + steps, south + steps[::-1])
    x, y = np.array(warp.transform("EPSG:4326", CRS, longitude.ravel(), latitude.ravel()))
    plane = (x - WEST + (y - SOUTH) / 2).reshape(count, count)
    write_tiff(project / "a.tif", plane, west, south, degrees, "EPSG:4326")
    values, warning = on_grid(project / "a.tif", "continuous")
    row, column = np.indices(GRID.shape)
    assert_allclose(values, 5 + 10 * column + (55 - 10 * row) / 2, atol=2 * tolerance)
    assert "resampled from EPSG:4326" in warning


def test_each_layer_is_resampled_from_the_one_at_its_height(project):
    volume = np.array([[[1.0, 3], [5, 7]], [[10, 10], [20, 20]]])
    write_raster(project / "a.tif", volume, Grid((2, 2, 2), (WEST, SOUTH, 0), (5, 5, 2), CRS))
    grid = Grid((1, 1, 5), (WEST, SOUTH, 0), (10, 10, 1), CRS)
    assert_array_equal(
        on_grid(project / "a.tif", "continuous", grid)[0].ravel(), [4, 4, 15, 15, np.nan]
    )


def test_a_job_goes_by_its_variables_kind_and_its_report_says_so(project):
    write_tiff(project / "fine.tif", np.tile([[99.0, 100], [100, 103]], (2, 2)), cell=5)
    job = project.load('hard = "fine.tif"', "realisations = 1")
    assert_array_equal(job.variables[0].hard[-2:, :2], np.full((2, 2), 100.5))
    run(job, project / "out")
    warnings = json.loads((project / "out" / "report.json").read_text())["warnings"]
    assert any(warning.startswith("fine.tif") and "resampled" in warning for warning in warnings)


def test_angles_are_never_blended(project):
    write_tiff(project / "angles.tif", np.tile([359.0, 1], (15, 10)), cell=20)
    job = project.load(tables='[transform]\nrotation = "angles.tif"')
    assert set(np.unique(job.transform.rotation[0])) == {1, 359}
