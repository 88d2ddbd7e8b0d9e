"""Where the time of the benchmark job goes, from replays of one realisation that do ever more."""

import math
from typing import Any, NamedTuple
from unittest import mock

import numba
import numpy as np

from support.images import shared_image
from terraloom.engine.jit.compiling import OPTIONS, with_methods
from terraloom.engine.methods import choice
from terraloom.engine.search import planes
from terraloom.engine.search.lanes import LANES
from terraloom.engine.search.layout import spreading_stride, value_at
from terraloom.engine.search.scan import Scanner, just_above
from terraloom.engine.simulation import loop
from terraloom.engine.simulation.plan import Plan

from .speed import IMAGES, SEARCH, standard_job
from .timing import side_by_side

RECORD, COPY, LOAD, FILTER = range(4)
PARTS = ("neighbours and path", "loading the filter", "the filter", "finding the best")
STEP = np.dtype([("cell", np.int64), ("start", np.int64), ("seen", np.int64), ("error", float)])
THRESHOLD = SEARCH["threshold"]
WALK = numba.njit(**OPTIONS)(loop.walk)


@with_methods
class Replay(NamedTuple):
    """Records a scanner's choices, or repeats them with part of its work."""

    scanner: Any
    depth: int
    steps: Any
    done: Any

    def draw(self, layout, pattern, start):
        step, distance = self.steps[self.done[0]], self.scanner.distance
        self.done[0] += 1
        if self.depth == RECORD:
            step.cell, step.start = self.scanner.draw(layout, pattern, start), start
            step.error = distance.error(layout, pattern, step.cell, math.inf)
        elif self.depth >= LOAD and layout.channels[0].categorical:
            planes.reset(layout, pattern, distance.planes, start)
            if distance.planes.state[0].channel >= 0:
                planes.count_runs(layout, pattern, distance.planes)
                fewer = round((step.error + 1) * THRESHOLD * pattern.terms[0].count) - 1
                most, done = min(max(fewer, 0), planes.MOST_COUNTED), 0
                while self.depth == FILTER and done < step.seen:
                    done = planes.next_within(layout, distance.planes, most, done, step.seen) + 1
        elif self.depth >= LOAD:
            distance.load(layout, pattern, start)
            distance.tighten(layout, pattern, step.error * (1 - 1e-6) + just_above(0.0))
            for done in range(0, step.seen if self.depth == FILTER else 0, LANES):
                distance.sift(layout, done)
        return step.cell

    def value(self, layout, pattern, channel, cell):
        return value_at(layout, channel, cell)


def where_the_time_goes(claims):
    """The benchmark job. The filter alone only has to rule out beating each scan's best."""
    for label, name in IMAGES.items():
        steps, seconds = _replays(shared_image(name))
        parts, each = np.diff(seconds, prepend=0), 1e9 / steps["seen"].sum()
        claims.show(
            f"{label}, per candidate",
            f"{each * seconds[-1]:.2f} ns, and {each * parts[2]:.2f} for the filter alone",
            f"{steps['seen'].mean():,.0f} candidates a cell",
        )
        shares = zip(PARTS, parts / seconds[-1], strict=True)
        claims.show(f"{label}, shares", ", ".join(f"{part} {share:.0%}" for part, share in shares))


def _replays(image):
    """Return each step's record, and the seconds of the three replays and of the real run."""
    plan, steps = Plan(standard_job(image)), np.zeros(100 * 100, STEP)

    def replay(depth):
        def sampler(*parts):
            return Replay(Scanner(*parts), depth, steps, np.zeros(1, int))

        with (
            mock.patch.object(loop, "compiled_walk", lambda _: WALK),
            mock.patch.object(choice, "Scanner", sampler),
        ):
            plan.realise(0)

    replay(RECORD), plan.realise(0)
    stride, budget = spreading_stride((1, *image.shape)), round(0.33 * image.size)
    reached = (steps["cell"] * pow(stride, -1, image.size) - steps["start"]) % image.size + 1
    steps["seen"] = np.where(steps["error"] > 0, budget, reached)
    replays = [lambda _, depth=depth: replay(depth) for depth in (COPY, LOAD, FILTER)]
    return steps, side_by_side(*replays, lambda _: plan.realise(0), rounds=21)
