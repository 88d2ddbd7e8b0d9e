"""The job file: its defaults, its keys, and the messages for bad input."""

import re

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from support.images import facies
from support.jobs import rectangle, write_geojson
from support.project import CRS, SHAPE, SOUTH, WEST, refusal, write_tiff
from terraloom.engine import load_job, run
from terraloom.engine.files.job_description import describe
from terraloom.engine.files.job_writer import write_job


def test_a_name_and_a_training_image_make_a_job(project):
    job = project.load()
    (variable,), grid = job.variables, job.grid
    assert_array_equal(variable.training_image, project.image)
    assert (grid.shape, grid.origin, grid.cell, grid.crs) == (SHAPE, (WEST, SOUTH), (10, 10), CRS)
    assert (variable.kind, job.seed, job.sampling.p_ineq) == ("continuous", 42, 0.25)
    assert variable.neighbours is variable.threshold is job.sampling.scan_fraction is None
    assert (job.pyramid.factor, job.pyramid.categories) == (2, "indicators")
    assert job.transform.is_identity and not job._warnings


def test_every_setting_reaches_the_job(project):
    job = project.load(
        "neighbours = 12\nthreshold = 0.2\nlower = 90",
        "format = 1\nrealisations = 3\nSeed = 7",
        "[sampling]\nscan_fraction = 0.5\np_ineq = 0.1\ncleaning_passes = 0\n"
        "[pyramid]\nlevels = 1\nfactor = 3\n[transform]\nrotation = 30\nscale = [2, 1]",
    )
    (variable,) = job.variables
    assert (job.realisations, job.seed, variable.neighbours, variable.threshold) == (3, 7, 12, 0.2)
    assert (job.sampling.scan_fraction, job.sampling.p_ineq) == (0.5, 0.1)
    assert (job.pyramid.levels, job.pyramid.factor) == (1, 3)
    assert (job.transform.rotation, job.transform.scale) == ((30, 0, 0), (2, 1, 1))
    assert_array_equal(variable.lower, np.full(SHAPE, 90))


@pytest.mark.parametrize(
    "table",
    [
        'like = "survey.tif"',
        'size = [5, 4]\norigin = [300, 400]\ncell = [20, 20]\ncrs = "EPSG:32632"',
    ],
)
def test_the_grid_is_copied_from_a_raster_or_spelt_out(project, table):
    write_tiff(project / "survey.tif", np.ones((3, 4, 5)), 300, 400, 20, "EPSG:32632")
    job = project.load(tables=f"[grid]\n{table}")
    grid = job.grid
    assert (grid.size, grid.origin, grid.cell) == ((5, 4), (300, 400), (20, 20))
    assert grid.crs == "EPSG:32632"
    assert "ti.tif: its cells are 10×10, and the grid's 20×20" in job._warnings[0]


def test_paths_are_relative_to_the_job_file_with_either_slash(project, monkeypatch):
    (project / "my data").mkdir()
    (project / "my data/wells.csv").write_text(f"x,y,z_top\n{WEST + 15},{SOUTH + 5},101\n")
    project.write(r"hard = [{ path = 'my data\wells.csv', value = 'z_top' }]")
    monkeypatch.chdir(project / "my data")
    assert load_job("../job.toml").variables[0].hard[-1, 1] == 101


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_job_file_may_be_in_any_unicode_encoding(project, encoding):
    text = '[[variable]]\r\nname = "höhe"\r\ntraining_image = "ti.tif"\r\n'
    (project / "job.toml").write_bytes(text.encode(encoding))
    assert load_job(project / "job.toml").variables[0].name == "höhe"


def test_a_job_file_in_windows_1252_is_read(project):
    text = '[[variable]]\nname = "Höhe"\ntraining_image = "ti.tif"\n'
    (project / "job.toml").write_bytes(text.encode("cp1252"))
    assert load_job(project / "job.toml").variables[0].name == "Höhe"


