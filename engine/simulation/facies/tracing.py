"""The source map of categories, in which a piece of the training image shows as one.

A cell is drawn from any of the many places that match it, so a copied piece has scattered sources.
Its own shift is still the commonest among them. Far from any border two fields agree by chance, so
such cells keep their own sources.
"""

import numpy as np
from scipy import ndimage

from ...arrays import Booleans, Floats, Integers
from .drafting import with_rim
from .images import Copies

SHIFTS = 8
WINDOWS = {1: 41, 2: 13, 3: 7}  # cells along each axis that must all agree, by the number of axes


def source_map(drawn: Integers, field: Floats, copies: Copies) -> Integers:
    """Return each flat cell's place in the training image, from that in its copy, or -1."""
    found = np.full(len(drawn), -1, np.int32)
    for number, (image, originals) in enumerate(zip(copies.images, copies.originals, strict=True)):
        own = (drawn >= 0) & (copies.image_of == number)
        sources = _coherent(np.where(own, drawn, -1), field, with_rim(image[0]))
        _follow_changes(sources, field.ravel(), with_rim(image[0]).ravel())
        found[own] = with_rim(originals.reshape(image[0].shape), -1).ravel()[sources[own]]
    return found


def _follow_changes(sources: Integers, field: Floats, image: Floats) -> None:
    """Give a cell that has changed since its draft the source of the next of its category."""
    is_right = (sources >= 0) & (image[sources] == field)
    changed = np.flatnonzero((sources >= 0) & ~is_right)
    for category in np.unique(field[changed]):
        cells, right = (
            changed[field[changed] == category],
            np.flatnonzero(is_right & (field == category)),
        )
        if len(right):
            sources[cells] = sources[right.take(np.searchsorted(right, cells), mode="clip")]


def _coherent(sources: Integers, field: Floats, image: Floats) -> Integers:
    """Return flat sources, which are -1 for none, with one shift where a field is its image."""
    sources, found = sources.reshape(field.shape), sources.reshape(field.shape).copy()
    is_drawn, span = sources >= 0, np.add(image.shape, field.shape).tolist()
    shifts = np.subtract(np.unravel_index(sources[is_drawn], image.shape), np.nonzero(is_drawn))
    keys = np.full(field.shape, -1, np.int64)
    keys[is_drawn] = np.ravel_multi_index(tuple(shifts), span, mode="wrap")
    kinds, examples, counts = np.unique(keys[is_drawn], return_index=True, return_counts=True)
    numbers = np.arange(image.size, dtype=np.int32).reshape(image.shape)
    window = WINDOWS[max(int(np.greater(field.shape, 1).sum()), 1)]
    steps = (np.diff(field, axis=n, prepend=field.take([0], axis=n)) for n in range(3))
    tells = _widened(np.any([np.abs(own) > 0 for own in steps], axis=0), window // 2)
    for kind in np.argsort(-counts, kind="stable")[:SHIFTS][::-1]:
        shift = shifts[:, examples[kind]]
        first, last = np.maximum(-shift, 0), np.minimum(field.shape, image.shape - shift)
        here, there = (tuple(map(slice, first + by, last + by)) for by in (0, shift))
        agrees = _widened(~_widened(field[here] != image[there], window // 2), window // 2)
        agrees &= tells[here]
        labels, count = ndimage.label(agrees)
        is_piece = np.bincount(labels[keys[here] == kinds[kind]], minlength=count + 1) > 1
        np.copyto(found[here], numbers[there], where=is_piece[labels] & agrees & is_drawn[here])
    return found.ravel()


def _widened(cells: Booleans, reach: int) -> Booleans:
    """Return the cells within a reach of some, along each axis. SciPy's filter is far slower."""
    cells = cells.copy()
    for axis in range(cells.ndim):
        lines, done = np.moveaxis(cells, axis, 0), 0
        while done < reach:
            step = min(done + 1, reach - done)
            lines[step:] |= lines[:-step].copy(order="K")
            lines[:-step] |= lines[step:].copy(order="K")
            done += step
    return cells
