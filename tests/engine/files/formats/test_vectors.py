"""GeoPackages and Shapefiles give what the same features give as GeoJSON."""

import struct
import sys

import numpy as np
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from rasterio import warp
from rasterio.shutil import copy

from support.jobs import rectangle
from support.packages import write_package
from support.project import CELL, CRS, SOUTH, WEST, refusal, source, write_tiff
from terraloom.engine import Grid
from terraloom.engine.files.formats.wkb import from_wkb
from terraloom.engine.files.reading.data_reader import DataReader

GRID = Grid((4, 3), (WEST, SOUTH), CELL, CRS)
SUFFIXES = [".gpkg", ".shp", ".fgb"]
RINGS = [
    *rectangle(WEST, SOUTH, WEST + 30, SOUTH + 30)["coordinates"],
    *rectangle(WEST + 11, SOUTH + 11, WEST + 19, SOUTH + 19)["coordinates"],
]
LINE = [[WEST + 5, SOUTH + 5], [WEST + 35, SOUTH + 5]]
# Each geometry, with the flat cells that it covers.
SHAPES = {
    "Point": ([WEST + 15, SOUTH + 25], [1]),
    "MultiPoint": (LINE, [8, 11]),
    "LineString": (LINE, [8, 9, 10, 11]),
    "MultiLineString": (
        [LINE, [[WEST + 1, SOUTH + 29], [WEST + 2, SOUTH + 28]]],
        [0, 8, 9, 10, 11],
    ),
    "Polygon": (RINGS, [0, 1, 2, 4, 6, 8, 9, 10]),
    "MultiPolygon": ([RINGS], [0, 1, 2, 4, 6, 8, 9, 10]),
}


def point(*coordinates):
    return {"type": "Point", "coordinates": coordinates}


def hard(path, grid=GRID, **options):
    return DataReader("head", grid, []).values("hard", [source(path, **options)])


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("kind", SHAPES)
def test_each_geometry_covers_its_cells(tmp_path, suffix, kind):
    coordinates, cells = SHAPES[kind]
    shape = {"type": kind, "coordinates": coordinates}
    values = hard(write_package(tmp_path / f"Süd{suffix}", (shape, {"HEAD": 1.5})))
    assert np.flatnonzero(values == 1.5).tolist() == cells


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_path_is_not_taken_for_a_url(tmp_path, suffix):
    (tmp_path / "data").mkdir()
    write_package(tmp_path / "data" / f"a{suffix}", (point(*LINE[0]), {"head": 3}))
    assert hard((tmp_path / "data").rename(tmp_path / "!data #1") / f"a{suffix}")[2, 0] == 3


NUMBERS = st.floats(-1e15, 1e15).filter(lambda value: value == 0 or abs(value) > 1e-6)


@settings(max_examples=10)
@given(st.lists(st.tuples(*[NUMBERS] * 4), min_size=1, max_size=4))
def test_a_geopackage_keeps_every_bit(tmp_path_factory, rows):
    path = tmp_path_factory.mktemp("package") / "wells.gpkg"
    write_package(path, *((point(*row[:3]), {"head": row[3], "name": "Süd"}) for row in rows))
    features = source(path).open("head", [])
    assert [tuple(shape["coordinates"]) for shape in features.geometries] == [r[:3] for r in rows]
    assert features.numbers("head").tolist() == [row[3] for row in rows]
    assert (features.crs, features.titles[0]) == (CRS, "feature 1 (Süd)")


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_features_are_in_their_own_crs_or_else_the_grids(tmp_path, suffix):
    (x,), (y,) = warp.transform(CRS, "EPSG:4326", [WEST + 15], [SOUTH + 25])
    moved = write_package(tmp_path / f"a{suffix}", (point(x, y), {"head": 2}), crs="EPSG:4326")
    bare = write_package(
        tmp_path / f"b{suffix}", (point(WEST + 15, SOUTH + 25), {"head": 2}), crs=None
    )
    assert hard(moved)[0, 1] == hard(bare)[0, 1] == 2


def test_an_empty_field_is_no_datum(tmp_path):
    rows = (point(*LINE[0]), {"head": 3}), (point(*LINE[1]), {"head": None})
    assert_array_equal(
        hard(write_package(tmp_path / "a.shp", *rows))[2], [3, np.nan, np.nan, np.nan]
    )


def test_one_of_several_layers_must_be_picked(tmp_path):
    path = tmp_path / "site.gpkg"
    for value, layer in enumerate(["old", "Wells"]):
        write_package(path, (point(*LINE[0]), {"z_top": value}), layer=layer)
    assert hard(path, layer="wells", value="z_top")[2, 0] == 1
    assert "it has 2 layers (it has old, Wells). Pick one" in refusal(hard, path)
    assert "it has no layer 'new' (it has old, Wells)" in refusal(hard, path, layer="new")


def test_a_geopackage_may_hold_a_raster_too(tmp_path):
    values, path = np.arange(12, dtype="float32").reshape(3, 4), tmp_path / "site.gpkg"
    write_tiff(tmp_path / "a.tif", values)
    with rasterio.Env():
        copy(tmp_path / "a.tif", path, driver="GPKG", raster_table="survey")
    assert_array_equal(hard(path), values)
    write_package(path, (point(*LINE[0]), {"head": 7}), layer="wells")
    assert_array_equal(hard(path, layer="survey"), values)
    assert hard(path, layer="wells")[2, 0] == 7
    assert "rasters as well as the layers wells" in refusal(hard, path)


@pytest.mark.parametrize("part", [".shp", ".shx", ".dbf"])
def test_a_shapefile_with_a_truncated_part_is_refused(tmp_path, part):
    path = write_package(tmp_path / "a.shp", *[(point(*LINE[0]), {"head": 3})] * 20)
    content = path.with_suffix(part).read_bytes()
    path.with_suffix(part).write_bytes(content[: len(content) * 2 // 3])
    assert refusal(hard, path).startswith("a.shp")


def test_without_pyogrio_the_message_says_what_to_install(tmp_path, monkeypatch):
    path = write_package(tmp_path / "a.gpkg", (point(*LINE[0]), {"head": 3}))
    monkeypatch.setitem(sys.modules, "pyogrio.raw", None)
    assert refusal(hard, path).startswith("a.gpkg: reading it takes the package pyogrio")


@pytest.mark.parametrize(("order", "mark"), [("<", 1), (">", 0)])
@pytest.mark.parametrize(
    ("code", "stored", "axes"),
    [(1, 2, 2), (1001, 3, 3), (2001, 3, 2), (3001, 4, 3), (2**31 + 1, 3, 3)],
)
def test_binary_points_keep_z_and_lose_their_measure(order, mark, code, stored, axes):
    content = struct.pack(f"{order}BI{stored}d", mark, code, *range(stored))
    assert from_wkb(content) == {"type": "Point", "coordinates": list(range(axes))}
