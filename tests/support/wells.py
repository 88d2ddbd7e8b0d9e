"""Ground that is known at some wells, and jobs to validate on it."""

import numpy as np

from terraloom.engine import Grid, Job, Sampling, Variable

from .images import smooth_field
from .project import CELL, SOUTH, WEST, write_tiff

SITE, WELLS, MISTAKEN = (30, 36), 50, "W30"


def drilled(truth, count, seed=0):
    """Return a map or a volume with NaN everywhere but in some random columns."""
    known = np.zeros(truth.shape[-2:], bool)
    known.flat[np.random.default_rng(seed).choice(known.size, count, replace=False)] = True
    return np.where(known, truth, np.nan)


def job_on(image, hard, seed=0, method=None, mask=None, **data):
    """Return a job with the one variable 'v', on the grid of its hard data."""
    grid = Grid(hard.shape[::-1], mask=mask)
    return Job(Variable("v", image, hard=hard, **data), grid, 1, seed, Sampling(method))


def write_site(project):
    """Write wells of which one is far too low, an image that suits them, and one of noise."""
    write_tiff(project / "ti.tif", 100 + 10 * smooth_field(SITE, 1.5))
    write_tiff(project / "noise.tif", 100 + 90 * smooth_field(SITE, 0.3))
    hard = drilled(100 + 10 * smooth_field(SITE, 1.5, seed=1), WELLS)
    cells = np.flatnonzero(~np.isnan(hard))
    hard.flat[cells[int(MISTAKEN[1:]) - 1]] -= 60
    places = Grid(SITE[::-1], (WEST, SOUTH), CELL).centres(cells)
    rows = enumerate(zip(places, hard.flat[cells], strict=True), 1)
    lines = (f"W{number},{x},{y},{value}\n" for number, ((x, y), value) in rows)
    (project / "wells.csv").write_text("name,x,y,head\n" + "".join(lines))
