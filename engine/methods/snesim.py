"""SNESIM: a category drawn by its count in a search tree (Hansen et al. 2018, section 5.2)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..jit.compiling import inlined, with_methods
from ..search.chance import too_few, uniform, weight_of
from ..search.distance import centre_is_admissible
from ..search.layout import ScanLayout, value_at
from ..search.pattern import Pattern
from .search_tree import SearchTree


@with_methods
class TreeSearch(NamedTuple):
    """A thread's search. One cell of the training image stands for each category."""

    tree: SearchTree
    examples: Integers  # per category: that cell
    asked: Integers  # per level: the pattern's set of categories there, or -1
    runs: Integers  # (2, run, 2): the runs of nodes that match so far, and room for the next
    weights: Floats  # per category
    random_state: Integers

    def draw(self, layout: ScanLayout, pattern: Pattern, start: int) -> int:
        """Return a cell of the category drawn. The farthest nodes go until the rest occur."""
        side, count, bounded = 0, 1, False
        for category in range(len(self.weights)):
            cell = self.examples[category]
            admissible = centre_is_admissible(layout, pattern, cell)
            self.weights[category] = weight_of(layout, pattern, cell) if admissible else 0.0
            bounded |= not admissible
        self.runs[0, 0, 0], self.runs[0, 0, 1] = 0, 1
        for level in range(_place_nodes(self, pattern)):
            for run in self.runs[side, :count]:
                run[0], run[1] = self.tree.children[run[0]], self.tree.children[run[1]]
            if self.asked[level] >= 0:
                kept = _narrow(self, layout.sets[self.asked[level]], side, count)
                if not kept or (bounded and _choose(self, 1 - side, kept) < 0):
                    break
                if pattern.weight_count[0] and too_few(pattern, _matches(self, 1 - side, kept)):
                    break
                side, count = 1 - side, kept
        category = _choose(self, side, count)
        return self.examples[category] if category >= 0 else -1

    def value(self, layout: ScanLayout, pattern: Pattern, channel: int, cell: int) -> float:
        """Return the drawn cell's own value."""
        return value_at(layout, channel, cell)


def tree_search_maker(
    tree: SearchTree, layout: ScanLayout, _: int
) -> Callable[[Pattern, Integers], TreeSearch]:
    """SNESIM's ``SamplerMaker``, once it has its tree."""
    examples = examples_in(layout)
    return lambda _, random_state: tree_search(tree, examples, random_state)


def tree_search(tree: SearchTree, examples: Integers, random_state: Integers) -> TreeSearch:
    """Return a search with room for any pattern."""
    runs = np.empty((2, len(tree.counts), 2), np.uint32)
    asked = np.zeros(len(tree.template), np.int64)
    return TreeSearch(tree, examples, asked, runs, np.zeros(len(examples)), random_state)


def examples_in(layout: ScanLayout) -> Integers:
    """Return a cell of each category of the first channel."""
    return np.unique(layout.categories[0], return_index=True)[1][: layout.sets.shape[1] - 1]


@inlined
def _place_nodes(search: TreeSearch, pattern: Pattern) -> int:
    """Fill ``asked``, and return how many levels it takes to reach every node."""
    template, level, depth = search.tree.template, 0, 0
    for index in range(len(template)):
        search.asked[index] = -1
    for node in pattern.nodes[: pattern.terms[0].count]:
        while (
            template[level, 2] != node.lag[2]
            or template[level, 1] != node.lag[1]
            or template[level, 0] != node.lag[0]
        ):
            level = level + 1 if level + 1 < len(template) else 0
        search.asked[level], depth = int(node.low), max(depth, level + 1)
    return depth


@inlined
def _narrow(search: TreeSearch, allowed: Integers, side: int, count: int) -> int:
    """Write the nodes whose category is allowed to the other side, and return how many runs."""
    narrowed, kept, end = search.runs[1 - side], 0, -1
    for run in search.runs[side, :count]:
        for node in range(run[0], run[1]):
            if allowed[search.tree.labels[np.uintp(node)]]:
                if node != end:
                    narrowed[np.uintp(kept), 0] = node
                    kept += 1
                end = narrowed[np.uintp(kept - 1), 1] = node + 1
    return kept


@inlined
def _matches(search: TreeSearch, side: int, count: int) -> int:
    matches = 0
    for run in search.runs[side, :count]:
        matches += search.tree.rows[run[1]] - search.tree.rows[run[0]]
    return matches


@inlined
def _choose(search: TreeSearch, side: int, count: int) -> int:
    """Draw a category by its weight times its count in some runs, or return -1 if all are 0."""
    chosen, total, (rows, counts) = -1, 0.0, (search.tree.rows, search.tree.counts)
    for category in range(len(search.weights)):
        found = 0
        for run in search.runs[side, :count]:
            found += counts[rows[run[1]], category] - counts[rows[run[0]], category]
        weight = found * search.weights[category]
        total += weight
        if weight > 0 and uniform(search.random_state) * total <= weight:
            chosen = category
    return chosen
