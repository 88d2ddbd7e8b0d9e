"""GSLIB's variants, geone's keys, bare matrices, series, NumPy arrays and VTK."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from support.project import refusal, source
from terraloom.engine import Grid
from terraloom.engine.files.export.vtk import write_vtk

MAP, UPWARDS = [[[1, 2, 3], [4, 5, 6]]], "4\n5\n6\n1\n2\n3\n"
WIDE = np.arange(36.0).reshape(3, 12) ** 2 % 17 + 0.5


@pytest.fixture
def warnings():
    return []


@pytest.fixture
def read(tmp_path, warnings):
    def read(content, name="grid.dat", **options):
        return source(tmp_path / name, content, **options).raster("v", warnings)

    return read


def test_a_classic_gslib_grid_takes_its_size_from_the_source(read):
    text = f"Simulation\n1\nv\n{UPWARDS}"
    assert_array_equal(read(text, size=[3, 2]).values, MAP)
    assert "GSLIB grid of 6 cells, and its header gives no size" in refusal(read, text)
    assert "size promises 4 values (2×2 cells), and it holds 6" in refusal(read, text, size=[2, 2])


@pytest.mark.parametrize(
    "header",
    [
        "Run\n1 3 2 1 15 30 0.5 10 20 1 1\nv",
        "2020 2021 runs\n1 3 2 1 15 30 0.5 10 20 1\nv",
        "Run\n1 3 15 10 2 30 20 1 0.5 1\nv",
        "# GslibIO\n\n3 2 1\n10 20 0\n10 20 1\nv",
        "3 2\n10.0 20.0\n10.0 20.0\nv",
        "# NX 3\n# NY 2\n# xllcorner 10\n# yllcorner 20\n# xsize 10\n# ysize 20\nv",
        "# nx = 3\n# ny = 2\n# xllcenter = 15\n# ymin: 20\n# dx 10\n# dy 20\nv",
    ],
)
def test_a_header_places_its_grid(read, warnings, header):
    raster = read(f"{header}\n{UPWARDS}")
    assert_array_equal(raster.values, MAP)
    assert (raster.grid.origin, raster.grid.cell, raster.located) == ((10, 20), (10, 20), True)
    assert not warnings


@pytest.mark.parametrize(
    ("header", "unused"),
    [
        ("# NX 3\n# NY 2\n# rotation 30\nv", "rotation 30"),
        ("ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\nangle 30", "angle 30"),
        ("Run\n1 3 2 1 15 30\nv", "15, 30 are not used"),
    ],
)
def test_a_header_field_that_is_not_used_is_named(read, warnings, header, unused):
    read(f"{header}\n{UPWARDS}")
    assert len(warnings) == 1 and unused in warnings[0]


@pytest.mark.parametrize("line", ["1 2 1 1 .5 .5 .5 1 1 1 2", "1 2 1 1"])
def test_one_of_several_realisations_must_be_picked(read, line):
    text = f"Run\n{line}\nv\n1\n2\n3\n4\n"
    assert "holds 2 realisations" in refusal(read, text)
    assert read(text, band=2).values.tolist() == read(text, layer="2").values.tolist() == [[[3, 4]]]
    assert "none is number 3" in refusal(read, text, layer="3")


def test_a_value_and_a_band_pick_a_variable_and_a_realisation(read):
    text = "Run\n2 2 1 1 2\na\nb\n1 5\n2 6\n3 7\n4 8\n"
    assert read(text, value="a", band=2).values.tolist() == [[[3, 4]]]
    assert read(text, value="b", layer="2").values.tolist() == [[[7, 8]]]
    assert 'value = "a", layer = "1"' in refusal(read, text)


def test_points_counted_in_the_second_line_are_no_grid(tmp_path, read):
    text = "Wells\n3 2 1 1\nx\ny\nv\n1 2 3\n4 5 6\n"
    assert source(tmp_path / "p.dat", text).open("v", []).numbers("v").tolist() == [3, 6]
    assert "GSLIB points (with x, y, v), where a raster is needed" in refusal(read, text)


@pytest.mark.parametrize(
    ("delimiter", "mark"),
    [(",", "."), (", ", "."), ("\t", ","), (";", ","), (" ", ","), (" ", ".")],
)
def test_bare_rows_are_a_raster_with_its_first_row_north(tmp_path, delimiter, mark):
    rows = (delimiter.join(str(value).replace(".", mark) for value in row) for row in WIDE)
    raster = source(tmp_path / "map.csv", "# map\n" + "\n".join(rows)).open("v", [])
    assert_array_equal(raster.values, [WIDE])
    assert not raster.located


def test_the_labels_that_pandas_writes_are_no_values(read):
    rows = [["", *range(12)], *([n, *row] for n, row in enumerate(WIDE))]
    assert_array_equal(read("\n".join(",".join(map(str, row)) for row in rows)).values, [WIDE])


def test_a_blank_is_a_hole_and_a_short_row_is_refused(read):
    assert_array_equal(read("1,,3\n4,5,6\n").values, [[[1, np.nan, 3], [4, 5, 6]]])
    assert "line 2: it has 2 numbers, and the first row has 3" in refusal(read, "1,2,3\n4,5\n")


def test_points_with_no_header_are_no_raster(read):
    assert "seems to be a list of points" in refusal(read, "1 2 3\n" * 9)


def test_one_column_is_a_series_or_a_grid_of_a_given_size(read):
    assert read(UPWARDS).values.tolist() == [[[4, 5, 6, 1, 2, 3]]]
    assert read(f"rain\n{UPWARDS}").grid.size == (6, 1)
    assert_array_equal(read(UPWARDS, size=[3, 2]).values, MAP)
    assert "line 3: it is empty" in refusal(read, "1\n2\n\n4\n5\n")


@pytest.mark.parametrize("shape", [(24,), (4, 6), (2, 3, 4)])
def test_a_numpy_array_is_laid_out_as_in_python(tmp_path, read, shape):
    values = np.asfortranarray(np.arange(24).reshape(shape))
    np.save(tmp_path / "a.npy", values)
    assert_array_equal(np.squeeze(read(None, "a.npy").values), values)


def test_an_array_of_objects_is_not_unpickled(tmp_path, read):
    np.save(tmp_path / "a.npy", np.array([{}, 1], object))
    assert "NumPy cannot read it" in refusal(read, None, "a.npy")


@pytest.mark.parametrize("size", [(4, 3), (4, 3, 2)])
def test_exported_vtk_reads_back_exactly(tmp_path, read, size):
    grid = Grid(size, (100, 200, -5), (10, 20, 0.5))
    values = np.random.default_rng(0).normal(size=grid.volume)
    values.flat[:2] = np.nan, -9999
    write_vtk(path := tmp_path / "a.vtk", ["v", "my head"], [-values, values], grid)
    raster = read(None, "a.vtk", value="my head")
    assert_array_equal(raster.values, values)
    assert (raster.grid.size, raster.grid.origin, raster.grid.cell) == (
        size,
        grid.origin,
        grid.cell,
    )
    assert "it ends before" in refusal(read, path.read_bytes()[:-20], "a.vtk")


def test_vtk_points_are_the_centres_of_cells(read):
    raster = read(
        "# vtk DataFile Version 2.0\n\nASCII\nDATASET STRUCTURED_POINTS\nDIMENSIONS 3 2 1\n"
        "ORIGIN 5 15 0\nSPACING 10 -10 1\nPOINT_DATA 6\nSCALARS k int\nLOOKUP_TABLE default\n"
        "1 2 3\n4 5 6\n",
        "a.vtk",
    )
    assert_array_equal(raster.values, MAP)
    assert (raster.grid.origin, raster.grid.cell) == ((0, 0), (10, 10))
