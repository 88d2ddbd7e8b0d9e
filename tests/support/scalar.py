"""A plain scalar scan, and a way to run the engine's one loop on it."""

import math
import types
from contextlib import contextmanager
from functools import cache
from unittest import mock

import numba

from terraloom.engine.compiling import OPTIONS, inlined
from terraloom.engine.search.distance import candidate_error, cell_at
from terraloom.engine.simulation import loop


@inlined
def scalar_scan(layout, pattern, filters, start, budget):
    size = layout.values.shape[1]
    best, chosen = math.inf, -1
    for step in range(size):
        if step >= budget and chosen >= 0:
            break
        position = start + step
        cell = cell_at(layout, pattern, position - size if position >= size else position)
        error = candidate_error(layout, pattern, cell, best) if cell >= 0 else math.inf
        if error == 0:
            return cell
        if error < best:
            best, chosen = error, cell
    return chosen


@cache
def scalar_walk():
    source = loop.walk.py_func
    names = source.__globals__ | {"scan": scalar_scan}
    return numba.njit(**OPTIONS)(types.FunctionType(source.__code__, names))


@contextmanager
def on_the_scalar_scan():
    with mock.patch.object(loop, "walk", scalar_walk()):
        yield
