"""The ZIP, unpacked into a new profile of the real program and driven with the mouse."""

import json
import re

import numpy as np
import pytest
import rasterio

from support.jobs import semivariance
from support.project import read_tiff
from support.scenarios import SHARED_PLUGINS, Profile
from terraloom.engine import load_job
from terraloom.resources.examples import write_example

WINDOW = np.s_[44:144, 20:160]
NEWEST = "elevation realisation 4"
CROSSHOLE = "indirect_results/crosshole_example"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("qgis")


@pytest.fixture(scope="module")
def seen(folder):
    write_example("boreholes", folder / "boreholes")
    write_example("gap_filling", folder)
    return Profile(folder).play("main_job")


@pytest.fixture(scope="module")
def realisations(seen, folder):
    paths = sorted((folder / "results" / "run_001" / "elevation").glob("realisation_*.tif"))
    return np.array([read_tiff(path) for path in paths])


def cells_in(seen, name):
    with rasterio.open(seen["layers"][NEWEST]["source"]) as file:
        x, y = file.transform * (np.indices(file.shape)[::-1] + 0.5)
    west, south, east, north = seen["drawn"][name][0]["box"]
    return (west < x) & (x < east) & (south < y) & (y < north)


def test_the_plugin_under_test_is_the_one_from_the_zip(seen):
    assert seen["plugin_file"].startswith(str(SHARED_PLUGINS))


def test_shapes_land_where_the_mouse_was_with_the_numbers_typed(seen):
    for name, key, numbers in (("Blocks", "block", [600, 5]), ("Bounds", "bound", [650, 800])):
        (shape,) = seen["drawn"][name]  # the second bound was undone
        corners = np.array(seen["clicked"][key])
        assert shape["box"] == pytest.approx([*corners.min(0), *corners.max(0)], abs=3e-4)
        assert shape["numbers"] == numbers
    assert seen["labelled"]


def test_the_forms_insist_on_their_numbers(seen):
    assert not seen["empty_block_accepted"]
    assert not seen["empty_bound_accepted"]


def test_the_dock_shows_bad_input(seen):
    assert "it has no training image" in seen["without_image"]
    assert seen["impossible_bound"].startswith("Bounds: elevation, ")
    assert (
        "above the upper bound 100 from Bounds: elevation, unsaved feature 2"
        in seen["impossible_bound"]
    )


def test_settings_start_automatic_and_show_what_the_run_then_uses(seen, folder):
    job = load_job(folder / "results" / "run_001" / "job.toml")
    parts = (job.variables[0], job.sampling, job.pyramid)
    for key, text in seen["automatic"].items():
        (used,) = (getattr(part, key) for part in parts if hasattr(part, key))
        assert text == ("not used by patch" if used is None else f"automatic ({used})")
    assert seen["automatic"]["method"] == "automatic (patch)"


def test_the_layers_lie_on_the_chosen_cells(seen, folder):
    with rasterio.open(folder / "elevation.tif") as file:
        expected = file.window_bounds(((44, 144), (20, 160)))
    assert len(seen["layers"]) == 1 + 5
    for layer in seen["layers"].values():
        assert layer["crs"] == "EPSG:4326"
        assert layer["box"] == pytest.approx(expected, abs=1e-9)


def test_the_newest_realisation_shows_in_the_training_images_colours(seen):
    assert [name for name, layer in seen["layers"].items() if layer["visible"]] == [NEWEST]
    for name in (NEWEST, "elevation mean"):
        assert seen["layers"][name]["colours"] == seen["image"]["colours"]


def test_the_data_are_honoured(seen, folder, realisations):
    known = read_tiff(folder / "elevation.tif")[WINDOW]
    assert not np.isnan(realisations).any()
    assert (realisations[:, ~np.isnan(known)] == known[~np.isnan(known)]).all()
    bounded = realisations[:, cells_in(seen, "Bounds")]
    assert 650 <= bounded.min() < bounded.max() <= 800
    means = realisations[:, cells_in(seen, "Blocks")].mean(axis=1)
    assert means == pytest.approx(600, abs=7)
    report = json.loads((folder / "results" / "run_001" / "report.json").read_text())
    assert report["variables"]["elevation"]["blocks"][0]["mean"] == pytest.approx(means.mean())
    assert "hold in every cell" in seen["summary"]


def test_the_gap_is_about_as_rough_as_the_image(folder, realisations):
    image = read_tiff(folder / "elevation.tif")
    assert 0.6 < semivariance(realisations[:, 10:90, 10:130]) / semivariance(image) < 1.6


def test_the_event_loop_keeps_ticking_and_the_dock_says_what_goes_on(seen):
    assert seen["longest_pause"] < max(seen["run_seconds"] / 5, 1)
    assert any(activity.startswith("Realisation") for activity in seen["activities"])
    assert any(0 < percent < 100 for percent in seen["progress"])


def test_cancel_keeps_the_finished_realisations(seen, folder):
    assert seen["cancelled"].startswith("run_002 cancelled")
    files = list((folder / "results" / "run_002" / "elevation").glob("*.tif"))
    assert files
    assert seen["layer_while_running"]
    assert seen["resume_offered"]


