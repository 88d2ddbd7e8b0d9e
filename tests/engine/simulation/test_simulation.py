import dataclasses
import threading
import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.generated import generated_job, generated_snesim_job
from support.images import facies, smooth_field
from support.jobs import ensemble, job_of, semivariance
from terraloom.engine import Cancelled, InputWarning, Job, Sampling, Variable, simulate
from terraloom.engine.simulation.plan import Plan
from terraloom.resources.images import channels, elevation_model


@settings(max_examples=300)
@given(st.integers(0, 10**6), st.sampled_from([generated_job] * 3 + [generated_snesim_job]))
def test_hard_data_bounds_and_the_mask_hold_in_every_cell(seed, generated):
    job = generated(seed)
    realisation, active = Plan(job).realise(0), job.grid.mask
    for variable in job.variables:
        values = realisation[variable.name]
        assert np.array_equal(np.isnan(values), ~active)
        assert np.isin(values[active], variable.training_image).all()
        known = active & ~np.isnan(variable.hard)
        assert np.array_equal(values[known], variable.hard[known])
        assert not (values < variable.lower).any()
        assert not (values > variable.upper).any()
        for inequality in variable.inequalities:
            cells = inequality.cells[active.flat[inequality.cells]]
            assert np.isin(values.flat[cells], inequality.allowed).all()


@pytest.mark.parametrize("shape", [(60,), (30, 36), (12, 15, 18)])
def test_a_periodic_image_is_continued_exactly_from_its_first_cells(shape):
    image = sum(np.indices(shape)) % 3
    grid = (1,) * (len(shape) == 1) + tuple(length // 3 for length in shape)
    hard = np.full(grid, np.nan)
    hard.flat[0] = 0
    job = job_of(image, grid, levels=0, count=3, hard=hard, threshold=0.0)
    assert (ensemble(job) == sum(np.indices(grid)) % 3).all()


@pytest.mark.parametrize("levels", [0, 2])
def test_realisations_keep_the_images_proportions_and_variogram(levels):
    image = channels()
    found = ensemble(job_of(image, (100, 100), levels=levels, count=12))
    for code in range(3):
        assert (found == code).mean() == pytest.approx((image == code).mean(), abs=0.06)
    for lag in (1, 4):
        assert semivariance(found, lag) == pytest.approx(semivariance(image, lag), rel=0.25)


def test_a_gap_in_an_elevation_model_is_filled_without_a_seam():
    truth = elevation_model()[0][:200, :250]
    known = truth.copy()
    known[60:100, 60:120] = np.nan
    found = ensemble(job_of(known, hard=known, count=4))
    across_the_edge = np.abs(found[:, 60, 60:120] - truth[59, 60:120]).mean()
    assert across_the_edge < 1.5 * np.abs(np.diff(truth, axis=0)).mean()
    assert semivariance(found[:, 60:100, 60:120]) == pytest.approx(semivariance(truth), rel=0.5)


def test_a_pattern_larger_than_the_image_sheds_its_farthest_nodes():
    hard, only_one = np.full(9, np.nan), np.arange(9) == 2
    hard[0], hard[8] = 3, 0  # on a ramp, the near datum asks for 5 and the far one for -6
    job = job_of(
        np.arange(12),
        (1, 9),
        levels=0,
        count=5,
        hard=hard,
        mask=only_one,
        threshold=0.0,
        job={"sampling": Sampling(scan_fraction=1)},
    )
    assert (ensemble(job)[:, 0, 2] == 5).all()


def test_a_realisation_depends_on_the_seed_and_its_index_alone():
    job = job_of(smooth_field((50, 50)), (30, 30), count=5)
    found = ensemble(job, threads=1)
    assert np.array_equal(found, ensemble(job, threads=3))
    assert np.array_equal(found[:2], ensemble(dataclasses.replace(job, realisations=2)))
    assert len(np.unique(found, axis=0)) == 5
    others = ensemble(dataclasses.replace(job, seed=job.seed + 1))
    assert len(np.unique([*found, *others], axis=0)) == 10


def test_a_job_needs_only_an_array_and_leaves_it_unchanged():
    image = facies((40, 50)).astype(np.int16)
    before = image.copy()
    first = next(simulate(Job(Variable("facies", image))))
    assert first["facies"].shape == (40, 50)
    assert np.array_equal(image, before)


def test_a_masked_array_marks_holes():
    image = np.ma.masked_equal(facies((40, 40), (1, 2, 99)), 99)
    assert set(np.unique(ensemble(job_of(image)))) == {1, 2}


def test_progress_rises_to_the_end():
    fractions = []
    job = job_of(smooth_field((100, 100)), (150, 150), count=4)
    list(simulate(job, progress=lambda fraction, _: fractions.append(fraction)))
    assert fractions == sorted(fractions)
    assert 0.7 < fractions[-1] <= 1


def test_a_cancel_stops_a_long_realisation_within_a_second():
    image = np.random.default_rng(0).random((700, 700))
    job = job_of(
        image, levels=0, count=4, threshold=0.0, job={"sampling": Sampling(scan_fraction=1)}
    )
    asked = []

    def progress(fraction, _):
        if fraction > 0:
            asked.append(time.perf_counter())

    with pytest.raises(Cancelled):
        list(simulate(job, 2, progress=progress, cancelled=lambda: bool(asked)))
    assert time.perf_counter() - asked[0] < 1
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("terraloom_")]


def test_doubtful_input_warns_before_the_first_realisation():
    with pytest.warns(InputWarning, match="levels = 6 was reduced to 2"):
        simulate(job_of(smooth_field((40, 40)), levels=6))
