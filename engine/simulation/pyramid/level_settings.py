"""The levels of a job's pyramid: their sizes, masks and transforms, and their search settings."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Booleans, Floats, Integers, Shape, volume_shape
from ...errors import about, counted, in_table
from ...job.defaults import default_levels
from ...job.job import Job
from ...search.geometry import lag_transforms
from .resampler import Resampler

SHORTEST_IMAGE, SHORTEST_GRID = 8, 2  # cells along an axis that was reduced
FEWEST_NEIGHBOURS = 4
LEAST_REACH = 4.0  # cells


class LevelReduction(NamedTuple):
    """The step from one level to the next coarser, for the training image and for the grid."""

    image: Resampler
    grid: Resampler


class LevelGrid(NamedTuple):
    """The grid at one level."""

    active: Booleans
    transforms: Floats


def reductions(job: Job, warnings: list[str]) -> list[LevelReduction]:
    """Return as many of the steps that a job asks for as its image and grid have room for."""
    asked = job.pyramid.levels
    images = np.concatenate([variable.images for variable in job.variables])
    grid, found = job.grid.volume, []
    for level in range(default_levels(job) if asked is None else asked):
        image = volume_shape(images)
        wanted = [
            k if n > 1 else 1 for k, n in zip(job.pyramid.factors(level)[::-1], grid, strict=True)
        ]
        factors = [
            k if _has_room(k, *lengths) else 1
            for k, *lengths in zip(wanted, image, grid, strict=True)
        ]
        spanned = sum(factor > 1 for factor in factors) >= min(2, sum(k > 1 for k in wanted))
        if max(factors) == 1 or not spanned:
            break
        reduction = LevelReduction(Resampler(image, factors), Resampler(grid, factors))
        images = reduction.image.reduce(images)
        whole_cells = np.isfinite(reduction.image.expand(images)).all(axis=0).sum()
        if whole_cells < SHORTEST_IMAGE * math.prod(factors):
            break
        if factors != wanted and asked is not None:
            axes = " and ".join(a for a, k, w in zip("zyx", factors, wanted, strict=True) if k != w)
            warnings.append(
                about(
                    in_table("pyramid"),
                    f"level {level + 1} is not reduced along {axes}, where the training "
                    "image or the grid is too short.",
                )
            )
        found.append(reduction)
        grid = reduction.grid.coarse
    if asked is not None and len(found) < asked:
        warnings.append(
            about(
                in_table("pyramid"),
                f"the training image and the grid have room for "
                f"{counted(len(found), 'level')}, so levels = {asked} was reduced to {len(found)}.",
                key="levels",
            )
        )
    return found


def level_grids(job: Job, steps: list[LevelReduction]) -> list[LevelGrid]:
    """Return the grid at every level, finest first (Straubhaar et al. 2020, section 3.4)."""
    active, cell = job.grid.active, np.array((*job.grid.cell, 1.0)[:3])
    rotation, scale = job.transform.rotation, job.transform.scale
    found = []
    for step in [*(reduction.grid for reduction in steps), None]:
        transforms = np.zeros((0, 3, 3))
        if not job.transform.is_identity:
            transforms = lag_transforms(
                tuple(cell),
                [np.nan_to_num(angle) for angle in rotation],
                [np.nan_to_num(entry, nan=1.0) for entry in scale],
            )
        found.append(LevelGrid(active, transforms))
        if step is not None:
            active, cell = step.touches(active), cell * step.factors[::-1]
            rotation = [_reduced_angle(step, angle) for angle in rotation]
            scale = [_reduced(step, entry) for entry in scale]
    return found


def scan_budget(scan_fraction: float, finest_cells: int, cells: int) -> int:
    """Return how many candidates a scan may try in an image of so many cells (eq. 12).

    Its f_max is 1. A coarse image often has one place that fits a pattern, and a scan that
    misses it leaves a wrong value, which the finer levels enlarge into a broken structure.
    """
    return max(1, min(math.ceil(scan_fraction * finest_cells - 1e-9), cells))


def level_neighbours(neighbours: int, levels_above: int) -> tuple[int, int]:
    """Return the neighbours for a level's variable, and for its guide (eqs. 15 and 16)."""
    own = max(neighbours // 2 ** min(levels_above, 2), min(neighbours, FEWEST_NEIGHBOURS))
    return own, max(own // 3, 1)


def within_reach(lags: Integers, image: Shape, reach: float | None) -> Integers:
    """Return the lags within a share of an image's side. Half of it is the most that fits."""
    if reach is None or reach == 0.5:
        return lags
    radii = np.maximum(reach * np.array(image), LEAST_REACH)
    return lags[np.square(lags / radii).sum(axis=1) <= 1]


def _has_room(factor: int, image: int, grid: int) -> bool:
    return math.ceil(image / factor) >= SHORTEST_IMAGE and math.ceil(grid / factor) >= SHORTEST_GRID


def _reduced(step: Resampler, entry: Any) -> Any:
    return step.reduce(entry.reshape(step.fine), informed=1e-12) if np.ndim(entry) else entry


def _reduced_angle(step: Resampler, degrees: Any) -> Any:
    if not np.ndim(degrees):
        return degrees
    radians = np.radians(degrees)
    return np.degrees(np.arctan2(_reduced(step, np.sin(radians)), _reduced(step, np.cos(radians))))
