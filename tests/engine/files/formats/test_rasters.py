"""GeoTIFFs: reading them, their missing values, and putting them on the grid."""

import numpy as np
import pytest
import rasterio
from affine import Affine
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from numpy.testing import assert_array_equal
from rasterio import warp
from rasterio.shutil import copy

from support.project import CELL, CRS, SOUTH, WEST, read_tiff, refusal, source, write_tiff
from terraloom.engine import Grid
from terraloom.engine.files.formats.rasters import storage_for, write_raster
from terraloom.engine.files.reading.data_reader import DataReader

VALUES = np.arange(1.0, 13).reshape(3, 4)
GRID = Grid((4, 3), (WEST, SOUTH), CELL, CRS)
UTM = "EPSG:32632"  # GDAL aborts on writing the Swiss system to netCDF
ungeoreferenced = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "map.tif"


def read(path, warnings=None, **options):
    return source(path, **options).raster("v", [] if warnings is None else warnings)


def on_grid(path, grid=GRID, key="lower", warnings=None):
    return DataReader("v", grid, [] if warnings is None else warnings).values(key, [source(path)])


@pytest.mark.parametrize("kind", ["uint8", "int16", "float32", "float64"])
def test_a_geotiff_keeps_its_values_place_and_nodata(path, kind):
    write_tiff(path, VALUES.astype(kind), nodata=6)
    raster = read(path)
    assert_array_equal(raster.values[0], np.where(VALUES == 6, np.nan, VALUES))
    grid = raster.grid
    assert (grid.size, grid.origin, grid.cell, grid.crs) == ((4, 3), (WEST, SOUTH), (10, 10), CRS)


def test_a_south_up_raster_is_turned_north_up(path):
    write_tiff(path, VALUES, transform=Affine(10, 0, WEST, 0, 10, SOUTH))
    assert_array_equal(read(path).values[0], VALUES[::-1])
    assert read(path).grid.origin == (WEST, SOUTH)


def test_a_bands_scale_and_offset_are_applied(path):
    write_tiff(path, VALUES.astype("int16"))
    with rasterio.open(path, "r+") as file:
        file.scales, file.offsets = [0.5], [100]
    assert_array_equal(read(path).values[0], 100 + VALUES / 2)


def test_bands_are_layers_unless_one_is_picked(path):
    write_tiff(path, [VALUES, 2 * VALUES])
    assert_array_equal(read(path).values, [VALUES, 2 * VALUES])
    assert_array_equal(read(path, band=2).values, [2 * VALUES])
    assert refusal(read, path, band=3) == "map.tif: it has no band 3. Choose one from 1 to 2."


def test_a_rotated_raster_is_refused(path):
    write_tiff(path, VALUES, transform=Affine(10, 1, WEST, 1, -10, SOUTH))
    assert "rotated on the map. Warp it" in refusal(read, path)


def test_a_truncated_geotiff_is_refused(path):
    write_tiff(path, np.ones((50, 50)))
    path.write_bytes(path.read_bytes()[:3000])
    assert refusal(read, path).startswith("map.tif: it cannot be read as a raster")


@pytest.mark.parametrize("code", [-9999999, -9966699, -997799, -9999, -999, -3.4e38, 3.4e38])
def test_an_undeclared_missing_code_is_a_hole_with_a_warning(path, code):
    write_tiff(path, np.where(VALUES == 6, code, VALUES).astype("float32"))
    warnings = []
    assert_array_equal(np.isnan(read(path, warnings).values[0]), VALUES == 6)
    assert len(warnings) == 1 and "nodata = []" in warnings[0]
    assert not np.isnan(read(path, nodata=[]).values).any()


def test_a_depth_of_999_among_similar_depths_is_a_value(path):
    write_tiff(path, VALUES - 1005)
    warnings = []
    assert_array_equal(read(path, warnings).values[0], VALUES - 1005)
    assert "1 value of -999 kept" in warnings[0]


@pytest.mark.parametrize("kind", ["float32", "float64"])
@pytest.mark.parametrize("code", [-99.9, 1e30, -3.4028235e38])
def test_a_sources_nodata_matches_in_the_rasters_own_precision(path, code, kind):
    write_tiff(path, np.where(VALUES == 6, code, VALUES).astype(kind))
    assert_array_equal(np.isnan(read(path, nodata=code).values[0]), VALUES == 6)


