"""Section 5 and figures 2 to 5: a Gaussian field, whose exact answer is known."""

from unittest import mock

import numpy as np
from scipy import signal, stats

from support.images import spherical, spherical_field
from support.jobs import tiles
from terraloom.engine.conditioning import block_targets

from ..setting import panels
from .outcome import (
    METHODS,
    check_centred,
    check_inside,
    draw_errors,
    draw_map,
    mean_variogram,
    method_job,
    most_pull,
    outcome_of,
)

REACH, SIDE, LAGS = 10, 20, 20
TOLERANCES = (0.5, 1.0, 2.0)


def gaussian(claims, setting):
    """Section 5, on Gaussian fields drawn from the paper's covariance model."""
    random = np.random.default_rng(2016)
    shape, count = (100, 100), setting.size(20, 3)
    tolerances = setting.size(TOLERANCES, TOLERANCES[:1])
    reference = spherical_field(shape, REACH, random)
    image = spherical_field(setting.size((1000, 1000), (240, 240)), REACH, random)
    claims.show("realisations", f"{count} of {shape}, TI {image.shape}", "paper: 500")

    def run(method, tolerance):
        given = {"neighbours": 12, "threshold": 0.01, "blocks": tiles(reference, SIDE, tolerance)}
        return outcome_of(method_job(method, image, shape, 0.1, count=count, **given))

    blocks = tiles(reference, SIDE, 1.0)
    conditioned = cokriging(blocks, shape)
    kriged = conditioned(np.zeros(shape))
    exact = np.array([conditioned(spherical_field(shape, REACH, random)) for _ in range(count)])
    found = {}
    for method in METHODS:
        for tolerance in tolerances:
            found[method, tolerance] = outcome = run(method, tolerance)
            _check(claims, setting, f"{method}, tolerance {tolerance}", outcome, kriged, exact)
        outcomes = {f"{method}, tolerance {t}": found[method, t] for t in tolerances}
        setting.save(_figure(kriged, exact, outcomes), f"blocks_gaussian_{method}")

    with mock.patch.object(block_targets, "room_below", lambda _, tolerance, *rest: tolerance):
        centred = run("paper", tolerances[0])
    ours = found["paper", tolerances[0]]
    claims.check(
        "a centred interval pulls block means towards the TI's mean",
        f"{centred.pull:+.0%} of the way, against {ours.pull:+.0%} with ours",
        abs(ours.pull) <= most_pull(setting) < centred.pull,
        f"paper: biased, no figure; eq. 12 predicts {_predicted_pull(centred, image):+.0%}",
    )
    figure, axes = panels(1, 2, 4.5, 3.4)
    draw_errors(axes[0, 0], centred, "centred interval")
    draw_errors(axes[0, 1], ours, "interval of section 4.1")
    setting.save(figure, "blocks_gaussian_centred")


def cokriging(blocks, shape):
    """Return the function that adds to a field its kriged block residuals (eqs. 21 to 23)."""
    averaging = np.zeros((len(blocks), *shape))
    for weights, block in zip(averaging, blocks, strict=True):
        weights.flat[block.cells] = 1 / len(block.cells)
    covariance = spherical(np.hypot(*np.mgrid[-REACH : REACH + 1, -REACH : REACH + 1]), REACH)
    to_points = np.array([signal.fftconvolve(w, covariance, "same").ravel() for w in averaging])
    averaging = averaging.reshape(len(blocks), -1)
    gains = np.linalg.solve(averaging @ to_points.T, to_points)
    targets = np.array([block.target for block in blocks])
    return lambda field: field + ((targets - averaging @ field.ravel()) @ gains).reshape(shape)


def _predicted_pull(outcome, image):
    """Return the pull on normal block means that are kept only inside their intervals."""
    means = image.reshape(len(image) // SIDE, SIDE, -1, SIDE).mean(axis=(1, 3))
    blocks, law = outcome.blocks, (means.mean(), means.std())
    ends = (np.array([-blocks.below, blocks.above]) + blocks.target - law[0]) / law[1]
    return outcome._replace(errors=stats.truncnorm.mean(*ends, *law)[None] - blocks.target).pull


def _check(claims, setting, label, outcome, kriged, exact):
    check_inside(claims, label, outcome)
    check_centred(claims, label, outcome, setting)
    curve = np.mean([mean_variogram(values, LAGS) for values in outcome.maps], axis=0)
    nugget = 2 * curve[0] - curve[1]
    claims.check(f"{label}: nugget", f"{nugget:.3f}", nugget < 0.1, "paper: under 0.1")
    claims.show(f"{label}: sill", f"{curve[-5:].mean():.2f}", "paper: below the model's 1")
    gap, noise = (np.sqrt(np.mean((m.mean(axis=0) - kriged) ** 2)) for m in (outcome.maps, exact))
    claims.check(
        f"{label}: mean map's RMS distance from cokriging",
        f"{gap:.3f}",
        gap <= 1.25 * noise,
        f"as many exact simulations: {noise:.3f}; needs at most 1.25 times that",
    )


def _figure(kriged, exact, outcomes):
    figure, axes = panels(4, 1 + len(outcomes), 3.4, 2.8)
    ensembles = {"exact": exact} | {label: outcome.maps for label, outcome in outcomes.items()}
    lags = np.arange(LAGS + 1)
    for column, (label, maps) in zip(axes.T, ensembles.items(), strict=True):
        draw_map(column[0], maps[0], label, (-3, 3))
        draw_map(column[1], maps.mean(axis=0), f"mean of {len(maps)}", (-1.2, 1.2))
        for values in maps:
            column[2].plot(lags, [0, *mean_variogram(values, LAGS)], color="0.6", linewidth=0.5)
        column[2].plot(lags, 1 - spherical(lags, REACH), "r")
        column[2].set(xlabel="lag", ylabel="γ", ylim=(0, 1.4))
    draw_map(axes[3, 0], kriged, "cokriging", (-1.2, 1.2))
    for panel, outcome in zip(axes[3, 1:], outcomes.values(), strict=True):
        draw_errors(panel, outcome, "errors")
    return figure
