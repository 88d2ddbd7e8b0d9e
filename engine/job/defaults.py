"""The settings that follow from a job's training images, grid and data, where it gives none.

The rules were tuned on two channel images, a dune field, a stone wall and two volumes.
`make bench` reports on other images too.
"""

import math
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..errors import about
from .job import Job
from .methods import DEFAULT_CANDIDATES, loop_methods, settings_unused_by_patch
from .settings import Sampling
from .variable import Variable, amended

NEIGHBOURS = (12, 30)  # the fewest and the most, on a map
MORE_IN_A_VOLUME = 1.5  # with twice as many, a small volume is copied by halves
NEIGHBOURS_FOR_INDIRECT_DATA = {"continuous": 10, "categorical": 25}  # Levy et al. 2024, appendix B
CATEGORICAL_THRESHOLD = 0.03  # under one neighbour on a map, so only coarse levels feel it
THRESHOLD_PER_STEP = 0.15  # of the mean difference between adjacent cells
SCAN_FRACTION, MOST_SCANNED = 0.3, 20_000  # of the image, and in cells
LEVELS = (2, 4)
PATCH_NEIGHBOURS, PATCH_LEVELS = {"continuous": 24, "categorical": 60}, (1, 4)
PATCH_SPAN = 16.0  # cells of the coarsest level, within which the variogram reaches half its sill
FEWEST_TILES = 16  # blocks, for them to count as a downscaling
REACH, FULL_REACH = 0.15, 0.5
SOFT_NEIGHBOURS, CANDIDATES_FOR_INDIRECT_DATA = 3, 100.0
MOST_SAMPLED = 100_000  # cells of an image, to measure it


def with_defaults(job: Job) -> Job:
    """Return the job with its variables' search and its sampling filled in."""
    variables = [_filled_variable(variable, job) for variable in job.variables]
    unused = settings_unused_by_patch(job) if _is_patch(job) else []
    fact = 'method = "patch" does not use it. Remove it, or use method = "direct".'
    reach = job.pyramid.reach
    if reach is None:
        categorical = all(variable.categorical for variable in variables) and not _is_patch(job)
        is_map = min(job.grid.volume) == 1
        reach = REACH if categorical and is_map and job.pyramid.levels is None else FULL_REACH
    pyramid = replace(job.pyramid, reach=reach)
    return replace(
        job,
        variables=variables,
        sampling=_filled_sampling(job, variables),
        pyramid=pyramid,
        _warnings=(*job._warnings, *(about(setting, fact) for setting in unused)),
    )


def default_levels(job: Job) -> int:
    """Return the levels at which the thinnest structures are about one cell across."""
    if job.indirect or job.sampling.method in ("snesim", "metropolis"):
        return 0
    factor = max(job.pyramid.factors(0))
    if _is_patch(job) and not any(variable.categorical for variable in job.variables):
        return _levels_of_patch(job, factor)
    thinnest = min(_half_range(variable) for variable in job.variables)
    return int(np.clip(round(math.log(thinnest, factor)), *LEVELS))


def neighbours_and_threshold(variable: Variable, job: Job) -> tuple[int, float]:
    """Return a variable's neighbours and threshold: its own, or those that suit its image."""
    neighbours, threshold = variable.neighbours, variable.threshold
    if neighbours is None and _is_patch(job):
        neighbours = PATCH_NEIGHBOURS[str(variable.kind)]
        neighbours *= 2 if variable.categorical and min(job.grid.volume) > 1 else 1
    if neighbours is None:  # a small image has one match for a large pattern, and gets copied
        cells = len(variable.image_values)
        neighbours = int(np.clip(round(cells ** (1 / 3)), *NEIGHBOURS))
        if min(job.grid.volume) > 1:
            neighbours = round(MORE_IN_A_VOLUME * neighbours)
        if job.indirect:
            neighbours = min(neighbours, NEIGHBOURS_FOR_INDIRECT_DATA[str(variable.kind)])
    if threshold is None:
        threshold = (
            CATEGORICAL_THRESHOLD if variable.categorical else _continuous_threshold(variable)
        )
    return neighbours, threshold


