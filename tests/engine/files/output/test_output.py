"""The output folder: its layout, its report, and what a run leaves when it stops."""

import json
import threading

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_array_equal

from support.images import facies, smooth_field
from support.jobs import box, job_of, rectangle, write_geojson
from support.project import CRS, SOUTH, WEST, Project, read_tiff, refusal
from terraloom.engine import (
    Block,
    Cancelled,
    Grid,
    Inequality,
    Job,
    Variable,
    load_job,
    run,
    simulate,
)
from terraloom.engine.statistics.fit import Fit

INSIDE = box((12, 16), np.s_[:, :14])


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """Return a job with every kind of data, and the folder that it was run into."""
    project = Project(tmp_path_factory.mktemp("finished"))
    (project / "wells.csv").write_text(f"x,y,head\n{WEST + 5},{SOUTH + 115},101.1\n")
    for name, (west, east, row) in {
        "mask": (0, 140, {}),
        "blocks": (20, 60, {"target": 104, "tolerance": 0.5}),
        "bounds": (120, 160, {"upper": 99}),
    }.items():
        area = rectangle(WEST + west, SOUTH, WEST + east, SOUTH + 120)
        write_geojson(project / f"{name}.geojson", (area, row), crs=CRS)
    job = project.load(
        'hard = "wells.csv"\nlower = 85\nblocks = "blocks.geojson"\n'
        'inequalities = "bounds.geojson"',
        "realisations = 4",
        '[grid]\nsize = [16, 12]\nmask = "mask.geojson"',
    )
    report = run(job, project / "out", 2)
    assert report == read_report(project / "out")
    return job, project / "out"


def read_report(folder):
    return json.loads((folder / "report.json").read_text())


def realisations(folder):
    return np.array([read_tiff(path) for path in sorted(folder.glob("realisation_*.tif"))])


def names(folder):
    return {path.name for path in folder.iterdir()}


def test_the_folder_has_the_layout_of_the_contract(finished):
    _, out = finished
    assert names(out) == {"job.toml", "report.json", "inputs", "head"}
    stems = [f"realisation_000{n}" for n in (1, 2, 3, 4)] + ["mean", "std", "p05", "p50", "p95"]
    stems += [f"sources_000{n}" for n in (1, 2, 3)]
    assert names(out / "head") == {f"{stem}.tif" for stem in stems}


def test_every_raster_has_the_grids_place_and_nodata_outside_the_mask(finished):
    hard = load_job(finished[1] / "job.toml").variables[0].hard
    for path in (finished[1] / "head").iterdir():
        with rasterio.open(path) as file:
            assert file.crs.to_epsg() == 2056 and file.nodata is not None
            assert file.bounds == (WEST, SOUTH, WEST + 160, SOUTH + 120)
            filled = INSIDE & np.isnan(hard) if "sources" in path.name else INSIDE
            assert_array_equal(file.read_masks(1) > 0, filled)


def test_the_rasters_hold_what_the_python_api_gives(finished):
    job, out = finished
    assert_array_equal(realisations(out / "head"), [r["head"] for r in simulate(job, 1)])


def test_the_reports_figures_are_those_of_the_rasters(finished):
    report, stack = read_report(finished[1]), realisations(finished[1] / "head")
    assert (report["status"], report["realisations"]) == ("complete", [1, 2, 3, 4])
    assert set(report["timings"]) == {"preparing", "compiling", "simulating", "statistics"}
    head, means = report["variables"]["head"], stack[:, :, 2:6].mean(axis=(1, 2))
    (block,), (bound,) = head["blocks"], head["inequalities"]
    low, high = block["interval"]
    assert (block["cells"], block["target"], high - low) == (48, 104, pytest.approx(1))
    figures = [block[key] for key in ("mean", "minimum", "maximum", "share_inside")]
    inside = (low <= means) & (means <= high)
    assert figures == pytest.approx([means.mean(), means.min(), means.max(), inside.mean()])
    assert (stack[:, 0, 0] == 101.1).all() and head["hard"] == {"cells": 1, "violations": 0}
    assert np.nanmin(stack) >= 85 and head["lower"] == {"cells": INSIDE.sum(), "violations": 0}
    assert stack[:, :, 12:14].max() <= 99 and (bound["cells"], bound["violations"]) == (24, 0)


