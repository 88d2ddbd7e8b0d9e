"""One session of the real QGIS, with Processing and reloads, and then ``qgis_process``."""

import json
import re

import numpy as np
import pytest
import rasterio

from support.images import ROOT
from support.project import CELL, CRS, SOUTH, WEST, Project, read_tiff, write_tiff
from support.scenarios import Profile
from terraloom.__main__ import main as shell_command

JOB = '[[variable]]\nname = "ti"\ntraining_image = "ti.tif"\n'
WELLS = 'hard = { path = "wells.geojson", value = "head" }\n'
TITLED = "A survey\n2\na\nb\n" + "".join(f"0 {value}\n" for value in (1, 2, 3, 4, -999, 6))


def write_shape(path, kind, corners, **properties):
    """Write one feature, whose corners are in cells from the south-west."""
    places = (np.array(corners) * CELL + (WEST, SOUTH)).tolist()
    feature = {"type": "Feature", "geometry": {"type": kind, "coordinates": places}}
    crs = {"type": "name", "properties": {"name": CRS}}
    features = [feature | {"properties": properties}]
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))


def contents(path):
    with rasterio.open(path) as file:
        return file.crs, file.transform, file.dtypes, str(file.nodata), file.read().tobytes()


def realisations(folder):
    return np.array([read_tiff(path) for path in sorted(folder.glob("*/realisation_*.tif"))])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    (folder := tmp_path_factory.mktemp("day") / "José's day").mkdir()
    project = Project(folder)
    write_tiff(folder / "facies.tif", (project.image > 100).astype(np.uint8))
    write_shape(folder / "wells.geojson", "Point", [5.5, 5.5], head=101.5)
    write_shape(folder / "soft.geojson", "Point", [5.5, 5.5], p0=0.0, p1=1.0)
    write_shape(folder / "inequalities.geojson", "Point", [30.5, 5.5], lower=108.0)
    square = [[[0, 20], [10, 20], [10, 30], [0, 30], [0, 20]]]
    write_shape(folder / "blocks.geojson", "Polygon", square, target=97.0)
    (folder / "job.toml").write_text(JOB + WELLS)
    (folder / "long.toml").write_text(f"realisations = 2000\n{JOB}")
    (folder / "titled.gslib").write_text(TITLED)
    return folder


@pytest.fixture(scope="module")
def profile(folder):
    return Profile(folder, cold=True)


@pytest.fixture(scope="module")
def seen(profile):
    return profile.play("a_working_day")


def test_qgis_starts_without_the_dock_or_the_engines_packages(seen):
    assert not {"numba", "rasterio", "scipy", "gstools"} & set(seen["at_start"])
    plugin = r"plugin\.(controller|background\.tasks)"
    heavy = rf"terraloom\.(ui\.dock|{plugin}|engine\.(arrays|files|search))"
    assert [name for name in seen["at_start"] if re.match(heavy, name)] == []


def test_opening_the_dock_compiles_the_default_method(seen):
    assert any("_direct-" in name for name in seen["cached"])
    assert not seen["banner"]


@pytest.mark.parametrize("moment", ["while_compiling", "while_running", "while_slow_to_stop"])
def test_a_reload_leaves_nothing_behind(seen, moment):
    found = seen[moment]
    assert (found["threads"], found["stale"], found["docks"], found["tasks"]) == ([], [], 0, 0)


def test_a_reload_waits_for_work_that_is_slow_to_stop_and_no_longer(seen):
    assert seen["while_slow_to_stop"]["slow_task_ended"]
    assert not seen["while_slow_to_stop"]["gave_up"]


@pytest.mark.parametrize("run", ["reloaded/run_001", "closed/run_001", "cancelled"])
def test_a_reload_an_exit_and_a_cancel_keep_the_finished_realisations(seen, folder, run):
    report = json.loads((folder / run / "report.json").read_text())
    assert report["status"] == "cancelled"
    assert len(realisations(folder / run)) == len(report["realisations"]) >= 2


def test_qgis_exits_cleanly_during_a_run(seen):
    assert seen["status"] == 0, seen["output"]
    assert "Traceback" not in seen["output"]


def test_the_dock_processing_and_the_shell_give_identical_rasters(seen, profile, folder):
    assert shell_command(["run", str(folder / "job.toml"), "--out", str(folder / "shell")]) == 0
    done = profile.process("run", "terraloom:run_job", "--", "JOB=job.toml", "OUTPUT=process")
    assert done.returncode == 0, done.stdout
    expected = sorted((folder / "shell" / "ti").glob("*.tif"))
    assert len(expected) == 10 + 3 + 5  # realisations, maps of source cells, ensemble maps
    for run in ("dock/run_001", "form", "process"):
        for path in expected:
            assert contents(folder / run / "ti" / path.name) == contents(path), run
    assert (realisations(folder / "shell")[:, -6, 5] == 101.5).all()


