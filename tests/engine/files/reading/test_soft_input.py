"""Soft data from arrays and files: the probabilities that reach the job, and the refusals."""

import dataclasses
import json
from fractions import Fraction

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose, assert_array_equal

from support.images import ROOT, facies
from support.project import CRS, SOUTH, WEST, refusal, write_tiff
from terraloom.engine import Grid, Job, Variable, load_job
from terraloom.engine.files.output.saved_job import save_job

FLAT, DEEP = (4, 5), (4, 3, 5)
TWO, THREE = (0, 1), (1, 3, 7)


def image(codes, shape=FLAT):
    return np.resize(codes, shape)


def drawn(count, shape):
    return np.moveaxis(np.random.default_rng(1).dirichlet([1] * count, shape), -1, 0)


def from_python(soft, codes=TWO):
    return Job(Variable("v", image(codes), soft=soft)).variables[0].soft


@pytest.fixture
def load(project):
    def load(soft, codes=TWO, shape=FLAT, **files):
        write_tiff(project / "ti.tif", image(codes, shape).astype(np.int16))
        for name, content in files.items():
            if isinstance(content, str):
                (project / name.replace("_", ".")).write_text(content)
            else:
                write_tiff(project / name.replace("_", "."), content)
        return project.load(f"soft = {soft}")

    return load


def table(header, *rows):
    """Return a table whose rows all lie in the south-west cell."""
    return f"x,y,{header}\n" + "".join(f"{WEST + 5},{SOUTH + 5},{row}\n" for row in rows)


def corner(job):
    soft = job.variables[0].soft
    assert (~np.isnan(soft[0])).sum() == 1
    return soft[:, -1, 0].tolist()


def test_every_form_of_array_gives_the_same_and_is_left_as_it_was():
    high = drawn(2, FLAT)[1]
    high[0] = np.nan
    expected, before = np.array([1 - high, high]), high.copy()
    for form in (high, expected, 100 * expected, {0: 1 - high}, {1: high, "0": 1 - high}):
        assert_allclose(from_python(form), expected, atol=1e-15)
    assert_array_equal(high, before)


def test_arrays_are_refused_with_the_place_or_the_shape():
    soft = drawn(3, FLAT)
    assert "the shape (3, 4, 5)" in refusal(from_python, soft[:2], THREE)
    assert "category 2 is not in the training" in refusal(from_python, {2: soft[0]})
    soft[1, 3, 2] = -0.1
    assert "soft, at x = 2.5, y = 0.5: the probability of category 3 is -0.1" in refusal(
        from_python, soft, THREE
    )


def test_a_continuous_variable_is_pointed_to_bounds(project):
    assert "bounds" in refusal(Variable, "v", project.image, soft=project.image)
    assert refusal(project.load, 'soft = "p.csv"').startswith("p.csv: soft data are probabilities")


@pytest.mark.parametrize("shape", [FLAT, DEEP, (2, 1, 5)])
@pytest.mark.parametrize("codes", [TWO, (-1, 4, 9)])
def test_a_copied_or_saved_job_keeps_every_bit(tmp_path, shape, codes):
    soft = drawn(len(codes), shape).round(2)
    soft[..., 0] = np.nan
    job = Job(Variable("v", image(codes, shape), soft=soft), Grid(shape[::-1], 0.3, 0.7, CRS))
    assert_allclose(job.variables[0].soft, soft / soft.sum(axis=0), rtol=1e-12)
    save_job(job, tmp_path)
    for again in (dataclasses.replace(job), load_job(tmp_path / "job.toml")):
        assert_array_equal(again.variables[0].soft, job.variables[0].soft)
        assert not again._warnings


@pytest.mark.parametrize(
    ("header", "row", "codes", "expected"),
    [
        ("clay,sand", "0.3,0.7", TWO, [0.3, 0.7]),
        ("clay,sand", "30,70", TWO, [0.3, 0.7]),
        ("clay,sand", "30%,70 %", TWO, [0.3, 0.7]),
        ("clay,sand", "0.5,0.5", TWO, [0.5, 0.5]),
        ("z,well_id,clay,sand,driller,note", "0,17,0.3,0.7,Smith,", TWO, [0.3, 0.7]),
        ("p1,p0", "0.7,0.3", TWO, [0.3, 0.7]),
        ("P(1),P(0)", "0.7,0.3", TWO, [0.3, 0.7]),
        ("p1,p2", "0.3,0.7", TWO, [0.3, 0.7]),
        ("sand", "0.7", TWO, [0.3, 0.7]),
        ("p_0", "0.3", TWO, [0.3, 0.7]),
        ("probability_7,probability_1,probability_3", "0.5,0.2,0.3", THREE, [0.2, 0.3, 0.5]),
        ("p1,p-1", "0.7,0.3", (-1, 1), [0.3, 0.7]),
        ("a,b,c", "0.33,0.33,0.33", THREE, [1 / 3] * 3),
    ],
)
def test_a_tables_columns_find_their_categories(load, header, row, codes, expected):
    job = load('"p.csv"', codes, p_csv=table(header, row))
    assert corner(job) == pytest.approx(expected)
    is_guessed = "sand" in header or header in ("p1,p2", "a,b,c")
    assert ["it is read with" in told for told in job._warnings] == [True] * is_guessed


