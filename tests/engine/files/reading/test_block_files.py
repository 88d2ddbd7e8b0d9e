"""Blocks from DeeSse files, coarse rasters and features."""

import numpy as np
import pytest

from support.jobs import rectangle, write_geojson
from support.project import refusal, source, write_tiff
from terraloom.engine import Grid
from terraloom.engine.files.reading.block_reader import BlockReader
from terraloom.engine.files.reading.data_reader import DataReader

GRID = Grid((6, 4), (100, 200), 10)
INDEX = np.arange(24).reshape(4, 6)
DEESSE = "2\n\n2 3.5 0.25 0 1\n0 0 0\n1 0 0\n\n1 7 0.5 0.1 0.9  # the pit\n5 3 0\n"


def blocks(path, content=None, grid=GRID, warnings=None, **options):
    reader = DataReader("v", grid, [] if warnings is None else warnings)
    found = BlockReader(reader).read(source(path, content, **options))
    return [(b.cells.tolist(), b.target, b.tolerance, b.active_min, b.active_max) for b in found]


@pytest.mark.parametrize("name", ["blocks.dat", "blocks.bd"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_deesse_indices_count_from_the_south_west_corner(tmp_path, name, encoding):
    found = blocks(tmp_path / name, DEESSE.replace("\n", "\r\n").encode(encoding))
    assert found == [([18, 19], 3.5, 0.25, 0, 1), ([5], 7, 0.5, 0.1, 0.9)]


def test_deesse_layers_count_from_the_bottom(tmp_path):
    found = blocks(tmp_path / "b.dat", "1\n1 7 1 0 1\n4 1 2\n", Grid((6, 4, 3)), tolerance=2)
    assert found == [([np.ravel_multi_index((2, 2, 4), (3, 4, 6))], 7, 2, 0, 1)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("3" + DEESSE[1:], "block 3: the file does not hold the 3 blocks"),
        ("1" + DEESSE[1:], "block 2: the file does not hold the 1 blocks"),
        (DEESSE[:-3], "block 2: the file does not hold"),
        (DEESSE.replace("5 3 0", "6 3 0"), "block 2: cell 6 3 0 is off the grid of 6×4 cells"),
        (DEESSE.replace("5 3 0", "5 3 1"), "block 2: cell 5 3 1 is off the grid"),
        (DEESSE.replace("5 3 0", "5 x 0"), "line 8: 'x' is not a number"),
        (DEESSE.replace("0.25", "0"), "block 1: its tolerance is 0"),
    ],
)
def test_a_faulty_deesse_file_is_refused_by_block(tmp_path, text, cause):
    assert refusal(blocks, tmp_path / "b.dat", text).startswith(f"b.dat, {cause}")


@pytest.mark.parametrize("name", ["coarse.tif", "coarse.gslib"])
def test_each_coarse_cell_with_a_value_is_a_block(tmp_path, name):
    coarse = np.array([[1, 2, np.nan], [4, 5, 6]])
    write_tiff(tmp_path / "coarse.tif", coarse, 100, 200, 20, None)
    (tmp_path / "coarse.gslib").write_text("3 2 1\n1\nv\n4 5 6 1 2 nan\n")
    fine = np.kron(coarse, np.ones((2, 2)))
    expected = [(INDEX[fine == target].tolist(), target, 0.5, 0, 1) for target in (1, 2, 4, 5, 6)]
    assert blocks(tmp_path / name, tolerance=0.5) == expected


def test_coarse_cells_that_overhang_the_grid_are_warned_of(tmp_path):
    write_tiff(tmp_path / "coarse.tif", [[1.0, 2.0]], 100, 200, 40, None)
    warnings = []
    found = blocks(tmp_path / "coarse.tif", warnings=warnings, tolerance=1)
    assert found[1][0] == INDEX[:, 4:].ravel().tolist()
    assert "1 coarse cell partly off the grid" in warnings[0]


def test_a_raster_of_blocks_needs_a_tolerance_and_coarser_cells(tmp_path):
    write_tiff(path := tmp_path / "fine.tif", np.ones((8, 12)), 100, 200, 5, None)
    assert "needs a tolerance" in refusal(blocks, path)
    assert "smaller than the grid's" in refusal(blocks, path, tolerance=1)


def test_features_give_overlapping_blocks_with_their_own_or_the_sources_numbers(tmp_path):
    write_geojson(
        path := tmp_path / "tests.geojson",
        (rectangle(100, 230, 120, 240), {"target": 3, "tolerance": 1, "k": 8, "active_max": 0.5}),
        (rectangle(110, 230, 130, 290), {"target": 4, "tolerance": 2, "k": 9}),
    )
    warnings = []
    assert blocks(path, warnings=warnings) == [([0, 1], 3, 1, 0, 0.5), ([1, 2], 4, 2, 0, 1)]
    assert len(warnings) == 1 and "feature 2: part of the block lies off the grid" in warnings[0]
    assert [b[1:3] for b in blocks(path, target="k", tolerance=0.1)] == [(8, 0.1), (9, 0.1)]
