"""Short ways to build and run jobs."""

import itertools
import json
from dataclasses import replace

import numpy as np

from terraloom.engine import Block, Grid, Job, Pyramid, Sampling, Variable
from terraloom.engine.simulation.ensemble import Monitor, in_order, thread_count
from terraloom.engine.simulation.plan import Plan


def job_of(
    image, shape=None, *, levels=None, count=1, mask=None, job=None, derived=False, **variable
):
    """Return a job with the one variable 'v'. ``job`` holds further arguments of the job.

    Settings that would be derived are fixed, with no cleaning, unless ``derived`` is true.
    """
    grid = Grid((shape or np.shape(image))[::-1], mask=mask)
    settings = {"grid": grid, "realisations": count, "pyramid": Pyramid(levels)} | (job or {})
    if not derived:
        variable = {"neighbours": 30, "threshold": 0.01} | variable
        sampling = settings.get("sampling", Sampling())
        fixed = {
            "scan_fraction": sampling.scan_fraction or 0.3,
            "cleaning_passes": sampling.cleaning_passes or 0,
        }
        settings["sampling"] = replace(sampling, **fixed)
        settings["pyramid"] = replace(settings["pyramid"], reach=0.5)
    return Job(Variable("v", image, **variable), **settings)


def ensemble(job, name="v", threads=None):
    """Return a variable's realisations as one array, without the job's warnings."""
    plan, threads = Plan(job), thread_count(threads)
    return np.array(list(in_order(plan, threads, Monitor(), lambda _, one: one.values[name])))


def box(shape, where):
    cells = np.zeros(shape, bool)
    cells[where] = True
    return cells


def tiles(reference, size, tolerance):
    """Return square blocks that cover a map, with its averages as their targets."""
    index = np.arange(reference.size).reshape(reference.shape)
    corners = itertools.product(*(range(0, length, size) for length in reference.shape))
    windows = [np.s_[row : row + size, column : column + size] for row, column in corners]
    return [Block(index[w].ravel(), reference[w].mean(), tolerance) for w in windows]


def block_errors(job, realisations):
    """Return each block's mean less its target, and whether that lies in its interval."""
    targets, variable = Plan(job).pyramids[0].blocks[0], job.variables[0]
    means = [
        [variable.numbers(r).ravel()[b.cells].mean() for b in variable.blocks] for r in realisations
    ]
    errors = means - targets.target
    return errors, (errors >= -targets.below - 1e-9) & (errors <= targets.above + 1e-9)


def semivariance(images, lag=1):
    """Return the mean variogram along rows and columns."""
    images = np.asarray(images)
    steps = (images[..., lag:] - images[..., :-lag], images[..., lag:, :] - images[..., :-lag, :])
    return np.mean([np.nanmean(step**2) / 2 for step in steps])


def rectangle(west, south, east, north):
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    return {"type": "Polygon", "coordinates": [ring]}


def write_geojson(path, *features, crs=None):
    """Write (geometry, properties) pairs."""
    listed = [{"type": "Feature", "geometry": shape, "properties": row} for shape, row in features]
    named = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    path.write_text(json.dumps({"type": "FeatureCollection", **named, "features": listed}))
