"""Grids in text files: ESRI ASCII, GSLIB or SGeMS, and geone."""

import itertools

import numpy as np
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from numpy.testing import assert_array_equal
from rasterio.crs import CRS

from support.project import read_tiff, refusal, source

ASCII = (
    "ncols 3\nnrows 2\nxllcorner 100\nyllcorner 200\ncellsize 10\nNODATA_value -1\n"
    "1.5 2 3\n4 -1 6\n"
)
GSLIB = "3 2 1\n1\nporosité\n4\nnan\n6\n1.5\n2\n3\n"
GEONE = "# NX 3\n# NY 2\nv\n4\nnan\n6\n1.5\n2\n3\n"
SAVED_AS = {
    "plain": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", " \r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "decimal comma": lambda text: text.replace("1.5", "1,5").encode(),
    "Fortran exponent": lambda text: text.replace("1.5", "0.15D+001").encode(),
}


@pytest.fixture
def read(tmp_path):
    def read(content, name="grid.txt", variable="v", **options):
        return source(tmp_path / name, content, **options).raster(variable, [])

    return read


@pytest.mark.parametrize("saved", SAVED_AS)
@pytest.mark.parametrize("text", [ASCII, GSLIB, GEONE], ids=["ascii", "gslib", "geone"])
def test_a_grid_reads_the_same_however_it_was_saved(read, text, saved):
    assert_array_equal(read(SAVED_AS[saved](text)).values, [[[1.5, 2, 3], [4, np.nan, 6]]])


@pytest.mark.parametrize(
    "text",
    [ASCII, ASCII.replace("corner", "center"), ASCII.replace("cellsize 10", "dx 10\ndy 5")],
    ids=["corner", "centre", "oblong cells"],
)
def test_an_ascii_grid_lies_where_gdal_puts_it(read, tmp_path, text):
    (tmp_path / "grid.prj").write_text(CRS.from_epsg(32632).to_wkt(version="WKT1_ESRI"))
    raster = read(text, "grid.asc")
    with rasterio.open(tmp_path / "grid.asc") as file:
        assert (raster.grid.origin, raster.grid.cell) == (file.bounds[:2], file.res)
    assert raster.grid.crs == "EPSG:32632"
    assert_array_equal(raster.values[0], read_tiff(tmp_path / "grid.asc"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ASCII + "7\n", "promises 6 values (3×2 cells), and it holds 7"),
        (GSLIB[:-2], "promises 6 values (3×2 cells), and it holds 5"),
        (ASCII.replace("4 -1", "4 oops"), "line 8: 'oops' is not a number"),
        (ASCII.replace("cellsize 10\n", ""), "no number for cellsize"),
        (ASCII.replace("ncols 3", "ncols 0"), "header: size is"),
        ("# SORTING +X+X\n" + GEONE, "SORTING is '+x+x'"),
        ("x,y,v\n1,2,3\n", "where a raster is needed"),
        (GSLIB.replace("1.5", "1_5"), "line 7: '1_5' is not a number"),
        (" \n", "the file is empty"),
    ],
)
def test_a_damaged_grid_is_refused_with_its_cause(read, text, cause):
    message = refusal(read, text)
    assert message.startswith("grid.txt") and cause in message


@settings(max_examples=25)
@given(st.tuples(*[st.integers(1, 4)] * 3), st.integers(1, 7), st.booleans())
def test_gslib_values_run_east_then_north_then_up(tmp_path_factory, size, per_line, named):
    nx, ny, nz = size
    words = [f"{100 * z + 10 * y + x}" for z, y, x in np.ndindex(nz, ny, nx)]
    lines = [" ".join(words[n : n + per_line]) for n in range(0, len(words), per_line)]
    title = f"My image ({nx}x{ny}x{nz})" if named else f"{nx} {ny} {nz}"
    path = tmp_path_factory.mktemp("gslib") / "image.sgems"
    raster = source(path, "\n".join([title, "1", "code, new", *lines])).raster("v", [])
    layer, row, column = np.indices((nz, ny, nx))
    assert_array_equal(raster.values, 100 * layer + 10 * (ny - 1 - row) + column)
    assert not raster.located


def test_a_gslib_title_gives_the_cell_size_and_the_corner(read):
    grid = read("1 2 2 10 20 0.5 100 200 -3\n1\nv\n1 2 3 4").grid
    assert (grid.size, grid.cell, grid.origin) == ((1, 2, 2), (10, 20, 0.5), (100, 200, -3))


