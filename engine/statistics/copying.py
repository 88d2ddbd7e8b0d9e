"""How much of a realisation is taken verbatim from its training image."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import ndimage

from ..arrays import Floats, Integers, as_volume

SHIFTS_TRIED, SHIFTS_MAPPED = 4, 64
GAP = 2  # cells
LARGE_SHARE, LARGE_PATCH = 0.25, 1000


def largest_patch(realisation: Floats, image: Floats, sources: Integers) -> int:
    """Return the simulated cells in the largest connected patch that is one piece of the image."""
    found = _patches(realisation, image, sources, SHIFTS_TRIED)
    return max((int(sizes.max(initial=0)) for _, sizes in found), default=0)


def patch_sizes(
    realisation: Floats, image: Floats, sources: Floats, progress: Callable[[float], None]
) -> Floats:
    """Return the size of each simulated cell's patch, given a source map with NaN for none.

    Only the commonest shifts from source to cell are followed. Any other cell counts as alone.
    """
    sizes, cells = np.where(np.isnan(sources), np.nan, 1.0), np.nan_to_num(sources, nan=-1)
    found = _patches(realisation, image, cells.astype(np.int64), SHIFTS_MAPPED)
    for done, (box, own) in enumerate(found):
        progress(done / SHIFTS_MAPPED)
        sizes[box] = np.maximum(sizes[box], own)
    return sizes


def _patches(
    realisation: Floats, image: Floats, sources: Integers, most: int
) -> Iterator[tuple[tuple[slice, ...], Integers]]:
    """Yield, for the commonest shifts from source to cell, a box and its cells' patch sizes.

    ``sources`` has the image's flat cell for each cell of the grid, or -1. A value often comes from
    one of many equal places, so a patch includes the equal cells near those that were copied there.
    The method ``patch`` shifts the values that it takes, so its patches go by their sources alone.
    """
    realisation, image = as_volume(realisation), as_volume(image)
    sources = sources.reshape(realisation.shape)
    simulated, span = sources >= 0, np.add(image.shape, sources.shape).tolist()
    shifts = np.subtract(np.unravel_index(sources[simulated], image.shape), np.nonzero(simulated))
    keys = np.full(sources.shape, -1, np.int64)
    keys[simulated] = np.ravel_multi_index(tuple(shifts), span, mode="wrap")
    kinds, examples, counts = np.unique(keys[simulated], return_index=True, return_counts=True)
    for kind in np.argsort(-counts, kind="stable")[:most]:
        shift = shifts[:, examples[kind]]
        first, last = np.maximum(-shift, 0), np.minimum(sources.shape, image.shape - shift)
        here, there = (tuple(map(slice, first + by, last + by)) for by in (0, shift))
        is_own, is_equal = keys[here] == kinds[kind], realisation[here] == image[there]
        near = ndimage.maximum_filter(is_own, 2 * GAP + 1)
        labels = ndimage.label(is_own | (near & simulated[here] & is_equal))[0]
        yield here, np.bincount(labels.ravel())[labels] * (labels > 0)


def copying_summary(largest: dict[int, int], simulated: int) -> dict[str, Any]:
    """Return the report's part, from the largest patch of some realisations by their index."""
    index = max(sorted(largest), key=largest.__getitem__)
    return {
        "realisations": [index + 1 for index in sorted(largest)],
        "largest_patch": largest[index],
        "share": largest[index] / max(simulated, 1),
        "in_realisation": index + 1,
    }


def copying_warnings(summary: dict[str, Any]) -> list[str]:
    """Return a warning if a patch is large, both beside the grid and beside any pattern."""
    if summary["share"] < LARGE_SHARE or summary["largest_patch"] < LARGE_PATCH:
        return []
    return [
        f"realisation {summary['in_realisation']}: {summary['share']:.0%} of its simulated cells "
        "are one piece of the training image, so the ensemble may understate the uncertainty. Use "
        "a larger image, fewer neighbours or fewer pyramid levels."
    ]