def test_the_toolbox_reports_adds_layers_and_cancels(seen):
    assert "hard data and bounds hold in every cell" in seen["log"]
    assert seen["layers_added"] > 0
    assert "Any finished realisations are in" in seen["cancelled_log"]
    assert "Traceback" not in seen["cancelled_log"]


def test_open_output_file_gives_a_layer(seen):
    assert seen["opened"] == {"import_gslib": [[True, 3]], "ensemble_statistics": [[True, 40]]}


def test_temporary_runs_have_names_of_their_own_and_the_results_page_follows_them(seen):
    assert seen["temporary"] == [[f"Terraloom toolbox_00{n}", f"toolbox_00{n}", True] for n in "12"]


def test_a_resume_lets_go_of_the_runs_maps_and_puts_them_back_even_if_it_is_refused(seen):
    assert "extended complete: 4 realisations" in seen["extended"]["log"]
    assert seen["extended"]["maps"] == [1, 1, 1]


def test_an_export_leaves_out_what_the_layer_counts_as_no_data(seen, folder):
    values = np.loadtxt(folder / "nodata.gslib", skiprows=3)
    assert values.tolist() == [1, -9999, 3, 4, -9999, 6]


def test_resume_is_offered_for_the_projects_own_run_alone(seen):
    offered = {case for case, is_offered in seen["resume"].items() if is_offered}
    assert offered == {"own", "reopened", "nobody's, killed"}
    assert seen["resume"].keys() - offered == {"new project", "another's, killed"}


def test_an_error_goes_when_it_is_mended_and_no_sooner(seen):
    assert "Seed" in seen["refusal"]
    assert seen["refusal_shown"] == [True, True, False]
    assert seen["summary_stays"]


def test_blocks_bounds_and_soft_data_come_from_layers(seen, folder):
    values = np.array([read_tiff(path) for path in seen["outputs"]["ALL_REALISATIONS"]])
    assert values[:, :10, :10].mean(axis=(1, 2)) == pytest.approx([97, 97], abs=1)
    assert (values[:, -6, 30] >= 108).all()
    assert (realisations(folder / "soft")[:, -6, 5] == 1).all()


def test_ensemble_statistics_agree_with_numpy(seen, folder):
    above = (realisations(folder / "form") > 100).mean(axis=0)
    assert read_tiff(folder / "above.tif") == pytest.approx(above)
    assert read_tiff(folder / "sand.tif") == pytest.approx(realisations(folder / "soft").mean(0))


def test_a_model_chains_the_algorithms_under_qgis_process(seen, profile, folder):
    done = profile.process("run", folder / "chain.model3")
    assert done.returncode == 0, done.stdout
    expected = np.quantile(realisations(folder / "model"), 0.3, axis=0)
    assert read_tiff(folder / "model.tif") == pytest.approx(expected)
    with rasterio.open(folder / "model.tif") as found, rasterio.open(folder / "ti.tif") as image:
        assert (found.bounds, found.crs) == (image.bounds, image.crs)


def test_a_gslib_file_with_only_a_title_takes_the_grid_that_is_typed(seen, folder):
    expected = [[4, np.nan, 6], [1, 2, 3]]
    assert np.array_equal(read_tiff(folder / "titled.tif"), expected, equal_nan=True)
    with rasterio.open(folder / "titled.tif") as file:
        assert tuple(file.bounds) == (10, 20, 25, 30)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("field", "wells: it has no field 'value' (it has head)"),
        ("taken", "results are never overwritten"),
        ("kind", "Choose one of: mean, std, quantile, exceedance"),
        ("value", "VALUE: it is not set"),
        ("size", "the size of its grid is not known"),
        ("cells", "ti: its cells or its CRS differ from the first raster's"),
        ("column", "(it has a, b). Give one under Variable."),
    ],
)
def test_bad_input_is_a_message(seen, case, words):
    assert words in seen["refusals"][case]
    assert "Traceback" not in seen["refusals"][case]


def test_every_algorithm_and_parameter_has_help_and_is_in_the_manual(seen):
    page = (ROOT / "docs" / "processing.md").read_text()
    assert len(seen["algorithms"]) == 6
    for name, algorithm in seen["algorithms"].items():
        assert algorithm["help"] and f"`terraloom:{name}`" in page
        for parameter, help_text in algorithm["parameters"].items():
            assert help_text and f"`{parameter}`" in page, parameter
