"""Plots of the fit to hard data and bounds, from each cell's extremes over the ensemble."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..arrays import Floats, Integers
from ..errors import counted
from ..job.grid import Grid
from ..job.variable import Variable
from .figures import ENSEMBLE, REFERENCE, framed
from .plot import Plot

MOST_DRAWN = 1500  # cells, evenly spread over those with a datum; the table has them all
RANGE = "realisations, least to greatest"


class LimitPlots:
    """Gathers what the realisations of one variable hold where it has data."""

    def __init__(self, variable: Variable, grid: Grid) -> None:
        self._variable, self._grid, self._active = variable, grid, grid.active.ravel()
        self._least = np.full(grid.cell_count, np.inf)
        self._greatest = -self._least
        self._sets = [datum for datum in variable.inequalities if datum.allowed is not None]
        self._allowed: list[list[float]] = []

    def add(self, realisation: Floats) -> None:
        values = realisation.ravel()
        np.minimum(self._least, values, out=self._least)
        np.maximum(self._greatest, values, out=self._greatest)
        found = (values[datum.cells[self._active[datum.cells]]] for datum in self._sets)
        pairs = zip(found, self._sets, strict=True)
        self._allowed.append([np.isin(v, d.allowed).mean() if v.size else np.nan for v, d in pairs])

    def plots(self) -> Iterator[Plot]:
        hard, lower, upper = self._map("hard"), self._map("lower"), self._map("upper")
        for datum in self._variable.inequalities:
            for bound, value, tighter in (
                (lower, datum.lower, np.fmax),
                (upper, datum.upper, np.fmin),
            ):
                if value is not None:
                    bound[datum.cells] = tighter(bound[datum.cells], value)
        if (cells := np.flatnonzero(self._active & ~np.isnan(hard))).size:
            yield self._hard(cells, hard[cells])
        bounded = self._active & np.isnan(hard) & ~(np.isnan(lower) & np.isnan(upper))
        if (cells := np.flatnonzero(bounded)).size:
            cells = cells[np.lexsort((upper[cells], lower[cells]))]
            yield self._bounds(cells, lower[cells], upper[cells])
        if self._sets:
            yield self._categories()

    def _hard(self, cells: Integers, given: Floats) -> Plot:
        least, greatest, name = self._least[cells], self._greatest[cells], self._variable.name

        def draw() -> Any:
            figure, axes = framed(f"{name}: hard data", ("measured", "simulated"))
            shown, ends = _thinned(len(cells)), [given.min(), given.max()]
            both = np.append(least[shown], greatest[shown])
            axes.plot(np.tile(given[shown], 2), both, "o", ms=4, c=ENSEMBLE, label="realisations")
            axes.plot(ends, ends, "--", color=REFERENCE, label="equal")
            if self._variable.categorical:
                for axis in (axes.xaxis, axes.yaxis):
                    axis.set_ticks(np.union1d(given, both))
            axes.legend()
            return figure

        verdict = _verdict(((least != given) | (greatest != given)).sum(), len(cells))
        advice = f"A point on the line is a measurement that was kept exactly. {verdict}"
        return Plot("Fit: hard data", advice, draw, self._table(cells, measured=given))

    def _bounds(self, cells: Integers, lower: Floats, upper: Floats) -> Plot:
        least, greatest, name = self._least[cells], self._greatest[cells], self._variable.name

        def draw() -> Any:
            figure, axes = framed(f"{name}: bounds", ("bounded cells, in order of bound", name))
            shown = _thinned(len(cells))
            width = np.clip(250 / len(shown), 0.3, 8)
            axes.vlines(shown + 1, least[shown], greatest[shown], ENSEMBLE, lw=width, label=RANGE)
            for bound, colour, label in ((lower, REFERENCE, "lower"), (upper, "black", "upper")):
                if not np.isnan(bound).all():
                    look = {"color": colour, "markersize": 2 + width, "label": f"{label} bound"}
                    axes.plot(shown + 1, bound[shown], "_", **look)
            axes.legend()
            return figure

        verdict = _verdict(((least < lower) | (greatest > upper)).sum(), len(cells))
        advice = f"Each bar should stay between its cell's bounds. {verdict}"
        return Plot("Fit: bounds", advice, draw, self._table(cells, lower=lower, upper=upper))

    def _categories(self) -> Plot:
        shares, numbers = np.mean(self._allowed, axis=0), np.arange(1, len(self._sets) + 1)

        def draw() -> Any:
            labels = ("shape", "cells with an allowed category (%)")
            figure, axes = framed(f"{self._variable.name}: allowed categories", labels)
            axes.bar(numbers, 100 * shares, color=ENSEMBLE, alpha=0.6)
            axes.set(xticks=numbers[:: 1 + len(numbers) // 10], xlim=(0, len(numbers) + 1))
            return figure

        columns = {"shape": numbers, "name": [d.name for d in self._sets], "share allowed": shares}
        advice = "Each bar is a shape that allows only some categories, and should reach 100%."
        return Plot("Fit: allowed categories", advice, draw, columns)

    def _map(self, key: str) -> Floats:
        values = getattr(self._variable, key)
        return np.full(len(self._active), np.nan) if values is None else values.flatten()

    def _table(self, cells: Integers, **data: Floats) -> dict[str, Any]:
        extremes = {"least": self._least[cells], "greatest": self._greatest[cells]}
        return dict(zip("xyz", self._grid.centres(cells).T, strict=False)) | data | extremes


def _thinned(count: int) -> Integers:
    return np.linspace(0, count - 1, min(count, MOST_DRAWN)).round().astype(np.int64)


def _verdict(broken: int, count: int) -> str:
    fact = f"Broken in {broken:,} of" if broken else "Every realisation honours all"
    return (
        f"{fact} {counted(count, 'cell')}"
        + f"; {MOST_DRAWN:,} are drawn" * (count > MOST_DRAWN)
        + "."
    )