def _filled_variable(variable: Variable, job: Job) -> Variable:
    neighbours, threshold = neighbours_and_threshold(variable, job)
    return amended(variable, neighbours=neighbours, threshold=None if _is_patch(job) else threshold)


def _is_patch(job: Job) -> bool:
    return loop_methods(job)[0] == "patch"


def _levels_of_patch(job: Job, factor: int) -> int:
    """Return the levels at which a patch spans the thinnest structures, or a cell one block."""
    length = min(_half_range(v, (6, 12, 23, 45, 91, 181)) for v in job.variables) / PATCH_SPAN
    axes = max(sum(size > 1 for size in job.grid.size), 1)
    for variable in job.variables:
        sizes = [len(block.cells) for block in variable.blocks]
        if len(sizes) >= FEWEST_TILES:
            length = max(length, float(np.median(sizes)) ** (1 / axes) * math.sqrt(factor) / 1.2)
    return int(np.clip(round(math.log(length, factor)), *PATCH_LEVELS))


def _continuous_threshold(variable: Variable) -> float:
    """Return a threshold that follows the image's roughness, since outliers may set its range."""
    along = [_differences(lines, 1) for lines in _lines(variable)]
    steps = np.abs(np.concatenate([np.zeros(0), *along]))
    if not steps.any():
        return CATEGORICAL_THRESHOLD
    return float(f"{THRESHOLD_PER_STEP * steps.mean() / np.ptp(variable.distinct_values):.2g}")


def _filled_sampling(job: Job, variables: list[Variable]) -> Sampling:
    given, (method, _) = job.sampling, loop_methods(job)
    soft, snesim = any(variable.soft is not None for variable in variables), method == "snesim"
    candidates = CANDIDATES_FOR_INDIRECT_DATA if job.indirect else DEFAULT_CANDIDATES
    fraction = min(SCAN_FRACTION, MOST_SCANNED / variables[0].image_cells)
    passes = given.cleaning_passes
    return replace(
        given,
        method=given.method or method,
        scan_fraction=None
        if method == "patch"
        else given.scan_fraction or float(f"{fraction:.2g}"),
        path=given.path or ("preferential" if soft else "random"),
        soft_neighbours=given.soft_neighbours or (1 if snesim else SOFT_NEIGHBOURS),
        template=given.template or (2 * (variables[0].neighbours or 0) if snesim else None),
        candidates=given.candidates or (candidates if method == "quick" else None),
        cleaning_passes=int(given.method != "metropolis") if passes is None else passes,
    )


def _half_range(variable: Variable, lags: tuple[int, ...] = (6, 12)) -> float:
    """Return the shortest lag at which the variogram reaches half its sill, but for depth.

    Layers are often thin beside their extent, and a pyramid leaves a short axis alone.
    """
    values = variable.image_values[:: max(variable.image_cells // MOST_SAMPLED, 1)]
    shares = np.unique(values, return_counts=True)[1] / len(values)
    sill = 1 - np.square(shares).sum() if variable.categorical else 2 * values.var()
    for lag in lags:  # where the rounded number of levels changes
        for lines in _lines(variable)[-2:]:
            steps = _differences(lines, lag)
            spread = np.square(steps != 0 if variable.categorical else steps)
            if not spread.size or spread.mean() >= sill / 2:
                return lag / math.sqrt(2)
    return float(2 ** round(math.log2(lags[-1] * math.sqrt(2))))


def _lines(variable: Variable) -> list[Floats]:
    """Return, for each axis that is not flat, evenly spread lines of the image along it."""
    (image,), every = variable.images, max(variable.image_cells // MOST_SAMPLED, 1)
    along = (np.moveaxis(image, axis, -1) for axis in range(image.ndim) if image.shape[axis] > 1)
    return [lines.reshape(-1, lines.shape[-1])[::every] for lines in along]


def _differences(lines: Floats, lag: int) -> Floats:
    steps = lines[:, lag:] - lines[:, :-lag]
    return np.asarray(steps[~np.isnan(steps)])
