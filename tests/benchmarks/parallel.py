"""Threads, and the time that the shell takes to start."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from support.images import shared_file, shared_image
from support.jobs import ensemble, job_of

from .speed import IMAGES
from .timing import side_by_side

IMPORTS = "import numba, rasterio, scipy.linalg, scipy.ndimage, scipy.sparse, scipy.special"


def threads(claims):
    """Two threads over one, with the defaults. A plain loop shows what the machine allows."""
    numbers = [sys.executable, "-c", "sum(n * n for n in range(10**7))"]

    def processes(count):
        return lambda _: [one.wait() for one in [subprocess.Popen(numbers) for _ in range(count)]]

    one, two = side_by_side(processes(1), processes(2), rounds=7)
    claims.show("two processes of a plain loop", f"{2 * one / two:.2f} times")
    for label, name in IMAGES.items():
        for kind, side, count in (("an ensemble", 200, 12), ("one realisation", 700, 1)):
            job, found = job_of(shared_image(name), (side, side), count=count, derived=True), {}

            def on(threads, job=job, found=found):
                return lambda _: found.update({threads: ensemble(job, threads=threads)})

            one, two = side_by_side(on(1), on(2), rounds=7)
            holds = one / two >= 1.7 and np.array_equal(found[1], found[2])
            claims.check(
                f"{label}, {kind}", f"{one / two:.2f} times", holds, "at least 1.7, equal values"
            )


def shell_start(claims):
    """From the shell command to a first realisation of 2×2 cells, over importing the libraries."""
    with tempfile.TemporaryDirectory() as folder:
        job = Path(folder, "job.toml")
        job.write_text(
            "realisations = 1\n[grid]\nsize = [2, 2]\n[[variable]]\nname = 'v'\n"
            f"training_image = '{shared_file(IMAGES['Strebelle'])}'\n"
        )
        environment = os.environ | {"TERRALOOM_CACHE": str(Path(folder, "cache"))}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)  # the libraries have their bytecode too

        def python(*arguments):
            subprocess.run(
                [sys.executable, *arguments], check=True, capture_output=True, env=environment
            )

        def command(name):
            start = time.time()
            python("-m", "terraloom", "run", job, "--out", out := Path(folder, name))
            return (out / "v" / "realisation_0001.tif").stat().st_mtime - start

        def importing():
            start = time.time()
            python("-c", f"{IMPORTS}; open({str(mark := Path(folder, 'imported'))!r}, 'w').close()")
            return mark.stat().st_mtime - start

        claims.show("with an empty cache", f"{command('cold'):.1f} s")
        ours, imports = np.median([(command(str(n)), importing()) for n in range(9)], axis=0)
    figure = f"{ours / imports:.2f} times ({ours:.2f} s against {imports:.2f} s)"
    claims.check("with a warm cache", figure, ours <= 1.5 * imports, "at most 1.5")
