"""What the sections on fidelity share: real images, ways to hide parts, and means over seeds."""

import numpy as np

from support.images import shared_bands, shared_image, terrain
from terraloom.engine import Grid, Job, Sampling, Variable
from terraloom.engine.monitor import Monitor
from terraloom.engine.simulation.ensemble import in_order, thread_count
from terraloom.engine.simulation.plan import Plan
from terraloom.engine.statistics.copying import largest_patch

SEEDS = range(5)
IMAGES = {  # each (band, row, column). The method was not tuned on the last two.
    "terrain": lambda: terrain()[None],
    "stone wall": lambda: shared_image("ti_stonewall.sgems")[None],
    "Walker Lake": lambda: shared_bands("WalkerTI.tiff"),
    "marble": lambda: shared_bands("marbletiCont.tiff"),
    "two bands": lambda: shared_bands("ti_3_variables.tiff")[:2],  # its third is categorical
}


def squares(shape, seed):
    """Return nine sets of square gaps, which together cover an image but for its border."""
    side, random = min(shape) // 8, np.random.default_rng(seed)
    rows, columns = (np.indices(shape) + random.integers(side, size=(2, 1, 1))) // side % 3
    return [_inside(3 * rows + columns == number) for number in range(9)]


def stripes(shape, seed):
    """Return four sets of slanting stripes, 12 cells wide, which cover an image likewise."""
    rows, columns = np.indices(shape)
    return [_inside((rows + columns // 10 + 5 * seed) // 12 % 4 == number) for number in range(4)]


def _inside(cells):
    return np.pad(cells[4:-4, 4:-4], 4)


def job_for(images, count, seed, method=None, shape=None, hard=None, **data):
    """Return a job with a variable for each image, and otherwise the defaults."""
    variables = [
        Variable(f"v{n}", image, "continuous", hard=None if hard is None else hard[n], **data)
        for n, image in enumerate(images)
    ]
    grid = Grid((shape or images[0].shape)[::-1])
    return Job(variables, grid, count, seed, Sampling(method))


def simulated(job):
    """Return the realisations (variable, realisation, …), and the first one's largest patch."""
    plan, first = Plan(job), job.variables[0]
    results = list(in_order(plan, thread_count(None), Monitor(), lambda _, result: result))
    values, sources = results[0].values[first.name], results[0].sources
    patch = largest_patch(values, first.images[0], sources) / (sources >= 0).sum()
    return np.array([[r.values[v.name] for r in results] for v in job.variables]), patch


def mean_and_error(by_seed):
    return np.mean(by_seed, axis=0), np.std(by_seed, axis=0, ddof=1) / len(by_seed) ** 0.5


def within(claims, label, by_seed, least, most, digits=2):
    """Check the mean of a figure over seeds, and show it with its standard error."""
    mean, error = mean_and_error(by_seed)
    limits = f"{least:g} to {most:.4g}" if least and np.isfinite(least) else f"at most {most:.4g}"
    claims.check(label, f"{mean:.{digits}f} ± {error:.{digits}f}", least <= mean <= most, limits)


def beside(claims, label, by_seed, digits=2):
    mean, error = mean_and_error(by_seed)
    claims.show(label, f"{mean:.{digits}f} ± {error:.{digits}f}")
