"""A plain scalar scan, and a way to run the engine's one loop on it."""

import math
from contextlib import contextmanager
from typing import Any, NamedTuple
from unittest import mock

import numba

from terraloom.engine.jit.compiling import OPTIONS, with_methods
from terraloom.engine.methods import choice
from terraloom.engine.search.distance import cell_at
from terraloom.engine.search.layout import value_at
from terraloom.engine.search.scan import Candidate
from terraloom.engine.simulation import loop

SCALAR_WALK = numba.njit(**OPTIONS)(loop.walk)


@with_methods
class ScalarScanner(NamedTuple):
    distance: Any
    picker: Any
    budget: int

    def draw(self, layout, pattern, start):
        size, bar, offered = layout.values.shape[1], math.inf, False
        self.picker.begin(pattern)
        self.distance.load(layout, pattern, start)
        for step in range(size):
            if bar == 0 or (offered and step >= self.budget):
                break
            position = start + step - size if start + step >= size else start + step
            cell = cell_at(layout, pattern, position)
            error = self.distance.error(layout, pattern, cell, bar) if cell >= 0 else math.inf
            if error < bar:
                candidate = Candidate(cell, step / self.budget, error)
                bar, offered = self.picker.offer(layout, pattern, candidate), True
        return self.picker.pick(layout, pattern)

    def value(self, layout, pattern, channel, cell):
        return value_at(layout, channel, cell)


@contextmanager
def on_the_scalar_scan():
    with (
        mock.patch.object(loop, "compiled_walk", lambda _: SCALAR_WALK),
        mock.patch.object(choice, "Scanner", ScalarScanner),
    ):
        yield
