"""What the two experiments of section 6.1 share: a braided river's log-permeability."""

import numpy as np

from support.images import shared_image, smooth_field

from .outcome import draw_errors, draw_map, method_job

CHANNEL, BAR, SCATTER = -1.0, -3.2, 0.3
LIMITS = (BAR - 2 * SCATTER, CHANNEL + 2 * SCATTER)


def log_permeability():
    """Return the Bangladesh river with generated values: two modes, and sharp edges between."""
    channels = shared_image("bangladesh.sgems")
    return np.where(channels == 1, CHANNEL, BAR) + SCATTER * smooth_field(channels.shape)


def river_job(method, image, shape, **arguments):
    return method_job(method, image, shape, 0.25, neighbours=24, threshold=0.05, **arguments)


def spread(outcome, cells=...):
    """Return the mean over some cells of the standard deviation between realisations."""
    return outcome.maps.std(axis=0, ddof=1)[cells].mean()


def draw_column(column, outcome, label):
    draw_map(column[0], outcome.maps[0], label, LIMITS)
    draw_map(column[1], outcome.maps.mean(axis=0), f"mean of {len(outcome.maps)}", LIMITS)
    draw_map(column[2], outcome.maps.std(axis=0, ddof=1), "standard deviation", (0, 1.4), "magma")
    draw_errors(column[3], outcome, "errors")
