"""Drawing, painting and the live preview, with the mouse in the real program."""

import json
import re
import shutil

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from support.images import ROOT
from support.project import read_tiff
from support.scenarios import Profile
from terraloom.engine import Grid
from terraloom.engine.files.formats.rasters import write_raster
from terraloom.resources.examples import write_example

CORNER = (2600000, 1200000)
ROUGH = np.array([[np.nan, 1, 2, 3], [4, 5, 6, 7], [8, 9, 10, 11]]) / 8
NORTH, EAST = np.mgrid[59.5:0:-1, 0.5:80]  # the cells' centres


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("drawing")


@pytest.fixture(scope="module")
def seen(folder):
    write_example("channels", folder / "site")
    write_raster(folder / "rough.tif", ROUGH, Grid((4, 3), CORNER, 200, "EPSG:2056"), np.float32)
    shutil.copytree(ROOT / "tests/fixtures/format_1", folder / "format_1")
    return Profile(folder).play("drawn_data")


def corners(seen, name):
    """Return each shape's vertices, in cells from the grid's corner."""
    shapes = (json.loads(shape)["coordinates"] for shape, _ in seen["before"][f"{name}: facies"])
    return sorted(((np.reshape(shape, (-1, 2)) - CORNER) / 10 for shape in shapes), key=len)


def same(first, second):
    return np.array_equal(first, second, equal_nan=True)


def test_a_rectangle_snaps_and_a_circle_is_round(seen):
    rectangle, circle = corners(seen, "Blocks")  # a third block was undone
    (point,) = corners(seen, "Known values")[0]
    assert [rectangle[:, 0].min(), rectangle[:, 1].max()] == point.tolist()
    assert [rectangle[:, 0].max(), rectangle[:, 1].min()] == pytest.approx([30.2, 40.2], abs=0.2)
    assert np.hypot(*(circle - (55, 45)).T) == pytest.approx(8, abs=0.3)


def test_the_forms_insist_on_their_numbers(seen):
    assert not any(form["offered"] for form in seen["forms"].values())


def test_the_forms_have_room_for_their_numbers_and_their_note(seen):
    for name, form in seen["forms"].items():
        assert form["narrowest"] >= 100 and form["whole_note"], name


def test_a_blocks_form_gives_the_averages_of_its_shape_in_the_image(seen, folder):
    image = read_tiff(folder / "moved é" / "channels.tif")
    means = sliding_window_view(image, 40, axis=1).mean(axis=2)
    note = seen["forms"]["line"]["note"]
    cells, *figures = map(float, re.findall(r"\d+(?:\.\d+)?", note))
    assert cells == 40
    assert figures == pytest.approx(np.percentile(means, [0, 100, 5, 95]), abs=0.06)
    assert "within reach" in note
    assert "out of reach: the categories count for 0 to 2" in seen["forms"]["far"]["note"]


def test_the_preview_honours_every_unsaved_shape(seen):
    picture = np.array(seen["drawn"])
    assert [picture[9, 10], picture[29, 70], picture[4, 40]] == [2, 1, 1]  # the three points
    assert picture[35, 50:76].max() <= 1
    assert not picture[(EAST < 75) & (NORTH > 5) & (NORTH - 5 < 0.8 * (EAST - 60))].any()
    assert picture[10:20, 11:30].mean() == pytest.approx(0.8, abs=0.2)
    assert picture[np.hypot(EAST - 55, NORTH - 45) < 8].mean() == pytest.approx(0.3, abs=0.2)
    assert picture[29, 5:45].mean() == pytest.approx(1, abs=0.3)


def test_a_problem_is_a_message_and_undo_brings_the_picture_back(seen):
    assert re.match(r"Blocks: facies, .*the target 7 is out of reach", seen["problem"])
    assert not seen["dialog"]
    assert seen["undone"] == seen["drawn"] != seen["first"]


def test_one_layer_shows_the_coarse_levels_first(seen):
    *coarse, last = (final for final, _ in seen["first_frames"])
    assert coarse and not any(coarse) and last
    assert {layer for _, layer in seen["first_frames"] + seen["last_frames"]} == {seen["layer_id"]}


def test_the_newest_edit_wins_and_is_the_runs_first_realisation(seen, folder):
    assert sum(final for final, _ in seen["last_frames"]) == 1
    assert same(seen["last"], read_tiff(folder / "results/run_001/facies/realisation_0001.tif"))


def test_the_preview_gives_way_to_results_until_the_next_edit(seen):
    assert not seen["shown_after_run"]
    names = [name for name, visible in seen["legend"] if visible]
    assert names.index("Preview: facies") < names.index("Terraloom run_001")


