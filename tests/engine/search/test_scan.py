import math
import os
import subprocess
import sys

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.checked import digest_of_generated_jobs
from support.generated import edge_jobs, generated_job
from support.images import ROOT, facies, smooth_field
from support.jobs import ensemble, job_of
from support.project import refusal
from support.scalar import on_the_scalar_scan
from terraloom.engine import Sampling
from terraloom.engine.job.grid import MOST_CELLS
from terraloom.engine.search.layout import (
    Channel,
    _fraction,
    cell_of,
    lay_out,
    position_of,
    scan_order,
    spreading_stride,
)
from terraloom.engine.simulation.plan import Plan

SMALL_LAYOUT = lay_out([Channel(np.eye(2)[None], 0.0)])


@settings(max_examples=400)
@given(st.integers(0, 10**6))
def test_the_vector_scan_equals_a_scalar_scan_bit_for_bit(seed):
    assert_as_on_the_scalar_scan(generated_job(seed))


@pytest.mark.parametrize("seed", range(12))
def test_counting_matches_a_run_at_a_time_changes_nothing(seed):
    random = np.random.default_rng(seed)
    image = facies((70, 90), range(random.choice([2, 3, 8])), 4.0, seed)
    image[random.random(image.shape) < random.choice([0, 0.1])] = np.nan
    sampling = {"sampling": Sampling("enesim", most_matches=random.choice([None, 500]))}
    bound = np.where(random.random((15, 15)) < 0.2, 1, np.nan)
    search = {"neighbours": int(random.choice([2, 12])), "threshold": random.choice([0, 0.2])}
    assert_as_on_the_scalar_scan(
        job_of(image, (15, 15), levels=0, upper=bound, job=sampling, **search)
    )


@pytest.mark.parametrize("categories", [2, 3, 8, 9])
@pytest.mark.parametrize("threshold", [0, 0.06, 0.12, 0.3])
def test_searching_the_bit_planes_alone_changes_nothing(categories, threshold):
    random = np.random.default_rng(categories)
    image = facies((70, 90), range(categories), 6.0)
    image[random.random(image.shape) < 0.03] = np.nan
    bound = np.where(random.random((25, 25)) < 0.02, 1, np.nan)
    search = {"neighbours": 20, "threshold": threshold}
    assert_as_on_the_scalar_scan(job_of(image, (25, 25), levels=0, upper=bound, **search))


@pytest.mark.parametrize("categories", [2, 3, 6])
def test_the_sieve_loses_nothing_where_the_best_match_is_poor(categories):
    image = facies((120, 120), range(categories), 1.0)
    assert_as_on_the_scalar_scan(job_of(image, (40, 40), levels=2, neighbours=40))


@given(st.integers(2, MOST_CELLS), st.data())
def test_positions_and_cells_are_exact_products_modulo_the_images_size(size, data):
    stride = data.draw(st.integers(1, size - 1).filter(lambda a: math.gcd(a, size) == 1))
    number = data.draw(st.integers(-size, 2 * size))
    layout = SMALL_LAYOUT._replace(
        values=np.broadcast_to(0.0, (1, size)),
        to_cell=_fraction(stride, size),
        to_position=_fraction(pow(stride, -1, size), size),
    )
    expected = number * stride % size, number * pow(stride, -1, size) % size
    assert both_products(layout, number) == expected


@numba.njit
def both_products(layout, number):
    return cell_of(layout, number), position_of(layout, number)


def assert_as_on_the_scalar_scan(job):
    plan = Plan(job)
    fast = plan.realise(0)
    with on_the_scalar_scan():
        plain = plan.realise(0)
    for name, values in fast.items():
        assert values.tobytes() == plain[name].tobytes()


@pytest.mark.parametrize("setting", [{"NUMBA_BOUNDSCHECK": "1"}, {"NUMBA_CPU_NAME": "generic"}])
def test_checked_indices_and_a_plain_cpu_give_the_same_values(setting, tmp_path, usual_digest):
    environment = {"PYTHONPATH": str(ROOT / "tests"), "TERRALOOM_CACHE": str(tmp_path)} | setting
    command = [sys.executable, "-m", "support.checked"]
    output = subprocess.check_output(command, env=os.environ | environment, encoding="ascii")
    assert output.strip() == usual_digest


@pytest.fixture(scope="module")
def usual_digest():
    return digest_of_generated_jobs()


def test_degenerate_jobs_fill_the_mask_and_keep_their_data():
    for case, job in edge_jobs(seed=1):
        (variable,), values = job.variables, Plan(job).realise(0)["v0"]
        assert (np.isnan(values) != job.grid.mask).all(), case
        assert np.isin(values[job.grid.mask], variable.training_image).all(), case
        assert not (np.abs(values - variable.hard) > 0).any(), case
        assert not (values < variable.lower).any(), case


def test_a_wholly_masked_grid_reaches_no_kernel():
    assert "no cell to simulate" in refusal(job_of, np.eye(3), mask=np.zeros((3, 3), bool))


@pytest.mark.parametrize("seed", range(10))
def test_a_full_scan_returns_the_centre_of_the_nearest_pattern_by_brute_force(seed):
    image, random = smooth_field((25, 30), 1.5, seed), np.random.default_rng(seed)
    hard = random.choice(image.ravel(), (3, 3))
    lower = np.full((3, 3), np.nan)
    hard[1, 1], lower[1, 1] = np.nan, 0.3
    windows = np.lib.stride_tricks.sliding_window_view(image, (3, 3)).reshape(-1, 9)
    windows = windows[windows[:, 4] >= 0.3]
    nearest = windows[np.nansum(np.abs(windows - hard.ravel()), axis=1).argmin()]
    sampling = {"sampling": Sampling(scan_fraction=1.0)}
    job = job_of(image, (3, 3), levels=0, hard=hard, lower=lower, threshold=0.0, job=sampling)
    assert ensemble(job)[0, 1, 1] == nearest[4]


def test_matches_are_drawn_with_the_training_images_conditional_frequency():
    image = facies((80, 80), (0, 1), 2.0)
    left, centre, right = image[:, :-2], image[:, 1:-1], image[:, 2:]
    expected = centre[(left == 0) & (right == 1)].mean()
    job = job_of(image, (1, 3), levels=0, count=1500, hard=[0, np.nan, 1], threshold=0.0)
    assert ensemble(job, threads=1)[:, 0, 1].mean() == pytest.approx(expected, abs=0.06)


@given(st.tuples(st.integers(1, 6), st.integers(1, 40), st.integers(1, 40)))
def test_the_scan_order_visits_every_cell_once(shape):
    order = scan_order(math.prod(shape), spreading_stride(shape))
    assert len(np.unique(order)) == math.prod(shape)


@pytest.mark.parametrize("shape", [(1, 250, 250), (1, 243, 768), (1, 233, 144), (30, 60, 50)])
def test_a_short_run_of_the_scan_spreads_along_every_axis(shape):
    cells = np.arange(200) * spreading_stride(shape) % math.prod(shape)
    for index, length in zip(np.unravel_index(cells, shape), shape, strict=True):
        if length > 1:
            assert np.bincount(index * 5 // length, minlength=5).min() >= 25
