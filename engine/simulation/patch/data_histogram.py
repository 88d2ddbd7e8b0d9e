"""A training image with its own structures, and the histogram of the hard data.

Simulating from it honours that histogram with nothing to mend at the wells, since they are then
ordinary values of the image. Its cells keep their ranks. The relation between old and new scores
is a smooth curve through a few knots, since each gap between two data would otherwise be a cliff.
"""

import numpy as np
import scipy  # its interpolators load on first use

from ...arrays import Floats, as_volume
from ...conditioning.declustering import effective_count, even_sample
from ...conditioning.proportions import weighted_data
from ...job.variable import Variable
from .scores import Scores, reproducible

MOST_KNOTS, PER_KNOT = 40, 200  # and the evenly spaced ranks that each is fitted to
TAIL = 0.5  # of the way from an outer knot to the last datum, by which the curve goes past that
ROUNDS = 12
APART = 1e-6  # between knots, which an image of few values would otherwise repeat


def with_data_histogram(image: Floats, variable: Variable) -> Floats:
    """Return an image whose values follow the declustered hard data of a job's variable.

    Between each two of some ranks, it has the data's mean. Its tails go a little past the data, but
    not past its own range, and not below zero if no datum does.
    """
    scores, hard = Scores(image), as_volume(variable.hard)
    old, (_, weights) = scores.of_map(image), weighted_data(variable, variable.grid.active)
    own, data = old[~np.isnan(old)], scores.of_map(hard)[~np.isnan(hard)]
    count = min(max(round(effective_count(weights) ** 0.5), 2), MOST_KNOTS)
    have = even_sample(own, count * PER_KNOT).reshape(count, -1)
    wanted = even_sample(data, count * PER_KNOT, weights).reshape(count, -1)
    knots = reproducible(np.array([own.min(), *have.mean(axis=1), own.max()]))
    knots += APART * np.arange(len(knots))
    inner = wanted.mean(axis=1)
    floor = min(knots[0], data.min())
    if np.nanmin(hard) >= 0:
        floor = max(floor, min(scores.at_least(np.zeros(1))[0], data.min()))
    least = np.clip(data.min() + TAIL * (data.min() - inner[0]), floor, data.min())
    most = np.clip(
        data.max() + TAIL * (data.max() - inner[-1]), data.max(), max(knots[-1], data.max())
    )

    def moved(given: Floats) -> Floats:
        curve = scipy.interpolate.PchipInterpolator(knots, [least, *inner, most])
        return np.clip(reproducible(curve(given)), least, most)

    def level(sample: Floats) -> Floats:
        return scores.at_most(scores.values(sample).mean(axis=1))

    for _ in range(ROUNDS):
        missed = level(wanted) - level(moved(have))
        inner = np.clip(np.sort(reproducible(inner + missed / 2)), least, most)
    values = scores.values(moved(old))
    return np.asarray(values.astype(np.float32), np.float64)
