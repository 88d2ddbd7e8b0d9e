"""Section 6.2 and figures 12 and 13: radar rays between two boreholes."""

import itertools
import math

import numpy as np

from support.images import shared_image
from support.jobs import ensemble
from terraloom.engine import Block, Grid
from terraloom.engine.files.reading.shapes import cover

from ..setting import panels
from .outcome import METHODS, draw_errors, draw_map, method_job, outcome_of

# The paper's text lists neither its five groups nor their slownesses, so both are ours.
GROUPS = np.array([0, 0, 1, 1, 2, 3, 4, 4, 4])  # of the section's nine facies
SLOWNESS = np.array([0.135, 0.118, 0.110, 0.125, 0.150])  # ns/cm
LIMITS = (SLOWNESS.min(), SLOWNESS.max())
CELL, ANTENNA_STEP, STEEPEST = 0.05, 5, 50  # metres, cells, degrees
TOLERANCE = 2e-3


def rays(claims, setting):
    """Section 6.2. One Herten section stands in for six, with slownesses of our own."""
    step, count = setting.size(1, 2), setting.size(10, 3)
    image = GROUPS[shared_image("herten.txt", "facies").astype(int)][::-step, 0, ::step]
    shape = (140 // step, 80 // step)

    def job(method, **arguments):
        given = {"neighbours": 36, "threshold": 0.05, "category_values": dict(enumerate(SLOWNESS))}
        return method_job(method, image, shape, 0.25, **given, **arguments)

    reference = SLOWNESS[ensemble(job("paper", seed=7))[0].astype(int)]
    paths = crossed_cells(shape)
    blocks = [Block(cells, reference.flat[cells].mean(), TOLERANCE) for cells in paths]
    sizes = [len(cells) for cells in paths]
    claims.show("realisations", f"{count} of {shape}", "paper: 100")
    claims.show(
        "rays", f"{len(paths)}, of {min(sizes)} to {max(sizes)} cells", "paper: 694, of 80 to 169"
    )
    for method in METHODS:
        free = SLOWNESS[ensemble(job(method, count=count)).astype(int)]
        outcome = outcome_of(job(method, count=count, blocks=blocks))
        _check(claims, method, outcome, free, reference)
        setting.save(_figure(outcome, reference), f"blocks_rays_{method}")


def crossed_cells(shape):
    """Return the cells under each straight ray between antennas in the two outer columns."""
    heights = (np.arange(ANTENNA_STEP // 2, shape[0], ANTENNA_STEP) + 0.5) * CELL
    west, east, grid = 0.5 * CELL, (shape[1] - 0.5) * CELL, Grid(shape[::-1], cell=CELL)
    return [
        cover({"type": "LineString", "coordinates": [(west, start), (east, end)]}, grid).cells
        for start, end in itertools.product(heights, heights)
        if math.degrees(math.atan2(abs(end - start), east - west)) < STEEPEST
    ]


def _check(claims, method, outcome, free, reference):
    blocks = outcome.blocks
    misfit = _rms(outcome.errors)
    free_misfit = _rms([blocks.means(values.ravel()) - blocks.target for values in free])
    claims.check(
        f"{method}: RMS error of the rays' means",
        f"{misfit:.4f}",
        misfit <= TOLERANCE,
        f"without rays: {free_misfit:.4f}; needs at most the tolerance, {TOLERANCE}",
    )
    claims.show(
        f"{method}: rays inside their intervals", f"{outcome.inside:.1%}", "paper: no figure"
    )
    gap, free_gap = (_rms(maps.mean(axis=0) - reference) for maps in (outcome.maps, free))
    claims.check(
        f"{method}: mean map's RMS distance from the reference",
        f"{gap:.4f}",
        gap <= 0.75 * free_gap,
        f"without rays: {free_gap:.4f}; needs at most 0.75 times that",
    )
    claims.show(
        f"{method}: cells with the reference's facies",
        f"{np.mean(outcome.maps == reference):.0%}",
        f"without rays: {np.mean(free == reference):.0%}",
    )
    claims.show(
        f"{method}: lag-1 variogram over the TI's",
        f"{outcome.roughness:.2f}",
        f"without rays: {outcome._replace(maps=free).roughness:.2f}; paper: a little noise",
    )


def _rms(values):
    return np.sqrt(np.mean(np.square(values)))


def _figure(outcome, reference):
    figure, axes = panels(2, 6, 2.7, 3.4)
    maps = {
        "training image, west end": outcome.image[:, : reference.shape[1]],
        "reference": reference,
        "realisation 1": outcome.maps[0],
        "realisation 2": outcome.maps[1],
        f"mean of {len(outcome.maps)}": outcome.maps.mean(axis=0),
    }
    for panel, (title, values) in zip(axes[0, :-1], maps.items(), strict=True):
        draw_map(panel, values, title, LIMITS)
    crossings = np.asarray(outcome.blocks.weights.sum(axis=0)).reshape(reference.shape)
    draw_map(axes[0, -1], crossings, "rays per cell", colours="magma")
    for panel, value in zip(axes[1, :-1], np.sort(SLOWNESS), strict=True):
        draw_map(
            panel, np.mean(outcome.maps == value, axis=0), f"share of {value}", (0, 1), "Greys"
        )
    draw_errors(axes[1, -1], outcome, "errors")
    return figure
