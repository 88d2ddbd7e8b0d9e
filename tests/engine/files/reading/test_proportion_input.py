"""Targets for proportions from a job file, and in the saved job."""

import numpy as np
import pytest

from support.project import SHAPE, SOUTH, WEST, refusal, write_tiff
from terraloom.engine import load_job
from terraloom.engine.conditioning.proportions import target_shares
from terraloom.engine.files.output.digests import changes, digests
from terraloom.engine.files.output.saved_job import save_job

IMAGE = np.tile([0, 0, 0, 0, 0, 0, 1, 1, 1, 2], (4, 30, 4))  # shares of 0.6, 0.3 and 0.1
GRID = "[grid]\nsize = [40, 30, 4]\norigin = [2600000, 1200000, -8]\ncell = [10, 10, 2]"
TREND = np.tile(np.linspace(0.1, 0.4, 40), (30, 1))
LAYERED = np.linspace(0.5, 1, 4)[:, None, None] * TREND
CURVE = np.array([0.15, 0.25, 0.35, 0.45])[:, None, None]  # at z = -7, -5, -3 and -1
FILES = {
    "curve.csv": "z,p_0,p_1,p_2\n0,0.4,0.5,0.1\n-8,0.8,0.1,0.1\n",
    "sand.csv": "Elevation (m);sand\n-8;0,1\n0;0,5\n",
    "named.csv": "height,clay,sand,peat\n-8,80%,10%,10%\n0,40%,50%,10%\n",
    "one.csv": "z,1\n-8,0.1\n0,0.5\n",
    "wells.csv": f"x,y,z,value\n{WEST + 5},{SOUTH + 5},-1,1\n",
}
FORMS = {
    "{ 1 = 0.4 }": 0.4,
    "[0.5, 0.25, 0.25]": 0.25,
    '"Image"': 0.3,
    '"data"\nhard = "wells.csv"': 1,
    '{ 1 = "trend.tif" }': TREND,
    '{ 1 = "layers.tif", 2 = 0.1 }': LAYERED,
    '"bands.tif"': TREND,
    '{ 1 = { path = "bands.tif", band = 2 } }': TREND,
    '{ path = "bands.tif", columns = { 1 = 2 } }': TREND,
    '"curve.csv"': CURVE,
    '"one.csv"': CURVE,
    '{ 1 = "curve.csv" }': CURVE,
    '{ 1 = "sand.csv", 2 = "trend.tif" }': CURVE,
    '{ path = "named.csv", z = "height" }': CURVE,
    '{ 1 = { path = "named.csv", z = "height", value = "sand" } }': CURVE,
}


@pytest.fixture
def load(project):
    for name, values in {
        "ti": IMAGE,
        "trend": TREND,
        "layers": LAYERED,
        "bands": [0.9 - TREND, TREND, 0.1 + 0 * TREND],
        "percent": 100 * TREND,
    }.items():
        write_tiff(project / f"{name}.tif", np.array(values, float))
    for name, text in FILES.items():
        (project / name).write_text(text)
    return lambda entry: project.load(f"proportions = {entry}", tables=GRID)


def targets(job):
    return target_shares(job.variables[0], job.grid)


@pytest.mark.parametrize("entry", FORMS)
def test_each_form_gives_its_shares_and_the_saved_job_gives_exactly_the_same(load, project, entry):
    found, volume = targets(job := load(entry)), (4, *SHAPE)
    assert np.allclose(found[1], np.broadcast_to(FORMS[entry], volume).ravel())
    save_job(job, project / "out")
    again = load_job(project / "out" / "job.toml")
    assert np.array_equal(targets(again), found)
    assert changes(digests(job), again) == []


def test_a_resumed_run_notices_other_targets(load):
    old = digests(load('"curve.csv"'))
    for entry in ('"one.csv"', '"image"', "[]"):
        assert changes(old, load(entry)) == ["proportions of 'head'"]


def test_columns_that_are_taken_by_their_order_are_named(load):
    warnings = load('{ path = "named.csv", z = "height" }')._warnings
    assert any("clay as category 0, sand as category 1, peat as" in text for text in warnings)
    assert not any("is read with" in text for text in load('"curve.csv"')._warnings)