@pytest.mark.parametrize(
    ("part", "text", "nearest"),
    [
        ("top", "realizations = 3", "realisations"),
        ("variable", "neighbors = 3", "neighbours"),
        ("variable", 'hard = { path = "a.csv", valeu = "z" }', "value"),
        ("tables", "[pyramids]", "pyramid"),
        ("tables", "[grid]\ncells = 3", "cell"),
        ("tables", "[sampling]\npineq = 0.1", "p_ineq"),
        ("tables", "[pyramid]\nlevel = 1", "levels"),
        ("tables", "[transform]\nrotate = 1", "rotation"),
    ],
)
def test_an_unknown_key_is_refused_with_the_nearest_one(project, part, text, nearest):
    message = refusal(project.load, **{part: text})
    assert message.startswith("job.toml")
    assert message.endswith(f"is not a known key. Did you mean '{nearest}'?")


@pytest.fixture
def faulty(project):
    at, area = f"{WEST + 5},{SOUTH + 5}", rectangle(WEST, SOUTH, WEST + 50, SOUTH + 50)
    write_tiff(project / "facies.tif", facies(SHAPE))
    write_tiff(project / "empty.tif", np.zeros(SHAPE), nodata=0)
    write_tiff(project / "part.tif", np.ones((2, 2)))
    for value in (95, 105):
        write_tiff(project / f"{value}.tif", np.full(SHAPE, float(value)))
    for value in (7, 100):
        (project / f"{value}.csv").write_text(f"x,y,head\n{at},{value}\n")
    for name, feature in {
        "high": (area, {"lower": 500, "target": 500, "tolerance": 1}),
        "crossed": (area, {"lower": 105, "upper": 95, "target": 100}),
        "codes": (area, {"allowed": "1,7"}),
        "away": (rectangle(0, 0, 50, 50), {"target": 100, "tolerance": 1}),
    }.items():
        write_geojson(project / f"{name}.geojson", feature, crs=CRS)
    (project / "wells.gpkg").write_bytes(b"SQLite format 3\0")
    return project


