"""Simulation conditional to indirect data (Levy et al. 2024, algorithm 1 and section 4.2)."""

import itertools
import math
import threading
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..conditioning.cell_values import CellValues, cleared
from ..conditioning.constraints import replaced
from ..conditioning.indirect import IndirectData, Linearisation
from ..errors import InputError, in_table
from ..job.job import Job
from ..memory import in_words, usable_bytes
from ..search.simulation_grid import KNOWN
from .pyramid.simulator import PyramidSimulator
from .refinement import cells_to_refine
from .simulator import Outcome, Request, Simulator, Tick

CURVE_POINTS = 101
FIRST_RELINEARISATION, RELINEARISATIONS = 16, 14  # a step, and how many follow at a fixed ratio
ROUGH_FIELDS = 4  # drawn at each relinearisation, to measure their shortcuts
PATIENCE = 4  # refinements in a row that gain nothing


class Attempt(NamedTuple):
    """A realisation, and its fit by the full forward model."""

    known: list[CellValues]
    jacobian: Any
    residuals: Floats
    curve: Floats  # the kriging mean's weighted RMS residual, along the first path

    @property
    def misfit(self) -> float:
        return float(np.sqrt(np.square(self.residuals).mean()))


class IndirectSimulator(Simulator):
    """A job's one stage, walked under its indirect data. Threads may share it."""

    def __init__(self, job: Job, levels: PyramidSimulator, indirect: IndirectData) -> None:
        data = levels.data[0]
        self._job, self._data, self._indirect = job, data, indirect
        self._stage, self._cleaner = levels.finest, levels.cleaner
        self._channel = sum(len(known.intervals) for known in data[: indirect.field + 1]) - 1
        self._batch = int(np.clip(len(indirect.scaled_values) // 2, 64, 1024))
        self._piloted, self._piloting = None, threading.Lock()
        self.most_threads = _threads_that_fit(len(self._stage.domain.cells), indirect)

    @property
    def cells_per_realisation(self) -> float:
        pilots = self._indirect.settings.pilots
        return len(self._stage.domain.cells) * (1 + pilots / self._job.realisations)

    def simulate(self, request: Request) -> Outcome:
        """Return a realisation, refined while it misses the data by more than chance would."""
        random, tick = request.random, request.tick
        best = self._pass(self._data, self._pilots_jacobian(tick), random, tick)
        acceptable, idle = 1 + math.sqrt(0.5 / len(best.residuals)), 0
        for _ in range(self._indirect.settings.refinements):
            if best.misfit <= acceptable or idle == PATIENCE or not len(self._stage.domain.cells):
                break
            gradient = best.jacobian.T @ best.residuals
            cells = cells_to_refine(
                self._stage.domain, gradient, self._indirect.proxy.metric, random
            )
            kept = cleared(best.known, self._data, cells)
            trial = self._pass(kept, None, random, lambda _: tick(0), cells)
            idle = 0 if trial.misfit < best.misfit else idle + 1
            best = best if idle else trial._replace(curve=best.curve)

        def redraw(kept: list[CellValues], cells: Integers) -> list[CellValues]:
            nonlocal best
            trial = self._pass(kept, best.jacobian, random, lambda _: tick(0), cells)
            if trial.misfit <= max(best.misfit, acceptable):
                best = trial._replace(curve=best.curve)
            return best.known

        self._cleaner.cleaned(best.known, self._data, redraw, random)
        return Outcome(best.known, misfit_curve=best.curve)

    def _pilots_jacobian(self, tick: Tick) -> Any:
        """Return the Jacobian of the pilot realisation that fits best, or None with no pilots."""
        with self._piloting:
            if self._piloted is None and (count := self._indirect.settings.pilots):
                streams = (np.random.default_rng([self._job.seed, n, 1]) for n in range(count))
                pilots = (self._pass(self._data, None, random, tick) for random in streams)
                self._piloted = min(pilots, key=lambda pilot: pilot.misfit).jacobian
            return self._piloted

    def _pass(
        self,
        data: list[CellValues],
        jacobian: Any,
        random: np.random.Generator,
        tick: Tick,
        cells: Integers | None = None,
    ) -> Attempt:
        """Fill some cells, or all. Without a Jacobian, rays follow the kriging mean."""
        stage, indirect, proxy, wait = (
            self._stage,
            self._indirect,
            self._indirect.proxy,
            lambda: tick(0),
        )
        path, work = stage.path(random), stage.workspace(data, random)
        path = path if cells is None else path[np.isin(path, cells)]
        known = (data[indirect.field].status == KNOWN) & self._job.grid.active.ravel()
        kriging, values = (
            proxy.kriging(path, known, wait),
            work.grid.intervals[self._channel, :, 0],
        )
        following = jacobian is None and not indirect.forward.linear
        misfits: list[Any] = []
        for first, last in itertools.pairwise(_schedule(len(path), following)):
            rest = kriging.part(slice(first, None))
            expected = proxy.expected(rest, values)
            rays = indirect.jacobian(expected, wait) if jacobian is None else jacobian
            ahead = Linearisation(
                rest, proxy.influences(rest, rays, wait), indirect.residuals(rays, expected)
            )
            misfits += [[np.sqrt(np.square(ahead.residuals).mean())]] * (first == 0)
            if following:
                # Rough fields have faster paths than their mean. Unless the data are corrected for
                # that, realisations come out too fast.
                draws = ahead.drawn_innovations(random, ROUGH_FIELDS)
                fields = (proxy.completed(rest, values, draw) for draw in draws)
                ahead.residuals += np.mean([indirect.shortcut(rays, f, wait) for f in fields], 0)
            for step in range(first, last, self._batch):
                batch = ahead.batch(min(self._batch, last - step), self._channel, proxy.mean)
                guided = work._replace(conditions=replaced(work.conditions, batch))
                stage.walk(guided, batch.kriging.cells, random, tick)
                misfits.append(ahead.settle(batch.innovations))
            del ahead
        rays = indirect.jacobian(values, wait)
        attempt = Attempt(
            stage.cell_values(work), rays, indirect.residuals(rays, values), np.zeros(0)
        )
        marks = np.linspace(0, len(path), CURVE_POINTS).round().astype(np.int64)
        return attempt._replace(curve=np.concatenate(misfits or [[attempt.misfit]])[marks])


def _schedule(steps: int, following: bool) -> list[int]:
    """Return the steps at which to linearise, often at first and then rarely, and the end."""
    between = np.geomspace(FIRST_RELINEARISATION, max(steps, 1), RELINEARISATIONS, endpoint=False)
    return sorted({0, steps, *(int(step) for step in between if following and step < steps)})


def _threads_that_fit(cells: int, indirect: IndirectData) -> int:
    data, neighbours = len(indirect.scaled_values), indirect.settings.kriging_neighbours
    needed = 8 * cells * (data + 2 * neighbours) + 40 * data**2
    if needed > usable_bytes():
        raise InputError.about(
            in_table("indirect"),
            f"{data:,} data on {cells:,} cells need {in_words(needed)} of memory, and "
            f"a run may take {in_words(usable_bytes())} here. Use larger cells or fewer data.",
        )
    return int(usable_bytes() // needed)