def test_closing_the_project_stops_its_run_and_the_drawn_shapes_come_back(seen):
    assert seen["layers_after_closing"] == 0
    assert seen["reopened"] == seen["drawn"]
    assert seen["reloaded"]
    assert seen["settings_after_reload"] == ["elevation", 1]


def test_the_probability_layer_follows_the_fields_that_the_user_mapped(seen, folder):
    soft = seen["soft"]
    assert soft["prefilled"] == {"0": "p0", "1": "p1", "2": "p2"}
    assert soft["incomplete"].startswith("boreholes: nothing gives the probability")
    logs = json.loads((folder / "boreholes" / "boreholes.geojson").read_text())["features"]
    with rasterio.open(soft["layer"]) as file:
        found = np.ravel(list(file.sample(log["geometry"]["coordinates"] for log in logs)))
    given = np.array([log["properties"]["p0"] for log in logs])  # mapped to the channels
    assert found[given > 0.5].mean() > 0.5  # the image has 22% of channels
    assert found[given < 0.5].mean() < 0.2
    assert "the category that soft data favour occurs" in soft["summary"]


def test_a_table_of_rays_is_drawn_and_covers_the_grid_with_their_length(seen, folder):
    found = seen["indirect"]
    rays = np.loadtxt(folder / CROSSHOLE / "traveltimes.csv", delimiter=",", skiprows=1)[:, :4]
    assert found["table_rays"] == found["residual_rays"] == rays.tolist()
    assert found["table_rays_left"] == 0
    lengths = np.hypot(*(rays[:, 2:] - rays[:, :2]).T)
    assert read_tiff(found["coverage"]).sum() == pytest.approx(lengths.sum())


def test_the_dock_shows_the_covariance_model_and_takes_an_override(seen, folder):
    found, image = seen["indirect"], read_tiff(folder / CROSSHOLE / "slowness.tif")
    assert found["fitted"] == f"{image.std():.4g} (fitted)"
    assert "shape 1.5." in found["summary"]


def test_the_dock_states_a_good_fit_and_the_poor_one_of_a_drawn_ray(seen):
    found = seen["indirect"]
    assert "slowness: the indirect data are fitted" in found["summary"].splitlines()[1]
    assert not found["empty_ray_accepted"]
    assert found["drawn"][0] == pytest.approx([0.5, -5, 5.5, -5], abs=0.03)
    assert "POOR FIT" in found["poor"].splitlines()[1]
    assert "The worst datum is Rays: slowness, unsaved feature 1" in found["poor"]


def test_every_example_opens_ready_to_run_on_a_laptops_screen(seen):
    assert len(seen["examples"]) == 5
    for example in seen["examples"].values():
        assert len(example["layers"]) >= 2
        assert "Press Run" in example["story"]
        assert re.fullmatch(r"About \d+ s, [\d.]+ MB on disk", example["estimate"])
        assert (example["problems"], example["dirty"]) == ([], False)
        assert (example["window"], example["sideways"]) == ([1366, 700], 0)
        assert example["help_in_view"]


def test_an_example_asks_before_it_discards_work(seen):
    assert seen["hardships"]["kept_after_cancel"]


def test_a_faulty_feature_shows_at_its_field_as_text_and_can_be_zoomed_to(seen):
    text, key = seen["hardships"]["note"]
    assert text.startswith("Forêt <b>1</b> & co, feature 2: target is 'beaucoup'")
    assert key == "blocks"
    assert seen["hardships"]["zoomed_to"] == pytest.approx([2600305, 1200305], abs=1)


def test_ok_in_a_layers_properties_leaves_the_docks_choices(seen):
    assert seen["hardships"]["settings_outlast_properties"]


def test_awkward_layers_give_the_right_result_whatever_happens_to_them_in_the_run(seen, folder):
    found = seen["hardships"]
    assert found["summary"].startswith("run_001 complete")
    assert found["folders"] == ["run_001"]  # though Run was pressed twice
    values = read_tiff(folder / "moved/out/run_001/Tête 1/realisation_0001.tif")
    assert [values[-1 - row, 2] for row in (2, 4, 6, 12)] == [600.5, 610, 610, 630]
    assert 700 not in (values[-9, 2], values[-11, 2])  # filtered out, and with no value
    assert values[-20:-10, 10:20].mean() == pytest.approx(620.5, abs=10)
    assert "1 row with no value left out" in found["summary"]


def test_resume_adds_realisations_to_the_last_run(seen):
    assert seen["hardships"]["resumed"].startswith("run_001 complete: 3 realisations")


def test_what_cannot_be_used_is_refused_by_name(seen):
    found = seen["hardships"]
    assert found["web"].startswith("Tiles: it is a web or calculated layer")
    assert found["calculated"].startswith("Doubled: it is a web or calculated layer")
    assert found["no_target"].startswith("Forêt <b>1</b> & co, feature 1")


def test_settings_move_with_the_project_though_no_dock_was_open_in_between(seen):
    found = seen["hardships"]
    assert found["settings_after"] == found["settings_before"]
    assert found["folder_after"].endswith("moved/out")
