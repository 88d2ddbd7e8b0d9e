"""One job run with and without pyramids, and the ways to set the results side by side."""

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from matplotlib.colors import ListedColormap

from terraloom.engine import Grid, Job, Pyramid, Variable
from terraloom.engine.simulation.plan import Plan

from ..setting import panels

FACIES_COLOURS = ListedColormap(["#3465a4", "#a9cdee", "#f2c230", "#b5271f"])


class Setup(NamedTuple):
    label: str
    pyramid: Pyramid
    colour: str


PLAIN = Setup("no pyramid", Pyramid(0), "dimgrey")
BY_FACTOR = (
    PLAIN,
    Setup("k = 2", Pyramid(2, 2), "tab:green"),
    Setup("k = 3", Pyramid(2, 3), "tab:red"),
)
BY_FACTOR_AND_MODE = (
    PLAIN,
    Setup("k = 2, indicators", Pyramid(2, 2, "indicators"), "tab:green"),
    Setup("k = 2, ordered", Pyramid(2, 2, "ordered"), "tab:olive"),
    Setup("k = 3, indicators", Pyramid(2, 3, "indicators"), "tab:red"),
    Setup("k = 3, ordered", Pyramid(2, 3, "ordered"), "tab:orange"),
)


class Run(NamedTuple):
    """A set-up's realisations of the job's first variable, and the CPU time of each."""

    label: str
    colour: str
    images: np.ndarray
    seconds: np.ndarray

    def each(self, measure):
        return np.array([measure(image) for image in self.images])

    def time_ratio(self, other):
        return float(np.median(self.seconds / other.seconds))


def run_in_turns(claims, job, setups, papers_size):
    """Return a run per set-up. They take turns, since a shared machine's speed drifts."""
    size = " × ".join(map(str, job.grid.shape[::-1]))
    claims.show("realisations per set-up", f"{job.realisations} of {size}", f"paper: {papers_size}")
    job = replace(job, sampling=replace(job.sampling, cleaning_passes=0))
    plans = [Plan(replace(job, pyramid=setup.pyramid)) for setup in setups]
    for setup, plan in zip(setups, plans, strict=True):
        assert plan.levels == setup.pyramid.levels, plan.warnings
        for warning in plan.warnings:
            claims.show(f"warning, {setup.label}", warning)
    _load_kernels()
    images = np.empty((len(plans), job.realisations, *job.grid.shape))
    seconds = np.empty(images.shape[:2])
    for index in range(job.realisations):
        for row, plan in enumerate(plans):
            start = time.thread_time()
            images[row, index] = plan.realise(index)[job.variables[0].name]
            seconds[row, index] = time.thread_time() - start
    return [
        Run(setup.label, setup.colour, *results)
        for setup, *results in zip(setups, images, seconds, strict=True)
    ]


def _load_kernels():
    Plan(Job(Variable("v", np.eye(4)), Grid((2, 2)))).realise(0)


def show_times(claims, setting, runs, papers_seconds, papers_ratios, must_be_faster=False):
    """Print a row of table 1. Small versions are too short to time."""
    if not setting.full:
        return
    plain, *others = runs
    claims.show(
        f"time of a realisation, {plain.label}",
        f"{np.median(plain.seconds):.2f} s on one thread",
        f"paper: {papers_seconds} s on 8 CPUs, at its size",
    )
    for run, papers in zip(others, papers_ratios, strict=True):
        ratio, label = run.time_ratio(plain), f"time against {plain.label}, {run.label}"
        if must_be_faster:
            claims.check(label, f"{ratio:.0%}", ratio < 1, f"under 100%; paper: {papers}%")
        else:
            claims.show(label, f"{ratio:.0%}", f"paper: {papers}%")


def compare_gaps(claims, label, runs, gaps, paper, claimed=lambda run: False):
    """Print each run's gap to the TI, and check that the claimed pyramids narrow it.

    ``gaps`` holds one for each realisation of each run. Their means are compared, and printed
    with their standard errors. The other pyramids get a verdict that fails nothing.
    """
    means = [np.mean(gap) for gap in gaps]
    for run, gap, mean in zip(runs, gaps, means, strict=True):
        figure = f"{mean:.3f} ± {np.std(gap, ddof=1) / np.sqrt(len(gap)):.3f}"
        if run is runs[0]:
            claims.show(f"{label}, {run.label}", figure)
        elif claimed(run):
            beside = f"under {means[0]:.3f}; paper: {paper}"
            claims.check(f"{label}, {run.label}", figure, mean < means[0], beside)
        else:
            verdict = "closer" if mean < means[0] else "NOT closer"
            claims.show(f"{label}, {run.label}", f"{figure}, {verdict}", f"paper: {paper}")


def every(run):
    return True


def curve_gaps(curves, reference):
    """Return the mean absolute difference from the TI's curve, for each curve of each run."""
    return [np.nanmean(np.abs(found - reference), axis=-1) for found in curves]


def draw_map(axes, image, title, **style):
    axes.set(title=title, xticks=[], yticks=[])
    return axes.imshow(image, interpolation="nearest", **style)


def draw_facies(axes, image, title, **style):
    return draw_map(axes, image, title, cmap=FACIES_COLOURS, vmin=-0.5, vmax=3.5, **style)


def draw_bands(axes, positions, reference, runs, curves, **labels):
    """Draw each run's median and 5 to 95% band, and the TI's curve."""
    for run, found in zip(runs, curves, strict=True):
        low, median, high = np.nanpercentile(found, [5, 50, 95], axis=0)
        axes.fill_between(positions, low, high, color=run.colour, alpha=0.2, linewidth=0)
        axes.plot(positions, median, color=run.colour, label=run.label)
    axes.plot(positions, reference, color="tab:blue", linewidth=2, label="TI")
    axes.set(**labels)
    axes.legend(fontsize="small")


def draw_boxes(axes, reference, runs, values, title):
    """Draw a box for each run, and a line at the TI's value."""
    axes.boxplot(values)
    axes.set_xticks(range(1, len(runs) + 1), [run.label for run in runs], rotation=30, ha="right")
    axes.axhline(reference, color="tab:blue")
    axes.set_title(title)


def compare_proportions(claims, runs, shares, reference, names):
    """Print the mean proportions beside the TI's, and return their box plots."""
    claims.show(f"proportions of {', '.join(names)}, TI", _listed(reference))
    for run, found in zip(runs, shares, strict=True):
        claims.show(f"proportions, {run.label}", _listed(found.mean(axis=0)))
    figure, axes = panels(1, len(names), height=3.6)
    for code, name in enumerate(names):
        draw_boxes(axes[0, code], reference[code], runs, [s[:, code] for s in shares], name)
    return figure


def _listed(shares):
    return ", ".join(f"{share:.1%}" for share in shares)
