"""How well an ensemble (realisation, …) stands for a hidden truth, at some cells."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, stats

WINDOW, WINDOWS_COMPARED = 11, 200


def texture(image, cells):
    """Return the sums of the slope, of the absolute Laplacian, and of the local minima."""
    around = np.ones((3,) * image.ndim, bool)
    around[(1,) * image.ndim] = False
    slope = np.sqrt(sum(np.square(np.atleast_3d(part)) for part in _gradients(image)))
    is_pit = image < ndimage.minimum_filter(image, footprint=around)
    parts = (slope.reshape(image.shape), np.abs(ndimage.laplace(image)), is_pit)
    return np.array([part[cells].sum() for part in parts], float)


def _gradients(image):
    return [np.gradient(image, axis=axis) for axis in range(image.ndim) if image.shape[axis] > 1]


def texture_ratios(ensemble, truth, cells):
    """Return the slope, the curvature and the pits, each over the truth's."""
    return np.mean([texture(one, cells) for one in ensemble], axis=0) / texture(truth, cells)


def strangeness(realisation, truth, cells, image):
    """Return how unlike the image's windows those of a realisation are, over the truth's."""
    library = _shapes(sliding_window_view(np.float32(image), (WINDOW, WINDOW)))
    library = library[~np.isnan(library[:, 0])]
    centres = np.argwhere(ndimage.minimum_filter(cells, WINDOW, mode="constant"))
    rows, columns = np.random.default_rng(0).permutation(centres)[:WINDOWS_COMPARED].T - WINDOW // 2
    distances = []
    for field in (realisation, truth):
        windows = _shapes(sliding_window_view(np.float32(field), (WINDOW, WINDOW))[rows, columns])
        distances.append(np.median(1 - (windows @ library.T).max(axis=1)))
    return distances[0] / distances[1]


def _shapes(windows):
    rows = windows.reshape(-1, WINDOW * WINDOW)
    rows = rows - rows.mean(axis=1, keepdims=True)
    return rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-12)


def variance_and_error(ensemble, truth, cells):
    """Return the squared error of the mean that an ensemble promises, and the real one."""
    values = ensemble[:, cells]
    expected = values.var(axis=0, ddof=1) * (1 + 1 / len(values))
    return np.array([expected.sum(), np.square(values.mean(axis=0) - truth[cells]).sum()])


def spread(ensemble, truth, cells):
    """Return the ensemble's deviation over the error of its mean. Under 1 it promises too much."""
    return float(np.sqrt(np.divide(*variance_and_error(ensemble, truth, cells))))


def crps(ensemble, truth, cells):
    """Return the continuous ranked probability score, in its form that is fair to any size."""
    values, count = ensemble[:, cells], len(ensemble)
    apart = sum(np.abs(values[:n] - values[n]).sum(axis=0) for n in range(1, count))
    return float(
        (np.abs(values - truth[cells]).mean(axis=0) - apart / (count * (count - 1))).mean()
    )


def gaussian_crps(mean, deviation, truth):
    """Return the same score for normal distributions, in closed form."""
    miss = (truth - mean) / deviation
    each = miss * (2 * stats.norm.cdf(miss) - 1) + 2 * stats.norm.pdf(miss) - np.pi**-0.5
    return float((deviation * each).mean())


def category_sums(ensemble, truth, cells):
    """Return sums over some cells: the promised squared error, the real one, Brier's score, and 1.

    Brier's score is summed over the categories, in its form that is fair to any size of ensemble.
    """
    count, codes = len(ensemble), np.union1d(ensemble[:, cells], truth[cells])[:, None]
    shares = (ensemble[:, None, cells] == codes).mean(axis=0)
    error = np.square(shares - (truth[cells] == codes)).sum()
    variance = (shares * (1 - shares)).sum() * count / (count - 1)
    return np.array([variance * (1 + 1 / count), error, error - variance / count, cells.sum()])


def spread_and_brier(sums):
    return np.sqrt(sums[0] / sums[1]), sums[2] / sums[3]
