"""How much of a realisation is taken verbatim from its training image."""

from typing import Any

import numpy as np
from scipy import ndimage

from ..arrays import Floats, Integers, as_volume

SHIFTS_TRIED = 4
GAP = 2  # cells
LARGE_SHARE, LARGE_PATCH = 0.25, 1000


def largest_patch(realisation: Floats, image: Floats, sources: Integers) -> int:
    """Return the simulated cells in the largest connected patch that is one piece of the image.

    ``sources`` has the image's flat cell for each cell of the grid, or -1. A value often comes from
    one of many equal places, so a patch includes the equal cells near those that were copied there.
    """
    realisation, image = as_volume(realisation), as_volume(image)
    cells = np.flatnonzero(sources.ravel() >= 0)
    shifts = np.subtract(
        np.unravel_index(sources.ravel()[cells], image.shape),
        np.unravel_index(cells, realisation.shape),
    )
    span = np.add(image.shape, realisation.shape).tolist()
    keys = np.ravel_multi_index(tuple(shifts), span, mode="wrap")
    kinds, counts = np.unique(keys, return_counts=True)
    largest = 0
    for key in kinds[np.argsort(-counts, kind="stable")[:SHIFTS_TRIED]]:
        shift = shifts[:, (keys == key).argmax()]
        first, last = np.maximum(-shift, 0), np.minimum(realisation.shape, image.shape - shift)
        here, there = (tuple(map(slice, first + by, last + by)) for by in (0, shift))
        copied = np.zeros(realisation.shape, np.bool_)
        copied.flat[cells[keys == key]] = True
        patch = ndimage.maximum_filter(copied[here], 2 * GAP + 1) & (
            realisation[here] == image[there]
        )
        labels = ndimage.label(patch & (sources.reshape(realisation.shape)[here] >= 0))[0]
        largest = max(largest, int(np.bincount(labels.ravel())[1:].max(initial=0)))
    return largest


def copying_summary(patches: dict[int, int], simulated: int) -> dict[str, Any]:
    """Return the report's part, from the largest patch of some realisations by their index."""
    index = max(sorted(patches), key=patches.__getitem__)
    return {
        "realisations": [index + 1 for index in sorted(patches)],
        "largest_patch": patches[index],
        "share": patches[index] / max(simulated, 1),
        "in_realisation": index + 1,
    }


def copying_warnings(summary: dict[str, Any]) -> list[str]:
    """Return a warning if a patch is large, both beside the grid and beside any pattern."""
    if summary["share"] < LARGE_SHARE or summary["largest_patch"] < LARGE_PATCH:
        return []
    return [
        f"realisation {summary['in_realisation']}: {summary['share']:.0%} of its simulated cells "
        "are one piece of the training image, so the ensemble may understate the uncertainty. Use "
        "a larger image, fewer neighbours or a smaller scan_fraction."
    ]
