"""Jobs whose reports have every part, and a way to compare two output folders."""

import json
import time

import numpy as np

from terraloom.engine import Block, Grid, Indirect, Job, Metropolis, Sampling, Variable

from .images import facies, smooth_field
from .jobs import job_of

IMAGE, FACIES, SHAPE = smooth_field((30, 30)), facies((30, 30), (0, 4)), (10, 12)
SOFT = np.where(np.eye(*SHAPE), np.linspace(0.1, 0.9, 12), np.nan)


def joint_job(count):
    head = Variable("head", IMAGE, lower=-1.5, blocks=[Block(np.arange(30), 0.3, 0.1)])
    return Job([head, Variable("rock", FACIES, soft=SOFT)], Grid(SHAPE[::-1]), count)


def chain_job(count):
    chains = Metropolis(chains=3, burn_in=20, thinning=40)
    settings = {"sampling": Sampling("metropolis"), "metropolis": chains}
    return job_of(FACIES, SHAPE, count=count, soft=SOFT, job=settings)


def ray_job(count):
    rays = [[0, y, 12, 10 - y] for y in (1, 4, 7)]
    model = {"sd": 1, "lengths": 3, "rotation": 0, "shape": 1}
    times = Indirect([72, 60, 66], 1, rays=rays, **{f"covariance_{k}": v for k, v in model.items()})
    return job_of(IMAGE + 5, SHAPE, count=count, neighbours=8, job={"indirect": times})


JOBS = {"joint": joint_job, "chains": chain_job, "rays": ray_job}


def contents(folder):
    """Return every file of a run, without the parts of the report that depend on the machine."""
    paths = (path for path in folder.rglob("*") if path.is_file())
    files = {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
    return files | {"report.json": json.loads(files["report.json"]) | {"timings": 0, "threads": 0}}


def wait_until(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def contents_but_names(folder):
    """Return a run's files without its sources' names, since a saved job reads other files."""
    files = contents(folder)
    record = json.loads(files["inputs/digests.json"])
    del record["names"]
    return files | {"inputs/digests.json": record}
