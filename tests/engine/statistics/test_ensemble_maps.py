"""The maps of an ensemble, against NumPy and SciPy on the written realisations."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from support.images import facies, smooth_field
from support.jobs import box, job_of
from support.memory import peak_bytes
from support.project import read_tiff
from terraloom.engine import run
from terraloom.engine.simulation.plan import Plan
from terraloom.engine.statistics import maps

COUNT = 5


@pytest.fixture(params=[(7, 6), (2, 7, 6)], ids=["2D", "3D"])
def shape(request):
    return request.param


@pytest.fixture(params=[7, 3], ids=["whole", "in strips"])
def strips(request, monkeypatch):
    monkeypatch.setattr(maps, "STRIP_BYTES", 8 * COUNT * 6 * request.param)


def simulated(image, shape, folder):
    """Return the realisations' values inside a mask, and a function that checks a map."""
    mask = ~box(shape, np.s_[..., 2:4, 0])
    run(job_of(image, shape, count=COUNT, mask=mask), folder)

    def check(name, expected):
        found = read_tiff(folder / f"v/{name}.tif")
        assert_allclose(found[mask], expected, atol=1e-12, err_msg=name)
        assert np.isnan(found[~mask]).all()

    return np.array([read_tiff(path)[mask] for path in folder.glob("v/realisation_*")]), check


def test_continuous_maps_are_the_mean_deviation_and_percentiles(tmp_path, shape, strips):
    stack, check = simulated(smooth_field((12,) * len(shape), 1), shape, tmp_path)
    assert len(stack) == COUNT and stack.std(axis=0).min() > 0
    check("mean", stack.mean(axis=0))
    check("std", stack.std(axis=0))
    for percent in (5, 50, 95):
        check(f"p{percent:02d}", np.percentile(stack, percent, axis=0))


def test_categorical_maps_are_the_shares_their_mode_and_entropy(tmp_path, shape, strips):
    codes = (1, 4, 9)
    stack, check = simulated(facies((12,) * len(shape), codes, 1), shape, tmp_path)
    counts = [(stack == code).sum(axis=0) for code in codes]
    for code, count in zip(codes, counts, strict=True):
        check(f"probability_{code}", count / COUNT)
    check("mode", stats.mode(stack, axis=0, keepdims=False).mode)
    check("entropy", stats.entropy(counts, base=2))


def test_a_run_never_holds_the_ensemble_in_memory(tmp_path, monkeypatch):
    count, shape, image = 60, (200, 200), smooth_field((12, 12))
    run(job_of(image), tmp_path / "compiling")
    random = np.random.default_rng(0)
    monkeypatch.setattr(Plan, "realise", lambda *_, **__: {"v": random.choice(image[0], shape)})
    monkeypatch.setattr(maps, "STRIP_BYTES", 8 * count * 200 * 20)

    def start_measuring(fraction, activity):
        if activity.startswith("Realisation") and not tracemalloc.is_tracing():
            tracemalloc.start()

    def ensemble(attempt):
        job = job_of(image, shape, count=count)
        run(job, tmp_path / f"out_{attempt}", 1, progress=start_measuring)

    peak = peak_bytes(ensemble, traced_from_start=False)
    assert maps.STRIP_BYTES < peak < 0.6 * 8 * count * np.prod(shape)
