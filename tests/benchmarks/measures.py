"""How near an ensemble is to its training image."""

import numpy as np
from scipy import ndimage
from scipy.spatial.distance import jensenshannon

LAGS = (1, 2, 4, 8, 16)


def specks(images):
    """Return the face-connected bodies of up to 4 cells, of any category, per 10,000 cells."""
    found = 0
    for image in images:
        for code in np.unique(image):
            found += (np.bincount(ndimage.label(image == code)[0].ravel())[1:] <= 4).sum()
    return 1e4 * found / np.size(images)


def pattern_divergence(images, image, spacing):
    """Return the Jensen-Shannon divergence, in bits, of 3×3 patterns along the last two axes."""
    codes, span = np.unique(image), 2 * spacing + 1

    def patterns(values):
        indices = np.searchsorted(codes, values)
        windows = np.lib.stride_tricks.sliding_window_view(indices, (span, span), axis=(-2, -1))
        return windows[..., ::spacing, ::spacing].reshape(-1, 9) @ len(codes) ** np.arange(9)

    ours, theirs = patterns(images), patterns(image)
    kinds, inverse = np.unique(np.append(ours, theirs), return_inverse=True)
    counts = (np.bincount(part, minlength=len(kinds)) for part in np.split(inverse, [len(ours)]))
    return jensenshannon(*counts, base=2) ** 2


def proportion_error(images, image):
    """Return the largest difference between the shares of a category."""
    return max(abs((images == code).mean() - (image == code).mean()) for code in np.unique(image))


def variogram_error(images, image):
    """Return the mean relative error of the variogram, at ``LAGS`` along the last two axes."""

    def variogram(values):
        along = (np.moveaxis(values, axis, 0) for axis in (-1, -2))
        return np.array([np.mean((v[lag:] - v[:-lag]) ** 2) for v in along for lag in LAGS])

    return np.abs(variogram(images) / variogram(image) - 1).mean()


def blind_ends(images, radius=12):
    """Return the ends of channels, which are the cells above 0, per 10,000 cells of a map.

    A ring around a cell near an end crosses the channel once. Cells whose ring leaves the map do
    not count.
    """
    angles, found = np.linspace(0, 2 * np.pi, 6 * radius, endpoint=False), 0
    lags = np.rint(radius * np.array([np.sin(angles), np.cos(angles)])).astype(int).T
    inner = np.s_[radius:-radius, radius:-radius]
    for image in images:
        sand = ndimage.median_filter(image > 0, 3)
        ring = np.array([np.roll(sand, -lag, axis=(0, 1))[inner] for lag in lags])
        crossings = (ring & ~np.roll(ring, 1, axis=0)).sum(axis=0)
        is_end = sand[inner] & (crossings <= 1) & (ring.mean(axis=0) < 0.25)
        found += (np.bincount(ndimage.label(is_end)[0].ravel())[1:] >= 2 * radius).sum()
    return 1e4 * found / (len(images) * is_end.size)


def likeness_beside(images, wells):
    """Return the share of the cells beside wells, on the map, that have the well's category."""
    found = []
    for axis in (-1, -2):
        values, own = (np.moveaxis(a, axis, 0) for a in np.broadcast_arrays(images, wells))
        is_alike = values[1:] == values[:-1]
        found += [is_alike[own[1:]], is_alike[own[:-1]]]
    return np.concatenate(found).mean()


def spans(cells, axis):
    """Return whether one face-connected body touches both ends of an axis."""
    labels = np.moveaxis(ndimage.label(cells)[0], axis, 0)
    return bool(np.intersect1d(labels[0], labels[-1]).any())


def thickness(cells):
    """Return the mean of the middle half of the runs down the columns, without merged bodies."""
    steps = np.diff(np.swapaxes(cells, -1, -2).astype(int), prepend=0, append=0).ravel()
    runs = np.sort(np.flatnonzero(steps < 0) - np.flatnonzero(steps > 0))
    return runs[len(runs) // 4 : -(len(runs) // 4) or None].mean()
