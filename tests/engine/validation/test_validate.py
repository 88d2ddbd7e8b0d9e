"""Whole validations, in Python and on the command line."""

import csv
import json

import numpy as np
import pytest

from support.images import facies, smooth_field, terrain
from support.project import CRS, refusal
from support.wells import MISTAKEN, drilled, job_on, write_site
from terraloom.__main__ import main
from terraloom.engine import Cancelled, Grid, Job, Variable, validate
from terraloom.resources.images import channels

QUICK = {"folds": 2, "realisations": 9}
IMAGE, WELLS = facies((40, 40)), drilled(facies((24, 24), seed=1), 30)


def test_the_right_one_of_three_images_comes_first():
    right = channels((120, 120))
    job = job_on(right.T, drilled(channels((50, 50), seed=5), 250))
    report = validate(job, images={"blobs": facies((120, 120)), "right": right}, **QUICK)
    first, *others = report["ranking"]
    assert first["image"] == "right" and not first["clearly_worse"]
    assert {row["image"]: row["clearly_worse"] for row in others} == {
        "the job's image": True,
        "blobs": True,
    }
    (own,) = (row["variables"]["v"] for row in others if row["image"] == "the job's image")
    assert report["variables"]["v"]["score"] == own["score"]


def test_direct_sampling_of_gaps_in_terrain_is_overconfident_and_the_default_is_not():
    holed = terrain()[100:220, 100:220]
    holed[20:44, 30:54] = np.nan
    direct, default = (
        validate(job_on(holed, holed, method=method), folds=3, realisations=9)["variables"]["v"]
        for method in ("direct", None)
    )
    assert direct["verdict"] == "overconfident" != default["verdict"]
    assert direct["spread"] < 0.7 < default["spread"] and direct["coverage"] < default["coverage"]
    assert direct["baseline"] == default["baseline"] and direct["hidden"] == "hole"


def test_a_report_depends_on_the_job_and_its_seed_alone():
    report = validate(job_on(IMAGE, WELLS), threads=1, **QUICK)
    assert report == validate(job_on(IMAGE, WELLS), threads=2, images=[IMAGE], **QUICK) | {
        "ranking": report["ranking"]
    }
    other = validate(job_on(IMAGE, WELLS, seed=1), **QUICK)
    assert other["variables"]["v"]["score"] != report["variables"]["v"]["score"]


def test_each_borehole_of_a_volume_has_one_row():
    truth = facies((8, 14, 14), seed=1)
    hard = np.full(truth.shape, np.nan)
    hard[:, 1::4, 1::4] = truth[:, 1::4, 1::4]
    found = validate(job_on(facies((12, 20, 20)), hard), **QUICK)["variables"]["v"]
    assert [row["cells"] for row in found["places"]] == [8] * 16
    assert np.mean([row["score"] for row in found["places"]]) == pytest.approx(found["score"])
    assert "16 hidden boreholes" in found["sentence"]


def test_a_joint_job_ranks_images_with_an_array_for_each_variable():
    image, truth = smooth_field((40, 40)), smooth_field((24, 24), seed=1)
    wells = Variable("a", image, hard=drilled(truth, 30))
    job = Job([wells, Variable("twin", image, hard=truth)], Grid((24, 24)))
    report = validate(job, images={"opposed": [image, -image]}, **QUICK)
    assert [row["clearly_worse"] for row in report["ranking"]] == [False, True]
    assert list(report["variables"]) == ["a"]
    assert "a band for each" in refusal(validate, job, images=[image])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"folds": 1}, "folds = 1 is out of range"),
        ({"realisations": 2.5}, "realisations is 2.5"),
        ({"images": "one.tif"}, "images: it is not a list"),
        ({"images": [IMAGE % 2]}, "image 1: it does not suit the job"),
        ({"images": [[IMAGE, IMAGE]]}, "image 1: it has 2 bands"),
    ],
)
def test_bad_arguments_are_refused_before_anything_is_written(tmp_path, arguments, cause):
    assert cause in refusal(validate, job_on(IMAGE, WELLS), tmp_path / "out", **arguments)
    assert not (tmp_path / "out").exists()


def test_progress_rises_through_the_folds_and_a_cancel_leaves_no_files(tmp_path):
    seen = []
    watching = {"progress": lambda *both: seen.append(both)}
    watching["cancelled"] = lambda: seen[-1][1] == "Kriging"
    with pytest.raises(Cancelled):
        validate(job_on(IMAGE, WELLS), tmp_path / "out", **QUICK, **watching)
    fractions, activities = zip(*seen, strict=True)
    assert list(fractions) == sorted(fractions) and "Fold 2 of 2" in activities
    assert not (tmp_path / "out").exists()


def command(project, *more, variable='hard = "wells.csv"'):
    job, out = project.write(variable), project / "out"
    return ["validate", str(job), "--out", str(out), "--folds", "3", "--realisations", "9", *more]


@pytest.fixture
def wells(project):
    write_site(project)
    return {row["name"]: row for row in csv.DictReader((project / "wells.csv").read_text().split())}


def test_the_command_says_the_verdict_and_maps_a_mistaken_well_by_name(project, wells, capsys):
    assert main(command(project, "--image", str(project / "noise.tif"))) == 0
    head = json.loads((project / "out/validation.json").read_text())["variables"]["head"]
    out = capsys.readouterr().out
    assert head["sentence"] in out and "1. ti.tif: " in out and "noise.tif: " in out
    assert min(head["score"], head["baseline"], head["spread"]) > 0
    layer = json.loads((project / "out/surprise_head.geojson").read_text())
    assert layer["crs"]["properties"]["name"] == CRS
    rows = {point["properties"]["name"]: point for point in layer["features"]}
    assert max(rows, key=lambda name: rows[name]["properties"]["score"]) == MISTAKEN
    assert rows[MISTAKEN]["properties"]["surprise"] < -3
    for name, well in wells.items():
        assert rows[name]["geometry"]["coordinates"] == [float(well["x"]), float(well["y"])]
        assert rows[name]["properties"]["observed"] == float(well["head"])
    assert len((project / "out/surprise_head.csv").read_text().splitlines()) == 1 + len(wells)
    assert (project / "out/reliability_head.png").read_bytes().startswith(b"\x89PNG")
    assert main(command(project)) == 2 and "never overwritten" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("more", "variable", "cause"),
    [
        ([], "", "nothing to hide"),
        (["--folds", "0"], 'hard = "wells.csv"', "folds = 0"),
        (["--image", "lost.tif"], 'hard = "wells.csv"', "lost.tif: there is no file"),
    ],
)
def test_bad_input_exits_2_with_one_line(project, wells, capsys, more, variable, cause):
    assert main(command(project, *more, variable=variable)) == 2
    out, errors = capsys.readouterr()
    assert errors.startswith("terraloom: error: ") and cause in errors
    assert errors.count("\n") == 1 and not out and not (project / "out").exists()
