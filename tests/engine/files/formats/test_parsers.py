"""What fuzzing has found and its like, and seeded round trips of shapes and blocks."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.parsers import AREA, LINE, PARSERS, collection, parse
from support.project import refusal, source
from terraloom.engine import Grid
from terraloom.engine.files.formats import rasters
from terraloom.engine.files.formats.geojson import as_geojson
from terraloom.engine.files.reading.block_reader import BlockReader
from terraloom.engine.files.reading.data_reader import DataReader

ASCII, JOB, HUGE = PARSERS["hard"][3], PARSERS["job"][1], "9" * 400
FINDINGS = {
    "a vertex beyond any float": ("others", collection(AREA.replace("2", HUGE))),
    "a ray beyond any float": ("others", collection(LINE.replace("2", HUGE))),
    "a vertex whose square overflows": ("others", collection(AREA.replace("2", "-9e307"))),
    "an origin that overflows": ("hard", ASCII.replace("yllcorner 0", "yllcorner -9e307")),
    "a point that overflows": ("hard", "x,y,z,v\n9e307,1,-9e307,1\n"),
    "a setting beyond any float": ("job", JOB.replace("seed=1", f"seed={HUGE}")),
    "a size beyond any float": ("job", JOB.replace("[3,2]", f"[3,{HUGE}]")),
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("finding", FINDINGS)
def test_a_finding_is_refused_with_the_files_name(tmp_path, finding):
    parser, text = FINDINGS[finding]
    assert parse(parser, text.encode(), tmp_path).startswith("data.txt")


@pytest.mark.parametrize("parser", PARSERS)
def test_the_fuzzers_samples_break_no_parser(tmp_path, parser):
    refusals = [parse(parser, sample.encode(), tmp_path) for sample in PARSERS[parser][1:]]
    assert None in refusals


def test_a_crs_that_is_a_link_is_not_handed_to_gdal(monkeypatch):
    assert rasters.parse_crs("http://www.opengis.net/def/crs/EPSG/0/2056", "a") == "EPSG:2056"
    monkeypatch.setattr(rasters, "CRS", None)
    assert "is not known" in refusal(rasters.parse_crs, "https://example.invalid/a.prj", "a")


NUMBERS = st.floats(-1e15, 1e15)


@settings(max_examples=25)
@given(st.lists(st.tuples(NUMBERS, NUMBERS, NUMBERS, st.text(max_size=5)), min_size=1, max_size=4))
def test_geojson_keeps_every_bit_and_letter(tmp_path_factory, rows):
    shapes = [{"type": "Point", "coordinates": [x, y]} for x, y, *_ in rows]
    fields = [{"head": value, "name": name} for *_, value, name in rows]
    text = as_geojson(zip(shapes, fields, strict=True), "EPSG:32632")
    assert [feature["properties"] for feature in json.loads(text)["features"]] == fields
    found = source(tmp_path_factory.mktemp("shapes") / "a.geojson", text).open("head", [])
    assert (found.geometries, found.crs) == (shapes, "EPSG:32632")
    assert list(zip(found.numbers("head"), found.find("name"), strict=True)) == [
        r[2:] for r in rows
    ]


CELLS = st.sets(st.tuples(st.integers(0, 3), st.integers(0, 2), st.integers(0, 1)), min_size=1)


@settings(max_examples=25)
@given(st.lists(st.tuples(CELLS, NUMBERS, st.floats(1e-9, 1e9)), min_size=1, max_size=3))
def test_deesse_blocks_keep_their_cells_and_numbers(tmp_path_factory, blocks):
    lines = [str(len(blocks))]
    for cells, target, tolerance in blocks:
        lines += [f"{len(cells)} {target} {tolerance} 0 1", *(f"{x} {y} {z}" for x, y, z in cells)]
    file = source(tmp_path_factory.mktemp("blocks") / "blocks.dat", "\n".join(lines))
    found = BlockReader(DataReader("v", Grid((4, 3, 2)), [])).read(file)
    for block, (cells, *numbers) in zip(found, blocks, strict=True):
        layer, row, column = np.unravel_index(block.cells, (2, 3, 4))
        assert set(zip(column, 2 - row, layer, strict=True)) == cells
        assert [block.target, block.tolerance] == numbers
