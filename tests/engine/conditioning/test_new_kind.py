"""The architecture page's recipe: a constraint is one module, and one entry in ``CONSTRAINTS``."""

from typing import Any, NamedTuple
from unittest import mock

import numba
import numpy as np
import pytest

from support.images import smooth_field
from support.jobs import job_of
from terraloom.engine.conditioning.constraint import Constraint
from terraloom.engine.conditioning.constraints import CONSTRAINTS
from terraloom.engine.jit.compiling import OPTIONS, with_methods
from terraloom.engine.search.pattern import next_penalty
from terraloom.engine.simulation import loop, stage
from terraloom.engine.simulation.plan import Plan

WANTED_MEAN, SLACK = 0.6, 3.0


@with_methods
class RunningMean(NamedTuple):
    channel: int
    owed: Any  # one element: how far the values so far fall short, in all

    def ask(self, grid, pattern, cell):
        penalty = next_penalty(pattern)
        penalty.channel, penalty.ideal = self.channel, WANTED_MEAN + self.owed[0]
        penalty.below, penalty.above, penalty.gain = SLACK, SLACK, 1.0

    def leave(self, grid, pattern, cell):
        self.owed[0] += WANTED_MEAN - grid.intervals[self.channel, cell, 0]


class Mean(Constraint):
    """Holds the first simulated field of every stage to a mean."""

    penalties = 1

    def __init__(self, context):
        first = next(index for index, field in enumerate(context.fields) if field.simulated)
        self.channel = int(context.first_channels[first])

    def start(self, data, trends):
        return RunningMean(self.channel, np.zeros(1))


def test_a_new_kind_steers_every_level_with_no_change_to_the_loop():
    walk, job = numba.njit(**OPTIONS)(loop.walk), job_of(smooth_field((80, 80)), (40, 40), levels=2)
    assert Plan(job).realise(0)["v"].mean() != pytest.approx(WANTED_MEAN, abs=0.1)
    with (
        mock.patch.object(stage, "CONSTRAINTS", [*CONSTRAINTS, Mean]),
        mock.patch.object(loop, "compiled_walk", lambda _: walk),
    ):
        means = [Plan(job).realise(index)["v"].mean() for index in range(3)]
    assert means == pytest.approx([WANTED_MEAN] * 3, abs=0.01)
