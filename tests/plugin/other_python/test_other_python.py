"""A QGIS that must not load Numba runs its jobs in a new environment, filled by the dock."""

import json
import time
import venv
from pathlib import Path

import pytest
from numpy.testing import assert_array_equal

from support.jobs import write_geojson
from support.project import CELL, CRS, SOUTH, WEST, Project, read_tiff
from support.scenarios import Profile
from terraloom.engine import load_job, simulate

JOB = """realisations = 3
[[variable]]
name = "ti"
training_image = "ti.tif"
hard = { path = "wells.geojson", value = "head" }
"""


def realisations(folder):
    return [read_tiff(path) for path in sorted(folder.glob("ti/realisation_*.tif"))]


def report_of(folder):
    return json.loads((folder / "report.json").read_text())


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


@pytest.fixture(scope="module")
def environments(tmp_path_factory):
    """One has no package at all, not even pip. The other has only a Numba that is too old."""
    folder = tmp_path_factory.mktemp("environments")
    for name in ("empty", "my env"):
        venv.create(folder / name, symlinks=True)
    (site,) = folder.glob("my env/lib/*/site-packages")
    (site / "numba.py").write_text("__version__ = '0.56.4'")
    return folder


@pytest.fixture(scope="module")
def profile(tmp_path_factory, environments):
    (folder := tmp_path_factory.mktemp("other") / "José's Mac").mkdir()
    Project(folder)
    well = {"type": "Point", "coordinates": [WEST + 5.5 * CELL, SOUTH + 5.5 * CELL]}
    write_geojson(folder / "wells.geojson", (well, {"head": 101.5, "state": "dry"}), crs=CRS)
    (folder / "job.toml").write_text(JOB)
    (deadly := folder / "packages" / "numba").mkdir(parents=True)
    (deadly / "__init__.py").write_text("import os\nos.kill(os.getpid(), 9)\n")
    profile = Profile(folder, ENVIRONMENTS=str(environments))
    profile.environment["PYTHONPATH"] = f"{deadly.parent}:{profile.environment['PYTHONPATH']}"
    return profile


@pytest.fixture(scope="module")
def seen(profile):
    """Any import of QGIS's Numba, in QGIS or in the other Python, would be fatal."""
    seen = profile.play("other_python")
    deadline = time.monotonic() + 60
    while any(map(is_running, seen["at_the_end"])) and time.monotonic() < deadline:
        time.sleep(0.1)
    return seen


def test_a_hardened_qgis_says_what_to_do_wherever_a_kernel_would_run(seen):
    assert seen["hardened"]["buttons"] == ["Name another Python"]
    refused = [seen["refused"][place] for place in ("preview", "run", "processing")]
    for text in (seen["hardened"]["text"], *refused):
        assert "macOS does not let this QGIS run" in text
        assert "Name another Python under Output" in text


def test_examples_the_covariance_fit_and_checks_work_without_numba(seen):
    assert "Covariance" in seen["fitted"]
    assert seen["estimate"].startswith("No estimate without Numba")
    (problem,) = seen["checked"]
    assert problem.startswith("wells, feature") and "dry" in problem


def test_the_dock_says_what_the_other_python_lacks_and_installs_it_on_request(seen, environments):
    assert "nowhere: there is no Python there" in seen["nowhere"]["text"]
    assert "lacks NumPy, Numba, rasterio, SciPy, tomli-w" in seen["lacking"]["text"]
    assert seen["lacking"]["buttons"] == ["Install"]
    assert "Press Install" in seen["refused"]["lacking"]
    assert "Numba: it is version 0.56.4" in seen["unfit"]["text"]
    assert seen["unfit"]["buttons"] == ["Install", "Name another Python"]
    assert "ready to run" in seen["installed"]["text"]
    assert not seen["message_after_install"]
    assert [path.name for path in environments.glob("*/lib/*/site-packages/[!_]*")] == ["numba.py"]


def test_a_run_there_has_its_layers_and_its_page_and_the_preview_says_that_it_is_off(seen):
    assert seen["summary"].startswith("run_001 complete: 3 realisations")
    assert {"ti realisation 3", "ti mean"} <= set(seen["layers"])
    assert seen["on_the_page"] == "run_001"
    assert seen["preview"] == "No preview while runs go to another Python."


def test_the_dock_and_processing_give_the_values_of_a_run_in_this_process(seen, profile):
    done = profile.process("run", "terraloom:run_job", "--", "JOB=job.toml", "OUTPUT=process")
    assert done.returncode == 0, done.stdout
    expected = [found["ti"] for found in simulate(load_job(profile.folder / "job.toml"))]
    for run in ("results/run_001", "toolbox", "process"):
        assert_array_equal(realisations(profile.folder / run), expected)
    assert_array_equal(realisations(profile.folder / "results/run_002")[:3], expected)


def test_cancel_keeps_what_is_finished_and_resume_completes_it(seen, profile):
    assert seen["cancelled"].startswith("run_002 cancelled")
    assert seen["resumed"].startswith("run_002 complete")
    assert len(realisations(profile.folder / "results/run_002")) == seen["wanted"]


def test_a_refusal_or_a_death_there_is_a_message(seen):
    assert "results are never overwritten" in seen["refused"]["taken"]
    assert "Traceback" not in seen["refused"]["taken"]
    assert "it ended before its work did (exit status -9" in seen["worker_killed"]


def test_no_process_outlives_a_cancel_a_reload_or_qgis(seen, profile):
    assert seen["left_by_cancel"] == seen["left_by_reload"] == []
    (last,) = seen["at_the_end"]
    assert not is_running(last)
    for name in ("run_004", "run_005"):
        report = report_of(folder := profile.folder / "results" / name)
        assert report["status"] == "cancelled"
        assert len(realisations(folder)) == len(report["realisations"]) >= 2


def test_the_next_session_has_the_python_and_resumes_the_run_that_qgis_died_in(seen, profile):
    later = profile.play("other_python")
    assert later["next_day"]["text"] == ""
    offered, summary = later["resumed"]
    assert offered and summary.startswith("run_005 complete")
