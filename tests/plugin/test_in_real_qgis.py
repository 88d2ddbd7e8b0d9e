"""The ZIP, unpacked into a new profile of the real program and driven with the mouse."""

import json

import numpy as np
import pytest
import rasterio

from support.jobs import semivariance
from support.project import read_tiff
from support.scenarios import play
from terraloom.resources.examples import write_example

WINDOW = np.s_[44:144, 20:160]
CROSSHOLE = "indirect_results/crosshole_example"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("qgis")


@pytest.fixture(scope="module")
def seen(folder):
    write_example("boreholes", folder / "boreholes")
    return play("main_job", folder)


@pytest.fixture(scope="module")
def realisations(seen):
    return np.array([read_tiff(seen["layers"][f"elevation {n}"]["source"]) for n in range(1, 5)])


def cells_in(seen, name):
    with rasterio.open(seen["layers"]["elevation 1"]["source"]) as file:
        x, y = file.transform * (np.indices(file.shape)[::-1] + 0.5)
    west, south, east, north = seen["drawn"][name][0]["box"]
    return (west < x) & (x < east) & (south < y) & (y < north)


def test_the_plugin_under_test_is_the_one_from_the_zip(seen, folder):
    assert seen["plugin_file"].startswith(str(folder / "profiles"))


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
    assert seen["impossible_bound"].startswith("Bounds: elevation, unsaved feature 2: no value")


def test_the_layers_lie_on_the_chosen_cells(seen, folder):
    with rasterio.open(folder / "elevation.tif") as file:
        expected = file.window_bounds(((44, 144), (20, 160)))
    assert len(seen["layers"]) == 4 + 5
    for layer in seen["layers"].values():
        assert layer["crs"] == "EPSG:4326"
        assert layer["box"] == pytest.approx(expected, abs=1e-9)


def test_the_first_realisation_shows_in_the_training_images_colours(seen):
    assert [name for name, layer in seen["layers"].items() if layer["visible"]] == ["elevation 1"]
    for name in ("elevation 1", "elevation mean"):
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
    assert seen["longest_pause"] < seen["run_seconds"] / 5
    assert "Compiling the engine (first run only)" in seen["activities"]
    assert any(0 < percent < 100 for percent in seen["progress"])


def test_export_saves_the_chosen_results(seen, folder, realisations):
    names = sorted(path.name for path in (folder / "exported").iterdir())
    assert names == ["run_001_elevation_mean.tif", "run_001_elevation_realisation_0002.tif"]
    assert read_tiff(folder / "exported" / names[0]) == pytest.approx(realisations.mean(axis=0))
    assert np.array_equal(read_tiff(folder / "exported" / names[1]), realisations[1])


def test_cancel_keeps_the_finished_realisations(seen, folder):
    assert seen["cancelled"].startswith("run_002 cancelled")
    files = list((folder / "results" / "run_002" / "elevation").glob("*.tif"))
    assert 1 <= seen["kept_layers"] == min(len(files), 20)


def test_closing_the_project_stops_its_run_and_the_drawn_shapes_come_back(seen):
    assert seen["layers_after_closing"] == 0
    assert seen["reopened"] == seen["drawn"]
    assert seen["reloaded"]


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


def test_without_the_packages_the_dock_says_what_to_install(tmp_path):
    broken = tmp_path / "packages" / "numba"
    broken.mkdir(parents=True)
    (broken / "__init__.py").write_text("raise SystemError('initialization of _internal failed')")
    seen = play("without_numba", tmp_path, packages=broken.parent)
    assert seen["on_opening"] == seen["on_running"]
    assert "numba is broken (SystemError" in seen["on_opening"]
    assert "rasterio is not installed" in seen["on_opening"]
    assert "apt install python3-numba python3-rasterio" in seen["on_opening"]
