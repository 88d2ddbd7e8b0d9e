"""The fit to indirect data: its statistics, the report, the coverage and the figures."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage, stats
from skimage.metrics import structural_similarity

from support.images import facies, smooth_field
from support.project import read_tiff
from terraloom.engine import Grid, Indirect, Job, Metropolis, Sampling, Variable, load_job, run
from terraloom.engine.reviewing import write_figures
from terraloom.engine.simulation.plan import Plan
from terraloom.engine.statistics.indirect_figures import misfits
from terraloom.engine.statistics.misfit import noise_limit, outliers, wrmse
from terraloom.engine.statistics.similarity import ssim

SHAPE = (10, 12)
LEVEL_RAYS = [[0, 9.5 - row, 12, 9.5 - row] for row in range(10)]  # each sums a row, from the north


def alike(shape):
    random = np.random.default_rng(1)
    first = 12 + 9 * ndimage.gaussian_filter(random.normal(size=shape), 1.5)
    return first, first + random.normal(0.2, 0.7, shape)


def scaled(images, low, high):
    return [(image - low) / (high - low) for image in images]


@pytest.mark.parametrize("shape", [(40,), (30, 20), (9, 14, 11)])
def test_ssim_equals_that_of_scikit_image(shape):
    images = alike(shape)
    for limits, (low, high) in ((None, (np.min(images), np.max(images))), ((5, 20), (5, 20))):
        expected = structural_similarity(*scaled(images, low, high), data_range=1)
        assert ssim(*images, limits) == pytest.approx(expected, abs=1e-12)


def test_ssim_leaves_out_windows_with_nodata_and_ignores_a_flat_axis():
    first, second = alike((30, 20))
    expected = structural_similarity(*scaled([first[:18], second[:18]], 5, 20), data_range=1)
    second[18:] = np.nan
    assert ssim(first[None], second[None], (5, 20)) == pytest.approx(expected, abs=1e-12)
    second[::5] = np.nan
    assert np.isnan(ssim(first, second))


def test_wrmse_counts_each_residual_in_its_own_standard_deviations():
    assert wrmse([10, 20], [7, 28], np.array([1, 2])) == pytest.approx((25 / 2) ** 0.5)


@pytest.mark.parametrize("count", [1, 10, 515])
def test_noise_alone_hardly_exceeds_its_limit(count):
    assert 0.0005 < stats.chi2.sf(count * noise_limit(count) ** 2, count) < 0.003


def test_outliers_lie_two_interquartile_ranges_above_the_upper_quartile():
    misfits = [-50, 1, 2, 2.5, 3, 3.5, 4, 8, 8.1]  # the quartiles are 2 and 4
    assert np.flatnonzero(outliers(misfits)).tolist() == [8]
    assert not outliers(misfits, tolerated=9).any()
    assert not outliers([3.0]).any()


def survey(count=3, sd=1.0, **settings):
    image = 10 + smooth_field((50, 50))
    truth = image[20:30, 20:32]
    data = Indirect(truth.sum(axis=1), sd, rays=LEVEL_RAYS, reference=truth, **settings)
    return Job(Variable("v", image, neighbours=8), Grid(SHAPE[::-1]), count, indirect=data)


def written(folder):
    return np.array([read_tiff(path) for path in sorted(folder.glob("v/realisation_*.tif"))])


def test_the_report_agrees_with_sums_over_the_written_rasters(tmp_path):
    job = survey()
    fit, data = run(job, tmp_path)["indirect"], job.indirect
    assert fit == json.loads((tmp_path / "report.json").read_text())["indirect"]
    residuals = data.values - written(tmp_path).sum(axis=2)
    assert fit["wrmse"] == pytest.approx(np.sqrt((residuals**2).mean(axis=1)))
    assert fit["median_wrmse"] == sorted(fit["wrmse"])[1]
    assert [row["residual"] for row in fit["data"]] == pytest.approx(residuals.mean(axis=0))
    image = job.variables[0].training_image
    images = scaled([written(tmp_path)[0], data.reference], image.min(), image.max())
    assert fit["ssim"][0] == pytest.approx(structural_similarity(*images, data_range=1))
    assert fit["covariance"]["mean"] == pytest.approx(image.mean())
    assert (len(fit["curves"]), fit["poor_fit"]) == (3, False)
    assert read_tiff(tmp_path / "v" / "coverage.tif") == pytest.approx(np.ones(SHAPE))
    lines = json.loads((tmp_path / "v" / "residuals.geojson").read_text())["features"]
    assert [line["properties"] for line in lines] == fit["data"]


@pytest.mark.parametrize("physics", ["straight_rays", "bent_rays"])
def test_the_saved_job_gives_the_same_rasters_on_other_threads(tmp_path, physics):
    run(survey(physics=physics), tmp_path / "first", threads=2)
    run(load_job(tmp_path / "first" / "job.toml"), tmp_path / "second", threads=1)
    assert np.array_equal(written(tmp_path / "first"), written(tmp_path / "second"))
    first, second = (read_tiff(tmp_path / n / "v" / "coverage.tif") for n in ("first", "second"))
    assert np.array_equal(first, second)
    assert 120 - 1e-9 < first.sum() < 130  # no path is shorter than the straight one


def test_categories_count_as_their_numbers_inside_a_mask(tmp_path):
    image, mask = facies((50, 50), (1, 4)), np.arange(120).reshape(SHAPE) < 96
    weights = -np.kron(np.eye(8, 10), np.ones(12))
    truth = image[:10, :12]
    numbers = np.where(truth == 1, 7.0, 2.0)
    data = Indirect(weights @ numbers.ravel(), 3, "matrix", matrix=weights, reference=truth)
    variable = Variable("v", image, category_values={1: 7, 4: 2})
    fit = run(Job(variable, Grid((12, 10), mask=mask), 1, indirect=data), tmp_path)["indirect"]
    found = np.where(written(tmp_path)[0, :8] == 1, 7.0, 2.0)
    assert [row["residual"] for row in fit["data"]] == (found - numbers[:8]).sum(axis=1).tolist()
    images = scaled([found, numbers[:8]], 2, 7)
    assert fit["ssim"][0] == pytest.approx(structural_similarity(*images, data_range=1))
    coverage = read_tiff(tmp_path / "v" / "coverage.tif")
    assert np.array_equal(coverage, np.where(mask, 1, np.nan), equal_nan=True)


def test_data_that_contradict_each_other_give_a_warning_of_a_poor_fit(tmp_path):
    data = Indirect([120, 120, 120, 126], 0.5, rays=[LEVEL_RAYS[4]] * 4)
    report = run(replace(survey(count=2), indirect=data), tmp_path)
    (warning,) = (warning for warning in report["warnings"] if "the fit is poor" in warning)
    assert "The worst datum is [indirect], datum 4" in warning
    assert report["indirect"]["poor_fit"]
    assert "ssim" not in report["indirect"]


@pytest.mark.parametrize("choice", ["include", "exclude"])
def test_an_outlier_is_flagged_and_kept_and_can_be_left_out(tmp_path, monkeypatch, choice):
    result, compared = Plan.result, []

    def with_one_aberrant(plan, index, *tick, **more):
        found = result(plan, index, *tick, **more)
        if index == 2 and plan.job.realisations == 7:
            found.values["v"] += 1
        return found

    monkeypatch.setattr(Plan, "result", with_one_aberrant)
    report = run(survey(count=7, outliers=choice), tmp_path)
    assert report["indirect"]["outliers"] == [3]
    assert "1 realisation (3) with a far worse fit" in report["warnings"][-1]
    counting = np.delete(written(tmp_path), [2] * (choice == "exclude"), axis=0)
    assert len(written(tmp_path)) == 7
    assert read_tiff(tmp_path / "v" / "mean.tif") == pytest.approx(counting.mean(axis=0))
    monkeypatch.setattr(
        "terraloom.engine.reviewing.compare", lambda _, found: compared.extend(found) or {}
    )
    assert [path.name for path in write_figures(tmp_path)] == ["misfit.png", "residuals.png"]
    assert np.array_equal([np.squeeze(found["v"]) for found in compared], counting)


def test_chains_have_a_fit_but_no_curves(tmp_path):
    chains = Metropolis("quick", chains=2, burn_in=10, thinning=5)
    report = run(replace(survey(), sampling=Sampling("metropolis"), metropolis=chains), tmp_path)
    assert (len(report["indirect"]["wrmse"]), report["indirect"]["curves"]) == (3, None)
    assert len(misfits(report).axes) == 1
