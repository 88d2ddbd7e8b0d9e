"""Figures of an ensemble's 5 to 95% band beside its reference. None of them needs pyplot."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..arrays import Floats
from ..job.codes import as_codes

ENSEMBLE, REFERENCE = "#0a7396", "#c8501e"
BAND, MEDIAN, IMAGE = "realisations, 5 to 95%", "realisations, median", "training image"
Labels = tuple[str, str]


def curve(title: str, labels: Labels, x: Floats, reference: Floats, band: Floats) -> Figure:
    figure, axes = framed(title, labels)
    axes.fill_between(x, band[0], band[2], color=ENSEMBLE, alpha=0.25, linewidth=0, label=BAND)
    axes.plot(x, band[1], color=ENSEMBLE, label=MEDIAN)
    axes.plot(x, reference, "--", color=REFERENCE, label=IMAGE)
    axes.legend()
    return figure


def points(title: str, labels: Labels, x: Floats, reference: Floats, band: Floats) -> Figure:
    figure, axes = framed(title, labels)
    places = np.arange(len(x))
    _ranges(axes, places, band)
    axes.plot(places, reference, "x", color=REFERENCE, markersize=9, label=IMAGE)
    axes.set_xticks(places, list(map(str, as_codes(x))))
    axes.set_xlim(-0.5, len(x) - 0.5)
    axes.legend()
    return figure


def intervals(title: str, labels: Labels, x: Floats, reference: Floats, band: Floats) -> Figure:
    figure, axes = framed(title, labels)
    edges, (low, high) = np.append(x, x[-1] + 1) - 0.5, reference
    look = {"fill": True, "color": REFERENCE, "alpha": 0.2, "label": "target interval"}
    axes.stairs(high, edges, baseline=low, **look)
    _ranges(axes, x, band)
    axes.axhline(0, color="grey", linewidth=0.8)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend(loc="best" if len(x) < 100 else "upper right")  # the search is slow
    return figure


def frequencies(title: str, labels: Labels, x: Floats, reference: Floats, band: Floats) -> Figure:
    figure, axes = framed(title, labels)
    _ranges(axes, x, band, "realisations, mean")
    axes.plot([0, 1], [0, 1], "--", color=REFERENCE, label="frequency = probability")
    axes.legend()
    return figure


def maps(title: str, labels: Labels, lags: Any, reference: Floats, band: Floats) -> Figure:
    """Draw a row of maps for each plane through the lag of zero."""
    spanned = [axis for axis in range(3) if len(lags[axis]) > 1]
    planes = [(a, b) for a, b in ((1, 2), (0, 2), (0, 1)) if a in spanned and b in spanned]
    figure = Figure((11, 0.4 + 2.6 * len(planes)), layout="constrained")
    figure.suptitle(f"{title}, by {labels[0]}", parse_math=False)
    rows = figure.subplots(len(planes), 4, squeeze=False, sharey="row")
    top = np.nanmax([reference, band[2]])
    for row, (upright, level) in zip(rows, planes, strict=True):
        across = 3 - upright - level
        row[0].set_ylabel(f"{'zyx'[upright]} lag")
        for axes, name, values in zip(
            row, (IMAGE, "5%", "median", "95%"), (reference, *band), strict=True
        ):
            plane = values.take(len(lags[across]) // 2, across)
            mesh = axes.pcolormesh(lags[level], lags[upright], plane, vmin=0, vmax=top)
            axes.set(xlabel=f"{'zyx'[level]} lag", aspect="equal")
            axes.set_title(name, fontsize="medium")
    figure.colorbar(mesh, ax=rows, label=labels[1])
    return figure


def framed(title: str, labels: Labels) -> tuple[Figure, Any]:
    """Return a figure and its axes, whose texts are never taken for mathematics."""
    figure = Figure((6, 4), layout="constrained")
    axes = figure.subplots()
    axes.set_title(title, parse_math=False)
    axes.set_xlabel(labels[0], parse_math=False)
    axes.set_ylabel(labels[1], parse_math=False)
    return figure, axes


def _ranges(axes: Any, x: Any, band: Floats, middle: str = MEDIAN) -> None:
    width = np.clip(250 / len(x), 0.3, 8)
    axes.vlines(x, band[0], band[2], ENSEMBLE, alpha=0.35, linewidth=width, label=BAND)
    axes.plot(x, band[1], "o", color=ENSEMBLE, markersize=min(width, 5), label=middle)


STYLES = {
    "curve": curve,
    "points": points,
    "intervals": intervals,
    "frequencies": frequencies,
    "map": maps,
}