def test_the_brush_paints_its_value_and_the_preview_follows(seen):
    stroke = np.array(seen["maps"]["stroke"])
    under = np.hypot(EAST - np.clip(EAST, 10, 40), NORTH - 10) <= 2
    assert same(stroke, np.where(under, 1.5, np.nan))
    assert (np.array(seen["painted"])[under] == 2).all()
    assert seen["without_value"].startswith("Brush: it has no value")


def test_erasing_can_be_undone_and_redone(seen):
    maps = seen["maps"]
    assert same(maps["erased"], np.where(np.abs(EAST - 20) < 2, np.nan, maps["stroke"]))
    assert same(maps["undone"], maps["stroke"])
    assert same(maps["redone"], maps["erased"])


def test_maps_are_made_from_a_raster_and_a_margin_in_one_step(seen):
    maps, fine = seen["maps"], np.kron(ROUGH, np.ones((20, 20)))
    assert same(maps["margin"], [fine - 2.5, fine + 2.5])
    assert same(maps["margin_undone"], [maps["redone"], np.full(fine.shape, np.nan)])


def test_shapes_and_painted_maps_move_with_the_project_and_the_preview_does_not(seen):
    assert len(seen["before"]) >= 9
    assert json.dumps(seen["after"], sort_keys=True) == json.dumps(seen["before"], sort_keys=True)
    assert not seen["saved_preview"]
    assert seen["after_saving"] == [seen["layer_id"], False]  # and the project counts as saved
    assert not seen["on_after_closing"]
    assert not seen["broken"]


def test_a_reopened_map_takes_more_paint_from_a_canvas_in_degrees(seen):
    dab = (EAST == 50.5) & (NORTH == 3.5)
    assert same(seen["maps"]["dabbed"], np.where(dab, 1.5, seen["maps"]["redone"]))


def test_unloading_the_plugin_takes_the_preview_away(seen):
    assert seen["previews_left"] == 0


def holds(now, stored):
    """Return whether settings have all that was stored. A later version may add fields."""
    if isinstance(stored, dict):
        return all(key in now and holds(now[key], value) for key, value in stored.items())
    if isinstance(stored, list):
        return len(now) == len(stored) and all(map(holds, now, stored))
    return now == stored


def test_a_project_of_format_1_opens_with_every_setting(seen):
    found = seen["format_1"]
    assert holds(found["settings"] | {"format": 1}, found["stored"])
    typed = {
        "variables": [{"name": "rock", "neighbours": 10, "threshold": "0,1"}],
        "grid": {"extent": [2600000, 1200000, 2600160, 1200120]},
        "sampling": {"scan_fraction": "0.5"},
        "pyramid": {"levels": 1},
        "transform": {"azimuth": {"number": "15"}},
        "run": {"realisations": 2, "seed": "7"},
    }
    assert holds(found["settings"], typed)
    assert found["problems"] == []


def test_a_project_of_format_1_has_its_shapes_and_its_painted_map(seen):
    drawn = {
        "Known values": ([(25, 95)], {"value": 5}),
        "Blocks": (
            [(10, 30), (50, 30), (50, 60), (10, 60), (10, 30)],
            {"target": 2.5, "tolerance": 0.5, "name": "field"},
        ),
        "Bounds": ([(100, 80), (140, 80), (140, 110), (100, 80)], {"allowed": "1,2"}),
        "Probabilities": ([(75, 75)], {"p_1": 0.25, "p_2": 0.25, "p_5": 0.5}),
    }
    assert seen["format_1"]["shapes"] == {
        name: [["EPSG:2056", np.add(vertices, CORNER).tolist(), attributes]]
        for name, (vertices, attributes) in drawn.items()
    }
    painted = np.full((12, 16), np.nan)
    painted[10, 8:12] = 2
    assert same(seen["format_1"]["painted"], painted)


def test_a_project_of_format_1_shows_its_run_and_runs_again(seen, folder):
    found = seen["format_1"]
    assert found["run"] == "format_1/results/run_001"
    assert len(found["run_layers"]) == 7 and found["broken"] == []
    assert found["summary"].startswith("run_002 complete: 2 realisations")
    run = folder / "format_1/results/run_002"
    fit = json.loads((run / "report.json").read_text())["variables"]["rock"]
    assert [fit[key]["cells"] for key in ("hard", "lower", "soft")] == [1, 4, 1]
    assert holds(fit["blocks"], [{"cells": 12, "target": 2.5}])
    assert holds(fit["inequalities"], [{"allowed": [1, 2], "violations": 0}])
    assert read_tiff(run / "rock/realisation_0002.tif")[2, 2] == 5
