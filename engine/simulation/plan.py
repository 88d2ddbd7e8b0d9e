"""A job, prepared: everything that its realisations share, and the way to make one of them."""

import sys
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Floats, Integers
from ..conditioning.cell_values import CellValues
from ..conditioning.indirect import IndirectData
from ..conditioning.soft import SoftData, soft_data
from ..jit.numba_versions import blaming_numba
from ..job.defaults import with_defaults
from ..job.job import Job
from ..job.methods import loop_methods
from .indirect_simulator import IndirectSimulator
from .metropolis import ChainRecord, Chains, Prior
from .multiple_grids import MultipleGrids
from .pyramid import level_settings
from .pyramid.simulator import PyramidSimulator
from .pyramid.variable_pyramid import VariablePyramid
from .stage import RunOptions

Realisation = dict[str, Floats]
TRACED = 3  # realisations
FEWEST_COUNTED = 10  # matches, for soft data to choose among


class Plan:
    """Threads may share a plan, and ask it for realisations in any order."""

    @blaming_numba()
    def __init__(self, job: Job) -> None:
        self.job = job = with_defaults(job)
        self.warnings, self._sampling = list(job._warnings), job.sampling
        steps = level_settings.reductions(job, self.warnings)
        self.levels = len(steps)
        self.pyramids = [
            VariablePyramid(variable, job, steps, self.warnings) for variable in job.variables
        ]
        self.indirect = IndirectData(job, job.indirect, self.warnings) if job.indirect else None
        self.misfit_curves: dict[int, Floats] = {}  # by realisation, for the caller to take
        self.sources: dict[int, Integers] = {}  # likewise: the image's cell that each cell copies
        self.chain_records: dict[int, ChainRecord] = {}  # by chain; the diagnostics describe these
        self.most_threads, self._chains = sys.maxsize, None
        self.stages: PyramidSimulator | MultipleGrids | IndirectSimulator
        soft, sampling = self._soft_data(), replace(self._sampling, method=loop_methods(job)[0])
        if sampling.method == "snesim":
            self.stages = MultipleGrids(job.grid, sampling, self.pyramids[0], soft, self.warnings)
            self._sampling = replace(sampling, multiple_grids=self.stages.count)
            return
        self.stages = levels = PyramidSimulator(job, sampling, self.pyramids, steps, soft)
        data = [pyramid.levels[0].data for pyramid in self.pyramids]
        if self.indirect:
            self.stages = IndirectSimulator(job, levels, data, self.indirect)
            self.most_threads = self.stages.most_threads
            sampling = replace(sampling, method=loop_methods(job)[1], candidates=None)
        if job.sampling.method == "metropolis":
            parts = [soft.log_likelihood] + (
                [self.indirect.log_likelihood] if self.indirect else []
            )
            prior = Prior(data, levels.stage(0, sampling=sampling), self.stages.simulate)
            self._chains = Chains(job, prior, lambda values: sum(part(values) for part in parts))
            self.chain_records = self._chains.records
            self.most_threads = min(self.most_threads, job.metropolis.chains)

    def _soft_data(self) -> SoftData:
        job, most = self.job, self.job.sampling.most_matches
        soft = soft_data(job.variables, [pyramid.limits for pyramid in self.pyramids], job.grid)
        if len(soft.cells) and most is not None and most < FEWEST_COUNTED:
            self.warnings.append(
                f"[sampling]: soft data can only choose among the matches counted, so most_matches "
                f"= {most} weakens them. Count {FEWEST_COUNTED} or more."
            )
        return soft

    @property
    def cells_per_realisation(self) -> float:
        """How much work ``realise`` reports in all, on average."""
        return (self._chains or self.stages).cells_per_realisation

    @property
    def traced(self) -> int:
        """How many realisations, the first ones, record where their cells came from."""
        return TRACED if isinstance(self.stages, PyramidSimulator) and not self._chains else 0

    def realise(
        self,
        index: int,
        tick: Callable[[int], None] = lambda cells: None,
        glimpse: Callable[[Realisation], None] | None = None,
        threads: int = 1,
    ) -> Realisation:
        """Return the realisation with this index, from 0.

        ``tick`` may raise to stop it. ``glimpse`` is shown each coarse level of a pyramid.
        """
        random = np.random.default_rng([self.job.seed, index])
        if self._chains:
            result = self._chains.sample(index, tick)
        elif isinstance(self.stages, IndirectSimulator):
            outcome = self.stages.outcome(random, tick)
            result, self.misfit_curves[index] = outcome.known, outcome.curve
        elif isinstance(self.stages, PyramidSimulator):
            cells = self.job.grid.cell_count
            sources = np.full(cells, -1, np.int32) if index < self.traced else None
            shown = (lambda known: glimpse(self._on_grid(known))) if glimpse else None
            result = self.stages.simulate(random, tick, shown, RunOptions(threads, sources))
            if sources is not None:
                self.sources[index] = sources
        else:
            result = self.stages.simulate(random, tick)
        return self._on_grid(result)

    def _on_grid(self, result: list[CellValues]) -> Realisation:
        grid = self.job.grid
        return {
            pyramid.variable.name: np.where(
                grid.active.ravel(), pyramid.realisation(known), np.nan
            ).reshape(grid.shape)
            for pyramid, known in zip(self.pyramids, result, strict=True)
        }

    def filled_job(self) -> Job:
        """Return the job with the settings that were worked out for it."""
        levels = self.levels if self.job.pyramid.levels is None else self.job.pyramid.levels
        filled = replace(self.job.pyramid, levels=levels)
        indirect = self.indirect.filled_settings() if self.indirect else None
        return replace(self.job, sampling=self._sampling, pyramid=filled, indirect=indirect)

    def diagnostics(self) -> dict[str, Any]:
        """Return the method's own part of the report, on the realisations so far."""
        return {"metropolis": self._chains.diagnostics()} if self._chains else {}

    def late_warnings(self) -> list[str]:
        """Return the warnings that the realisations so far give cause for."""
        return self._chains.warnings() if self._chains else []
