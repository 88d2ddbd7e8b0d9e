"""Which cells lines, polygons, depth ranges and masks cover, against brute force."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.path import Path as Outline
from numpy.testing import assert_array_equal

from support.jobs import box, rectangle, write_geojson
from support.project import refusal, source, write_tiff
from terraloom.engine import Grid
from terraloom.engine.files.reading.data_reader import DataReader
from terraloom.engine.files.reading.shapes import as_geometry, cover

GRID = Grid((8, 6), (100, 200), (10, 5))
VOLUME = Grid((8, 6, 4), (100, 200, -8), (10, 5, 2))
LAYER, ROW, COLUMN = np.indices((4, 6, 8)).reshape(3, -1)
CENTRES = np.transpose([105 + 10 * COLUMN, 227.5 - 5 * ROW, -7 + 2 * LAYER])


def cells(geometry, grid=GRID, *depths):
    return cover(geometry, grid, *depths).cells.tolist()


def line(*vertices):
    return {"type": "LineString", "coordinates": list(vertices)}


def meets(start, end, low, high):
    """Return which boxes a segment passes through, by the slab method."""
    near, far = np.sort([(low - start) / (end - start), (high - start) / (end - start)], axis=0)
    return np.maximum(near.max(axis=1), 0) < np.minimum(far.min(axis=1), 1)


@pytest.mark.parametrize("grid", [GRID, VOLUME], ids=["2D", "3D"])
def test_a_line_covers_the_cells_that_it_passes_through(grid):
    axes, random = len(grid.size), np.random.default_rng(0)
    centres, half = CENTRES[: grid.cell_count, :axes], np.divide(grid.cell, 2)
    for vertices in random.uniform((80, 190, -10), (200, 240, 2), (40, 3, 3))[..., :axes]:
        met = [
            meets(*ends, centres - half, centres + half) for ends in itertools.pairwise(vertices)
        ]
        assert cells(line(*vertices.tolist()), grid) == np.flatnonzero(np.any(met, 0)).tolist()


def test_a_line_through_corners_leaves_out_the_cells_that_it_only_touches():
    assert cells(line([100, 230], [130, 215])) == [0, 9, 18]


def test_a_vertical_borehole_covers_its_layers_or_its_one_cell_of_a_map():
    borehole = line([105, 228, -0.5], [105, 228, -4.5])
    assert (cells(borehole, VOLUME), cells(borehole)) == ([48, 96, 144], [0])


def test_a_polygon_covers_the_cells_whose_centres_it_holds():
    random = np.random.default_rng(1)
    for _ in range(40):
        angles = (np.arange(7) + random.random(7)) * 2 * np.pi / 7
        spokes = random.uniform(1.5, 5, (7, 1)) * np.transpose([np.cos(angles), np.sin(angles)])
        ring = (random.uniform((110, 205), (170, 225)) + spokes * (10, 5)).tolist()
        inside = Outline(ring).contains_points(CENTRES[:48, :2])
        polygon = {"type": "Polygon", "coordinates": [[*ring, ring[0]]]}
        assert cells(polygon) == np.flatnonzero(inside).tolist()


def test_holes_are_left_out_and_parts_are_joined():
    outer, hole, part = (
        rectangle(*corners)["coordinates"]
        for corners in ((100, 215, 130, 230), (110, 220, 120, 225), (170, 200, 180, 205))
    )
    parts = {"type": "MultiPolygon", "coordinates": [outer + hole, part]}
    assert cells(parts) == [0, 1, 2, 8, 10, 16, 17, 18, 47]


def test_a_polygon_that_holds_no_centre_takes_the_cell_under_it():
    found = cover(rectangle(111, 226, 113, 227), GRID)
    assert found.cells.tolist() == [1] and found.tiny


def test_a_sliver_between_centres_takes_every_cell_that_it_crosses():
    assert cells(rectangle(111, 226, 133, 227)) == [1, 2, 3]


def test_a_ring_around_the_grid_covers_none_of_it():
    rings = [rectangle(100 - n, 200 - n, 180 + n, 230 + n)["coordinates"][0] for n in (20, 10)]
    assert cells({"type": "Polygon", "coordinates": rings}) == []


@pytest.mark.parametrize(
    ("bottom", "top", "layers"),
    [
        (np.nan, np.nan, [0, 1, 2, 3]),
        (-6, -2, [1, 2]),
        (-5, -3, [1, 2]),
        (np.nan, -4, [0, 1]),
        (-2, np.nan, [3]),
        (-3.9, -3.8, [2]),
        (1, 5, []),
    ],
)
def test_a_depth_range_takes_the_layers_whose_centres_it_holds(bottom, top, layers):
    expected = np.flatnonzero(np.isin(LAYER, layers) & (ROW == 5) & (COLUMN < 2))
    assert cells(rectangle(100, 200, 120, 205), VOLUME, bottom, top) == expected.tolist()


@settings(max_examples=40)
@given(st.sampled_from([GRID, VOLUME]), st.sets(st.integers(0, 191), min_size=1))
def test_any_set_of_cells_survives_being_saved_as_a_geometry(grid, chosen):
    chosen = sorted({cell % grid.cell_count for cell in chosen})
    assert cells(as_geometry(np.array(chosen), grid), grid) == chosen


def test_a_mask_joins_polygons_with_raster_cells_that_are_neither_zero_nor_nodata(tmp_path):
    write_tiff(tmp_path / "a.tif", np.uint8([[2, 0, 9], [0, 0, 0]]), 0, 0, 1, None, nodata=9)
    write_geojson(tmp_path / "b.geojson", (rectangle(1, 0, 3, 1), None))
    sources = [source(tmp_path / name) for name in ("a.tif", "b.geojson")]
    mask = DataReader("mask", Grid((3, 2)), []).mask(sources)
    assert_array_equal(mask, box((2, 3), (0, 0)) | box((2, 3), np.s_[1, 1:]))


def test_a_mask_that_leaves_nothing_is_refused(tmp_path):
    write_tiff(tmp_path / "a.tif", np.zeros((2, 3)), 0, 0, 1, None)
    message = refusal(DataReader("mask", Grid((3, 2)), []).mask, [source(tmp_path / "a.tif")])
    assert message.startswith("a.tif: the mask leaves no cell to simulate")