DIRECT = {"tables": '[sampling]\nmethod = "direct"'}  # which cannot leave the image's range
FACIES = {"image": '"facies.tif"'}
# What the job file says, then a pattern of the source, the cause and the way out.
BAD_INPUT = [
    ('hard = "7.csv"', DIRECT, r"7.csv, row 2: head 7 .* not in the training image .* Correct the"),
    ('hard = "7.csv"', FACIES, r"7.csv, row 2: head 7 .* \(it has 0, 1, 2\)\. Correct the datum"),
    ('inequalities = "high.geojson"', DIRECT, r"high.geojson, feature 1: no value .* 500 .* Widen"),
    ('inequalities = "codes.geojson"', FACIES, r"codes.geojson, feature 1: category 7 .* Correct"),
    ('inequalities = "crossed.geojson"', {}, r"crossed.geojson, feature 1: .* 105 is above.* Swap"),
    ('lower = "105.tif"\nupper = "95.tif"', {}, r"105.tif: .* above .* from 95.tif\. Correct"),
    ('hard = "100.csv"\nupper = "95.tif"', {}, r"100.csv, row 2: .* above .* 95.tif\. Correct"),
    ('blocks = "away.geojson"', {}, r"away.geojson, feature 1: .* off the grid.* check the CRS"),
    ('blocks = "high.geojson"', DIRECT, r"high.geojson, feature 1: .*500.*\. [A-Z]"),
    ('blocks = "crossed.geojson"', {}, r"crossed.geojson: it has no column 'tolerance'.* Add one"),
    ('inequalities = "95.tif"', {}, r"95.tif: inequalities takes points.* as lower or upper"),
    ("", {"image": '"empty.tif"'}, r"empty.tif: the training image is empty.* Check its band"),
    ("", {"image": '"lost.tif"'}, r"lost.tif: there is no file .* Check the path"),
    ("", {"image": "[]"}, r"job.toml, .*training_image: it lists 0 sources\. Give exactly one"),
    ('hard = "wells.gpkg"', {}, r"wells.gpkg: it cannot be read as points or shapes.* Get a"),
    ("hard = 5", {}, r"job.toml, variable 'head', hard: 5 names no file\. Give a path"),
    ('hard = { path = "95.tif", band = 0 }', {}, r"job.toml, .*: band is 0\. Give a whole"),
    ('hard = { path = "95.tif", band = true }', {}, r"job.toml, .*: band is True\. Give a whole"),
    ("threshold = 2", {}, r"job.toml, .*: threshold = 2 is out of range\. Give .* from 0 to 1"),
    ("threshold = 0,5", {}, r"job.toml: it is not valid TOML.*line 5.* decimals with a point"),
    ('neighbours = "30"', {}, r"job.toml, .*: neighbours is '30'\. Give a whole number"),
    ("", {"top": "realisations = 0"}, r"job.toml: realisations = 0 is out of range\. Give"),
    ("", {"top": "format = 2"}, r"job.toml: format is 2.* update Terraloom"),
    ("", {"top": "Format = 2"}, r"job.toml: format is 2.* update Terraloom"),
    ("", {"top": 'format = "1"'}, r"job.toml: format is '1'.* Write format = 1"),
    ("", {"top": "grid = 5"}, r"job.toml, \[grid\]: it is 5\. Write it as a table"),
    ("[sampling]\np_ineq = -1", {}, r"job.toml, \[sampling\]: p_ineq = -1 is out of range\. Give"),
    ("[grid]\nsize = [0, 5]", {}, r"job.toml, \[grid\]: size is \[0, 5\]\. Give whole numbers"),
    ('[grid]\nlike = "95.tif"\ncell = 5', {}, r"job.toml, \[grid\]: .* like and cell\. Keep one"),
    ('[grid]\ncrs = "EPSG:4326"', {}, r"job.toml, \[grid\]: crs is EPSG:4326, but .* Give size"),
    *(
        (f"[grid]\ncrs = {crs}", {}, r"job.toml, \[grid\]: the CRS .* is not known\. Give one")
        for crs in ('"Bern"', '"EPSG:x"', "[2056]", "1.5", "true", "{ epsg = 2056 }")
    ),
    ('[transform]\nscale = "part.tif"', {}, r"part.tif: the scale map misses 1,196 .* Extend"),
]


@pytest.mark.parametrize(("variable", "parts", "pattern"), BAD_INPUT)
def test_bad_input_gives_one_message_before_anything_is_written(faulty, variable, parts, pattern):
    message = refusal(lambda: run(faulty.load(variable, **parts), faulty / "out"))
    assert re.match(pattern, message), message
    assert "\n" not in message and not (faulty / "out").exists()


@pytest.mark.parametrize(
    ("text", "cause"),
    [("", "it has no [[variable]]"), ('[[variable]]\nname = "v"', "it has no training_image")],
)
def test_the_required_keys_are_asked_for(tmp_path, text, cause):
    (tmp_path / "job.toml").write_text(text)
    assert cause in refusal(load_job, tmp_path / "job.toml")


def test_a_description_is_written_back_as_people_write_a_job_file(tmp_path):
    wells = {"path": "data\\wells.csv", "Value": "top", "nodata": []}
    tables = {
        "Variable": {"name": "v", "training_image": "ti.tif", "hard": [wells], "blocks": []},
        "transform": {"rotation": [30, "dip.tif"], "scale": ["x.tif"]},
    }
    description = describe(tables, tmp_path)
    assert describe(description, tmp_path / "elsewhere") == description
    write_job(description, path := tmp_path / "jobs/job.toml")
    assert path.read_text().splitlines() == [
        *("format = 1", "", "[[variable]]", 'name = "v"', 'training_image = "../ti.tif"'),
        'hard = { path = "../data/wells.csv", value = "top", nodata = [] }',
        *("", "[transform]", 'rotation = [30, "../dip.tif"]', 'scale = ["../x.tif"]'),
    ]