def test_a_curve_that_leaves_layers_without_a_target_says_so(load, project):
    (project / "top.csv").write_text("z,1\n-3,0.3\n0,0.3\n")
    job = load('"top.csv"')
    assert np.isnan(targets(job)[1].reshape(4, -1)[:, 0]).tolist() == [True, True, False, False]
    assert any(
        text.startswith("top.csv: ") and "2 of the 4 layers" in text for text in job._warnings
    )


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("z,1\n-8,10\n0,50\n", "bad.csv, row 2: the share of category 1 is 10 (one of 2"),
        ("z,1\n-8,0.1\n0,-0.5\n", "bad.csv, row 3: the share of category 1 is -0.5"),
        ("z,1\n-8,0.1\n0,\n", "bad.csv, row 3: it has no share of category 1"),
        ("z,1\n-8,0.1\n,0.3\n", "bad.csv, row 3: it has no elevation"),
        ("z,1\n-8,0.1\n-4,much\n0,0.1\n", "bad.csv, row 3: 1 is 'much'"),
        ("z,1\n-8,0.1\n-8,0.3\n", "bad.csv: the elevation -8 is there twice"),
        ("z,1\n1,0.1\n8,0.3\n", "bad.csv: the curve of category 1 runs from z = 1 to 8, and meets"),
        ("z,1,2\n-8,0.5,0.6\n0,0.5,0.6\n", "z = -7: the shares sum to 1.1"),
        ("z,1,7\n-8,0.1,0.1\n", "bad.csv: category 7 is not in the training image"),
        ("z,clay,sand\n-8,0.1,0.1\n", "bad.csv: it has 2 columns of numbers (clay, sand)"),
        ("z,1,2\n-8,0.1,\n0,0.1,\n", "bad.csv, row 2: it has no share of category 2"),
        ("z,1,1\n-8,0.1,0.2\n", "bad.csv: it has 2 columns of numbers (1, 1)"),
        ("z,1\n", "bad.csv: it has no rows"),
        ("depth,1\n0,0.1\n", "bad.csv: no header line names the column 'z'"),
        ("x,y,z,1\n0,0,-1,0.1\n", "bad.csv: it holds points or shapes"),
    ],
)
def test_a_faulty_table_is_refused_with_its_row(load, project, table, message):
    (project / "bad.csv").write_text(table)
    assert message in refusal(load, '"bad.csv"')


@pytest.mark.parametrize(
    ("entry", "source", "words"),
    [
        ('{ 1 = "percent.tif" }', "percent.tif, at", "if these are percentages"),
        ('"layers.tif"', "layers.tif", "may be categories or the grid's layers"),
        ('"trend.tif"', "trend.tif", "Give a band for each"),
        ('{ path = "bands.tif", band = 2 }', "bands.tif", "does not say which category"),
        ('{ 2 = "one.csv" }', "one.csv", "which column has the shares of category 2"),
        ('{ 5 = "trend.tif" }', "job.toml", "category 5 is not in the training image"),
        ('{ 1 = "gone.tif" }', "gone.tif", ""),
        ('{ 1 = "30%" }', "job.toml", "is '30%'. Give a number from 0 to 1"),
        ("{ 1 = nan }", "job.toml", "is nan"),
        ("{ 1 = [0.1] }", "job.toml", "its shape is (1,)"),
        ("{ sand = 0.3 }", "job.toml", "category sand is not in the training image"),
        ('"dta"', "job.toml", 'Give "data", "image" or shares'),
        ("true", "job.toml", "names no category"),
        ("[true]", "job.toml", "names no category"),
        ('"curve.csv"\nkind = "continuous"', "curve.csv", "'head' is continuous"),
    ],
)
def test_a_faulty_entry_is_refused_with_its_source(load, entry, source, words):
    message = refusal(load, entry)
    assert message.startswith(source) and words in message


def test_a_raster_on_other_cells_is_resampled(load, project):
    write_tiff(project / "fine.tif", np.kron(TREND, np.ones((2, 2))), cell=5)
    assert np.allclose(targets(load('{ 1 = "fine.tif" }'))[1].reshape(4, *SHAPE), TREND)
