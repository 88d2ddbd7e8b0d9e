"""Headers, comments, totals and thousands separators, tables with no header, and WKT."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from support.project import refusal, source
from terraloom.engine import Grid
from terraloom.engine.files.formats.tables import read_table
from terraloom.engine.files.formats.wkt import from_wkt
from terraloom.engine.files.reading.data_reader import DataReader

GRID = Grid((3, 2), (100, 200), 10)
EXPECTED = [[np.nan, np.nan, -2], [1.5, np.nan, np.nan]]


def table(text, **options):
    return read_table(text.split("\n"), "t.csv", options)


def points(found):
    return np.transpose([found.numbers(name) for name in ("x", "y", "v")]).tolist()


@pytest.fixture
def warnings():
    return []


@pytest.fixture
def hard(tmp_path, warnings):
    def hard(content, **options):
        wells = source(tmp_path / "wells.csv", content, **options)
        return DataReader("head", GRID, warnings).values("hard", [wells])

    return hard


@pytest.mark.parametrize(
    "names",
    [
        *("Xlocation,Ylocation", "POINT_X,POINT_Y", "Long,Lat", "lng,lat", "X_UTM,Y_UTM"),
        *("UTM_E,UTM_N", "Easting_m,Northing_m", "x_m,y_m", "Rechtswert,Hochwert", "E,N"),
        *("decimalLongitude,decimalLatitude", "X-Coordinate,Y-Coordinate", "LON_DD,LAT_DD"),
    ],
)
def test_coordinates_are_found_under_their_usual_names(hard, warnings, names):
    assert_array_equal(hard(f"{names},head\n105,205,1.5\n125,215,-2\n"), EXPECTED)
    assert warnings == []


@pytest.mark.parametrize("delimiter", ",;\t |")
@pytest.mark.parametrize(
    "text",
    [
        "name,x,y,v\nW1,1,1,1\n# W2,5,5,2\nW3,9,9,0",
        "x,y,v\n1,1,1\n#5,5,2\n9,9,0",
        "x,y,v\n# codes: 0, 1, 2\n1,1,1\n9,9,0",
        'x,y,v\n1,1,1\n# casing,"6\n// old,2,3\n% 1,2,3\n9,9,0',
        "x,y,v\n1,1,1 # checked, twice\n9,9,0",
        "name,x,y,v\n#1,1,1,1\n# 7,5,5,2\nW2,9,9,0",
        "name,x,y,v\n#1,1,1,1\n#2,9,9,0",
        "name,x,y,v\n#1,1,1,1\n# 7,5,5,2\n#2,9,9,0",
        "x [m],y [m],v [m asl]\n1,1,1\n9,9,0",
        "#,x,y,v\n1,1,1,1\n2,9,9,0",
        "# x,y,z\n# x,y,v\n1,1,1\n9,9,0",
        "name,x,y,v\nE,1,1,1\nEast,9,9,0",
        "x,y,v\n---,---,---\n1,1,1\nx,y,v\n9,9,0",
        "# remark\n" * 200 + "x,y,v\n1,1,1\n9,9,0",
        "Map x y\nYear,2020\nx,y,v\n1,1,1\n9,9,0",
    ],
)
def test_only_data_are_taken_for_data(text, delimiter):
    found = table(text.replace(",", delimiter))
    assert points(found) == [[1, 1, 1], [9, 9, 0]]
    assert found.notes == ()


@pytest.mark.parametrize(
    "text",
    ["name,x,y,v\nW1,1,1,1\n#W2,5,5,2", "id,x,y,v\n1,1,1,1\n#2,5,5,2", "x,y,v\n1,1,1\nSource: us"],
)
def test_a_doubtful_row_is_left_out_with_a_warning(text):
    assert points(found := table(text)) == [[1, 1, 1]]
    assert found.notes[0].startswith("t.csv, row 3: ")


def test_an_open_quotation_mark_does_not_swallow_rows():
    text = 'x,y,v,note\n1,1,1,"deep\n5,5,2,dry\n9,9,0,6"'
    assert refusal(table, text).startswith("t.csv, row 2: a cell is not closed")


@pytest.mark.parametrize(
    "text",
    [
        "name,x,y,v,note\nW1,1,1,1,\nW2,5,5,2,\nW3,6,9,0,max depth reached",
        "name,x,y,v\nW1,1,1,1\nW2,5,5,2\nTotal 7,6,9,0",
        "name,x,y,v\nA,1,2,0\nB,2,3,0\nC,3,4,0\nD,6,9,0",
        "x,y,v\n1,2,0\n2,3,0\n3,4,0\n6,9,0",
        "name,x,y,v,depth\nW1,1,1,1,8\nW2,5,5,2,9\nMax,6,9,0,",
    ],
)
def test_a_real_last_row_is_no_total(text):
    assert points(table(text))[-1] == [6, 9, 0]


@pytest.mark.parametrize(
    "text",
    [
        'name,x,y,v\nNorth well,"2,600,015.5","1,200","1,250.5"\nEast well,7,8,"1,120"',
        "x;y;v\n2.600.015,5;1200;1.250,5\n7;8;1.120",
        "x;y;v\n2 600 015,5;1\u00a0200;1'250.5\n7;8;1'120",
    ],
)
def test_thousands_separators_are_read_where_they_are_beyond_doubt(text):
    assert points(table(text)) == [[2600015.5, 1200, 1250.5], [7, 8, 1120]]


@pytest.mark.parametrize(
    ("text", "taken"),
    [
        ("1.05e+02\t205\t1.5\n125\t215\t-2\n", "column 3 as value"),
        ("Heads in May 2020\n105 205 1,5\n125 215 -2\n", "from row 2"),
        ("105,205,0,1.5\n125,215,0,-2\n", "column 3 as z"),
        ("E,105,205,1.5\nN,125,215,-2\n", "column 2 as x"),
    ],
)
def test_bare_columns_are_read_with_a_warning_of_what_was_taken(hard, warnings, text, taken):
    assert_array_equal(hard(text), EXPECTED)
    assert taken in warnings[0]


@pytest.mark.parametrize("head", ["", "a b c d e\n"])
def test_columns_are_picked_by_number(hard, head):
    text = head + "1.5 7 205 105 8\n-2 7 215 125 8\n"
    assert_array_equal(hard(text, x="column 4", y="column 3", value="column 1"), EXPECTED)


def test_a_number_that_may_be_a_column_or_a_constant_is_refused(hard):
    text = "105 205 1.5\n125 215 -2\n"
    assert 'value = "column 3"' in refusal(hard, text, value=3)
    assert_array_equal(hard(text, value="3"), EXPECTED)
    assert hard("105 205\n", value=3)[1, 0] == 3


@pytest.mark.parametrize(
    ("text", "seems"),
    [
        ("a,b,c\n1,2,3", "a table with the columns a, b, c"),
        ("1,5,5,2\n2,6,6,1\n3,7,7,0", "a table with no header"),
        ("5,5,2,sand\n6,6,1,clay", "a table with no header"),
        ("1 2 3 4 5 6\n1 2 3 4 5 6", "or a matrix, with 2 rows and 6 columns"),
        ("1\n2\n3", "a series"),
        ("<!DOCTYPE html>\n<p>x y</p>", "a web page"),
        ("~Version\nVERS. 2.0", "a LAS well log"),
        ("Dear all,\nsee below", "text with no rows of numbers"),
    ],
)
def test_a_refusal_says_what_the_file_seems_to_be(text, seems):
    assert seems in refusal(table, text)


@pytest.mark.parametrize(
    "text",
    [
        'WKT,head\n"POINT (105 205)",1.5\n"POINT Z (125 215 3)",-2\n',
        "Wells\nhead;shape\n1,5;Point(105 205)\n-2;MULTIPOINT ((125 215))\n",
        'geometry,head\n"POLYGON ((100 200, 110 200, 110 210, 100 210, 100 200))",1.5\n'
        '"LINESTRING (122 212, 128 218)",-2\n',
        "wkt\thead\nLINESTRING (102 202, 108 208)\t1.5\nPOINT (125 215)\t-2\n",
        "wkt,x,y,head\nPOINT (0 0),105,205,1.5\nPOINT (0 0),125,215,-2\n",
        "# WKT;head\nPOINT (105 205);1.5\nPOINT (125 215);-2\n",
        "POINT (105 205);1.5\nPOINT (125 215);-2\n",
    ],
)
def test_a_column_of_wkt_places_the_rows(hard, text):
    assert_array_equal(hard(text), EXPECTED)


def test_wkt_keeps_heights_and_its_srid_and_drops_measures():
    assert from_wkt("POINT ZM (1 2 3 4)")["coordinates"] == [1, 2, 3]
    assert from_wkt("LINESTRING M (1 2 9, 3 4 9)")["coordinates"] == [[1, 2], [3, 4]]
    parts = from_wkt("GEOMETRYCOLLECTION (POINT (1 2), MULTIPOINT (3 4, 5 6))")["geometries"]
    assert [part["coordinates"] for part in parts] == [[1, 2], [[3, 4], [5, 6]]]
    assert table("geom,v\nSRID=2056;POINT(1 2),3").crs == "EPSG:2056"


def test_a_long_geometry_is_read_whole():
    line = ", ".join(f"{n} {n}" for n in range(20_000))
    (shape,) = table(f'WKT\n"LINESTRING ({line})"').geometries
    assert shape["coordinates"][-1] == [19_999, 19_999]


@pytest.mark.parametrize("shape", ["POINT (1)", "POLYGON (1 2, 3 4)", "LINESTRING (1 2, 3 4", "?"])
def test_broken_wkt_is_refused_with_its_row(shape):
    assert refusal(table, f"wkt;v\nPOINT (1 2);1\n{shape};2").startswith("t.csv, row 3: ")


def test_the_pair_of_coordinates_that_is_taken_is_named():
    (note,) = table("X_UTM,Y_UTM,Long,Lat,v\n1,2,3,4,5").notes
    assert "Long and Lat place its rows, and not X_UTM and Y_UTM" in note


def test_aligned_columns_may_have_spaces_within_their_cells():
    found = table("Well name    x   y   v\nNorth well   1   2   3\nB            4   5   6")
    assert points(found) == [[1, 2, 3], [4, 5, 6]]


def test_full_width_digits_are_digits():
    assert points(table("x,y,v\n\uff11\uff0e\uff15,2,3")) == [[1.5, 2, 3]]


@pytest.mark.parametrize("cell", ["(0.25)", "0.25-"])
def test_an_accountants_minus_is_not_guessed_at(cell):
    assert "It may mean -0.25 or 0.25" in refusal(points, table(f"x,y,v\n1,2,{cell}"))


def test_a_number_for_a_spare_first_column_is_no_constant_either():
    assert 'value = "column 1"' in refusal(table, "7 1 2\n8 3 4", x=2, y=3, value=1)


def test_rays_keep_their_columns_beside_names_and_shapes():
    for cell in ("Point (1)", "LINESTRING (0 0, 1 1)"):
        found = read_table(["name;sx;time", f"{cell};4;5"], "t.csv", {}, ["time"])
        assert found.geometries is None
        assert found.numbers("sx").tolist() == [4]


def test_a_bare_number_for_x_is_a_column(hard):
    swapped = hard("205 105 1.5", x=2, y=1)
    assert np.nansum(swapped) == 1.5
    assert np.array_equal(swapped, hard("x,y,head\n105,205,1.5"), equal_nan=True)
