"""Speed and memory. Times cover a whole job, on one thread, without compilation."""

import dataclasses
import itertools
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from scipy import ndimage

from support.images import shared_file, shared_image
from support.jobs import ensemble, job_of, semivariance, tiles
from support.scalar import on_the_scalar_scan
from terraloom.engine import Grid, Job, Sampling, Transform, Variable
from terraloom.engine.simulation.plan import Plan

from .textbook import textbook_realisation
from .timing import side_by_side

IMAGES = {"Strebelle": "ti_strebelle.sgems", "stone wall": "ti_stonewall.sgems"}
SEARCH = {"neighbours": 32, "threshold": 0.02}
SAMPLING = {"sampling": Sampling(scan_fraction=0.33, cleaning_passes=0)}
JOINT_NAMES = ("code", "val")
SMALL = (60, 60)  # for jobs that also run on the scalar scan
BATCH = 10  # realisations per timed job


def standard_job(image, shape=(100, 100), **arguments):
    return job_of(image, shape, **{"levels": 0, "job": SAMPLING} | SEARCH | arguments)


def against_the_textbook(claims):
    """100×100 cells, N = 32, t = 0.02, f = 0.33, against a scalar Numba direct sampler."""
    for label, name in IMAGES.items():
        image, found = shared_image(name), ([], [])
        job = standard_job(image, count=BATCH)

        def ours(seed, job=job, found=found):
            found[0].extend(ensemble(dataclasses.replace(job, seed=seed), threads=1))

        def textbook(seed, shape=(100, 100), image=image, job=job):
            return textbook_realisation(
                image, job.variables[0].categorical, shape, 32, 0.02, 0.33, seed
            )

        ours(99), textbook(0, (3, 3))
        fast, slow = side_by_side(
            ours, lambda seed, found=found: found[1].append(textbook(seed)), rounds=7
        )
        ratio = slow / (fast / BATCH)
        figure = f"{ratio:.0f} times ({fast / BATCH:.3f} s against {slow:.2f} s)"
        claims.check(label, figure, ratio >= 50, "at least 50")
        claims.show(
            f"{label}, lag-1 variogram", " against ".join(f"{semivariance(f):.4g}" for f in found)
        )


def scaling(claims):
    """The time of 316×316 cells over that of 100×100."""
    for label, name in IMAGES.items():
        for levels in (0, 2):
            image = shared_image(name)
            small = standard_job(image, levels=levels, count=10)
            large = standard_job(image, (316, 316), levels=levels)
            ten_small, one_large = side_by_side(timed(small), timed(large), rounds=11)
            ratio = 10 * one_large / ten_small
            claims.check(
                f"{label}, {levels} levels", f"{ratio:.1f} times", ratio <= 12, "at most 12"
            )


def memory(claims):
    """The shell command's peak memory on 1,000×1,000 cells, with the defaults and two threads."""
    for label, count in (("stone wall", 2), ("Strebelle", 2), ("Strebelle", 16)):
        peak = peak_megabytes(shared_file(IMAGES[label]), 1000, count)
        claims.check(f"{label}, {count} realisations", f"{peak:.0f} MB", peak < 1000, "under 1,000")


def peak_megabytes(image, side, count):
    measuring = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], check=True, capture_output=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    with tempfile.TemporaryDirectory() as folder:
        job = Path(folder, "job.toml")
        job.write_text(
            f"realisations = {count}\n[grid]\nsize = [{side}, {side}]\n"
            f"[[variable]]\nname = 'v'\ntraining_image = '{image}'\n"
        )
        command = ["-m", "terraloom", "run", job, "--out", Path(folder, "out"), "--threads", "2"]
        output = subprocess.check_output(
            [sys.executable, "-c", measuring, sys.executable, *command]
        )
    return int(output) * 1024 / 1e6


