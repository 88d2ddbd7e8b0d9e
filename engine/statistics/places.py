"""The ensemble at one cell, and along a line on the map."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.ticker import MaxNLocator

from ..arrays import Floats, Integers
from ..errors import counted
from ..job.grid import Grid
from .figures import BAND, ENSEMBLE, MEDIAN, REFERENCE, framed
from .plot import Plot

Palette = Mapping[int, Any]  # each category's colour, or None for a default one


def cells_along(grid: Grid, vertices: Floats) -> tuple[Floats, Floats, Integers]:
    """Return distances along a line, half a cell apart at most, their points and their cells.

    The cells are those of the lowest layer, and -1 off the grid.
    """
    steps = np.diff(vertices, axis=0)
    corners = np.append(0, np.cumsum(np.hypot(*steps.T)))
    count = min(2 * np.hypot(*(steps / grid.cell[:2]).T).sum(), 20 * sum(grid.size))
    distances = np.linspace(0, corners[-1], int(count) + 2)
    points = np.stack([np.interp(distances, corners, axis) for axis in vertices.T], axis=1)
    return distances, points, grid.locate(points)


def at_cell(name: str, place: str, numbers: Sequence[int], values: Floats, codes: Palette) -> Plot:
    """Return the histogram of the value that each realisation has at a place."""
    low, median, high = np.quantile(values, [0.05, 0.5, 0.95])
    shares = {code: float((values == code).mean()) for code in codes}

    def draw() -> Any:
        figure, axes = framed(f"{name} at one cell", (name, "realisations"))
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
        if codes:
            heights = [share * len(values) for share in shares.values()]
            axes.bar(list(map(str, codes)), heights, color=_colours(codes), edgecolor="grey")
        else:
            axes.hist(values, "sturges", color=ENSEMBLE, alpha=0.6, edgecolor="white")
            axes.axvline(median, color=REFERENCE, label="median")
            axes.legend()
        return figure

    found = f"The median is {median:.5g}, and 90% lie between {low:.5g} and {high:.5g}."
    if codes:
        found = "; ".join(f"category {c} in {s:.0%}" for c, s in shares.items() if s).capitalize()
        found += "."
    elif values.min() == values.max():
        found = f"All have the value {median:.6g}, as they do at hard data."
    advice = f"{counted(len(values), 'realisation')} at {place}. {found}"
    return Plot("At one cell", advice, draw, {"realisation": numbers, f"value of {name}": values})


def along_line(name: str, distances: Floats, points: Floats, stack: Floats, codes: Palette) -> Plot:
    """Return a plot along a line: the band of values, or the probability of each category.

    ``stack`` has the axes realisation and point.
    """
    band, missing = np.quantile(stack, [0.05, 0.5, 0.95], axis=0), np.isnan(stack[0])
    shares = {code: np.where(missing, np.nan, (stack == code).mean(axis=0)) for code in codes}

    def draw() -> Any:
        labels = ("distance from the first point, in map units", "probability" if codes else name)
        figure, axes = framed(f"{name} along a line", labels)
        if codes:
            layers = np.nan_to_num(list(shares.values()))
            axes.stackplot(distances, layers, labels=map(str, codes), colors=_colours(codes))
            axes.set_ylim(0, 1)
        else:
            axes.fill_between(distances, *band[::2], color=ENSEMBLE, alpha=0.25, lw=0, label=BAND)
            axes.plot(distances, band[1], color=ENSEMBLE, label=MEDIAN)
        axes.set_xlim(0, distances[-1])
        axes.legend(title="category" if codes else None)
        return figure

    columns = {"distance": distances, "x": points[:, 0], "y": points[:, 1]}
    if codes:
        advice = "The thicker a colour, the more realisations have that category there."
        columns |= {f"probability of {code}": share for code, share in shares.items()}
    else:
        advice = "The band holds 90% of the realisations. The wider it is, the less is known."
        columns |= dict(zip(("p05", "p50", "p95"), band, strict=True))
    return Plot("Along a line", advice, draw, columns)


def _colours(codes: Palette) -> list[Any]:
    defaults = colormaps["viridis"](np.linspace(0, 1, len(codes)))
    return [given or default for given, default in zip(codes.values(), defaults, strict=True)]
