"""E1 (section 4.1): channels of two widths, without and with hard data."""

import numpy as np
from scipy import ndimage

from support.images import shared_image
from terraloom.engine import Grid, Job, Sampling, Variable
from terraloom.engine.statistics.spatial import connectivity

from ..setting import panels
from .comparison import (
    BY_FACTOR,
    compare_gaps,
    curve_gaps,
    draw_bands,
    draw_map,
    every,
    run_in_turns,
    show_times,
)

EROSIONS = 3


def unconditional_channels(claims, setting):
    """E1, connectivity of binary channels; the Bangladesh river stands in for the paper's TI."""
    image = shared_image("bangladesh.sgems")[:, : setting.size(None, 384)]
    job = _job(image, image.shape, setting.size(10, 2))
    runs = run_in_turns(claims, job, setting.size(BY_FACTOR, BY_FACTOR[:2]), "50")
    lags = np.arange(1, image.shape[1] // 2 + 1)
    figure, axes = panels(1, 2, 5, 3.6)
    for panel, erosions, name in zip(axes[0], (0, EROSIONS), ("before", "after"), strict=True):

        def along_x(channels, erosions=erosions):
            return connectivity(eroded(channels, erosions), "x", len(lags))

        reference, curves = along_x(image), [run.each(along_x) for run in runs]
        means = ", ".join(
            f"{run.label} {np.nanmean(found):.3f}" for run, found in zip(runs, curves, strict=True)
        )
        claims.show(f"mean τx {name} erosion", f"TI {reference.mean():.3f}, {means}")
        gaps = curve_gaps(curves, reference)
        label = f"gap to the TI's τx {name} erosion"
        compare_gaps(claims, label, runs, gaps, "closer, fig. 12", every)
        draw_bands(
            panel, lags, reference, runs, curves, title=f"{name} erosion", xlabel="lag", ylabel="τx"
        )
    shares = ", ".join(f"{run.label} {run.images.mean():.1%}" for run in runs)
    claims.show("proportion of channel", f"TI {image.mean():.1%}, {shares}")
    show_times(claims, setting, runs, 39, (64, 41))
    setting.save(figure, "pyramids_e1_connectivity")
    setting.save(_eroded_maps(image, runs), "pyramids_e1_realisations")


def conditional_channels(claims, setting):
    """E1 with dense and sparse hard data, cut from the Bangladesh river turned half round."""
    image = shared_image("bangladesh.sgems")
    rows, columns = shape = setting.size((160, 320), (60, 120))
    hard = _hard_data(image[::-1, ::-1][:rows, :columns])
    job = _job(image, shape, setting.size(10, 2), hard)
    runs = run_in_turns(claims, job, BY_FACTOR, "50")
    known = ~np.isnan(hard)
    beside = ndimage.binary_dilation(known) & ~known
    for run in runs:
        wrong = int((run.images[:, known] != hard[known]).sum())
        claims.check(f"hard data changed, {run.label}", wrong, wrong == 0, "paper: none")
        seams = np.mean(run.each(lambda found: _edges(found)[beside].mean()))
        claims.show(
            f"cells beside the data that lie on a channel's edge, {run.label}",
            f"{seams:.1%}",
            f"TI: {_edges(image).mean():.1%}",
        )
        spread = run.images.var(axis=0, ddof=1)[~known].mean()
        claims.show(
            f"variance between realisations, {run.label}",
            f"{spread:.3f}",
            "paper: lower with a pyramid, lowest at k = 3",
        )
    show_times(claims, setting, runs, 38, (70, 44))
    setting.save(_mean_maps(image, hard, runs), "pyramids_e1_conditional")


def eroded(channels, times):
    """Return the channel cells left once those that touch the matrix are removed so many times."""
    inside = channels == 1
    return ndimage.binary_erosion(inside, iterations=times, border_value=1) if times else inside


def _job(image, shape, count, hard=None):
    return Job(
        Variable("channel", image, neighbours=24, threshold=0.02, hard=hard),
        Grid(shape[::-1]),
        realisations=count,
        sampling=Sampling("direct", scan_fraction=0.33),
    )


def _hard_data(truth):
    """Keep two areas, a line between them and six lone cells, as in section 3.2.3."""
    rows, columns = truth.shape
    kept = np.zeros(truth.shape, bool)
    kept[rows // 4 : 3 * rows // 4, : columns // 8] = True
    kept[: rows // 2, -columns // 8 :] = True
    kept[rows // 8 : 7 * rows // 8, columns // 2] = True
    kept[np.ix_(np.array([1, 3, 5]) * rows // 6, np.array([3, 7]) * columns // 10)] = True
    return np.where(kept, truth, np.nan)


def _edges(channels):
    cross = ndimage.generate_binary_structure(2, 1)
    return ndimage.morphological_gradient(channels, footprint=cross) > 0


def _eroded_maps(image, runs):
    """Figure 11."""
    figure, axes = panels(len(runs) + 1, 2, 6, 2.2)
    shown = [("TI", image), *((run.label, run.images[0]) for run in runs)]
    for (left, right), (label, channels) in zip(axes, shown, strict=True):
        draw_map(left, channels, label, cmap="Blues")
        draw_map(right, eroded(channels, EROSIONS), f"{label}, eroded", cmap="Blues")
    return figure


def _mean_maps(image, hard, runs):
    """Figure 13."""
    figure, axes = panels(len(runs) + 1, 2, 5, 2.7)
    draw_map(axes[0, 0], image, "TI", cmap="Blues")
    draw_map(axes[0, 1], hard, "hard data", cmap="Blues")
    known = ~np.isnan(hard)
    lone = np.nonzero(known & (ndimage.convolve(1 * known, np.ones((3, 3), int)) == 1))
    axes[0, 1].scatter(*lone[::-1], c=hard[lone], cmap="Blues", vmin=0, vmax=1)
    axes[0, 1].set_facecolor("darkgrey")
    for (left, right), run in zip(axes[1:], runs, strict=True):
        draw_map(left, run.images[0], run.label, cmap="Blues")
        draw_map(right, run.images.mean(axis=0), f"{run.label}, mean", cmap="Blues")
    return figure