def test_the_report_would_count_every_breach():
    hard = [[1, np.nan, np.nan, np.nan]]
    limits = [Inequality([1, 2], allowed=[1]), Inequality([3], lower=1)]
    job = job_of([[0, 1, 2, 3]], hard=hard, upper=2, inequalities=limits)
    fit = Fit(job.variables[0], job.grid.active, None)
    summary = fit.summary([fit.measure(np.array(r)) for r in ([0, 3, 3, 0], [1, 1, 2, 3])])
    found = [summary["hard"], summary["upper"], *summary["inequalities"]]
    assert [entry["violations"] for entry in found] == [1, 3, 3, 1]


def test_blocks_that_contradict_each_other_are_warned_of(tmp_path):
    blocks = [Block(np.arange(30), target, 0.05, f"at {target}") for target in (-1, 1)]
    report = run(job_of(smooth_field((20, 20)), (10, 10), blocks=blocks), tmp_path)
    assert "most realisations miss the target interval" in report["warnings"][-1]


@pytest.mark.parametrize("codes", [(0, 1, 2), (0, 7, 255), (-32768, 0, 100000)])
def test_categories_keep_their_codes_and_get_a_probability_each(tmp_path, codes):
    job = job_of(facies((16, 16), codes), (12, 16), mask=INSIDE)
    assert run(job, tmp_path)["variables"]["v"]["categories"] == list(codes)
    stems = ["realisation_0001", "mode", "entropy", *(f"probability_{code}" for code in codes)]
    assert names(tmp_path / "v") == {f"{stem}.tif" for stem in [*stems, "sources_0001"]}
    for stem in stems[:2]:
        assert_array_equal(read_tiff(tmp_path / f"v/{stem}.tif"), next(simulate(job))["v"])


def test_in_3d_band_1_is_the_lowest_layer(tmp_path):
    hard = np.full((3, 5, 6), np.nan)
    hard[0], hard[2] = 0, 2
    run(job_of(facies((6, 10, 10)), hard.shape, hard=hard), tmp_path)
    with rasterio.open(tmp_path / "v/realisation_0001.tif") as file:
        assert file.count == 3 and (file.read(1) == 0).all() and (file.read(3) == 2).all()


@pytest.mark.parametrize("name", ["report.json", "job.toml", "inputs/a.tif", "v/mean.tif"])
def test_a_folder_that_holds_results_is_never_overwritten(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    assert "never overwritten. Choose another" in refusal(run, job_of(np.eye(4)), tmp_path)
    assert [path.read_text() for path in tmp_path.rglob("*") if path.is_file()] == ["mine"]


def test_other_files_in_the_folder_are_left_alone(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    assert run(job_of(np.eye(4)), tmp_path)["status"] == "complete"
    assert (tmp_path / "notes.txt").read_text() == "mine"
    assert "cannot be written" in refusal(run, job_of(np.eye(4)), tmp_path / "notes.txt")


def test_an_unknown_crs_from_python_is_refused_before_the_run(tmp_path):
    job = Job(Variable("v", np.eye(4)), Grid((4, 4), crs="Bern"))
    assert refusal(run, job, tmp_path).startswith("[grid]: the CRS 'Bern' is not known")


def test_a_cancel_keeps_the_finished_realisations_and_reports_on_them(tmp_path):
    job = job_of(smooth_field((20, 20)), count=500)
    with pytest.raises(Cancelled):
        run(job, tmp_path, 2, cancelled=(tmp_path / "v/realisation_0002.tif").exists)
    report = read_report(tmp_path)
    kept = report["realisations"]
    assert report["status"] == "cancelled" and 2 in kept and len(kept) < 500
    written = {name for name in names(tmp_path / "v") if not name.startswith("sources_")}
    assert written == {f"realisation_{number:04d}.tif" for number in kept}
    expected = list(simulate(job_of(smooth_field((20, 20)), count=2)))[1]["v"]
    assert_array_equal(read_tiff(tmp_path / "v/realisation_0002.tif"), expected)
    assert not [t for t in threading.enumerate() if t.name.startswith("terraloom_")]


def test_a_cancel_before_any_result_leaves_the_folder_free(tmp_path):
    job = job_of(smooth_field((40, 40)), (200, 200))
    with pytest.raises(Cancelled):
        run(job, tmp_path, cancelled=(tmp_path / "job.toml").exists)
    assert names(tmp_path) == set()
