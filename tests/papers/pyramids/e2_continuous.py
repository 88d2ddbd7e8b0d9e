"""E2 (section 4.2): a continuous texture."""

import numpy as np

from support.images import shared_image
from terraloom.engine import Grid, Job, Sampling, Variable
from terraloom.engine.statistics.spatial import gamma, variogram_map

from ..setting import panels
from .comparison import (
    BY_FACTOR,
    compare_gaps,
    curve_gaps,
    draw_bands,
    draw_boxes,
    draw_map,
    every,
    run_in_turns,
    show_times,
)


def texture(claims, setting):
    """E2, variance and Γ curves of a texture; the stone wall stands in for the paper's bricks."""
    image, side = shared_image("ti_stonewall.sgems"), setting.size(250, 160)
    job = Job(
        Variable("grey", image, neighbours=32, threshold=0.02),
        Grid((side, side)),
        realisations=setting.size(12, 3),
        sampling=Sampling("direct", scan_fraction=0.2),
    )
    runs = run_in_turns(claims, job, setting.size(BY_FACTOR, BY_FACTOR[:2]), "50 of 500 × 500")
    figure, axes = panels(1, 3, 4.2, 3.6)
    _compare_variances(claims, image, runs, axes[0, 0])
    _compare_gamma_curves(claims, image, runs, axes[0, 1:])
    maps = _compare_variogram_maps(claims, image, runs, reach=2 * min(side, len(image)) // 5)
    show_times(claims, setting, runs, 91, (64, 59), must_be_faster=True)
    setting.save(maps, "pyramids_e2_realisations")
    setting.save(figure, "pyramids_e2_statistics")


def _compare_variances(claims, image, runs, axes):
    """Figure 16."""
    variances = [run.each(np.var) for run in runs]
    means = ", ".join(f"{r.label} {v.mean():.0f}" for r, v in zip(runs, variances, strict=True))
    claims.show("variance", f"TI {image.var():.0f}, {means}", "paper: too low without a pyramid")
    gaps = [np.abs(found / image.var() - 1) for found in variances]
    compare_gaps(claims, "relative gap to the TI's variance", runs, gaps, "closer, fig. 16", every)
    draw_boxes(axes, image.var(), runs, variances, "variance")


def gamma_curves(image, thresholds):
    """Return Γ of the cells below each threshold, and Γ of the others."""
    below = np.array([gamma(image < threshold) for threshold in thresholds])
    return below, np.array([gamma(image >= threshold) for threshold in thresholds])


def _compare_gamma_curves(claims, image, runs, axes):
    """Figure 17."""
    thresholds = np.linspace(image.min(), image.max(), 42)[1:-1]
    references = gamma_curves(image, thresholds)
    both = [run.each(lambda found: gamma_curves(found, thresholds)) for run in runs]
    for side, name in enumerate(("Γ", "Γ of the complement")):
        curves = [found[:, side] for found in both]
        gaps = curve_gaps(curves, references[side])
        compare_gaps(claims, f"gap to the TI's {name}", runs, gaps, "closer, fig. 17")
        draw_bands(
            axes[side], thresholds, references[side], runs, curves, title=name, xlabel="threshold"
        )


def _compare_variogram_maps(claims, image, runs, reach):
    """Figures 14 and 15."""

    def measure(found):
        return variogram_map(found, (reach, reach)) / image.var()

    reference, maps = measure(image), [run.each(measure) for run in runs]
    gaps = [np.abs(found - reference).mean(axis=(1, 2)) for found in maps]
    compare_gaps(claims, "gap to the TI's variogram map", runs, gaps, "closer, fig. 15")
    figure, axes = panels(2, len(runs) + 1)
    shown = [("TI", image, reference)]
    shown += [(run.label, run.images[0], found[0]) for run, found in zip(runs, maps, strict=True)]
    for (top, bottom), (label, values, lags) in zip(axes.T, shown, strict=True):
        draw_map(top, values, label, cmap="gray", vmin=image.min(), vmax=image.max())
        drawn = draw_map(bottom, lags, f"variogram, lags to {reach}", vmin=0.5, vmax=1.2)
    figure.colorbar(drawn, ax=axes[1], label="share of the TI's variance", extend="both")
    return figure
