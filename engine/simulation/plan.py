"""A job, prepared: everything that its realisations share, and the way to make one of them."""

import sys
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Floats
from ..conditioning.soft import soft_data
from ..job.job import Job
from ..job.methods import filled_sampling, loop_methods
from . import pyramid
from .ladder import Ladder
from .levels import Levels
from .metropolis import Chains
from .multiple_grids import MultipleGrids

Realisation = dict[str, Floats]


class Plan:
    """Threads may share a plan, and ask it for realisations in any order."""

    def __init__(self, job: Job) -> None:
        self.job, self.warnings = job, list(job._warnings)
        self.method, self._sampling = loop_methods(job)[0], filled_sampling(job)
        steps = pyramid.descents(job, self.warnings)
        self.levels = len(steps)
        self.ladders = [Ladder(variable, job, steps, self.warnings) for variable in job.variables]
        soft = soft_data(job.variables, [ladder.limits for ladder in self.ladders], job.grid)
        if len(soft.cells) and (job.sampling.most_matches or 10) < 10:
            self.warnings.append(
                f"[sampling]: soft data can only choose among the matches counted, so most_matches "
                f"= {job.sampling.most_matches} weakens them. Count 10 or more."
            )
        sampling = replace(self._sampling, method=self.method)
        self.stages: Levels | MultipleGrids
        self._chains = None
        if self.method == "snesim":
            self.stages = MultipleGrids(job.grid, sampling, self.ladders[0], soft, self.warnings)
            self._sampling = replace(sampling, multiple_grids=self.stages.count)
        else:
            self.stages = Levels(job, sampling, self.ladders, steps, soft)
            if job.sampling.method == "metropolis":
                self._chains = Chains(job, self.stages, soft.log_likelihood)

    @property
    def cells_per_realisation(self) -> float:
        """How much work ``realise`` reports in all, on average."""
        return (self._chains or self.stages).cells_per_realisation

    @property
    def most_threads(self) -> int:
        return self.job.metropolis.chains if self._chains else sys.maxsize

    def realise(self, index: int, tick: Callable[[int], None] = lambda cells: None) -> Realisation:
        """Return the realisation with this index, from 0. ``tick`` may raise to stop it."""
        if self._chains:
            result = self._chains.sample(index, tick)
        else:
            result = self.stages.simulate(np.random.default_rng([self.job.seed, index]), tick)
        grid = self.job.grid
        return {
            ladder.variable.name: np.where(
                grid.active.ravel(), ladder.realisation(known), np.nan
            ).reshape(grid.shape)
            for ladder, known in zip(self.ladders, result, strict=True)
        }

    def filled_job(self) -> Job:
        """Return the job with the settings that were worked out for it."""
        levels = self.levels if self.job.pyramid.levels is None else self.job.pyramid.levels
        filled = replace(self.job.pyramid, levels=levels)
        return replace(self.job, sampling=self._sampling, pyramid=filled)

    def diagnostics(self) -> dict[str, Any]:
        """Return the method's own part of the report, on the realisations so far."""
        return {"metropolis": self._chains.diagnostics()} if self._chains else {}

    def afterthoughts(self) -> list[str]:
        """Return the warnings that the realisations so far give cause for."""
        return self._chains.warnings() if self._chains else []