@pytest.mark.parametrize(
    ("header", "row", "warning"),
    [("p_clay,depth,p_sand", "0.3,12,0.7", "depth left out"), ("p_1", "70", "as percentages")],
)
def test_a_guess_is_told(load, header, row, warning):
    job = load('"p.csv"', p_csv=table(header, row))
    assert corner(job) == pytest.approx([0.3, 0.7])
    assert [warning in told for told in job._warnings] == [True]


@pytest.mark.parametrize(
    "option", ['columns = { 0 = "B", 1 = "a" }', 'columns = { 0 = "b" }', 'value = "a"']
)
def test_options_map_columns_to_categories(load, option):
    job = load(f'{{ path = "p.csv", {option} }}', p_csv=table("a,b,c", "0.7,0.3,5"))
    assert corner(job) == pytest.approx([0.3, 0.7])


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        ("a,b", ["0.5,0.5", "-0.1,1.1"], "row 3: the probability of category 0 is -0.1"),
        ("a,b", ["0.5,0.5", "0.5,0.2"], "row 3: the probabilities sum to 0.7, and not to 1"),
        ("a,b", ["50,50", "0.5,0.5", "20,80"], "row 3: the probabilities sum to 1, and not to 100"),
        ("a,b", ["0,0"], "row 2: the probabilities sum to 0"),
        ("a,b", ["0.5,0.5", "0.5,"], "row 3: the probability of category 1 is missing"),
        ("a,b", ["0.5,0.5", "0.5,half"], "row 3: b is 'half'"),
        ("a,b", ["0.5,0.5", "0.5"], "row 3: it has 3 cells"),
        ("a", ["0.5", "1.2"], "row 3: the probability is 1.2"),
        ("p0,p1,p2", ["0.5,0.5,0"], "row 2 and on: it has 3 columns"),
        ("a,b", ["1,0", "0.5,0.5", "0,1"], "row 2; p.csv, row 4: these soft data share the cell"),
    ],
)
def test_bad_rows_are_named(load, header, rows, message):
    assert refusal(load, '"p.csv"', p_csv=table(header, *rows)).startswith(f"p.csv, {message}")


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ('columns = { 1 = "a", 3 = "b" }', "Give one for each"),
        ('columns = { 1 = "a", 3 = "b", 8 = "c" }', "category 8 is not in the training image"),
        ('columns = { 1 = "a", 3 = "b", 7 = "d" }', "no column 'd'"),
        ('columns = { 1 = "a", 3 = "b", 7 = "b" }', "share a column"),
        ('columns = "a"', "a name or a band for each code"),
    ],
)
def test_bad_mappings_are_refused(load, option, message):
    text = table("a,b,c", "0.2,0.3,0.5")
    assert message in refusal(load, f'{{ path = "p.csv", {option} }}', THREE, p_csv=text)


@pytest.mark.parametrize(
    "files",
    [
        {"p_csv": table("a,b")},
        {"p_csv": table("a,b", ",", "NA,-9999")},
        {"p_tif": np.full((2, *FLAT), np.nan)},
    ],
)
def test_an_empty_source_is_no_information_and_a_warning(load, files):
    job = load(f'"{next(iter(files)).replace("_", ".")}"', **files)
    assert job.variables[0].soft is None
    assert "it has no probability on the grid" in job._warnings[-1]


def test_data_in_one_cell_multiply_across_sources_without_underflow(load):
    rows = ["0.01,0.99"] * 400 + ["0.99,0.01"] * 399
    raster = np.full((2, *FLAT), np.nan)
    raster[:, -1, 0] = 75, 25
    job = load('["p.csv", "p.tif"]', p_csv=table("a,b", *rows), p_tif=raster)
    odds = Fraction(99, 1) * Fraction(25, 75)
    assert corner(job) == pytest.approx([1 / (1 + odds), odds / (1 + odds)])
    assert job.variables[0].source("soft", 15) == "p.csv, row 2"
    assert corner(load('"p.csv"', p_csv=table("a,b", *rows[:400])))[0] > 0


