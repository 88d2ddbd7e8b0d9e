"""SNESIM's search tree: the training image's patterns in a template (Strebelle 2002).

The image's cells are sorted by their patterns, so that a node is a run of those rows. Nodes are
stored level by level, so that the children of consecutive nodes are consecutive too.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers, volume_shape
from ..errors import InputError, in_table
from ..memory import in_words, usable_bytes
from ..search.simulation_grid import flat_offsets

NODE_BYTES = 9
SORTING_BYTES = 3  # per cell of the image and of the template


class SearchTree(NamedTuple):
    """A tree of patterns, with node 0 as its root. One more node closes each level's last run."""

    template: Integers  # (level, axis): the lag that each level of children looks at
    labels: Integers  # per node: the category there, or the number of categories for none
    children: Integers  # per node: the first
    rows: Integers  # per node: the first
    counts: Integers  # (row, category): how often it is the centre in the rows before


def search_trees(indices: Floats, count: int, templates: Sequence[Integers]) -> list[SearchTree]:
    """Return a tree per template, of an image of ``count`` categories, or refuse for their size."""
    cells, room = np.count_nonzero(~np.isnan(indices)), usable_bytes()
    longest, sortable = max(map(len, templates)), int(room / (SORTING_BYTES * cells))
    patterns = [_Patterns(indices, count, template[: max(sortable, 1)]) for template in templates]
    nodes = np.sum([sorted_.nodes_by_level(longest) for sorted_ in patterns], axis=0)
    needed = NODE_BYTES * nodes.cumsum() + 4 * cells * count * len(templates)
    fitting = min(int(np.searchsorted(needed, min(room, NODE_BYTES * 2**31), "right")), sortable)
    if fitting < longest:
        advice = f"Set template = {fitting}, or" if fitting else "Cut the training image, or"
        raise InputError.about(
            in_table("sampling"),
            f"SNESIM's search trees, with template = {longest} and multiple_grids = "
            f"{len(templates)}, need more than the {in_words(room)} of memory that a run may take "
            f'here. {advice} use method = "direct", which needs no tree.',
        )
    return [sorted_.tree() for sorted_ in patterns]


class _Patterns:
    """An image's cells, sorted by the categories around them. Off the image there is none."""

    def __init__(self, indices: Floats, count: int, template: Integers) -> None:
        self._template, self._count = template, count
        reach = np.abs(template).max(axis=0, initial=0)
        padded = np.nan_to_num(indices, nan=count).astype(np.uint8)
        padded = np.pad(padded, np.stack([reach, reach], axis=1), constant_values=count)
        self._image, centres = padded.ravel(), np.flatnonzero(padded != count)
        self._offsets = flat_offsets(volume_shape(padded), template)
        table = np.zeros((len(centres), len(template) + 1), np.uint8)
        for level, offset in enumerate(self._offsets):
            table[:, level] = self._image[centres + offset]
        order = np.argsort(table.view(f"V{table.shape[1]}").ravel(), kind="stable")
        self._centres, table = centres[order], table[order]
        differing = table[1:] != table[:-1]
        differing[:, -1] = True
        self._shared = np.append(0, differing.argmax(axis=1))  # levels, with the row before

    def nodes_by_level(self, levels: int) -> Integers:
        nodes = np.bincount(self._shared, minlength=levels).cumsum()[:levels] + 1
        return nodes * (np.arange(levels) < len(self._template))

    def tree(self) -> SearchTree:
        size, total = len(self._centres), 2 + int(self.nodes_by_level(len(self._template)).sum())
        labels, (children, rows) = np.zeros(total, np.uint8), np.zeros((2, total), np.int32)
        above, first, rows[1] = slice(0, 2), 2, size
        for level, offset in enumerate(self._offsets):
            starts = np.flatnonzero(self._shared <= level)
            own = slice(first, first + len(starts) + 1)
            labels[own][:-1] = self._image[self._centres[starts] + offset]
            rows[own] = np.append(starts, size)
            eldest = np.flatnonzero(self._shared[starts] < level) if level else [0]
            children[above] = first + np.append(eldest, len(starts))
            above, first = own, own.stop
        counts = np.zeros((size + 1, self._count), np.int32)
        counts[np.arange(1, size + 1), self._image[self._centres]] = 1
        np.cumsum(counts, axis=0, out=counts)
        return SearchTree(self._template.astype(np.int32), labels, children, rows, counts)
