"""Questions put to an output folder, against NumPy on its realisations."""

import csv
import json
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.testing import assert_allclose
from rasterio.features import rasterize

from support.images import facies, smooth_field
from support.jobs import box
from support.project import read_tiff, refusal
from terraloom.engine import Block, Grid, Inequality, Job, Variable, reviewing, run
from terraloom.engine.files.output.block_outlines import write_block_outlines
from terraloom.engine.files.output.results import read_results
from terraloom.engine.statistics import maps

SHAPE, COUNT = (2, 9, 8), 6
BLOCK = box(SHAPE, np.s_[1, 1:3, 2:6]) | box(SHAPE, np.s_[1, 3:5, 2])
MASK = ~box(SHAPE, np.s_[:, 8, 0])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    hard, soft = np.full((2, *SHAPE), np.nan)
    image, soft[0, 2, 2] = smooth_field((6, 14, 14)), 0.9
    hard[0, 0, 7] = image[0, 0, 0]
    head = Variable(
        "head $1$",
        image,
        hard=hard,
        blocks=[Block(BLOCK, image.mean(), image.std(), "=north")],
        inequalities=[Inequality(box(SHAPE, np.s_[0, 6, 3:6]), lower=image.mean())],
    )
    only = Inequality(box(SHAPE, np.s_[1, 7, 4:]), allowed=[4])
    rock = Variable("rock", facies((6, 14, 14), (1, 4)), inequalities=[only], soft=soft)
    grid = Grid(SHAPE[::-1], (100, 200, -4), (10, 5, 2), "EPSG:2056", MASK)
    run(Job([head, rock], grid, COUNT), folder := tmp_path_factory.mktemp("run"))
    return folder


@pytest.fixture
def head(folder):
    return read_results(folder).ensemble()


def stack(ensemble):
    return np.array([read_tiff(path) for path in sorted(ensemble.folder.glob("realisation_*"))])


def test_any_quantile_and_exceedance_come_from_strips(head, monkeypatch):
    monkeypatch.setattr(maps, "STRIP_BYTES", 8 * COUNT * 8 * 2)
    values = stack(head)
    (stale := head.folder / "p12.5_of_4.tif").write_text("from before the run was extended")
    path = reviewing.write_map(head, "quantile", 0.125)
    assert path in head.maps() and stale not in head.maps()
    assert path.name == "p12.5_of_6.tif"
    assert_allclose(read_tiff(path), np.percentile(values, 12.5, axis=0))
    level = values[0, 0, 0, 7]  # the hard datum equals it, which is not above it
    found = read_tiff(reviewing.write_map(head, "above", level))
    assert_allclose(found, np.where(MASK, (values > level).sum(axis=0) / COUNT, np.nan))
    assert found[0, 0, 7] == 0
    assert reviewing.write_map(head, "quantile", 0.05).name == "p05.tif"


def test_questions_without_an_answer_are_refused(folder, head):
    rock = read_results(folder).ensemble("rock")
    assert "categories have no quantiles" in refusal(reviewing.quantile_map, rock, 0.5)
    assert "from 0 to 1" in refusal(reviewing.quantile_map, head, 95)
    for point in ((0, 0), (101, 201)):  # off the grid, and masked
        assert "nothing was simulated there" in refusal(reviewing.cell_plot, head, point)
    assert "no length" in refusal(reviewing.profile_plot, head, [(110, 210)] * 2)


def test_a_killed_run_opens_and_gets_maps_of_what_it_finished(folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "run")
    for path in (copy / "report.json", *copy.glob("rock/[mpe]*.tif"), *copy.glob("rock/*6.tif")):
        path.unlink()
    rock = read_results(copy / "rock").ensemble("rock")
    assert (rock.numbers, rock.categories, rock.complete) == ((1, 2, 3, 4, 5), (1, 4), False)
    reviewing.write_standard_maps(rock)
    found = read_tiff(copy / "rock/probability_4_of_5.tif")
    assert_allclose(found[MASK], (stack(rock) == 4).mean(axis=0)[MASK])


def test_other_folders_are_refused(folder, tmp_path):
    assert "it has no job.toml" in refusal(read_results, tmp_path)
    shutil.copy(folder / "job.toml", tmp_path)
    assert "it holds no realisation" in refusal(read_results, tmp_path)
    (tmp_path / "report.json").write_text("{}")
    (tmp_path / "job.toml").write_text("variable = 3")
    assert "not as a run writes it" in refusal(read_results, tmp_path)
    (tmp_path / "report.json").write_text('{"format": 99}')
    assert "Upgrade Terraloom" in refusal(read_results, tmp_path)


def test_a_cell_and_a_profile_take_the_values_under_them(head):
    values = stack(head)[:, 1]
    plot = reviewing.cell_plot(head, (134, 236), layer=1)
    assert_allclose(plot.columns["value of head $1$"], values[:, 1, 3])
    assert "x = 135, y = 237.5, z = -1" in plot.advice
    table = reviewing.profile_plot(head, [(71, 236), (171, 236), (171, 206)], layer=1).columns
    assert table["distance"][-1] == 130
    inside = table["x"] >= 100
    rows, columns = ((245 - table["y"]) // 5).astype(int), ((table["x"] - 100) // 10).astype(int)
    expected = np.percentile(values, 95, axis=0)[rows, columns]
    assert_allclose(table["p95"], np.where(inside, expected, np.nan))


def test_a_block_is_outlined_with_its_row_of_the_report(folder, head):
    path = write_block_outlines(read_results(folder), head)
    (feature,) = json.loads(path.read_text())["features"]
    covered = rasterize([feature["geometry"]], SHAPE[1:], transform=(10, 0, 100, 0, -5, 245))
    assert (covered == BLOCK[1]).all()
    row = feature["properties"]
    assert (row["bottom"], row["top"]) == (-2, 0)
    assert row["mean"] == pytest.approx(stack(head)[:, BLOCK].mean())


def test_each_kind_of_data_has_a_plot_and_every_plot_has_a_table(folder, head, tmp_path):
    results = read_results(folder)
    plots = {p.title: p for n in results.ensembles for p in reviewing.review_plots(results, n)}
    kinds = ("hard data", "bounds", "block averages", "allowed categories", "soft data on 4")
    for title in (f"Fit: {kind}" for kind in kinds):
        assert plots[title].draw().axes
    tables = {}
    for title, plot in plots.items():
        reviewing.save_plot(plot, tmp_path / "plot.csv")
        with (tmp_path / "plot.csv").open(encoding="utf-8-sig", newline="") as file:
            tables[title] = list(csv.DictReader(file))
    assert tables["Fit: block averages"][0]["name"] == "'=north"
    assert tables["Fit: allowed categories"][0]["share allowed"] == "1.0"
    least = [float(row["least"]) for row in tables["Fit: bounds"]]
    assert least == stack(head)[:, 0, 6, 3:6].min(axis=0).tolist()
    assert len(tables["Training image: histogram"]) == 30


def test_a_plot_is_saved_as_its_suffix_says(folder, tmp_path):
    plot = reviewing.profile_plot(read_results(folder).ensemble("rock"), [(90, 210), (170, 240)])
    reviewing.save_plot(plot, tmp_path / "plot.PNG")
    reviewing.save_plot(plot, tmp_path / "plot.svg")
    assert (tmp_path / "plot.PNG").read_bytes().startswith(b"\x89PNG")
    assert ElementTree.parse(tmp_path / "plot.svg").getroot().tag.endswith("svg")
    assert "End the name in .png" in refusal(reviewing.save_plot, plot, tmp_path / "plot.doc")
