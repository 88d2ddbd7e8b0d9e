"""Jobs that are too large, and the estimate by which they are known."""

import shutil
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

from support.images import ROOT, facies, smooth_field
from support.jobs import job_of
from support.memory import peak_bytes
from support.project import refusal
from terraloom.engine import Block, Indirect, Sampling, run
from terraloom.engine.data.blocks import MOST_BLOCKS
from terraloom.engine.job import capacity, parameters
from terraloom.engine.job.grid import MOST_CELLS
from terraloom.engine.job.variable import MOST_CATEGORIES

LARGE, SMALL = (300, 300), (30, 30)
CAPPED = (
    "import resource, runpy; resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9,) * 2);"
    "runpy.run_module('terraloom', run_name='__main__')"
)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces such a cap")
@pytest.mark.parametrize(
    ("size", "data"), [([10_000, 19_000], 'hard = "ti.tif"\nlower = "ti.tif"'), ([5000, 5000], "")]
)
def test_a_mistyped_size_is_refused_under_a_cap_of_4_gb(project, size, data):
    path = project.write(data, tables=f"[grid]\nsize = {size}")
    command = [sys.executable, "-c", CAPPED, "run", path, "--out", project / "out"]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120)
    assert done.returncode == 2 and done.stderr.count("\n") == 1
    assert f"[grid]: size {size} makes" in done.stderr and "can have 4.0 GB" in done.stderr


def test_nothing_is_allocated_for_a_job_that_cannot_fit(monkeypatch):
    monkeypatch.setattr(capacity, "total_bytes", lambda: 4e9)

    def refused(_):
        message = refusal(job_of, facies(SMALL, range(12)), (3000, 3000), lower=1)
        assert 'categories = "ordered"' in message

    assert peak_bytes(refused) < 1e6


def test_a_training_image_that_cannot_fit_is_named(monkeypatch):
    monkeypatch.setattr(capacity, "total_bytes", lambda: capacity.PROGRAM_BYTES + 1e6)
    assert "training_image: with its 90,000 cells" in refusal(job_of, smooth_field(LARGE), (5, 5))


@pytest.mark.parametrize(
    ("categories", "image", "grid", "levels"),
    [(0, SMALL, LARGE, 0), (0, SMALL, LARGE, 2), (8, SMALL, LARGE, 2), (4, LARGE, SMALL, 2)],
)
def test_the_estimate_is_near_the_measured_peak(tmp_path, categories, image, grid, levels):
    image = facies(image, range(categories)) if categories else smooth_field(image)
    settings = {
        "neighbours": 4,
        "threshold": 0.5,
        "job": {"sampling": Sampling(scan_fraction=0.01)},
    }
    run(job_of(image, (4, 4)), tmp_path / "compiling")
    job = partial(job_of, image, grid, levels=levels, **settings)
    peak = peak_bytes(lambda attempt: run(job(), tmp_path / f"out_{attempt}", 1))
    assert 0.7 < (capacity.footprint(job()).total() - capacity.PROGRAM_BYTES) / peak < 1.5


@pytest.mark.parametrize(("image", "grid"), [(SMALL, LARGE), (LARGE, SMALL)])
@pytest.mark.parametrize("make", [smooth_field, facies])
def test_the_estimate_for_patch_is_near_the_real_peak(tmp_path, image, grid, make):
    run(job_of(image := make(image), (30, 30), derived=True), tmp_path / "compiling")
    job = partial(job_of, image, grid, derived=True)
    peak = peak_bytes(lambda attempt: run(job(), tmp_path / f"out_{attempt}", 1))
    assert 0.7 < (capacity.footprint(job()).total() - capacity.PROGRAM_BYTES) / peak < 1.5


def test_threads_are_reduced_to_fit_the_memory(tmp_path, monkeypatch):
    job = job_of(smooth_field(SMALL), count=4)
    needed = capacity.footprint(job)
    room = needed.images + needed.shared + 2.5 * needed.per_thread
    monkeypatch.setattr(capacity, "usable_bytes", lambda: room)
    assert run(job, tmp_path, 64)["threads"] == 2


def test_a_disk_that_is_far_too_small_is_refused_at_once(tmp_path, monkeypatch):
    usage = shutil.disk_usage(tmp_path)._replace(free=10**9)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    message = refusal(run, job_of(smooth_field(SMALL), LARGE, count=100_000), tmp_path / "out")
    assert "need up to 72.0 GB, and the disk has 1.0 GB free" in message
    assert not (tmp_path / "out").exists()


def test_too_many_blocks_or_measurements_are_refused():
    blocks = [Block([0], 0, 1)] * (MOST_BLOCKS + 1)
    assert "1,000,001 blocks, and the limit" in refusal(job_of, np.eye(3), blocks=blocks)
    rays = np.tile([0, 0, 3, 3], (capacity.MOST_INDIRECT_DATA + 1, 1))
    data = {"indirect": Indirect(np.ones(len(rays)), 1, rays=rays)}
    assert "50,001 data, and the limit" in refusal(job_of, np.eye(3), job=data)


def test_the_manual_states_the_limits_that_are_enforced():
    page = (ROOT / "docs/limits.md").read_text()
    for name, limit in {
        "Cells of the grid": MOST_CELLS,
        "Cells of a training image": MOST_CELLS,
        "Categories of a variable": MOST_CATEGORIES,
        "Neighbours": parameters.NEIGHBOURS.limits[1],
        "Blocks of a variable": MOST_BLOCKS,
        "Rays, or other indirect data": capacity.MOST_INDIRECT_DATA,
        "Realisations": parameters.REALISATIONS.limits[1],
    }.items():
        assert f"| {name} | {limit:,} |" in page