@pytest.mark.parametrize("order", ["".join(order) for order in itertools.permutations("XYZ")])
@pytest.mark.parametrize("signs", ["+++", "-+-", "+--"])
def test_geone_grids_follow_their_sorting(read, order, signs):
    size = {"X": 4, "Y": 3, "Z": 2}
    runs = [range(size[axis])[:: int(sign + "1")] for sign, axis in zip(signs, order, strict=True)]
    cells = (dict(zip(order[::-1], at, strict=True)) for at in itertools.product(*runs[::-1]))
    sorting = "".join(map("".join, zip(signs, order, strict=True)))
    rows = "".join("{Z}{Y}{X}\n".format(**cell) for cell in cells)
    raster = read(f"# NX 4\n# ny 3\n# NZ 2\n# OZ 7\n# SX 2\n# SORTING {sorting}\nv\n{rows}")
    layer, row, column = np.indices((2, 3, 4))
    assert_array_equal(raster.values, 100 * layer + 10 * (2 - row) + column)
    assert (raster.grid.origin, raster.grid.cell) == ((0, 0, 7), (2, 1, 1))


def test_one_of_several_variables_is_picked_by_name_or_number(read):
    text = "2 1 1\n2\nFacies\nHead (m)\n1 10\n2 20\n"
    assert read(text, variable="facies").values.tolist() == [[[1, 2]]]
    assert read(text, value="head").values.tolist() == [[[10, 20]]]
    assert read(text, band=2).values.tolist() == [[[10, 20]]]
    assert "no variable 'v' (it has Facies, Head (m))" in refusal(read, text)


def test_variables_that_differ_only_in_brackets_are_told_apart(read):
    text = "2 1 1\n2\nprob(0)\nprob(1)\n1 10\n2 20\n"
    assert read(text, value="prob(1)").values.tolist() == [[[10, 20]]]
    assert "no variable 'prob(2)'" in refusal(read, text, value="prob(2)")
    assert "prob(0), prob(1)" in refusal(read, text, variable="prob")


def test_sodium_is_a_variables_name_and_not_a_blank(read):
    assert read("2 1 1\n2\nNa\nCl\n1 10\n2 20\n", variable="Na").values.tolist() == [[[1, 2]]]


FINITE = st.floats(-900, 1e30) | st.just(np.nan)


@settings(max_examples=25)
@given(
    arrays(float, array_shapes(min_dims=2, max_dims=2), elements=FINITE),
    st.floats(-1e7, 1e7),
    st.floats(1e-3, 1e3),
    st.sampled_from(list(SAVED_AS)[:7]),
)
def test_every_text_grid_keeps_every_bit(tmp_path_factory, values, west, cell, saved):
    (ny, nx), path = values.shape, tmp_path_factory.mktemp("grids") / "grid.txt"
    rows = "\n".join(" ".join(map(repr, row)) for row in values.tolist())
    upwards = "\n".join(map(repr, values[::-1].ravel().tolist()))
    for text in (
        f"NCOLS {nx}\nNROWS {ny}\nXLLCORNER {west}\nYLLCORNER 5\nCELLSIZE {cell}\n{rows}",
        f"{nx} {ny} 1 {cell} {cell} 1 {west} 5 0\n1\nv\n{upwards}",
        f"# NX {nx}\n# NY {ny}\n# SX {cell}\n# SY {cell}\n# OX {west}\n# OY 5\nv\n{upwards}",
    ):
        raster = source(path, SAVED_AS[saved](text), nodata=[]).raster("v", [])
        assert_array_equal(raster.values, [values])
        assert (raster.grid.origin, raster.grid.cell) == ((west, 5), (cell, cell))


@pytest.mark.parametrize("delimiter", ["\t", " ", ";"])
@pytest.mark.parametrize(
    "table",
    [
        "id,x,y,v,well\n1,5,6,1,A\n2,9,8,0,B\n3,12,7,2,C\n",
        "id,well,x,y,v\n1,A,5,6,1\n2,B,9,8,0\n3,C,12,7,2\n",
        "id,x,y,v\n1,5,6,1\n2b,9,8,0\n3,12,7,2\n",
    ],
)
def test_a_table_that_starts_with_a_small_count_is_not_gslib(tmp_path, table, delimiter):
    found = source(tmp_path / "wells.txt", table.replace(",", delimiter)).open("v", [])
    assert [found.numbers(name).tolist() for name in "xyv"] == [[5, 9, 12], [6, 8, 7], [1, 0, 2]]
