"""The page of results in the real program, against NumPy on the files that it shows, and Help."""

import json
import posixpath
import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from scipy.io import netcdf_file

from support.images import facies, smooth_field
from support.jobs import box
from support.project import CELL, CRS, SOUTH, WEST, read_tiff
from support.scenarios import SHARED_PLUGINS, Profile
from terraloom.engine import Block, Grid, Job, Sampling, Variable, run

SHAPE = (3, 16, 20)
DOCS = SHARED_PLUGINS / "terraloom" / "docs"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("results")


@pytest.fixture(scope="module")
def stack(folder):
    image, hard = 100 + 10 * smooth_field((8, 30, 30)), np.full(SHAPE, np.nan)
    hard[1, 2, 15:18] = image[0, 0, :3]
    blocks = [
        Block(box(SHAPE, np.s_[:, 5:9, 3:8]), 100, 4),
        Block(box(SHAPE, np.s_[:, 11:15, 12:18]), 104, 0.001),
    ]
    grid = Grid(SHAPE[::-1], (WEST, SOUTH, -6), (CELL, CELL, 2), CRS)
    run(Job(Variable("head", image, hard=hard, blocks=blocks), grid, 6), folder / "scratch/earlier")
    return np.array(
        [read_tiff(p) for p in sorted(folder.glob("scratch/earlier/head/realisation_*"))]
    )


@pytest.fixture(scope="module")
def seen(folder, stack):
    run(Job(Variable("facies", facies((30, 30), (1, 2, 5))), realisations=3), folder / "made")
    wall, by_cells = Variable("wall", smooth_field((60, 70))), Sampling("direct")
    run(Job(wall, Grid((50, 40)), 4, sampling=by_cells), folder / "copied")
    return Profile(folder).play("results_page")


def table(path):
    return np.loadtxt(path, delimiter=",", skiprows=1, encoding="utf-8-sig").T


def test_one_layer_follows_the_run_until_the_user_takes_the_slider(seen):
    assert seen["while_running"] == [{f"facies realisation {n}": True} for n in (1, 2, 1)]


def test_a_run_that_was_cut_short_gets_its_maps_and_plots(seen, folder):
    assert len(seen["cut_short"]) == 1 + 5
    assert "facies probability of 5" in seen["cut_short"]
    assert table(folder / "categories.csv")[3:].sum(axis=0) == pytest.approx(1)


def test_an_earlier_run_opens_with_its_report(seen):
    assert "Choose the output folder of a run" in seen["not_a_run"]
    assert seen["opened"].startswith("earlier complete: 6 realisations")
    visible = [name for name, shown in seen["legend"].items() if shown]
    assert visible == ["head blocks: how well met", "head realisation 1"]


def test_the_sliders_step_through_the_ensemble_and_through_depth(seen, folder):
    assert seen["stepped"] == [str(folder / "scratch/earlier/head/realisation_0003.tif"), "z = -3"]


def test_any_quantile_and_probability_become_layers(seen, stack):
    assert "Type one from 0 to 100" in seen["refused"]
    quantile, above = map(read_tiff, seen["asked"])
    assert quantile == pytest.approx(np.percentile(stack, 25, axis=0))
    assert above == pytest.approx((stack > 100.5).mean(axis=0))
    assert seen["shown"] == ["head blocks: how well met", "head probability above 100.5"]


