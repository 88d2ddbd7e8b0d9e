"""Point tables: CSV as people save it, and GSLIB or geone points."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from rasterio import warp

from support.images import shared_file
from support.project import refusal, source
from terraloom.engine import Grid
from terraloom.engine.files.reading.data_reader import DataReader

GRID = Grid((3, 2), (100, 200), 10, "EPSG:2056")
VOLUME = Grid((3, 2, 4), (100, 200, -8), (10, 10, 2))
TABLE = "name,x,y,head\nSüd,105,205,1.5\nNord,125,215,-2\n"
EXPECTED = [[np.nan, np.nan, -2], [1.5, np.nan, np.nan]]
SAME = {
    "plain": TABLE,
    "byte-order mark": TABLE.encode("utf-8-sig"),
    "Excel's Unicode text": TABLE.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "Windows-1252": TABLE.encode("cp1252"),
    "semicolons and decimal commas": TABLE.replace(",", ";").replace(".", ","),
    "spaces": TABLE.replace(",", "   "),
    "a sep line": "sep=;\n" + TABLE.replace(",", ";"),
    "a title": "Wells, x and y in metres\n\n" + TABLE,
    "comments and empty rows": "# " + TABLE + "# checked\n,,,\n\n",
    "quotation marks": TABLE.replace("Süd", '"Süd,\nalt"').replace("1.5", '"1.5"'),
    "trailing commas": TABLE.replace("\n", ",\n"),
    "other names": TABLE.replace("x,y,head", "Easting, NORTHING ,Head [m]"),
    "a value column": TABLE.replace("head", "value"),
    "a minus sign": TABLE.replace("-", "−"),
    "a row of units": TABLE.replace("head\n", "head\n,m,m,m a.s.l.\n"),
    "a row of dashes": TABLE.replace("head\n", "head\n-,-,-,-\n"),
    "a NUL in a name": TABLE.replace("Süd", "Süd\0"),
    "a count named n": "lon,lat,n,head\n105,205,3,1.5\n125,215,4,-2\n",
    "depths on a flat grid": "x,y,top,bottom,head\n105,205,0,9,1.5\n125,215,0,open,-2\n",
    "GSLIB": "2\n4\nX\nY\nZ\nhead\n105 205 0 1.5\n125 215 0 -2\n",
    "GSLIB on one line": "2\n3\nX\nY\nhead\n105 205 1.5 125 215 -2\n",
    "GSLIB with a value a line": "2\n3\nX\nY\nhead\n105\n205\n1.5\n125\n215\n-2\n",
    "GSLIB with years for a title": "1990 2020 wells\n3\nX\nY\nhead\n105 205 1.5\n125 215 -2\n",
    "old Mac line ends": TABLE.replace("\n", "\r"),
}


@pytest.fixture
def warnings():
    return []


@pytest.fixture
def hard(tmp_path, warnings):
    def hard(content, grid=GRID, variable="head", **options):
        wells = source(tmp_path / "wells.csv", content, **options)
        return DataReader(variable, grid, warnings).values("hard", [wells])

    return hard


@pytest.mark.parametrize("form", SAME)
def test_a_table_reads_the_same_however_it_was_saved(hard, warnings, form):
    assert_array_equal(hard(SAME[form]), EXPECTED)
    assert warnings == []


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TABLE.replace("1.5", "1.5 m"), ", row 2: head is '1.5 m', which is not a number"),
        (TABLE.replace("1.5", "inf"), ", row 2: head is 'inf', which is not a number"),
        (TABLE.replace("1.5", '"1,25.5"'), ", row 2: head is '1,25.5', which is not a number"),
        (TABLE.replace("1.5", "1,5"), ", row 2: it has 5 cells, and the header has 4"),
        (TABLE.replace("105,205,1.5", "?,?,?"), ", row 2: head is '?', which is not a number"),
        (TABLE.replace("215", ""), ", row 3: it has no x or no y"),
        (TABLE.replace("name", "head"), ": two columns are named 'head'"),
        (TABLE.replace("head", "h"), ": it has no column 'head' or 'value' (it has name, x, y, h)"),
        (TABLE.replace("x,y", "y,x"), ": all of it lies off the grid"),
        ("105,205,1.5,7,8\n", ": no header line names the column 'x'"),
    ],
)
def test_a_faulty_table_is_refused_with_its_row_and_cause(hard, text, cause):
    assert refusal(hard, text).startswith("wells.csv" + cause)


@pytest.mark.parametrize(
    "text",
    [
        'x,y,head\n105,205,"1,250"\n125,215,980\n',
        "x\ty\thead\n105.5\t205\t1,250\n",
        "x;y;head\n105;205;1.250\n125;215;980,5\n",
    ],
)
def test_a_mark_that_may_separate_thousands_is_not_guessed_at(hard, text):
    message = refusal(hard, text)
    assert message.startswith("wells.csv, row 2: head is '1") and "1250" in message


@pytest.mark.parametrize(
    "text",
    ["x,y,head\n105,205,1.250\n", "x;y;head\n105,5;205;1,250\n", "x;y;head\n105;205;1,2500\n"],
)
def test_three_decimals_are_read_where_the_table_shows_its_decimal_mark(hard, text):
    assert hard(text)[1, 0] == 1.25


def test_columns_can_be_picked_by_name(hard):
    text = "a,b,P(sand),P(clay)\n105,205,9,1.5\n125,215,9,-2\n"
    assert_array_equal(hard(text, x="a", y="b", value="p(clay)"), EXPECTED)


def test_a_picked_column_is_not_mistaken_for_one_with_other_brackets(hard):
    assert "no column 'P(clay)'" in refusal(hard, "x,y,P(sand)\n105,205,9\n", value="P(clay)")


@pytest.mark.parametrize(
    ("row", "warning"),
    [
        ("Far,230,420,7", "1 point off the grid left out, the first being row 4"),
        ("Dry,115,205,NA", "1 row with no value left out, the first being row 4"),
        ("Dry,115,205,-9999", "1 value of -9999 taken as missing"),
        ("Twin,106,206,7", "has 1.5 (row 2), 7 (row 4)"),
    ],
)
def test_a_row_that_is_left_out_is_warned_of(hard, warnings, row, warning):
    assert_array_equal(hard(TABLE + row), EXPECTED)
    assert warning in warnings[0]


SMALL = "name,x,y,head\nA,0.5,0.5,1\nB,1.5,0.5,2\nC,0.5,1.5,6\n"


@pytest.mark.parametrize(
    "foot",
    [
        "Total,2.5,2.5,9",
        ",2.5,2.5,9",
        "TOTAL:,,,9",
        "Sum,9",
        "Total of 3 wells,-,-,9",
        "\nMean,0.83,0.83,3",
        "Summe,2.5,2.5,9\nMax,1.5,1.5,6",
    ],
)
def test_totals_at_the_foot_are_left_out_with_a_warning(hard, warnings, foot):
    assert_array_equal(hard(SMALL + foot, Grid((3, 3))), hard(SMALL, Grid((3, 3))))
    assert len(warnings) == len(foot.strip().splitlines())
    assert all("it sums up the rows above it" in warning for warning in warnings)


@pytest.mark.parametrize("name", ["Total", "Max", "average", "Summer"])
def test_a_well_that_is_only_named_like_a_total_is_a_datum(hard, warnings, name):
    assert hard(f"{SMALL}{name},2.4,1.5,5", Grid((3, 3)))[1, 2] == 5
    assert warnings == []


def test_a_table_with_no_rows_gives_a_warning_and_no_data(hard, warnings):
    assert np.isnan(hard("x,y,head\n")).all()
    assert warnings == ["wells.csv: it has no rows or features."]


def test_a_point_on_an_edge_goes_north_east_but_stays_on_the_grid(hard):
    values = hard("x,y,head\n100,200,1\n110,210,2\n130,220,3\n")
    assert_array_equal(values, [[np.nan, 2, 3], [1, np.nan, np.nan]])


def test_a_table_in_another_crs_is_reprojected(hard):
    x, y = warp.transform("EPSG:2056", "EPSG:4326", [2600005, 2600025], [1200005, 1200015])
    text = f"lon,lat,head\n{x[0]},{y[0]},1.5\n{x[1]},{y[1]},-2\n"
    grid = Grid((3, 2), (2600000, 1200000), 10, "EPSG:2056")
    assert_array_equal(hard(text, grid, crs="EPSG:4326"), EXPECTED)


@settings(max_examples=25)
@given(
    st.dictionaries(st.integers(0, 23), st.floats(-500, 1e9), min_size=1),
    st.sampled_from(",;\t |"),
)
def test_points_land_in_the_cells_that_they_were_written_from(tmp_path_factory, data, delimiter):
    expected, rows = np.full((4, 2, 3), np.nan), [("x", "y", "z", "head")]
    for cell, value in data.items():
        layer, row, column = map(int, np.unravel_index(cell, expected.shape))
        expected[layer, row, column] = value
        rows.append((101 + 10 * column, 219 - 10 * row, -7.5 + 2 * layer, value))
    text = "\n".join(delimiter.join(map(str, row)) for row in rows)
    wells = source(tmp_path_factory.mktemp("points") / "wells.csv", text)
    assert_array_equal(DataReader("head", VOLUME, []).values("hard", [wells]), expected)


def test_a_log_fills_the_layers_between_its_top_and_bottom(hard):
    values = hard("x,y,top,bottom,head\n105,205,0,-4,1\n105,205,-6.1,-6.2,2\n", VOLUME)
    assert_array_equal(values[:, 1, 0], [2, np.nan, 1, 1])
    assert "bottom is above its top" in refusal(hard, "x,y,top,bottom,head\n105,205,0,4,1", VOLUME)


def test_hard_data_in_3d_need_a_z_that_is_not_their_own_value(hard):
    text = "x,y,elevation\n105,205,-3\n"
    assert "row 2: it has no z" in refusal(hard, text, VOLUME, "elevation")


def test_bounds_and_allowed_codes_come_from_their_columns(tmp_path):
    text = 'x,y,lower,upper,allowed\n105,205,1.250,,\n115,205,,4,"1,3"\n'
    found = DataReader("v", GRID, []).inequalities(source(tmp_path / "bounds.csv", text))
    assert [(i.cells.tolist(), i.lower, i.upper, i.allowed) for i in found] == [
        ([3], 1.25, None, None),
        ([4], None, 4, (1, 3)),
    ]


@pytest.mark.parametrize(
    ("name", "head", "column", "grid"),
    [
        ("B_WLCATsamples.sgems", 6, "var", Grid((261, 301), -0.5)),
        ("hd.txt", 1, "code", Grid((300, 250))),
        ("kasted_hard_well.dat", 6, "Prob(valley)", Grid((600, 600), (555000.5, 6215000.5), 50)),
    ],
)
def test_public_points_land_where_numpy_puts_them(name, head, column, grid):
    path, expected = shared_file(name), np.full(grid.shape, np.nan)
    for x, y, *_, value in np.loadtxt(path, skiprows=head)[::-1]:
        east, north = (np.subtract((x, y), grid.origin) // grid.cell).astype(int)
        expected[-1 - north, east] = value
    found = DataReader("v", grid, []).values("hard", [source(path, value=column)])
    assert_array_equal(found, expected)


def test_utm_z_is_a_height(hard):
    values = hard("Wells\n4\nUTM X\nUTM Y\nUTM Z\nhead\n105 205 -3 7\n", VOLUME)
    assert_array_equal(values[:, 1, 0], [np.nan, np.nan, 7, np.nan])