@pytest.mark.parametrize("crs", [CRS, "EPSG:21781"])
def test_each_cell_takes_the_value_that_rasterio_samples_at_its_centre(path, crs):
    (west,), (south,) = warp.transform(CRS, crs, [WEST + 8.3], [SOUTH - 4.1])
    write_tiff(path, np.arange(100.0).reshape(10, 10), west, south, 7, crs, nodata=np.nan)
    x, y = np.meshgrid(WEST + 5 + 10 * np.arange(4), SOUTH + 25 - 10 * np.arange(3))
    with rasterio.open(path) as file:
        centres = zip(*warp.transform(CRS, crs, x.ravel(), y.ravel()), strict=True)
        expected = np.reshape(list(file.sample(centres)), (3, 4))
    warnings = []
    assert np.isnan(expected).sum() == 3
    assert_array_equal(on_grid(path, warnings=warnings), expected)
    assert "its cells are not the grid's" in warnings[0]


@ungeoreferenced
def test_a_raster_with_no_georeference_must_have_the_grids_size(path):
    write_tiff(path, VALUES, crs=None, transform=None)
    assert_array_equal(on_grid(path), VALUES)
    assert "4×3 cells are not the grid's 5×3" in refusal(on_grid, path, Grid((5, 3)))


def test_a_raster_off_the_grid_is_refused_with_both_extents(path):
    write_tiff(path, VALUES, west=0)
    message = refusal(on_grid, path)
    assert "x 0 to 40" in message and "x 2600000 to 2600040" in message


def test_a_flat_map_bounds_every_layer_but_is_not_hard_data(path):
    write_tiff(path, VALUES)
    grid = Grid((4, 3, 2), (WEST, SOUTH), CELL, CRS)
    assert_array_equal(on_grid(path, grid), [VALUES, VALUES])
    assert "a band for each layer" in refusal(on_grid, path, grid, "hard")


@pytest.mark.parametrize(
    ("key", "combine"), [("lower", np.fmax), ("upper", np.fmin), ("hard", None)]
)
def test_of_several_maps_the_tightest_bound_or_the_first_datum_holds(tmp_path, key, combine):
    first, second = np.where(VALUES % 3, VALUES, np.nan), VALUES[::-1]
    write_tiff(tmp_path / "a.tif", first)
    write_tiff(tmp_path / "b.tif", second)
    sources = [source(tmp_path / name) for name in ("a.tif", "b.tif")]
    expected = combine(first, second) if combine else np.where(np.isnan(first), second, first)
    assert_array_equal(DataReader("v", GRID, []).values(key, sources), expected)


NUMBERS = st.sampled_from([np.nan, 0, 255, -32768, -9999]) | st.floats(-1e39, 1e39)


@settings(max_examples=30)
@given(arrays(float, array_shapes(min_dims=3, max_dims=3), elements=NUMBERS), st.booleans())
def test_a_written_raster_reads_back_exactly(tmp_path_factory, values, categorical):
    path = tmp_path_factory.mktemp("written") / "map.tif"
    values = np.rint(values) if categorical else values
    grid = Grid(values.shape[::-1], (WEST, SOUTH, -5), (10, 20, 0.5), CRS)
    write_raster(path, values, grid, storage_for(values, categorical))
    assert_array_equal(read_tiff(path), np.squeeze(values))
    raster = read(path)
    assert_array_equal(raster.values, values)
    assert (raster.grid.origin, raster.grid.cell) == (grid.origin, grid.cell)


def test_a_colour_table_leaves_the_codes_alone(path):
    write_tiff(path, VALUES.astype("uint8"))
    with rasterio.open(path, "r+") as file:
        file.write_colormap(1, {code: (255 - code, 0, 0, 255) for code in range(13)})
    assert_array_equal(read(path).values, [VALUES])


def test_an_undeclared_code_is_found_before_the_scale_applies(path):
    write_tiff(path, np.where(VALUES == 6, -9999, VALUES).astype("int16"))
    with rasterio.open(path, "r+") as file:
        file.scales = [0.5]
    assert_array_equal(read(path).values[0], np.where(VALUES == 6, np.nan, VALUES / 2))


def test_four_layers_of_bytes_are_not_taken_for_colours_and_transparency(path):
    volume = np.stack([VALUES % n for n in (5, 4, 3, 2)])
    write_tiff(path, volume.astype("uint8"))
    with rasterio.open(path) as file:
        assert file.colorinterp[-1].name == "alpha"
    assert_array_equal(read(path).values, volume)


