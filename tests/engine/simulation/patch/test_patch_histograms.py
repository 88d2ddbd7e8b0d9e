"""Continuous variables that ``proportions`` holds to a histogram."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage, stats

from support.images import smooth_field
from support.jobs import ensemble
from support.runs import contents, contents_but_names
from terraloom.engine import Grid, Job, Variable, load_job, run

IMAGE = smooth_field((90, 90), 3)


def job_with(proportions, image=IMAGE, shape=(80, 80), mask=None, count=3, **data):
    variable = Variable("v", image, proportions=proportions, **data)
    return Job(variable, Grid(shape[::-1], mask=mask), count)


def distances(realisations, sample):
    return [stats.ks_2samp(own[~np.isnan(own)], sample.ravel()).statistic for own in realisations]


def sampled(truth, chance):
    return np.where(np.random.default_rng(0).random(truth.shape) < chance, truth, np.nan)


@pytest.mark.parametrize("mask", [None, np.tri(16, dtype=bool)], ids=["whole", "masked"])
def test_a_small_area_has_the_images_histogram_only_if_that_is_asked(mask):
    free, held = (ensemble(job_with(word, shape=(16, 16), mask=mask)) for word in (None, "image"))
    assert max(distances(held, IMAGE)) < 0.02 and np.mean(distances(free, IMAGE)) > 0.1


def test_a_bound_on_every_cell_does_not_turn_the_histogram_off():
    held = ensemble(job_with("image", shape=(16, 16), lower=-2))
    assert held.min() >= -2 and max(distances(held, IMAGE)) < 0.04


def test_the_datas_histogram_is_met_with_the_images_texture_and_no_spikes_at_wells():
    truth = 20 * np.exp(0.5 * smooth_field((80, 80), 3, seed=4))
    known = ~np.isnan(hard := sampled(truth, 0.025))
    found = ensemble(job_with("data", hard=hard))
    assert (found[:, known] == hard[known]).all()
    assert max(distances(found, truth)) < 0.08
    assert found.mean(axis=(1, 2)) == pytest.approx([truth.mean()] * 3, rel=0.04)
    ranks = (stats.rankdata(own).reshape(own.shape) / (own.size + 1) for own in (truth, *found))
    bends = np.abs([ndimage.laplace(stats.norm.ppf(own)) for own in ranks])  # of any histogram
    assert bends[1:].mean() == pytest.approx(bends[0].mean(), rel=0.2)
    assert bends[1:, known].mean() < 1.3 * bends[1:].mean()


def test_wells_that_cluster_in_rich_ground_do_not_set_the_histogram():
    truth = smooth_field((80, 80), 3, seed=4)
    hard = sampled(truth, np.where(truth > 1, 0.25, 0.03))
    assert np.nanmean(hard) > 0.8
    assert abs(ensemble(job_with("data", hard=hard)).mean()) < 0.25


def test_the_datas_share_of_dry_cells_replaces_the_images_and_whole_numbers_stay_whole():
    image, truth = (
        np.rint(20 * np.maximum(field, 0) ** 2)
        for field in (IMAGE, smooth_field((80, 80), 3, seed=4) + 0.7)
    )
    found = ensemble(job_with("data", image, hard=(hard := sampled(truth, 0.04))))
    assert (found == np.rint(found)).all() and found.min() == 0
    assert (found == 0).mean() == pytest.approx((hard[~np.isnan(hard)] == 0).mean(), abs=0.07)
    assert (image == 0).mean() > (truth == 0).mean() + 0.2


def test_a_resumed_run_and_the_saved_job_give_the_same_folder(tmp_path):
    job = job_with("data", shape=(24, 24), hard=sampled(IMAGE[:24, :24] / 2, 0.08))
    report = run(job, tmp_path / "whole", 1)
    entry = report["variables"]["v"]["proportions"]
    assert max(entry["misses"]) < entry["tolerance"] and report["warnings"] == []
    run(replace(job, realisations=1), tmp_path / "resumed", 1)
    run(job, tmp_path / "resumed", 1, resume=True)
    run(load_job(tmp_path / "whole" / "job.toml"), tmp_path / "again", 1)
    assert contents(tmp_path / "whole") == contents(tmp_path / "resumed")
    assert contents_but_names(tmp_path / "whole") == contents_but_names(tmp_path / "again")
