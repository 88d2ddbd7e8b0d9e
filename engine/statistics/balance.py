"""The ensemble's shares or mean, beside those of the training image and of the hard data.

An ensemble should lie between the two, or as near as chance allows. Chance is judged by windows of
the training image that are like the area to simulate, and by the scatter between realisations.
"""

from typing import Any

import numpy as np

from ..arrays import Booleans, Floats
from ..conditioning.declustering import standard_error
from ..conditioning.image_windows import averages, window_averages
from ..conditioning.proportions import boreholes_of, weighted_data
from ..data.kinds import given_kinds
from ..errors import about
from ..job.codes import as_codes
from ..job.job import Job
from ..job.methods import loop_methods
from ..job.variable import MAPS, Variable

ERRORS = 2.75  # standard errors that chance is allowed
# A departure matters beyond the lesser of these parts: of the image's standard deviation, and of
# the way from its mean to its nearer extreme. For a category, that way is its share.
OF_DEVIATION, OF_MEAN, LEAST_SHARE = 0.15, 0.2, 0.01
WEIGHING = 0.1  # of chance's variance, by which declustering may differ from the right weights
WINDOWS_WORTH = 2  # realisations, when their own scatter is pooled with that of the windows
SPARSE = 0.9  # the share of unknown cells from which the data count as a sample


class Balance:
    """Measures realisations of one variable of a job, for the report's ``shares`` or ``mean``."""

    def __init__(self, job: Job, variable: Variable) -> None:
        self._job, self._variable, self._active = job, variable, job.grid.active.ravel()
        self.key = "shares" if variable.categorical else "mean"
        image = variable.image_values
        self._image = mean = averages(variable, image)
        values, weights = weighted_data(variable, job.grid.active)
        self._data = averages(variable, values, weights) if len(values) else None
        if variable.categorical:
            deviation, way = np.sqrt(mean * (1 - mean)), np.minimum(mean, 1 - mean)
        else:
            deviation, way = image.std()[None], np.minimum(mean - image.min(), image.max() - mean)
        least = LEAST_SHARE if variable.categorical else 1e-6 * abs(mean)
        self._slight = np.maximum(np.minimum(OF_DEVIATION * deviation, OF_MEAN * way), least)
        self._chance = self._chance_deviation(deviation, values, weights)

    def measure(self, realisation: Floats) -> Floats:
        return averages(self._variable, realisation.ravel()[self._active])

    def summary(self, measures: list[Floats]) -> Any:
        """Return a row for each category, or the one row of a continuous variable."""
        count, expected = len(measures), self._chance**2
        pooled = (WINDOWS_WORTH * expected + count * np.var(measures, axis=0)) / (
            WINDOWS_WORTH + count - 1
        )
        variance = pooled / count + WEIGHING * expected * (self._data is not None)
        leeway = np.sqrt(self._slight**2 + ERRORS**2 * variance)
        rows = [
            {
                "ensemble": float(ensemble),
                "image": float(self._image[n]),
                "data": None if self._data is None else float(self._data[n]),
                "leeway": float(f"{leeway[n]:.3g}"),
            }
            for n, ensemble in enumerate(np.mean(measures, axis=0))
        ]
        if not self._variable.categorical:
            return rows[0]
        pairs = zip(self._variable.distinct_values, rows, strict=True)
        return [{"category": as_codes([code])[0]} | row for code, row in pairs]

    def warnings(self, summary: Any) -> list[str]:
        """Return a warning if the ensemble departs from both, and nothing in the job asks it to."""
        variable = self._variable
        rows = summary if variable.categorical else [summary]
        rows = [row for row in rows if _departure(row) > row["leeway"]]
        if not rows or _is_steered(self._job, variable):
            return []
        row = max(rows, key=lambda row: (round(_departure(row) / row["leeway"], 6), -row["image"]))
        form = ".1%" if variable.categorical else ".4g"
        subject = f"the share of category {row['category']}" if variable.categorical else "the mean"
        data = "" if row["data"] is None else f" and {row['data']:{form}} in the declustered data"
        word = "image" if row["data"] is None else "data"
        method = ', with method = "patch"' * (loop_methods(self._job)[0] != "patch")
        fact = (
            f"{subject} is {row['ensemble']:{form}} in the realisations, against "
            f"{row['image']:{form}} in the training image{data}. That is more than chance "
            f'explains, so totals will be biased. To hold it, set proportions = "{word}"{method}.'
        )
        return [about(variable.label, fact, key="proportions")]

    def _chance_deviation(self, deviation: Floats, values: Floats, weights: Floats) -> Floats:
        """Return by how much the grid's averages would differ between true realisations."""
        job, variable = self._job, self._variable
        unknown = job.grid.active & ~_known(variable)
        if not (count := int(unknown.sum())):
            return np.zeros_like(deviation)
        scales = [float(np.nanmean(scale)) for scale in job.transform.scale][::-1]
        spans = (unknown.any(axis=others).sum() for others in ((1, 2), (0, 2), (0, 1)))
        extent = np.array([max(n / scale, 1) for n, scale in zip(spans, scales, strict=True)])
        sides = np.ceil(np.minimum(extent, np.array(variable.images[0].shape) / 2)).astype(np.int64)
        gaps = window_averages(variable, sides.tolist()) - self._image
        in_window = np.maximum(np.sqrt(np.square(gaps).mean(axis=0)), np.abs(gaps).max(axis=0) / 3)
        hidden = min(
            sides.prod() / variable.image_cells, 0.5
        )  # by being a part of the image's mean
        chance = in_window * np.sqrt(min(sides.prod() / extent.prod(), 1) / (1 - hidden))
        share = count / int(job.grid.active.sum())
        if len(weights) and share > SPARSE:
            codes, boreholes = variable.distinct_values, boreholes_of(variable)
            samples = (
                (1.0 * (values == code) for code in codes) if variable.categorical else [values]
            )
            pairs = zip(samples, deviation, strict=True)
            sampling = np.array([standard_error(boreholes, x, weights, sd**2) for x, sd in pairs])
            chance = chance * sampling / np.where(sampling > 0, np.hypot(chance, sampling), 1)
        return np.asarray(share * chance)


def _known(variable: Variable) -> Booleans:
    hard = np.nan if variable.hard is None else variable.hard.reshape(variable.grid.volume)
    return np.broadcast_to(~np.isnan(hard), variable.grid.volume)


def _departure(row: dict[str, Any]) -> float:
    """Return how far the ensemble lies outside the span from the image to the data."""
    ends = [end for end in (row["image"], row["data"]) if end is not None]
    return float(max(min(ends) - row["ensemble"], row["ensemble"] - max(ends)))


def _is_steered(job: Job, variable: Variable) -> bool:
    """Return whether anything besides a variable's own hard data may rightly move its averages."""
    for own in job.variables:
        least, most = own.distinct_values[[0, -1]]
        if (
            any(kind.key not in MAPS for kind in given_kinds(own))
            or (own.lower is not None and (own.lower > least).any())
            or (own.upper is not None and (own.upper < most).any())
            or (_known(own) & ~_known(variable)).any()
        ):
            return True
    return job.indirect is not None