def test_true_transparency_marks_holes_and_is_no_layer(path):
    write_tiff(path, np.stack([VALUES] * 3 + [255 * (VALUES != 6)]).astype("uint8"))
    warnings = []
    assert_array_equal(read(path, warnings).values, [np.where(VALUES == 6, np.nan, VALUES)] * 3)
    assert "transparency" in warnings[0]


def test_a_band_is_picked_by_its_name_or_by_the_variables(path):
    write_tiff(path, [VALUES, 2 * VALUES])
    with rasterio.open(path, "r+") as file:
        file.descriptions = ("Head (m)", "V")
    assert_array_equal(read(path).values, [2 * VALUES])
    assert_array_equal(read(path, band="head").values, [VALUES])
    assert_array_equal(read(path, value="head").values, [VALUES])
    assert "no band named 'k' (it has Head (m), V)" in refusal(read, path, value="k")


@ungeoreferenced
def test_bands_with_no_georeference_are_layers_with_a_warning_or_else_variables(project):
    write_tiff(project / "a.tif", [VALUES, -VALUES], crs=None, transform=None)
    assert "2 bands are taken as the layers" in project.load(image='"a.tif"')._warnings[0]
    second = '[[variable]]\nname = "k"\ntraining_image = { path = "a.tif", band = 2 }'
    job = project.load(tables=second, image='{ path = "a.tif", band = 1 }')
    assert_array_equal([variable.training_image for variable in job.variables], [VALUES, -VALUES])
    assert not job._warnings


@pytest.mark.parametrize(
    ("driver", "suffix"),
    [
        ("HFA", "img"),
        ("ENVI", "dat"),
        ("EHdr", "bil"),
        ("netCDF", "nc"),
        ("GSAG", "grd"),
        ("XYZ", "xyz"),
    ],
)
def test_other_formats_lie_the_right_way_up(path, driver, suffix):
    write_tiff(path, VALUES.astype("float32"), crs=UTM)
    copy(path, other := path.with_suffix(f".{suffix}"), driver=driver)
    raster = read(other)
    assert_array_equal(raster.values, [VALUES])
    assert (raster.grid.origin, raster.grid.cell) == ((WEST, SOUTH), (10, 10))


@ungeoreferenced
def test_one_of_a_netcdf_files_variables_is_picked_as_a_layer(path):
    write_tiff(path, [VALUES, 2 * VALUES], crs=UTM)
    copy(path, other := path.with_suffix(".nc"), driver="netCDF")
    assert_array_equal(read(other, layer="band2").values, [2 * VALUES])
    assert "several rasters (it has Band1, Band2). Pick one" in refusal(read, other)
    assert "no layer 'top'" in refusal(read, path, layer="top")


@pytest.mark.parametrize("driver", ["ENVI", "EHdr"])
def test_a_short_file_of_bare_values_is_not_padded_with_zeros(path, driver):
    write_tiff(path, VALUES.astype("float32"))
    copy(path, other := path.with_suffix(".bil"), driver=driver)
    other.write_bytes(other.read_bytes()[:40])
    assert "promises 48 bytes, and it holds 40" in refusal(read, other)


def test_rounding_noise_in_a_geotransform_is_no_rotation(path):
    write_tiff(path, VALUES, transform=Affine(10, 1e-15, WEST, -1e-15, -10, SOUTH + 30))
    assert read(path).grid.origin == (WEST, SOUTH)


def test_whole_numbers_that_a_float_would_merge_are_refused(path):
    write_tiff(path, 2**53 + VALUES.astype("int64"))
    assert "would be rounded" in refusal(read, path)


@pytest.mark.parametrize(
    ("others", "codes"),
    [
        (VALUES, [-9999999, -9966699]),
        (VALUES - 9000, [-9999]),
        (VALUES - 1005.5, [-999] * 4),
    ],
    ids=["two codes", "below a deep sea", "many holes amid the depths"],
)
def test_a_code_is_a_hole_even_with_other_numbers_near_it(path, others, codes):
    values = others.copy()
    values.flat[2 : 2 + len(codes)] = codes
    write_tiff(path, values)
    assert_array_equal(np.isnan(read(path).values[0]), values != others)


def test_a_sources_nodata_adds_to_the_well_known_codes(path):
    write_tiff(path, np.where(VALUES == 6, -9999, VALUES))
    assert_array_equal(np.isnan(read(path, nodata=1).values[0]), np.isin(VALUES, [1, 6]))