def test_plots_are_of_the_place_clicked_in_another_crs_at_the_depth_shown(seen, folder, stack):
    assert table(folder / "cell.csv")[1] == pytest.approx(stack[:, 1, 3, 3])
    _, x, _, _, median, _ = table(folder / "line.csv")
    columns = ((x - WEST) // CELL).astype(int)
    assert set(columns) == set(range(20))
    assert median == pytest.approx(np.median(stack[:, 1, 10], axis=0)[columns])


def test_a_new_plot_scrolls_into_view_on_a_laptops_screen(seen):
    assert seen["plot_in_view"] == 1


def test_the_fit_comes_before_the_statistics(seen, folder):
    assert seen["plots"][:3] == [
        "Fit: hard data",
        "Fit: block averages",
        "Training image: histogram",
    ]
    assert seen["enlarged"] == "Training image: variogram along x"
    assert (folder / "variogram.png").read_bytes().startswith(b"\x89PNG")


def test_export_saves_what_was_ticked_in_the_format_chosen(seen, folder, stack):
    assert seen["exported"].startswith("Saved earlier.nc")
    with netcdf_file(folder / "exported/earlier.nc", mmap=False) as file:
        assert set(file.variables) == {*"xyz", "crs", "head_mean", "head_realisation_0002"}
        assert np.array_equal(file.variables["head_realisation_0002"][:, ::-1], stack[1])


def test_temporary_results_are_offered_for_saving(seen, folder):
    assert seen["warned"] and not seen["warned_after_saving"]
    assert any("only temporary" in text for text in seen["reminded"])
    assert str(folder / "scratch/earlier") in seen["asked_at_exit"]


def test_the_sliders_work_in_a_project_that_was_moved_and_reopened(seen, folder, stack):
    assert seen["reopened"] == ["3 of 6", "z = -3"]
    assert Path(seen["last"]).is_relative_to(folder / "moved")
    assert np.array_equal(read_tiff(seen["last"]), stack[5])


def test_the_dock_states_the_largest_copied_patch(seen, folder):
    patch = json.loads((folder / "copied/report.json").read_text())["copying"]["largest_patch"]
    assert f"Largest patch copied from the training image: {patch:,} cells" in seen["copied"]


def test_the_source_cells_are_a_layer_and_the_largest_patch_is_the_darkest(seen, folder):
    assert seen["offered"][-3:] == [f"source cells of realisation {n}" for n in (1, 2, 3)]
    assert seen["traced"].startswith("2 of ")
    assert seen["sources"] == str(folder / "copied/wall/sources_0002.tif")
    sizes, lightness = read_tiff(folder / "copied/wall/patches_0002.tif"), np.array(seen["patches"])
    assert (sizes.astype(int) == 1).any() and sizes.max() > 10
    assert (lightness[sizes == sizes.max()] < 60).all() and (lightness[sizes == 1] > 230).all()


def test_help_opens_the_zips_manual_and_follows_a_link_to_its_heading_and_back(seen):
    found = seen["help"]
    assert found["first"] == [str(DOCS / "index.md"), False]
    assert found["followed"] == ["columns.md", "Soft data"]
    assert found["back"] == ["qgis.md", found["left_at"]] and found["left_at"] > 0
    assert found["gone"] == ["qgis.md", "gone.md is not in this copy of the manual."]


def test_every_link_of_the_manual_leads_to_a_page_and_a_heading_of_the_viewer(seen):
    pages = seen["help"]["pages"]
    for name, page in pages.items():
        for link in (link for link in page["links"] if not link.startswith("http")):
            path, _, anchor = link.partition("#")
            target = posixpath.normpath(Path(name).parent / path) if path else name
            assert (DOCS / target).is_file() and target.endswith(".md"), f"{name}: {link}"
            assert not anchor or anchor in pages[target]["anchors"], f"{name}: {link}"


def test_the_viewer_shows_every_table_picture_and_word(seen):
    for name, page in seen["help"]["pages"].items():
        text = (DOCS / name).read_text()
        assert page["tables"] == len(re.findall(r"^ *\|[-:| ]*---[-:| ]*$", text, re.M)), name
        assert len(page["pictures"]) == text.count("!["), name
        assert all(100 < width <= seen["help"]["room"] for width in page["pictures"]), name
        prose = re.sub(r"(!\[[^]]*)?\]\([^)]*\)|```\w+|<!--.*?-->", " ", text, flags=re.S)
        written, shown = (Counter(re.findall("[a-z]{4,}", t)) for t in (prose, page["text"]))
        assert not written - shown, name
