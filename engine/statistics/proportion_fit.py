"""How near realisations come to their targets for the categories' shares, or to a histogram."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Booleans, Floats, Integers
from ..conditioning.declustering import effective_count, even_sample
from ..conditioning.proportions import target_field, weighted_data
from ..errors import counted, number
from ..job.codes import as_codes
from ..job.grid import Grid
from ..job.variable import Variable

WHOLE_TOLERANCE, PART_TOLERANCE = 0.02, 0.05  # of a category's share
HISTOGRAM_TOLERANCE = 0.1  # in standard deviations
PARTS, RANKS = 4, 2000


class _Part(NamedTuple):
    name: str
    cells: Booleans  # among those with a target
    target: Floats  # by category
    tolerance: float


class ShareFit:
    """Measures the categories' shares in all cells with a target, and in parts if that varies."""

    def __init__(self, variable: Variable) -> None:
        grid, self._codes = variable.grid, variable.distinct_values
        field = target_field(variable, grid)
        self._cells = (has_target := grid.active & ~np.isnan(field[0])).ravel()
        targets = [np.broadcast_to(own, grid.volume)[has_target] for own in field]

        def part(name: str, cells: Booleans, tolerance: float) -> _Part:
            means = np.array([own[cells].mean() for own in targets]).round(12)
            return _Part(name, cells, means, max(tolerance, 1 / int(cells.sum())))

        varying = [axis for axis in range(3) if _varies(field, axis + 1)]
        parts = (
            _slabs(grid, varying[0], np.nonzero(has_target)[varying[0]])
            if len(varying) == 1
            else _levels(self._codes, targets if varying else [])
        )
        self._parts = [part("", np.ones(len(targets[0]), np.bool_), WHOLE_TOLERANCE)]
        self._parts += [part(name, cells, PART_TOLERANCE) for name, cells in parts]

    def measure(self, realisation: Floats) -> Floats:
        found, count = np.searchsorted(self._codes, realisation[self._cells]), len(self._codes)
        counts = np.array([np.bincount(found[own.cells], minlength=count) for own in self._parts])
        return np.asarray(counts / counts.sum(axis=1, keepdims=True))

    def summary(self, measures: list[Floats]) -> dict[str, Any]:
        whole, *parts = (
            self._entry(part, np.array([measure[n] for measure in measures]))
            for n, part in enumerate(self._parts)
        )
        named = zip(self._parts[1:], parts, strict=True)
        return whole | {"parts": [{"name": part.name} | entry for part, entry in named]}

    def _entry(self, part: _Part, shares: Floats) -> dict[str, Any]:
        codes = list(map(str, as_codes(self._codes)))
        return {
            "cells": int(part.cells.sum()),
            "target": dict(zip(codes, part.target.tolist(), strict=True)),
            "ensemble": dict(zip(codes, shares.mean(axis=0).tolist(), strict=True)),
            "misses": np.abs(shares - part.target).max(axis=1).round(6).tolist(),
            "tolerance": part.tolerance,
        }


class HistogramFit:
    """Measures the simulated cells' histogram by how far its quantiles are from the target's."""

    def __init__(self, variable: Variable) -> None:
        active, self._tolerance = variable.grid.active.ravel(), HISTOGRAM_TOLERANCE
        self._cells = active if variable.hard is None else active & np.isnan(variable.hard.ravel())
        if variable.proportions == "data":
            values, weights = weighted_data(variable, variable.grid.active)
            self._target = even_sample(values, RANKS, weights)
            self._tolerance += round(
                effective_count(weights) ** -0.5, 3
            )  # their steps are smoothed
        else:
            self._target = even_sample(variable.image_values, RANKS)

    def measure(self, realisation: Floats) -> tuple[float, float, float]:
        values = realisation[self._cells] if self._cells.any() else self._target
        gap = np.abs(even_sample(values, RANKS) - self._target).mean()
        return float(values.mean()), float(values.std()), float(gap / (self._target.std() or 1))

    def summary(self, measures: list[tuple[float, float, float]]) -> dict[str, Any]:
        means, deviations, misses = np.transpose(measures)
        return {
            "cells": int(self._cells.sum()),
            "target": {"mean": float(self._target.mean()), "sd": float(self._target.std())},
            "ensemble": {"mean": float(means.mean()), "sd": float(deviations.mean())},
            "misses": misses.round(6).tolist(),
            "tolerance": self._tolerance,
            "parts": [],
        }


def missed_targets(summary: dict[str, Any], is_categorical: bool) -> str | None:
    """Return what to say of a report's entry, if most realisations miss a target in it."""
    missed = [
        part
        for part in (summary, *summary["parts"])
        if 2 * sum(miss > part["tolerance"] for miss in part["misses"]) > len(part["misses"])
    ]
    if not missed:
        return None
    worst = summary if missed[0] is summary else max(missed, key=lambda part: sum(part["misses"]))
    target, found = worst["target"], worst["ensemble"]
    if not is_categorical:
        return (
            f"most realisations miss the histogram: their mean is {found['mean']:.4g} for a "
            f"target of {target['mean']:.4g}, and their standard deviation {found['sd']:.4g} for "
            f"{target['sd']:.4g}. Look for data, bounds or blocks that contradict it."
        )
    code = max(target, key=lambda code: (round(abs(found[code] - target[code]), 9), float(code)))
    where = f" where {worst['name']}" if "name" in worst else " overall"
    more = counted(len(missed) - 1, "other part" if "name" in worst else "part")
    others = f", and in {more} of the grid" * (len(missed) > 1)
    return (
        f"most realisations miss the target{where}{others}. Category {code} has "
        f"{found[code]:.1%} for a target of {target[code]:.1%}, and a realisation is off by "
        f"{np.mean(worst['misses']):.3f} on average. Look for data that contradict it, or choose a "
        "target nearer to the training image's share."
    )


def _varies(field: Floats, axis: int) -> bool:
    return bool((np.fmax.reduce(field, axis) > np.fmin.reduce(field, axis)).any())


def _slabs(grid: Grid, axis: int, positions: Integers) -> Iterator[tuple[str, Booleans]]:
    """Yield the quarters along an axis, given each cell's layer, row or column."""
    if axis == 1:
        positions = grid.size[1] - 1 - positions
    first, length = positions.min(), np.ptp(positions) + 1
    origin, step = grid.origin[2 - axis], grid.cell[2 - axis]
    for start, end in pairwise(first + np.arange(PARTS + 1) * length // PARTS):
        if (cells := (start <= positions) & (positions < end)).any():
            low, high = number(origin + start * step), number(origin + end * step)
            yield f"{'zyx'[axis]} is {low} to {high}", cells


def _levels(codes: Floats, targets: list[Floats]) -> Iterator[tuple[str, Booleans]]:
    """Yield the quarters of the cells by the target that varies most, without splitting a tie."""
    if not targets:
        return
    chosen = max(range(len(codes)), key=lambda n: (round(targets[n].std(), 9), n))
    code, shares = codes[chosen], targets[chosen]
    edges = np.sort(shares)[np.arange(1, PARTS) * len(shares) // PARTS]
    levels = np.searchsorted(edges, shares, "left") + np.searchsorted(edges, shares, "right")
    for level in np.unique(levels):
        own = shares[cells := levels == level]
        span = " to ".join(dict.fromkeys(f"{end:.3g}" for end in (own.min(), own.max())))
        yield f"the target of category {number(code)} is {span}", cells
