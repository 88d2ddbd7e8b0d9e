"""The map with a hole that sections 3.2 and 3.3 fill, and what they measure in it."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from support.jobs import box, ensemble, job_of
from terraloom.engine import Sampling
from terraloom.engine.statistics.spatial import variogram
from terraloom.resources.images import elevation_model

WINDOW, SHIFT = 9, 30  # of the bounds' moving windows in cells, and their distance in metres
BAND = 10  # known cells drawn around the hole
LOWER, BOTH = ("lower",), ("lower", "upper")


class Terrain(NamedTuple):
    """An elevation model, the hole cut in it, and bounds on the whole of it."""

    elevation: np.ndarray
    hole: tuple[slice, slice]
    bounds: dict[str, np.ndarray]

    @property
    def truth(self):
        return self.elevation[self.hole]

    @property
    def contours(self):
        """The heights below and above which a quarter of the hole lies."""
        return np.quantile(self.truth, [0.25, 0.75])

    def filled(self, sides, count, p_ineq=0.25, levels=0):
        """Return realisations of the hole under some of the bounds, with the paper's settings."""
        inside = box(self.elevation.shape, self.hole)
        image = np.where(inside, np.nan, self.elevation)
        job = job_of(
            image,
            levels=levels,
            count=count,
            job={"sampling": Sampling("direct", scan_fraction=0.3, p_ineq=p_ineq)},
            neighbours=30,
            threshold=0.01,
            hard=image,
            **{side: np.where(inside, self.bounds[side], np.nan) for side in sides},
        )
        return ensemble(job)[:, self.hole[0], self.hole[1]]

    def violations(self, sides, maps):
        beyond = {"lower": np.less, "upper": np.greater}
        outside = sum(beyond[side](maps, self.bounds[side][self.hole]).sum() for side in sides)
        return int(outside + np.isnan(maps).sum())

    def scores(self, maps):
        (low, high), mean = self.contours, maps.mean(axis=0)
        return Scores(
            error=np.sqrt(np.mean((mean - self.truth) ** 2)),
            spread=maps.std(axis=0, ddof=1).mean(),
            bias=np.mean(mean - self.truth),
            low_area=np.mean(maps < low),
            high_area=np.mean(maps > high),
            low_found=np.mean(maps[:, self.truth < low] < low),
            high_found=np.mean(maps[:, self.truth > high] > high),
            roughness=_lag_one(maps) / _lag_one(self.truth),
            bodies=np.mean([_bodies(image < low) + _bodies(image > high) for image in maps]),
        )

    def draw(self, axes, values, title):
        """Draw elevations in the hole, within a band of the known ground."""
        whole = self.elevation.copy()
        whole[self.hole] = values
        view = whole[tuple(slice(part.start - BAND, part.stop + BAND) for part in self.hole)]
        least, most = self.elevation.min(), self.elevation.max()
        shown = axes.imshow(view, cmap="terrain", vmin=least, vmax=most)
        axes.contour(view, self.contours, colors=["navy", "darkred"], linewidths=0.6)
        axes.set(title=title, xticks=[], yticks=[])
        return shown


class Scores(NamedTuple):
    """An ensemble against the true ground. Lengths are in metres."""

    error: float  # root mean square, of the mean map
    spread: float  # the mean of the cells' standard deviations
    bias: float
    low_area: float  # the share of cells below the lower contour
    high_area: float
    low_found: float  # the share of the true low ground that realisations make low
    high_found: float
    roughness: float  # the lag-1 variogram over the true one
    bodies: float  # separate patches of low or high ground in a realisation

    def __str__(self):
        return (
            f"error {self.error:.0f} m, spread {self.spread:.0f} m, bias {self.bias:+.0f} m, "
            f"low and high ground found {self.low_found:.0%} and {self.high_found:.0%}, "
            f"{self.bodies:.0f} patches, lag-1 variogram {self.roughness:.2f} of the truth's"
        )


def terrain(setting):
    """Return the model with a hole of the paper's 142×60 cells, or a small copy of both."""
    step = setting.size(1, 3)
    elevation = elevation_model()[0][::step, ::step]
    hole = np.s_[150 // step : 210 // step, 130 // step : 272 // step]
    window = WINDOW // step
    # An average of the minima of windows that all hold a cell cannot exceed that cell's value.
    lower = ndimage.uniform_filter(ndimage.minimum_filter(elevation, window), window) - SHIFT
    upper = ndimage.uniform_filter(ndimage.maximum_filter(elevation, window), window) + SHIFT
    return Terrain(elevation, hole, {"lower": lower, "upper": upper})


def _lag_one(maps):
    return np.mean([variogram(maps, axis, 1) for axis in "xy"])


def _bodies(inside):
    return ndimage.label(inside)[1]
