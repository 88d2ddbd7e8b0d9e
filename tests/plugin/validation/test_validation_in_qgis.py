"""The dock's Validate and the algorithm, in the real program."""

import json
import sys

import numpy as np
import pytest

from support.project import CRS, Project
from support.scenarios import Profile
from support.wells import MISTAKEN, WELLS, write_site

FOLDERS = ("results/validation_001", "results/validation_002", "toolbox", "script")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("validation"))
    write_site(project)
    project.write('hard = "wells.csv"')
    return project.folder


@pytest.fixture(scope="module")
def seen(folder):
    return Profile(folder, OTHER_PYTHON=sys.executable).play("validating")


@pytest.fixture(scope="module")
def reports(seen, folder):
    return [json.loads((folder / name / "validation.json").read_text()) for name in FOLDERS]


def test_the_dock_shows_the_sentence_the_figures_the_plot_and_the_ranking(seen, reports):
    (sentence, figures, ranking), head = seen["here"]["texts"], reports[0]["variables"]["head"]
    assert sentence == head["sentence"] and f"{WELLS} hidden points" in sentence
    assert f"CRPS {head['score']:.3g}" in figures and f"Spread {head['spread']:.2f}" in figures
    assert "1. ti: " in ranking and "2. noise: " in ranking
    assert seen["here"]["plots"] == 1 and "validation_001" in seen["here"]["message"]
    assert seen["here"]["sideways"] == seen["elsewhere"]["sideways"] == seen["widened"] == 0


def test_the_dock_another_python_and_processing_give_the_same_figures(seen, reports):
    heads = [report["variables"]["head"] for report in reports]
    assert seen["elsewhere"]["texts"] == seen["here"]["texts"]
    for key in ("score", "baseline", "spread", "coverage"):
        assert [head[key] for head in heads] == pytest.approx([seen["outputs"][key.upper()]] * 4)
    assert heads[0]["sentence"] in seen["log"] and "2. noise: " in seen["log"]
    assert seen["outputs"]["SURPRISE"].endswith("surprise_head.geojson")


def test_a_mistaken_well_stands_out_by_name_on_the_newest_layer(seen):
    assert [layer["ticked"] for layer in seen["layers"]] == [False, True, True]
    for layer in seen["layers"]:
        assert layer["crs"] == CRS and len(layer["sizes"]) == WELLS
        assert layer["sizes"][MISTAKEN] > 2 * np.median(list(layer["sizes"].values()))


def test_bad_input_is_explained(seen):
    assert "nothing to hide" in seen["no_data"]["message"] and not seen["no_data"]["texts"]
    assert "IMAGES" in seen["lost_image"]


def test_a_validation_shows_its_progress_and_can_be_cancelled(seen):
    assert seen["running"] == ["Fold 1 of 5", False]
    assert seen["cancelled"]["message"] == "The validation was cancelled."


def test_a_new_project_starts_with_no_result(seen):
    assert seen["left_by_new_project"] == 0
