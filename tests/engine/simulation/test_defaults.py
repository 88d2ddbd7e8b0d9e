"""Derived settings, cleaning passes, the report on copying, and threads within a realisation."""

import dataclasses

import numpy as np
import pytest
import rasterio
from benchmarks import measures
from hypothesis import given, settings
from hypothesis import strategies as st

from support.generated import generated_job
from support.images import facies, smooth_field
from support.jobs import block_errors, ensemble, job_of, tiles
from terraloom.engine import Cancelled, InputError, Sampling, load_job, run
from terraloom.engine.simulation import stage
from terraloom.engine.simulation.cleaning import Inspector
from terraloom.engine.simulation.plan import Plan
from terraloom.engine.statistics.copying import largest_patch

BLOBS = facies((200, 200), (0, 1), 4.0)


def cleaned(image, passes, method=None, count=8, **arguments):
    sampling = {"sampling": Sampling(method, 0.02, cleaning_passes=passes)}
    return job_of(image, (60, 60), levels=0, count=count, job=sampling, **arguments)


def test_the_saved_job_holds_the_derived_settings_and_gives_the_same_values(tmp_path):
    image = smooth_field((400, 400), 2.0)
    job = job_of(image, (30, 30), derived=True, job={"sampling": Sampling("direct")})
    run(job, tmp_path)
    saved = load_job(tmp_path / "job.toml")
    step = np.abs(np.diff(image)).mean() / np.ptp(image)
    assert saved.variables[0].threshold == pytest.approx(0.15 * step, rel=0.06)
    assert saved.sampling.scan_fraction == 0.12  # 20,000 of 160,000 cells, to two digits
    assert (saved.variables[0].neighbours, saved.sampling.cleaning_passes) == (30, 1)
    assert np.array_equal(ensemble(saved), ensemble(job))


def test_larger_structures_get_more_levels_and_smaller_images_fewer_neighbours():
    images = [facies((400, 400), (0, 1), length) for length in (2, 9, 30)]
    assert [Plan(job_of(image, (90, 90), derived=True)).levels for image in images] == [2, 3, 4]
    direct = {"derived": True, "job": {"sampling": Sampling("direct")}}
    assert Plan(job_of(BLOBS[:80, :100], **direct)).job.variables[0].neighbours == 20
    volume = Plan(job_of(facies((20, 20, 20)), **direct)).job
    assert (volume.variables[0].neighbours, volume.pyramid.reach) == (30, 0.5)


@pytest.mark.parametrize("shape", [(1, 9, 11), (7, 1, 9), (5, 6, 7), (1, 1, 30)])
def test_misfits_are_the_cells_whose_pattern_the_image_lacks(shape):
    random = np.random.default_rng(0)
    image, values = (random.random((2, *shape)) < [[[[0.1]]], [[[0.3]]]]).astype(float)
    near = np.abs(np.indices((3, 3, 3)) - 1).sum(axis=0) <= (1 if min(shape) > 1 else 3)

    def patterns(array):
        windows = np.lib.stride_tricks.sliding_window_view(np.pad(array, 1, "edge"), (3, 3, 3))
        return [tuple(window[near]) for window in windows.reshape(-1, 3, 3, 3)]

    expected = [pattern not in set(patterns(image)) for pattern in patterns(values)]
    assert Inspector(image, True, shape).misfits(values.ravel()).tolist() == expected


def test_cleaning_removes_specks_and_leaves_the_spread():
    rough, clean = (ensemble(cleaned(BLOBS, passes)) for passes in (0, 3))
    assert measures.specks(clean) < 0.4 * measures.specks(rough)
    assert clean.std(axis=0).mean() == pytest.approx(rough.std(axis=0).mean(), rel=0.01)


@pytest.mark.parametrize("method", ["direct", "snesim"])
def test_an_image_keeps_its_own_specks_and_its_rare_category(method):
    image = np.where(np.random.default_rng(0).random(BLOBS.shape) < 0.01, 2, BLOBS)
    rough, clean = (ensemble(cleaned(image, passes, method)) for passes in (0, 2))
    assert (clean == 2).mean() > 0.75 * (rough == 2).mean() > 0


def test_cleaning_keeps_blocks_met():
    job = cleaned(BLOBS, 3, blocks=tiles(BLOBS[:60, :60], 20, 0.03))
    assert block_errors(job, ensemble(job))[1].mean() >= 0.95


def test_chains_refuse_cleaning():
    with pytest.raises(InputError, match="with cleaning passes"):
        cleaned(BLOBS, 1, "metropolis", soft=np.full((60, 60), 0.6))


def test_a_planted_patch_is_measured():
    random = np.random.default_rng(0)
    image, sources = random.random((50, 60)), random.integers(3000, size=(40, 40))
    sources[5:25, 10:25] = np.arange(3000).reshape(50, 60)[30:, :15]
    sources[7, 12] = -1
    assert largest_patch(image.flat[sources], image, sources) == 299


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_a_run_that_copies_says_so_and_maps_its_sources(tmp_path):
    image, hard = np.random.default_rng(0).random((90, 90)), np.full((40, 40), np.nan)
    hard[:3] = image[30:33, 25:65]
    sampling = {"sampling": Sampling(scan_fraction=1)}
    report = run(job_of(image, (40, 40), levels=0, hard=hard, job=sampling), tmp_path / "a")
    with rasterio.open(tmp_path / "a" / "v" / "sources_0001.tif") as file:
        sources = file.read(1, masked=True)
    with rasterio.open(tmp_path / "a" / "v" / "realisation_0001.tif") as file:
        assert np.array_equal(image.flat[sources[3:].data], file.read(1)[3:])
    assert sources.mask[:3].all()
    assert report["copying"]["share"] > 0.9 and "one piece of the training" in report["warnings"][0]
    report = run(job_of(BLOBS, (60, 60), derived=True), tmp_path / "b")
    assert report["copying"]["share"] < 0.25 and not report["warnings"]


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.integers(2, 3))
def test_threads_that_share_a_realisation_give_the_values_of_one(seed, threads):
    job = generated_job(seed)
    plain = {"lower": None, "upper": None, "inequalities": (), "blocks": (), "soft": None}
    variables = [dataclasses.replace(v, **(plain if seed % 4 else {})) for v in job.variables]
    plan = Plan(
        dataclasses.replace(job, variables=variables, sampling=Sampling(path=job.sampling.path))
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stage, "FEWEST_STEPS", 1)
        shared = plan.realise(0, threads=threads)
    for name, values in plan.realise(0).items():
        assert values.tobytes() == shared[name].tobytes()


def test_a_large_realisation_is_shared_and_can_be_cancelled():
    job = job_of(BLOBS, (150, 150), derived=True)
    assert np.array_equal(ensemble(job, threads=1), ensemble(job, threads=4))

    def tick(_):
        raise Cancelled

    with pytest.raises(Cancelled):
        Plan(job_of(BLOBS, (150, 150), levels=0)).realise(0, tick, threads=2)