def test_bands_are_categories_by_order_by_name_or_as_mapped(load, project):
    soft = drawn(3, FLAT)
    assert_allclose(load('"p.tif"', THREE, p_tif=soft).variables[0].soft, soft)
    mapped = '{ path = "p.tif", columns = { 1 = 3, 3 = 2, 7 = 1 } }'
    assert_allclose(load(mapped, THREE).variables[0].soft, soft[::-1])
    with rasterio.open(project / "p.tif", "r+") as file:
        file.descriptions = ("p3", "p7", "p1")
    assert_allclose(load('"p.tif"', THREE).variables[0].soft, soft[[2, 0, 1]])
    assert refusal(load, '"p.tif"').startswith("p.tif: it has 3 bands")
    soft[0, 0, 0] = 2
    assert refusal(load, '"p.tif"', THREE, p_tif=soft).startswith(
        f"p.tif, at x = {WEST + 5}, y = {SOUTH + 35}: the probabilities sum to 2."
    )


def test_two_lone_bands_multiply_with_a_warning_unless_they_name_their_categories(load):
    soft = drawn(2, FLAT)
    job = load('["a.tif", "b.tif"]', a_tif=soft[0], b_tif=soft[1])
    assert "they multiply" in job._warnings[0]
    job = load('[{ path = "b.tif", category = 1 }, { path = "a.tif", category = 0 }]')
    assert_allclose(job.variables[0].soft, soft)


def test_in_3d_a_raster_holds_one_category_and_a_gslib_grid_all(load):
    soft = drawn(2, DEEP)
    lines = (f"{b} {a}" for a, b in soft[:, :, ::-1].reshape(2, -1).T)
    files = {"p_tif": soft[1], "p_gslib": "5 3 4\n2\nsand\nclay\n" + "\n".join(lines)}
    for entry in (
        '"p.tif"',
        '{ path = "p.tif", category = 1 }',
        '{ path = "p.gslib", columns = { 0 = "clay", 1 = "sand" } }',
    ):
        assert_allclose(load(entry, TWO, DEEP, **files).variables[0].soft, soft)
    assert "categories or the grid's layers" in refusal(load, '"p.tif"', (0, 1, 2, 3), DEEP)


def test_in_3d_a_log_covers_its_interval_and_needs_one(load):
    job = load('"p.csv"', TWO, DEEP, p_csv=table("bottom,top,sand", "0,2,0.9", "3,4,0.2"))
    assert_allclose(job.variables[0].soft[1, :, -1, 0], [0.9, 0.9, np.nan, 0.2])
    assert "row 2: it has no z" in refusal(load, '"p.csv"', TWO, DEEP, p_csv=table("sand", "0.9"))


def test_geojson_points_carry_their_names(load):
    point = {"type": "Point", "coordinates": [WEST + 5, SOUTH + 5]}
    fields = {"name": "B 7", "id": 3, "p1": 0.7, "p0": 0.3}
    text = json.dumps({"type": "Feature", "crs": CRS, "geometry": point, "properties": fields})
    job = load('"p.geojson"', p_geojson=text)
    assert corner(job) == [0.3, 0.7]
    assert job.variables[0].source("soft", 15) == "p.geojson, feature 1 (B 7)"


def test_the_kasted_boreholes_load(project):
    hard, soft = (ROOT.parent / f"shared/data/kasted_{kind}_well.dat" for kind in ("hard", "soft"))
    if not soft.exists():
        pytest.skip("the public data are not here")
    write_tiff(project / "ti.tif", facies((30, 30), TWO), crs=None, cell=100)
    job = project.load(
        f'hard = {{ path = "{hard}", value = "Prob(valley)" }}\n'
        f'soft = {{ path = "{soft}", columns = {{ 0 = "P CLAY", 1 = "P SAND" }} }}',
        tables="[grid]\nsize = [200, 200]\norigin = [560000, 6220000]",
    )
    x, y, _, sand, clay = np.loadtxt(soft, skiprows=7).T
    cells, odds = (199 - (y - 6220000) // 100) * 200 + (x - 560000) // 100, np.ones(40000)
    np.multiply.at(odds, cells.astype(int), sand / clay)
    expected = np.where(np.isin(np.arange(40000), cells), odds / (1 + odds), np.nan)
    assert_allclose(job.variables[0].soft[1].ravel(), expected)
