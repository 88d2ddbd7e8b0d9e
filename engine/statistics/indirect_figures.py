"""Figures of the fit to indirect data, drawn from a run's report."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from .figures import ENSEMBLE, REFERENCE

NOISE: dict[str, Any] = {"color": "black", "linestyle": "--", "linewidth": 0.9}


def misfits(report: dict[str, Any]) -> Figure:
    """Draw the WRMSE along the path, if the method has one, and that of each realisation."""
    fit, numbers = report["indirect"], np.array(report["realisations"])
    figure = Figure((10 if fit["curves"] else 6, 4), layout="constrained")
    figure.suptitle(f"{fit['variable']}: misfit to the indirect data", parse_math=False)
    *left, right = figure.subplots(1, 2 if fit["curves"] else 1, squeeze=False)[0]
    flagged = np.isin(numbers, fit["outliers"])
    for chosen, colour, label in (
        (~flagged, ENSEMBLE, "realisations"),
        (flagged, REFERENCE, "outliers" + ", left out" * fit["outliers_excluded"]),
    ):
        if chosen.any():
            right.plot(numbers[chosen], np.array(fit["wrmse"])[chosen], "o", c=colour, label=label)
            for axes in left:
                curves = np.array(fit["curves"], np.float64)[chosen].T
                axes.plot(np.linspace(0, 100, len(curves)), curves, c=colour, alpha=0.5, lw=0.9)
    for axes in left:
        axes.axhline(1, **NOISE)
        axes.set(xlabel="first pass done (%)", ylabel="WRMSE of the kriging mean", yscale="log")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5)))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter(NullFormatter())
    right.axhline(1, **NOISE, label="noise level")
    right.set(xlabel="realisation", ylabel="final WRMSE", ylim=(0, 1.15 * max(1, *fit["wrmse"])))
    right.xaxis.set_major_locator(MaxNLocator(integer=True))
    right.legend(loc="lower right")
    return figure


def residuals(report: dict[str, Any]) -> Figure:
    """Draw each datum's mean residual, and their histogram beside that of the stated noise."""
    fit = report["indirect"]
    scaled = np.array([row["residual"] / row["sd"] for row in fit["data"]])
    figure = Figure((10, 4), layout="constrained")
    figure.suptitle(f"{fit['variable']}: measured less simulated data", parse_math=False)
    left, right = figure.subplots(1, 2, sharey=True, gridspec_kw={"width_ratios": (3, 1)})
    left.axhspan(-2, 2, color=REFERENCE, alpha=0.12, linewidth=0, label="95% of the noise")
    left.axhline(0, color="grey", linewidth=0.8)
    left.plot(np.arange(len(scaled)) + 1, scaled, ".", color=ENSEMBLE, label="ensemble's mean")
    left.set(xlabel="datum", ylabel="residual / sd")
    left.xaxis.set_major_locator(MaxNLocator(integer=True))
    left.legend(loc="upper right", fontsize="small")
    right.hist(scaled, "sturges", density=True, orientation="horizontal", color=ENSEMBLE, alpha=0.5)
    levels = np.linspace(-4, 4, 81)
    right.plot(np.exp(-(levels**2) / 2) / np.sqrt(2 * np.pi), levels, c=REFERENCE, label="noise")
    right.set(xlabel="density")
    right.legend(loc="upper right", fontsize="small", handlelength=1)
    return figure
