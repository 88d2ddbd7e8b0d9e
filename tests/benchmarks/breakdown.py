"""Where the time of the benchmark job goes, from replays of one realisation that do ever more."""

import math
from typing import Any, NamedTuple
from unittest import mock

import numba
import numpy as np

from support.images import shared_image
from terraloom.engine.compiling import OPTIONS, with_methods
from terraloom.engine.methods import choice
from terraloom.engine.search.lanes import LANES
from terraloom.engine.search.scan import Scanner, just_above
from terraloom.engine.simulation import loop
from terraloom.engine.simulation.plan import Plan

from .speed import IMAGES, standard_job
from .timing import side_by_side

RECORD, COPY, LOAD, FILTER = range(4)
STEP = np.dtype([("cell", np.int64), ("start", np.int64), ("seen", np.int64), ("error", float)])
WALK = numba.njit(**OPTIONS)(loop.walk)


@with_methods
class Replay(NamedTuple):
    """Records a scanner's choices, or repeats them with part of its work."""

    scanner: Any
    depth: int
    steps: Any
    done: Any

    def draw(self, layout, pattern, start):
        step, metric = self.steps[self.done[0]], self.scanner.metric
        self.done[0] += 1
        if self.depth == RECORD:
            step.cell, step.start = self.scanner.draw(layout, pattern, start), start
            step.error = metric.error(layout, pattern, step.cell, math.inf)
        if self.depth >= LOAD:
            metric.load(layout, pattern, start)
            metric.tighten(layout, pattern, just_above(step.error))
        if self.depth == FILTER:
            done = metric.leap(layout, 0, step.seen)
            while done < step.seen:
                metric.sift(layout, done)
                done = metric.leap(layout, done + LANES, step.seen)
        return step.cell


def where_the_time_goes(claims):
    """The benchmark job. The filter alone is told each scan's final error beforehand."""
    for label, name in IMAGES.items():
        image = shared_image(name)
        plan, steps = Plan(standard_job(image)), np.zeros(100 * 100, STEP)

        def replay(depth, plan=plan, steps=steps):
            def sampler(*parts):
                return Replay(Scanner(*parts), depth, steps, np.zeros(1, int))

            with (
                mock.patch.object(loop, "compiled_walk", lambda _: WALK),
                mock.patch.object(choice, "Scanner", sampler),
            ):
                plan.realise(0)

        replay(RECORD), plan.realise(0)
        position = steps["cell"] * pow(plan.stages.finest._layout.stride, -1, image.size)
        reached = (position - steps["start"]) % image.size + 1
        steps["seen"] = np.where(steps["error"] > 0, round(0.33 * image.size), reached)
        replays = [lambda _, depth=depth: replay(depth) for depth in (COPY, LOAD, FILTER)]
        seconds = side_by_side(*replays, lambda _, plan=plan: plan.realise(0), rounds=21)
        parts, candidates = np.diff(seconds, prepend=0), steps["seen"].sum()
        claims.show(
            f"{label}, per candidate",
            f"{1e9 * seconds[-1] / candidates:.2f} ns; the filter {1e9 * parts[2] / candidates:.2f}",
            f"{candidates / len(steps):,.0f} candidates and {1e6 * seconds[-1] / len(steps):.1f} µs "
            f"a cell; {np.mean(steps['error'] > 0):.0%} of scans find no match",
        )
        names = ("neighbours and path", "loading the filter", "the filter", "finding the best")
        shares = (
            f"{name} {part / seconds[-1]:.0%}" for name, part in zip(names, parts, strict=True)
        )
        claims.show(f"{label}, shares", ", ".join(shares))
