"""When ``patch`` is the method, which settings it heeds, and what its values depend on."""

import os
import shutil
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import pytest

from support.images import ROOT, smooth_field
from support.jobs import box, ensemble, job_of
from support.project import refusal
from support.runs import contents, contents_but_names
from terraloom.engine import Block, Pyramid, Sampling, Transform, load_job, run
from terraloom.engine.simulation.plan import Plan

IMAGE, SHAPE = smooth_field((70, 70)), (30, 34)
LOWER = np.where(box(SHAPE, np.s_[5:20, 5:20]), 0.2, np.nan)


def default_job(image=IMAGE, shape=SHAPE, **more):
    return job_of(image, shape, derived=True, **more)


def method_of(job):
    return Plan(job).job.sampling.method


BEYOND_PATCH = {
    "active_min": {"blocks": [Block([0, 1, 2], 0.0, 0.5, active_min=0.5)]},
    "block_error": {"job": {"sampling": Sampling(block_error="paper")}},
    "unilateral": {"job": {"sampling": Sampling(path="unilateral")}},
    "scale": {"job": {"transform": Transform(scale=0.05)}},
}


@pytest.mark.parametrize("word", BEYOND_PATCH)
def test_what_it_cannot_do_gets_direct_sampling_or_is_refused_by_name(word):
    job = default_job(**BEYOND_PATCH[word])
    assert method_of(job) == "direct"
    assert word in refusal(replace, job, sampling=replace(job.sampling, method="patch"))


@pytest.mark.parametrize("given", [{"threshold": 0.1}, {"job": {"sampling": Sampling(None, 0.5)}}])
def test_direct_samplings_settings_choose_it_and_are_named_if_they_go_unused(given):
    job = default_job(**given)
    assert (method_of(default_job()), method_of(job)) == ("patch", "direct")
    plan = Plan(replace(job, sampling=replace(job.sampling, method="patch")))
    (warning,) = plan.warnings
    assert warning.place.key in ("threshold", "scan_fraction") and "does not use" in warning
    assert np.array_equal(plan.realise(0)["v"], Plan(default_job()).realise(0)["v"])


@pytest.mark.parametrize(
    "change",
    [
        {"neighbours": 8},
        {"search_radius": [3, 9]},
        {"levels": 0},
        {"levels": 2},
        {"job": {"pyramid": Pyramid(factor=3)}},
        {"job": {"pyramid": Pyramid(reach=0.06)}},
        {"job": {"sampling": Sampling(p_ineq=1)}},
        {"job": {"sampling": Sampling(cleaning_passes=0)}},
    ],
    ids=str,
)
def test_each_setting_has_an_effect(change):
    plain, changed = (ensemble(default_job(lower=LOWER, **more)) for more in ({}, change))
    assert np.abs(plain - changed).mean() > 0.01


def test_threads_that_share_a_realisation_give_its_values():
    plan = Plan(default_job(shape=(130, 120), blocks=[Block(np.arange(900), 0.5, 0.1)]))
    assert np.array_equal(plan.realise(1, threads=3)["v"], plan.realise(1)["v"])


def test_a_preview_gets_an_early_picture_within_the_bounds_and_the_same_values():
    plan, pictures = Plan(default_job(lower=LOWER)), []
    final = plan.realise(0, glimpse=lambda values: pictures.append(values["v"]))["v"]
    (early,) = pictures
    assert np.isfinite(early).all() and not (early < LOWER).any()
    assert np.array_equal(final, plan.realise(0)["v"])


def test_a_resumed_run_and_its_saved_job_give_the_same_files(tmp_path):
    job = default_job(
        np.exp(IMAGE), count=4, lower=LOWER + 1, blocks=[Block(np.arange(150), 2, 0.1)]
    )
    run(job, tmp_path / "whole", 2)
    run(replace(job, realisations=2), tmp_path / "resumed", 1)
    run(job, tmp_path / "resumed", 1, resume=True)
    run(saved := load_job(tmp_path / "whole" / "job.toml"), tmp_path / "again", 1)
    assert saved.sampling.method == "patch"
    assert contents(tmp_path / "resumed") == contents(tmp_path / "whole")
    assert contents_but_names(tmp_path / "whole") == contents_but_names(tmp_path / "again")


def test_a_folder_of_an_earlier_release_resumes_with_its_method_from_the_users_job(tmp_path):
    released = ROOT / "tests/fixtures/released/0.1.0/defaults_continuous"
    out, saved = shutil.copytree(released, tmp_path / "out"), load_job(released / "job.toml")
    (lost,) = out.glob("*/realisation_0002.tif")
    expected = lost.read_bytes()
    lost.unlink()
    variables = [replace(own, neighbours=None, threshold=None) for own in saved.variables]
    original = replace(saved, variables=variables, sampling=Sampling(), pyramid=Pyramid())
    assert method_of(original) == "patch"
    assert run(original, out, 1, resume=True)["status"] == "complete"
    assert lost.read_bytes() == expected and load_job(out / "job.toml").sampling.method == "direct"


def test_a_large_realisation_offers_to_stop_all_along():
    plan, times = Plan(default_job(shape=(700, 700), blocks=[Block(np.arange(9000), 0.5, 0.1)])), []
    Plan(default_job(blocks=[Block([0, 1], 0.5, 0.1)])).realise(0)
    work = []
    plan.realise(0, lambda more: (times.append(time.thread_time()), work.append(more)))
    assert np.diff(times).max() < 0.1 * (times[-1] - times[0])
    assert sum(work) == plan.cells_per_realisation


ON_ANOTHER_CPU = """
import hashlib, numpy as np
from terraloom.engine import *
image = np.load("image.npy")
variable = Variable("v", image, blocks=[Block(np.arange(400), 1.0, 0.1)])
job = Job(variable, Grid((40, 30)), 1, transform=Transform(25))
print(hashlib.sha256(next(simulate(job, 1))["v"].tobytes()).hexdigest())
"""


def test_a_cpu_without_wide_vectors_gives_the_same_values(tmp_path):
    np.save(tmp_path / "image.npy", np.maximum(np.exp(IMAGE) - 0.5, 0))
    features = (
        np._core if hasattr(np, "_core") and hasattr(np._core, "_multiarray_umath") else np.core
    )
    wide = " ".join(features._multiarray_umath.__cpu_dispatch__)
    plain = {
        "NUMBA_CPU_NAME": "generic",
        "NUMBA_CPU_FEATURES": "",
        "NPY_DISABLE_CPU_FEATURES": wide,
    }
    command = [sys.executable, "-c", ON_ANOTHER_CPU]
    here, there = (
        subprocess.check_output(command, cwd=tmp_path, env=os.environ | more)
        for more in ({}, plain)
    )
    assert here == there and len(here) > 60
