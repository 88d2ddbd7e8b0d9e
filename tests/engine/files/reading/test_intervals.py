"""Logs on a grid of ten layers of 1: their ends, and several values in one cell."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from support.jobs import rectangle, write_geojson
from support.project import refusal, source
from terraloom.engine import Grid
from terraloom.engine.files.reading.data_reader import DataReader
from terraloom.engine.files.reading.soft_reader import SoftReader

GRID = Grid((2, 2, 10))


@pytest.fixture
def well(tmp_path):
    def write(header, *rows, **options):
        text = f"x,y,{header}\n" + "".join(f"0.5,1.5,{row}\n" for row in rows)
        return source(tmp_path / "log.csv", text, **options)

    return write


def log(*sources, kind="categorical"):
    """Return the hard value in each layer of the north-west column, and the warnings."""
    reader = DataReader("v", GRID, [], kind)
    column = reader.values("hard", list(sources))[:, 0, 0].tolist()
    return {layer: value for layer, value in enumerate(column) if value == value}, reader.warnings


@pytest.mark.parametrize(
    "ends",
    ["top,bottom", "top,bot", "Top (m),Base (m)", "z_top,z_bot", "TopElev,BottomElev", "zmax,zmin"],
)
def test_the_ends_of_an_interval_are_found_by_their_usual_names(well, ends):
    assert log(well(f"{ends},v", "9,7,1")) == ({7: 1, 8: 1}, [])


def test_two_columns_for_one_end_are_refused(well):
    assert "base, bot may be its bottom" in refusal(log, well("top,base,bot,v", "9,7,6,1"))
    assert log(well("top,base,bot,v", "9,7,6,1", bottom="base"))[0] == {7: 1, 8: 1}


@pytest.mark.parametrize(
    ("header", "row", "options", "layer"),
    [
        ("top", "9", {}, 8),
        ("bottom", "3", {}, 3),
        ("top,bottom", "9,", {}, 8),
        ("top,bottom", "9,-999", {}, 8),
        ("top,bottom", "9,-999.25", {}, 8),
        ("top,bottom", "9,-32768", {}, 8),
        ("top,bottom", "1e30,3", {}, 3),
        ("top,bottom", "-9999,3", {}, 3),
        ("top,bottom", "9,-1", {"nodata": -1}, 8),
        ("top,z", "9,4.5", {}, 4),
    ],
)
def test_a_lone_end_is_not_stretched(well, header, row, options, layer):
    values, warnings = log(well(f"{header},v", f"{row},1", **options))
    assert values == {layer: 1} and " has no " in warnings[-1]


def test_an_open_end_is_stretched_on_request(well):
    assert log(well("top,v", "3,1", bottom=0)) == ({0: 1, 1: 1, 2: 1}, [])


def test_a_nodata_for_values_leaves_an_elevation_of_the_grid_alone(well):
    assert log(well("top,bottom,v", "2,0,1", nodata=0)) == ({0: 1, 1: 1}, [])


def test_a_mask_with_one_number_for_an_end_reaches_the_grids_edge(tmp_path):
    write_geojson(tmp_path / "m.geojson", (rectangle(0, 0, 2, 2), None))
    reader = DataReader("mask", GRID, [])
    mask = reader.mask([source(tmp_path / "m.geojson", top=3)])
    assert mask[:3].all() and not mask[3:].any() and not reader.warnings


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("elevation,from,to", ["10,1,3"]),
        ("z,depth", ["9,1", "9,2"]),
        ("depth_from,depth_to", ["1,3"]),
        ("top,bottom", ["1,3"]),
    ],
)
def test_depths_down_a_hole_are_refused(well, header, rows):
    assert "Depths down a hole" in refusal(log, well(f"{header},v", *(f"{r},1" for r in rows)))


def test_depths_beside_each_samples_own_z_are_named(well):
    values, (warning,) = log(well("z,from,to,v", "8.5,1,2,1", "7.5,2,3,0"))
    assert values == {8: 1, 7: 0} and "from, to are not used" in warning


def test_a_fine_log_gives_the_commonest_category_or_the_mean(well):
    samples = well("z,v", "9.9,4", "9.6,1", "9.3,1")
    assert (log(samples)[0], log(samples, kind="continuous")[0]) == ({9: 1}, {9: 2})


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (["8,7.95,0", "8,7,1"], {7: 1}),
        (["9,7.95,0", "8,7,1"], {8: 0, 7: 1}),
        (["9,7.95,0"], {8: 0}),
        (["10,8.6,1", "8.6,8.4,0", "8.4,7,1"], {9: 1, 8: 1, 7: 1}),
        (["8,7.9,0", "7.9,7.8,0", "7.8,7,1"], {7: 1}),
    ],
)
def test_intervals_count_by_their_length(well, rows, expected):
    assert log(well("top,bottom,v", *rows))[0] == expected


@pytest.mark.parametrize("code", [-32768, -999.25, 65535, 1e30])
def test_a_lone_extreme_code_among_values_is_left_out_of_the_mean(well, code):
    assert log(well("z,v", "9.9,4", f"9.6,{code}", "9.3,2"), kind="continuous")[0] == {9: 3}


def test_the_mean_of_intervals_is_by_length(well):
    found = log(well("top,bottom,v", "9,7.75,8", "7.75,7,4"), kind="continuous")
    assert found == ({8: 8, 7: 5}, [])


def test_lines_with_a_z_count_by_their_length(tmp_path):
    lines = [
        ({"type": "LineString", "coordinates": [[0.5, 1.5, z] for z in ends]}, {"v": value})
        for ends, value in (((9, 7.95), 0), ((7.95, 7), 1))
    ]
    write_geojson(tmp_path / "log.geojson", *lines)
    assert log(source(tmp_path / "log.geojson"))[0] == {8: 0, 7: 1}


def test_an_interval_that_is_outvoted_everywhere_is_named(well):
    _, (warning,) = log(well("top,bottom,v", "9,8.1,1", "8.1,8,0"))
    assert "1 interval too thin to show, the first being row 3" in warning


def test_intervals_that_meet_at_a_centre_are_no_conflict(well):
    assert log(well("top,bottom,v", "10,8.5,1", "8.5,7,0")) == ({9: 1, 8: 0, 7: 0}, [])
    reader = DataReader("v", GRID, [], "categorical")
    bounds = reader.inequalities(well("top,bottom,allowed", "10,8.5,1", "8.5,7,0"))
    assert [(bound.cells // 4).tolist() for bound in bounds] == [[8, 9], [7]]
    soft = SoftReader(reader, np.arange(2.0)).read([well("top,base,p_1", "10,8.5,1", "8.5,7,0")])
    assert soft[1, 7:, 0, 0].tolist() == [0, 1, 1] and not reader.warnings


def test_between_sources_the_first_listed_holds(well, tmp_path):
    first = source(tmp_path / "a.csv", "x,y,z,v\n0.5,1.5,9.5,2\n")
    values, (warning,) = log(first, well("z,v", "9.2,1", "9.7,1"))
    assert values == {9: 2} and "1 value left out" in warning


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("role", ["categorical", "continuous", "lower", "upper", "soft"])
def test_no_value_depends_on_the_order_of_rows(well, role, seed):
    random = np.random.default_rng(seed)
    ends = np.sort(random.integers(0, 41, (40, 2)) / 4, axis=1)
    values = random.integers(0, 3, 40) if role == "categorical" else random.uniform(0.1, 0.9, 40)
    rows = [f"{low},{high},{value}" for (low, high), value in zip(ends, values, strict=True)]

    def read(rows):
        reader, sources = DataReader("v", GRID, [], role), [well("bottom,top,v", *rows)]
        if role == "soft":
            return SoftReader(reader, np.arange(2.0)).read(sources)
        return reader.values(role if role in ("lower", "upper") else "hard", sources)

    assert_array_equal(read(random.permutation(rows)), read(rows))
