"""E4 (section 4.4): a non-stationary TI, an auxiliary variable, a rotation map and a mask."""

import numpy as np
from scipy import ndimage, special

from support.images import shared_image, smooth_field
from terraloom.engine import Grid, Job, Sampling, Transform, Variable
from terraloom.engine.statistics.spatial import proportions

from ..setting import panels
from .comparison import (
    BY_FACTOR_AND_MODE,
    compare_proportions,
    draw_facies,
    draw_map,
    run_in_turns,
    show_times,
)

NAMES = ("dark background", "light background", "channel", "lobe")
DARK, LIGHT, CHANNEL, LOBE = CODES = range(4)
NO_DIRECTION = 45  # degrees: the mean error of directions that ignore the rotation map


def turned_and_steered(claims, setting):
    """E4, a joint and rotated job; geone's channels over a generated trend stand in for the TI."""
    image, trend = _training_images()
    side = setting.size(240, 180)
    mask, rotation, auxiliary = _grid_maps(side)
    job = Job(
        [
            Variable("facies", image, neighbours=32, threshold=0.02),
            Variable("trend", trend, neighbours=8, threshold=0.02, hard=auxiliary),
        ],
        Grid((side, side), mask=mask),
        realisations=setting.size(3, 1),
        sampling=Sampling("direct", scan_fraction=0.3),
        transform=Transform(rotation),
    )
    setups = setting.size(BY_FACTOR_AND_MODE, BY_FACTOR_AND_MODE[:3])
    runs = run_in_turns(claims, job, setups, "10 of 700 × 700")
    for run in runs:
        _check_inputs_are_followed(claims, run, mask, rotation, auxiliary)
    claims.show("error of the light share, TI", f"{_trend_error(image[None], trend):.3f}")
    claims.show("error of the channels' direction, TI", f"{_direction_error(image, 0):.0f}°")
    claims.show("pieces of channel per 10,000 cells, TI", f"{_pieces(image):.1f}")
    for run in runs:
        claims.show(
            f"pieces of channel per 10,000 cells, {run.label}",
            f"{run.each(_pieces).mean():.1f}",
            "paper, by eye: fewest breaks at k = 2 with indicators",
        )
    shares = [run.each(lambda found: proportions(found, CODES)) for run in runs]
    figure = compare_proportions(claims, runs, shares, proportions(image, CODES), NAMES)
    show_times(claims, setting, runs, 476, (148, 55, 115, 48))
    setting.save(figure, "pyramids_e4_proportions")
    setting.save(_maps(image, trend, rotation, auxiliary, runs), "pyramids_e4_realisations")


def _training_images():
    """Return the facies, and the trend: the share of the background that is light."""
    bodies = shared_image("ti.txt")
    trend = np.broadcast_to(np.linspace(0, 1, bodies.shape[1]), bodies.shape)
    light = special.ndtr(smooth_field(bodies.shape, 2.5)) < trend
    return np.where(bodies > 0, bodies + 1, light), trend


def _grid_maps(side):
    """Return a disc, angles that follow its circles, and a trend that rises to the north.

    The angles jump by 360° along one radius, where their plain average would be wrong.
    """
    north, east = np.meshgrid(np.linspace(1, -1, side), np.linspace(-1, 1, side), indexing="ij")
    mask = np.hypot(east, north) <= 1
    rotation = np.degrees(np.arctan2(east, north))
    return mask, np.where(mask, rotation, np.nan), np.where(mask, (north + 1) / 2, np.nan)


def _check_inputs_are_followed(claims, run, mask, rotation, auxiliary):
    wrong = int((np.isnan(run.images) == mask).sum())
    claims.check(f"cells at odds with the mask, {run.label}", wrong, wrong == 0)
    error = _trend_error(run.images, auxiliary)
    ignored = _trend_error(np.where(mask, 0.5, np.nan), auxiliary)
    claims.check(
        f"error of the light share, {run.label}",
        f"{error:.3f}",
        error < 0.1,
        f"under 0.1; {ignored:.2f} if the auxiliary variable were ignored",
    )
    error = run.each(lambda found: _direction_error(found, rotation)).mean()
    claims.check(
        f"error of the channels' direction, {run.label}",
        f"{error:.0f}°",
        error < NO_DIRECTION * 2 / 3,
        f"under {NO_DIRECTION * 2 // 3}°; {NO_DIRECTION}° if the rotation map were ignored",
    )


def _trend_error(images, trend):
    """Return the mean gap between the background's light share and the trend, in its fifths."""
    background = images <= LIGHT
    excess = (images - trend)[background]
    fifth = np.digitize(np.broadcast_to(trend, images.shape)[background], [0.2, 0.4, 0.6, 0.8])
    return np.abs(np.bincount(fifth, excess) / np.bincount(fifth)).mean()


def _direction_error(image, rotation):
    """Return the mean angle between the channels' banks and east turned clockwise by a map."""
    channel = 1.0 * (image == CHANNEL)
    south, east = (ndimage.gaussian_filter(channel, 2, order) for order in ((1, 0), (0, 1)))
    along = (south - 1j * east) * np.exp(-1j * np.radians(rotation))
    inside = ndimage.binary_erosion(~np.isnan(image), iterations=4)
    angles = np.degrees(np.abs(np.angle(along[inside] ** 2)) / 2)
    return np.average(angles, weights=np.abs(along[inside]) ** 2)


def _pieces(image):
    return 1e4 * ndimage.label(image == CHANNEL)[1] / (~np.isnan(image)).sum()


def _maps(image, trend, rotation, auxiliary, runs):
    """Figures 21 to 23."""
    figure, axes = panels(3, 3, 3.8, 3.5)
    axes = axes.ravel()
    draw_facies(axes[0], image, "TI")
    figure.colorbar(draw_map(axes[1], trend, "TI, auxiliary variable"))
    figure.colorbar(draw_map(axes[2], auxiliary, "grid, auxiliary variable"))
    figure.colorbar(draw_map(axes[3], rotation, "grid, rotation", cmap="twilight"))
    for panel, run in zip(axes[4:], runs, strict=False):
        draw_facies(panel, run.images[0], run.label)
    for panel in axes[4 + len(runs) :]:
        panel.set_axis_off()
    return figure