def features(claims):
    """Jobs with each feature, on the vector scan against the scalar scan of the tests."""
    first = Plan(job_of(np.eye(2)))
    first.realise(0)
    with on_the_scalar_scan():
        first.realise(0)
    for label, job in _feature_jobs().items():
        plan, found = Plan(job), ([], [])

        def vector(index, plan=plan, found=found):
            found[0].extend(plan.realise(index).values())

        def scalar(index, plan=plan, found=found):
            with on_the_scalar_scan():
                found[1].extend(plan.realise(index).values())

        fast, slow = side_by_side(vector, scalar, rounds=3)
        same = np.array_equal(*found)
        figure = f"{slow / fast:.0f} times ({fast:.3f} s against {slow:.2f} s)"
        claims.check(label, figure, same and slow / fast >= 10, "at least 10, with equal values")


def downscaling(claims):
    """Setting up 10,000 blocks of 4×4 cells, against one realisation."""
    image = shared_image(IMAGES["stone wall"])
    blocks = tiles(np.tile(image, (2, 2)), 4, 0.1 * image.std())
    plan = Plan(job_of(image, (400, 400), blocks=blocks))
    setting_up, one = side_by_side(
        lambda _: Plan(job_of(image, (400, 400), blocks=blocks)), plan.realise, rounds=3
    )
    figure = f"{setting_up / one:.2f} ({setting_up:.2f} s against {one:.2f} s)"
    claims.check("the whole set-up over a realisation", figure, setting_up < one, "under 1")


def soft_data(claims):
    """A run with sparse soft data over one without, on 100×100 cells of Strebelle's channels."""
    image = shared_image(IMAGES["Strebelle"])
    smooth = 0.1 + 0.8 * ndimage.gaussian_filter(image[:100, :100], 2)
    settings = {
        "no pyramid": partial(standard_job, image),
        "2 levels": partial(standard_job, image, levels=2),
        "the defaults": partial(job_of, image, (100, 100), derived=True),
    }
    for (label, job), points in itertools.product(settings.items(), (10, 100)):
        cells = np.random.default_rng(0).choice(smooth.size, points, replace=False)
        soft = np.full(smooth.shape, np.nan)
        soft.flat[cells] = smooth.flat[cells]
        jobs = [job(count=BATCH, soft=data) for data in (None, soft)]
        ensemble(jobs[1])
        without, with_data = side_by_side(*map(timed, jobs), rounds=9)
        claims.check(
            f"{points} points, {label}",
            f"{with_data / without - 1:+.0%} ({with_data:.2f} s against {without:.2f} s)",
            with_data <= 1.25 * without,
            "at most +25%",
        )


def timed(job):
    return lambda seed: ensemble(dataclasses.replace(job, seed=seed), threads=1)


def _feature_jobs():
    wall, channels = shared_image(IMAGES["stone wall"]), shared_image(IMAGES["Strebelle"])
    reference = wall[140:, 140:].T
    smooth = ndimage.gaussian_filter(reference, 3)
    pair = [Variable(name, shared_image("ti_2var.txt", name), **SEARCH) for name in JOINT_NAMES]
    turned = SAMPLING | {"transform": Transform(np.tile(np.linspace(0, 90, 60), (60, 1)))}
    jobs = {}
    for levels in (0, 2):
        plain = standard_job(wall, levels=levels)
        kinds = {
            "joint": Job(pair, Grid(SMALL), pyramid=plain.pyramid, **SAMPLING),
            "rotated": standard_job(channels, SMALL, levels=levels, job=turned),
            "blocks": standard_job(
                wall, SMALL, levels=levels, blocks=tiles(reference, 20, 0.05 * wall.std())
            ),
            "densely bounded": standard_job(
                wall, SMALL, levels=levels, lower=smooth - 50, upper=smooth + 50
            ),
            "3D": standard_job(shared_image("TI1_3D.SGEMS"), (15, 25, 25), levels=levels),
        }
        jobs |= {f"{label}, {levels} levels": job for label, job in kinds.items()}
    return jobs
