"""The memory of large grids and large ensembles."""

import json
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from support.cluster import LoopbackCluster
from support.images import facies, shared_file, smooth_field
from support.jobs import job_of
from support.project import write_tiff
from terraloom.engine import load_job, run
from terraloom.engine.job.capacity import footprint

MEASURING = (
    "import resource, subprocess, sys;"
    "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def large_map(claims):
    """Two realisations of 2,000×2,000 cells, with the defaults and two threads."""
    with tempfile.TemporaryDirectory() as folder:
        _check_large(claims, Path(folder), shared_file("ti_stonewall.sgems"), [2000, 2000])


def large_volume(claims):
    """Two realisations of 200×200×100 cells of three facies, with the defaults and two threads."""
    with tempfile.TemporaryDirectory() as folder:
        write_tiff(image := Path(folder, "ti.tif"), facies((30, 60, 60), (0, 1, 2), 3.0))
        _check_large(claims, Path(folder), image, [200, 200, 100])


def large_ensemble(claims):
    """The statistics of 1,000 realisations of 250×250 cells against those of 100."""
    peaks = []
    for count in (100, 1000):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            quickly = "neighbours = 2\nthreshold = 0.5\n[pyramid]\nlevels = 0\n"
            job = _write_job(folder, shared_file("ti_stonewall.sgems"), [250, 250], count, quickly)
            peaks.append(_peak_megabytes(job))
            seconds = json.loads((folder / "out/report.json").read_text())["timings"]["statistics"]
            claims.show(f"{count:,}", f"{peaks[-1]:.0f} MB; {seconds:.1f} s for the statistics")
    ratio = peaks[1] / peaks[0]
    claims.check("peak of the whole run", f"{ratio:.3f} times", ratio < 1.03, "1, within 3%")


def cluster(claims):
    """What a realisation costs the client, which limits a large cluster. Two loopback workers."""
    with tempfile.TemporaryDirectory() as name:
        folder, image = Path(name), smooth_field((30, 30))
        with closing(LoopbackCluster(folder)) as machines:
            for _ in range(2):
                machines.add_worker()
            for side, count in ((10, 4), (100, 200), (1000, 10)):
                job = job_of(
                    image, (side, side), levels=0, count=count, neighbours=2, threshold=0.5
                )
                seconds = _client_seconds(job, folder / f"out_{side}", machines.address)
                if side > 10:  # the first run loads the libraries
                    costs = ", then ".join(f"{1e3 * part / count:.1f} ms" for part in seconds)
                    claims.show(f"{side:,}×{side:,} cells, taking in and maps", costs)


def _client_seconds(job, folder, address):
    """Return this process's processor time while the workers simulate, and after that."""
    last = {}

    def note(_, activity):
        last[activity.split()[0]] = time.process_time()

    run(job, folder, scheduler=address, progress=note)
    return last["Realisation"] - last["Preparing"], last["Done"] - last["Realisation"]


def _check_large(claims, folder, image, size):
    job = _write_job(folder, image, size, 2)
    peak, estimate = _peak_megabytes(job), footprint(load_job(job)).total(2) / 1e6
    claims.check("peak", f"{peak:,.0f} MB", peak < 2000, f"under 2,000; estimated {estimate:,.0f}")
    seconds = json.loads((folder / "out/report.json").read_text())["timings"]["simulating"]
    claims.show("simulating", f"{seconds:.0f} s")


def _write_job(folder, image, size, count, more=""):
    (job := folder / "job.toml").write_text(
        f"realisations = {count}\n[grid]\nsize = {size}\n"
        f"[[variable]]\nname = 'v'\ntraining_image = '{image}'\n{more}"
    )
    return job


def _peak_megabytes(job):
    command = ["-m", "terraloom", "run", job, "--out", job.with_name("out"), "--threads", "2"]
    measuring = [sys.executable, "-c", MEASURING, sys.executable, *command]
    return int(subprocess.run(measuring, check=True, capture_output=True).stdout) * 1024 / 1e6
