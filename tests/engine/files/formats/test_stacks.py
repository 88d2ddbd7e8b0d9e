"""Bands that are no plain layers: a picture's colours, a TIFF's pages and netCDF's heights."""

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_array_equal
from scipy.io import netcdf_file

from support.project import refusal, source

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
VOLUME = np.arange(60).reshape(5, 3, 4)
SAND = np.array([[0, 1, 1], [1, 0, 1]])


def read(path, warnings=None, **options):
    return source(path, **options).raster("v", [] if warnings is None else warnings)


def write(path, bands, driver="PNG", palette=None, **options):
    count, rows, columns = np.shape(bands)
    with rasterio.open(path, "w", driver, columns, rows, count, dtype="uint8", **options) as file:
        file.write(np.asarray(bands, np.uint8))
        if palette:
            file.write_colormap(1, palette)
    return path


def write_netcdf(path, axes, values, marked=True, **vertical):
    with netcdf_file(path, "w") as file:
        for name, centres in axes.items():
            file.createDimension(name, len(centres))
            axis = file.createVariable(name, "d", (name,))
            axis[:] = centres
            plan = {"axis": name.upper(), "standard_name": f"projection_{name}_coordinate"}
            for key, value in (vertical if name not in "xy" else plan if marked else {}).items():
                setattr(axis, key, value)
        file.createVariable("v", "f", tuple(axes))[:] = values
    return path


@pytest.mark.parametrize(("driver", "name"), [("PNG", "a.png"), ("GTiff", "a.tif")])
def test_each_colour_is_a_category(tmp_path, driver, name):
    colours = np.array([[0x1E, 0x3C, 0xC8], [0xE6, 0xC8, 0x5A]])
    path = write(tmp_path / name, colours[SAND].transpose(2, 0, 1), driver)
    assert_array_equal(read(path, warnings := []).values, [np.where(SAND, 0xE6C85A, 0x1E3CC8)])
    assert f"#1e3cc8 is {0x1E3CC8}" in warnings[0]


def test_a_picture_in_greys_is_one_band_with_holes_where_it_is_clear(tmp_path):
    path = write(tmp_path / "a.png", [SAND * 9] * 3 + [[[0, 200, 255], [255] * 3]])
    assert_array_equal(read(path).values, [[[np.nan, 9, 9], [9, 0, 9]]])


def test_a_colour_that_a_palette_has_twice_is_one_category(tmp_path):
    palette = {0: (9, 0, 0, 255), 1: (0, 9, 0, 255), 2: (9, 0, 0, 255)}
    path = write(tmp_path / "a.png", [[[0, 1, 2]]], palette=palette)
    assert read(path).values.tolist() == [[[0, 1, 0]]]


def test_a_photograph_is_refused_unless_a_channel_is_picked(tmp_path):
    bands = np.random.default_rng(0).integers(0, 200, (3, 9, 9))
    path = write(tmp_path / "a.png", bands)
    assert "81 colours, as a photograph has" in refusal(read, path)
    assert_array_equal(read(path, band=2).values, bands[1:2])


def test_a_tiffs_pages_are_layers_unless_one_is_picked(tmp_path):
    path = write(tmp_path / "a.tif", VOLUME[:1], "GTiff")
    for page in [*VOLUME[1:], SAND]:
        write(path, [page], "GTiff", APPEND_SUBDATASET="YES")
    assert_array_equal(read(path, warnings := []).values, VOLUME)
    assert "page 6 is left out" in warnings[0]
    assert_array_equal(read(path, band=2).values, VOLUME[1:2])
    assert_array_equal(read(path, layer="6").values, [SAND])
    assert "no page 7" in refusal(read, path, layer="7")


@pytest.mark.parametrize("marked", [True, False])
@pytest.mark.parametrize("steps", [(1, 1, 1), (-1, -1, 1), (-1, 1, -1)])
@pytest.mark.parametrize(
    ("name", "sign", "vertical"),
    [("z", 1, {"positive": "up"}), ("z", -1, {"positive": "down"}), ("depth", -1, {})],
)
def test_netcdf_axes_follow_their_coordinates(tmp_path, name, sign, vertical, steps, marked):
    centres = sign * np.arange(-9.0, 0, 2), np.arange(3) + 20.5, np.arange(4) + 10.5
    axes = {n: c[::step] for n, c, step in zip((name, "y", "x"), centres, steps, strict=True)}
    stored = VOLUME[:: steps[0], :: -steps[1], :: steps[2]]
    raster = read(write_netcdf(tmp_path / "a.nc", axes, stored, marked, **vertical))
    assert_array_equal(raster.values, VOLUME)
    assert (raster.grid.origin, raster.grid.cell, raster.layered) == (
        (10, 20, -10),
        (1, 1, 2),
        True,
    )


def test_uneven_heights_give_only_the_order_of_layers(tmp_path):
    axes = {"z": [20, 10, 5, 2, 1], "y": [3, 2, 1], "x": [1, 2, 3, 4]}
    raster = read(write_netcdf(tmp_path / "a.nc", axes, VOLUME[::-1]), warnings := [])
    assert_array_equal(raster.values, VOLUME)
    assert "unevenly spaced" in warnings[0] and not raster.layered


def test_netcdf_coordinates_that_count_cells_are_no_georeference(tmp_path):
    axes = {"y": [2, 1, 0], "x": [0, 1, 2, 3]}
    raster = read(write_netcdf(tmp_path / "a.nc", axes, VOLUME[0], marked=False))
    assert_array_equal(raster.values, VOLUME[:1])
    assert not raster.located


@pytest.mark.parametrize("marked", [True, False])
@pytest.mark.parametrize("order", ["xy", "xyz", "yxz", "zxy"])
def test_netcdf_dimensions_in_another_order_are_refused(tmp_path, order, marked):
    centres = {"x": [1, 2, 3], "y": [13, 12, 11], "z": [1, 2, 3]}
    axes = {axis: centres[axis] for axis in order}
    path = write_netcdf(tmp_path / "a.nc", axes, np.ones([3] * len(order)), marked)
    assert "do not end with y and x" in refusal(read, path)


def test_uneven_netcdf_coordinates_are_said_to_go_unused(tmp_path):
    axes = {"y": [11, 12, 30], "x": [1, 2, 3, 40]}
    raster = read(write_netcdf(tmp_path / "a.nc", axes, VOLUME[0, ::-1]), warnings := [])
    assert_array_equal(raster.values, VOLUME[:1])
    assert "no regular grid" in warnings[0]
