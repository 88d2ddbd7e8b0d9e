"""One variable at every level of the pyramid: its training images, its data and its blocks."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Booleans, Floats
from ...conditioning import inequality, soft
from ...conditioning.block_targets import Targets
from ...conditioning.blocks import StageBlocks
from ...conditioning.cell_values import CellValues
from ...conditioning.coarse_view import CoarseView
from ...conditioning.constraint import Constraint, VariableContext
from ...conditioning.constraints import constraints_for
from ...job.defaults import neighbours_and_threshold
from ...job.job import Job
from ...job.limits import Limits, cell_limits, range_warnings
from ...job.methods import may_leave_range
from ...job.variable import Variable
from ...search.geometry import search_ellipsoid
from ...search.lags import Search
from ...search.layout import Channel
from . import categories
from .level_settings import LevelReduction
from .resampler import Resampler


class VariableLevel(NamedTuple):
    """A variable at one level. Blocks and indirect data sum the numbers of its last image."""

    images: Floats  # (channel, layer, row, column)
    compared: int
    data: CellValues
    sets: Booleans | None = None  # if the first image holds the indices of categories
    numbers: Floats | None = None  # (channel, category), if the images stand for categories


class VariablePyramid:
    """A variable's levels, finest first."""

    def __init__(
        self, variable: Variable, job: Job, steps: list[LevelReduction], warnings: list[str]
    ) -> None:
        self.variable, self.search = variable, _search(variable, job)
        self.neighbours, self._threshold = neighbours_and_threshold(variable, job)
        is_open = may_leave_range(job)
        self.limits = limits = soft.narrowed(
            cell_limits(variable, job.grid, is_open), variable, job.grid, warnings
        )
        warnings += range_warnings(variable, job.grid, limits) if limits.may_leave_range else []
        build = _categorical_levels if variable.categorical else _continuous_levels
        finest, numeric = build(variable, limits, job, steps)
        self.levels, self.smoothable = [finest], [numeric.images]
        self._steps, self._numbers = steps, numeric.numbers
        for step in steps:
            images = step.image.reduce(numeric.images)
            data = inequality.reduced_values(numeric.data, flat(step.grid, "reduce"), images)
            numeric = VariableLevel(images, numeric.compared, data)
            self.levels.append(numeric)
            self.smoothable.append(images)
        self.constraints: dict[type[Constraint], list[Any]] = {}  # each one's data, by level
        views = cache(lambda: [self._coarse_view(steps[: n + 1]) for n in range(len(steps))])
        context = VariableContext(variable, job.grid, limits, views, warnings)
        for constraint in constraints_for([variable]):
            if by_level := constraint.at_levels(context):
                self.constraints[constraint] = by_level

    @property
    def blocks(self) -> list[Targets]:
        """The variable's blocks at each level, or an empty list if it has none."""
        return self.constraints.get(StageBlocks, [])

    def reduced(self, finest: CellValues) -> list[CellValues]:
        """Return what every level knows, if the finest knows more than the data."""
        levels, sets = [finest], self.levels[0].sets
        if sets is not None and self._numbers is not None:
            finest = inequality.as_intervals(finest, sets, self._numbers)
        for step, own in zip(self._steps, self.levels[1:], strict=True):
            finest = inequality.reduced_values(finest, flat(step.grid, "reduce"), own.images)
            levels.append(finest)
        return levels

    def channels(self, images: Floats, sets: Booleans | None = None) -> list[Channel]:
        """Return images as channels with this variable's threshold."""
        return [
            Channel(image, self._threshold, None if n else sets) for n, image in enumerate(images)
        ]

    def realisation(self, finest: CellValues) -> Floats:
        """Return the flat values that the finest level's result stands for."""
        values = finest.values[0]
        if not self.variable.categorical:
            return values
        codes = np.append(self.variable.distinct_values, np.nan)
        return codes[np.nan_to_num(values, nan=-1).astype(np.int64)]

    def sketch(self, known: CellValues, level: int) -> CellValues:
        """Return a coarse level's result on the finest grid, with the data that are known there."""
        values, finest = known.values[: self.levels[level].compared], self.levels[0].data
        if self._numbers is not None:
            gaps = values[:, None] - self._numbers[: len(values), :, None]
            values = np.where(
                np.isnan(values[:1]), np.nan, np.square(gaps).sum(axis=0).argmin(axis=0)
            )
        for step in reversed(self._steps[:level]):
            values = values[:, step.grid.nearest]
        return CellValues.exact(np.where(np.isnan(finest.values[:1]), values, finest.values[:1]))

    def _coarse_view(self, steps: list[LevelReduction]) -> CoarseView:
        fine, image = (own.images[-1] for own in self.levels[len(steps) - 1 : len(steps) + 1])
        detail = float(np.nanstd(fine - steps[-1].image.trend(image)))
        for step in reversed(steps):
            image = step.image.repeat(image)
        return CoarseView(steps[-1].grid.repeating(), image, detail)


def flat(step: Resampler, operation: str) -> Callable[[Any], Any]:
    """Return one of a step's operations, for arrays whose last axis holds flat cells."""
    shape = step.coarse if operation == "expand" else step.fine

    def apply(array: Any) -> Any:
        leading = array.shape[:-1]
        return getattr(step, operation)(array.reshape(*leading, *shape)).reshape(*leading, -1)

    return apply


def _search(variable: Variable, job: Job) -> Search:
    cell, ellipsoid, stretch = job.grid.cell, None, None
    if variable.search_radius is not None:
        ellipsoid = search_ellipsoid(cell, variable.search_radius, variable.search_rotation)
    if not job.transform.is_identity:
        largest = max(float(np.nanmax(entry)) for entry in job.transform.scale)
        stretch = largest * max(cell) / min(cell)
    return Search(ellipsoid, stretch)


def _continuous_levels(
    variable: Variable, limits: Limits, *_: Any
) -> tuple[VariableLevel, VariableLevel]:
    (image,) = variable.images
    own = VariableLevel(image[None], 1, inequality.continuous_values(limits))
    return own, own


def _categorical_levels(
    variable: Variable, limits: Limits, job: Job, steps: list[LevelReduction]
) -> tuple[VariableLevel, VariableLevel]:
    """Return the finest level as it is simulated, and as the numbers that coarser ones average."""
    codes, (image,) = variable.distinct_values, variable.images
    index = np.searchsorted(codes, image)  # a hole sorts past the last code
    indices = np.where(np.isnan(image), np.nan, index)
    data, sets = inequality.categorical_values(limits, len(codes))

    def as_level(table: Floats, compared: int) -> VariableLevel:
        images = np.pad(table, ((0, 0), (0, 1)), constant_values=np.nan)[:, index]
        return VariableLevel(
            images, compared, inequality.as_intervals(data, sets, table), numbers=table
        )

    is_summed = any(kind.sums(variable, job) for kind in constraints_for([variable]))
    carried = variable.numbers(codes)[None][:is_summed]
    summed = as_level(carried, 0)
    finest = VariableLevel(
        images=np.concatenate([indices[None], summed.images]),
        compared=1,
        data=CellValues(data.status, np.concatenate([data.intervals, summed.data.intervals])),
        sets=sets,
    )
    if not steps:
        return finest, finest
    if job.pyramid.categories == "ordered":
        axes = [axis for axis in range(3) if any(s.image.factors[axis] > 1 for s in steps)]
        table = categories.representative(indices, len(codes), axes)
    else:
        table = categories.indicators(indices, sets)
    return finest, as_level(np.vstack([table, carried]), len(table))
