"""The loop's seams: new constraints, their tables of weights, and several training images."""

from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import pytest

from support.images import smooth_field
from support.jobs import job_of
from support.new_kind import registered
from terraloom.engine import Sampling, Variable
from terraloom.engine.conditioning.cell_values import CellValues
from terraloom.engine.conditioning.constraint import Constraint, Domain, Field
from terraloom.engine.jit.compiling import with_methods
from terraloom.engine.job.parameters import KIND
from terraloom.engine.search.lags import Search
from terraloom.engine.search.layout import Channel
from terraloom.engine.search.pattern import next_penalty, next_weight
from terraloom.engine.simulation import stage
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


@with_methods
class RunningDislike(NamedTuple):
    table: int

    def ask(self, grid, pattern, cell):
        weight = next_weight(pattern)
        weight.channel, weight.table, weight.lag[:] = 0, self.table, 0

    def leave(self, grid, pattern, cell):
        pass


class Dislike(Constraint):
    """Gives the first category half the weight of any other, in every cell."""

    weights, tables = 1, np.array([[0.5, 1.0]])

    def __init__(self, context):
        self.table = context.first_table

    def start(self, data, trends):
        return RunningDislike(self.table)


@contextmanager
def also(constraint):
    """Register a kind of data that every variable has, and that brings a constraint."""
    with registered() as kind:
        kind.is_given, kind.constraint = lambda _: True, lambda: constraint
        kind.variable_kinds, kind.placed = KIND.choices, lambda *_: ()
        yield


def test_a_new_constraint_steers_every_level_with_no_change_to_the_loop():
    job = job_of(smooth_field((80, 80)), (40, 40), levels=2, job={"sampling": Sampling("direct")})
    assert Plan(job).realise(0)["v"].mean() != pytest.approx(WANTED_MEAN, abs=0.1)
    with also(Mean):
        means = [Plan(job).realise(index)["v"].mean() for index in range(3)]
    assert means == pytest.approx([WANTED_MEAN] * 3, abs=0.01)


def test_two_constraints_with_weights_each_read_their_own_table():
    noise = np.random.default_rng(0).integers(3, size=(200, 200))
    soft = np.broadcast_to(np.array([0.5, 0.4, 0.1])[:, None, None], (3, 80, 80))
    sampling = Sampling("direct", soft_neighbours=1)
    job = job_of(noise, (80, 80), levels=0, neighbours=1, soft=soft, job={"sampling": sampling})
    with also(Dislike):
        shares = np.bincount(Plan(job).realise(0)["v"].astype(int).ravel()) / 80**2
    assert shares == pytest.approx(np.array([0.25, 0.4, 0.1]) / 0.75, abs=0.02)


def test_a_stage_draws_each_cell_from_its_own_image_and_numbers_the_sources_over_all():
    images = [smooth_field((30, 30)), 10 + smooth_field((20, 25))]
    channels, shape = [[Channel(image[None], 0.01)] for image in images], (1, 12, 12)
    lags = Search().lags(shape, (1, 20, 25))
    field = Field(Variable("v", images[0]), 0, channels, 1, 6, lags, True)
    zones = (np.arange(144) % 12 >= 5).astype(np.uint8)
    domain = Domain(shape, np.arange(144), np.zeros((0, 3, 3)), image_of=zones)
    sources, nothing = np.full(144, -1, np.int32), CellValues.exact(np.full((1, 144), np.nan))
    (found,) = stage.Stage([field], domain, Sampling("direct"), 100).run(
        [nothing], np.random.default_rng(0), lambda _: None, options=stage.RunOptions(1, sources)
    )
    assert np.array_equal(sources >= images[0].size, zones)
    assert np.array_equal(found.values[0], np.append(*images)[sources])
