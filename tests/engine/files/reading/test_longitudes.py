"""Data and grids that count their longitudes from different meridians."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from support.jobs import rectangle, write_geojson
from support.project import refusal, source, write_tiff
from terraloom.engine import Grid
from terraloom.engine.files.reading.data_reader import DataReader
from terraloom.engine.files.reading.shapes import as_geometry

WGS84 = "EPSG:4326"
PACIFIC = Grid((6, 1), (170, 0), 5, WGS84)
ATLANTIC = Grid((6, 1), (-10, 0), 5, WGS84)
WORLD = Grid((6, 1), (0, 0), 60, WGS84)


def hard(path, grid, content=None):
    return DataReader("v", grid, [], "continuous").values("hard", [source(path, content)])[0]


@pytest.mark.parametrize(
    ("grid", "x", "cell"),
    [(PACIFIC, -170.2, 3), (PACIFIC, 189.8, 3), (ATLANTIC, 357, 1), (WORLD, -1, 5)],
)
def test_a_point_lies_on_the_grid_at_any_turn(tmp_path, grid, x, cell):
    values = hard(tmp_path / "p.csv", grid, f"lon,lat,v\n{x},2,1\n")
    assert np.flatnonzero(values == 1).tolist() == [cell]


@pytest.mark.parametrize("crs", [None, "EPSG:2056"])
def test_other_coordinates_do_not_come_round(tmp_path, crs):
    grid = Grid((6, 1), (170, 0), 5, crs)
    assert "off the grid" in refusal(hard, tmp_path / "p.csv", grid, "x,y,v\n-170,2,1\n")


@pytest.mark.parametrize(
    ("grid", "shape", "cells"),
    [
        (PACIFIC, rectangle(-175, 0, -165, 5), [3, 4]),
        (PACIFIC, rectangle(175, 0, -175, 5), [1, 2]),
        (PACIFIC, rectangle(-180, 0, 180, 5), [0, 1, 2, 3, 4, 5]),
        (PACIFIC, {"type": "LineString", "coordinates": [[176, 1], [-176, 1]]}, [1, 2]),
        (PACIFIC, {"type": "MultiPoint", "coordinates": [[171, 1], [-161, 1]]}, [0, 5]),
        (ATLANTIC, rectangle(355, 0, 5, 5), [1, 2]),
        (ATLANTIC, rectangle(-170, 0, 170, 5), [0, 1, 2, 3, 4, 5]),
        (WORLD, rectangle(-100, 0, 100, 60), [0, 1, 4, 5]),
        (WORLD, as_geometry(np.arange(6), WORLD), [0, 1, 2, 3, 4, 5]),
    ],
)
def test_a_shape_lies_on_the_grid_at_any_turn(tmp_path, grid, shape, cells):
    write_geojson(tmp_path / "s.geojson", (shape, {"v": 1}))
    assert np.flatnonzero(hard(tmp_path / "s.geojson", grid) == 1).tolist() == cells


@pytest.mark.parametrize("cell", [5, 1, 0.25])
def test_a_raster_of_the_world_is_read_across_its_edge(tmp_path, cell):
    east = np.arange(-180 + cell / 2, 180, cell) % 360
    write_tiff(tmp_path / "r.tif", np.tile(east, (int(5 / cell), 1)), -180, 0, cell, WGS84)
    assert_allclose(hard(tmp_path / "r.tif", PACIFIC), 172.5 + 5 * np.arange(6))


def test_a_raster_that_counts_past_180_serves_a_grid_that_does_not(tmp_path):
    write_tiff(tmp_path / "r.tif", np.arange(72.0)[None], 0, 0, 5, WGS84)
    assert_array_equal(hard(tmp_path / "r.tif", ATLANTIC), [70, 71, 0, 1, 2, 3])
