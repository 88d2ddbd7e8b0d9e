"""Running a job in MPSlib's programs (Hansen et al. 2016), which `make bench` fetches.

Their parameter files are read by position: each line's value follows a '#'.
"""

import math
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest

from support.images import ROOT

PROGRAMS = ROOT / "build" / "mpslib" / "mpslib" / "bin"
UNLIMITED = -1


def mpslib_ensemble(job):
    """Return MPSlib's realisations of an unconditional 2D job, on one thread and a random path."""
    tree = job.sampling.method == "snesim"
    program = runnable("mps_snesim_tree" if tree else "mps_genesim")
    lines = {"realisations": job.realisations, "seed": job.seed + 1}  # 0 would mean the clock
    lines |= (_tree_lines(job) if tree else _scan_lines(job)) | _common_lines(job)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _write_image(folder / "ti.dat", job.variables[0].training_image)
        (folder / "job.txt").write_text("".join(f"{k} # {v}\n" for k, v in lines.items()))
        one_thread = os.environ | {"OMP_NUM_THREADS": "1"}
        subprocess.run(
            [program, "job.txt"], cwd=folder, env=one_thread, check=True, capture_output=True
        )
        results = [folder / f"ti.dat_sg_{index}.gslib" for index in range(job.realisations)]
        return np.array([_read_image(path, job.grid.shape) for path in results])


def runnable(name):
    """Return a program's path, or skip where it is missing or built for another system."""
    try:
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run([PROGRAMS / name], cwd=folder, check=False, capture_output=True)
    except FileNotFoundError:
        pytest.skip(f"{name} is not in build/mpslib, where `make bench` puts the scikit-mps wheel")
    except OSError as error:
        pytest.skip(f"the scikit-mps wheel's {name} does not run here: {error.strerror}")
    return PROGRAMS / name


def _scan_lines(job):
    variable, sampling = job.variables[0], job.sampling
    direct = sampling.method in (None, "direct")
    return {
        "most matches": 1 if direct else sampling.most_matches or UNLIMITED,
        "neighbours": variable.neighbours,
        "most candidates": round(sampling.scan_fraction * variable.training_image.size),
        "categorical distance, threshold, lag weighting": f"1 {variable.threshold} 0",
        "co-located dimension": 0,
        "search radius": 1_000_000,
    }


def _tree_lines(job):
    side = math.isqrt(job.sampling.template + 1)
    assert side**2 == job.sampling.template + 1, "MPSlib's template is a square, with its centre"
    return {
        "grids above the finest": job.sampling.multiple_grids - 1,
        "fewest replicates": 0,
        "neighbours": job.variables[0].neighbours,
    } | _by_axis("template", side, side, 1)


def _common_lines(job):
    return (
        _by_axis("size", *job.grid.shape[::-1], 1)
        | _by_axis("origin", 0, 0, 0)
        | _by_axis("cell", 1, 1, 1)
        | {
            "training image": "ti.dat",
            "output folder": ".",
            "random path": 1,
            "random scan": 1,
            "hard data": "none.dat",
            "hard data radius": 1,
            "categories": "0;1",
            "soft data": "none.dat",
            "threads": 1,
            "messages": -1,
        }
    )


def _by_axis(name, *values):
    return {f"{name} {axis}": value for axis, value in zip("xyz", values, strict=True)}


def _write_image(path, image):
    header = f"{image.shape[1]} {image.shape[0]} 1\n1\nfacies"
    np.savetxt(path, image[::-1].ravel(), "%d", header=header, comments="")


def _read_image(path, shape):
    values = path.read_text().split("\n", 3)[3].split()
    return np.array(values, float).reshape(shape)[::-1]
