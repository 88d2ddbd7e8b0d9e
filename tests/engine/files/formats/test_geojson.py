"""GeoJSON: its attributes, and the rules for its coordinate system."""

import json

import numpy as np
import pytest
from rasterio import warp

from support.jobs import write_geojson
from support.project import CELL, CRS, SOUTH, WEST, refusal, source
from terraloom.engine import Grid
from terraloom.engine.files.reading.data_reader import DataReader

GRID = Grid((4, 3), (WEST, SOUTH), CELL, CRS)
VOLUME = Grid((4, 3, 2), (WEST, SOUTH, 0), CELL, CRS)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "wells.geojson"


def well(crs=CRS, *z):
    """Return a point in row 0, column 2."""
    (x,), (y,) = warp.transform(CRS, crs, [WEST + 25], [SOUTH + 25])
    return {"type": "Point", "coordinates": [x, y, *z]}


def hard(path, grid=GRID, **options):
    values = DataReader("head", grid, []).values("hard", [source(path, **options)])
    return {tuple(cell): values[tuple(cell)] for cell in np.argwhere(~np.isnan(values)).tolist()}


@pytest.mark.parametrize(
    ("member", "crs"),
    [
        (CRS, CRS),
        ("urn:ogc:def:crs:EPSG::21781", "EPSG:21781"),
        ("urn:ogc:def:crs:OGC:1.3:CRS84", "EPSG:4326"),
        ("EPSG:4326", "EPSG:4326"),
    ],
)
def test_a_crs_member_is_honoured(path, member, crs):
    write_geojson(path, (well(crs), {"head": 7}), crs=member)
    assert hard(path) == {(0, 2): 7}


def test_without_a_crs_member_coordinates_are_longitude_and_latitude(path):
    write_geojson(path, (well("EPSG:4326"), {"head": 7}))
    assert hard(path) == {(0, 2): 7}


def test_on_a_grid_with_no_crs_coordinates_are_the_grids(path):
    write_geojson(path, (well(), {"head": 7}))
    assert hard(path, Grid((4, 3), (WEST, SOUTH), CELL)) == {(0, 2): 7}


@pytest.mark.parametrize("member", [None, {"properties": {"name": ""}}])
def test_map_coordinates_with_no_crs_are_refused_until_the_source_names_one(path, member):
    feature = {"type": "Feature", "geometry": well(), "properties": {"head": 7}, "crs": member}
    path.write_text(json.dumps(feature))
    assert "without a crs member is in longitude and latitude" in refusal(hard, path)
    assert hard(path, crs=CRS) == {(0, 2): 7}


def test_a_height_survives_reprojection(path):
    write_geojson(path, (well("EPSG:4326", 12), {"head": 7}))
    assert hard(path, VOLUME) == {(1, 0, 2): 7}


def test_a_value_may_be_text_another_field_or_the_sources_own(path):
    write_geojson(path, (well(), {"Head": "7.5", "other": 2}), crs=CRS)
    found = [hard(path, **options)[0, 2] for options in ({}, {"value": "other"}, {"value": 3})]
    assert found == [7.5, 2, 3]


@pytest.mark.parametrize("allowed", ["1,3", "3; 1", [1, 3]])
def test_allowed_codes_are_a_list_or_text(path, allowed):
    write_geojson(path, (well(), {"allowed": allowed, "name": "Pit"}), crs=CRS)
    (found,) = DataReader("v", GRID, []).inequalities(source(path))
    assert (found.allowed, found.name) == ((1, 3), "wells.geojson, feature 1 (Pit)")


@pytest.mark.parametrize("grid", [GRID, VOLUME], ids=["2D", "3D"])
@pytest.mark.parametrize(
    ("geometry", "cause"),
    [
        (None, "it has no geometry"),
        ({"type": "Point"}, "its geometry is not a valid"),
        ({"type": "Point", "coordinates": [WEST]}, "its geometry is not a valid"),
        ({"type": "Point", "coordinates": [WEST, None]}, "its geometry is not a valid"),
        ({"type": "LineString", "coordinates": [WEST, SOUTH]}, "its geometry is not a valid"),
        ({"type": "Circle", "coordinates": [WEST, SOUTH]}, "its geometry is not a valid"),
    ],
)
def test_a_broken_geometry_is_refused_by_feature(path, grid, geometry, cause):
    write_geojson(path, (well(CRS, 5), {"head": 1}), (geometry, {"head": 2}), crs=CRS)
    assert refusal(hard, path, grid).startswith(f"wells.geojson, feature 2: {cause}")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"type": "FeatureCollection",}', "it is not valid JSON"),
        ("[1, 2]", "it is JSON, but not GeoJSON"),
        ('{"type": "FeatureCollection", "features": null}', "it is JSON, but not GeoJSON"),
        ('{"type": "FeatureCollection", "features": [], "crs": "Bern"}', "the CRS 'Bern' is not"),
    ],
)
def test_a_broken_file_is_refused(path, text, cause):
    path.write_text(text)
    assert refusal(hard, path).startswith(f"wells.geojson: {cause}")
