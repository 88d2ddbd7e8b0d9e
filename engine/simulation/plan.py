"""A job, prepared: everything that its realisations share, and the way to make one of them."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..conditioning.cell_values import CellValues
from ..conditioning.indirect import IndirectData
from ..conditioning.soft import SoftData, soft_data
from ..errors import about, in_table
from ..jit.numba_versions import blaming_numba
from ..job.defaults import with_defaults
from ..job.job import Job
from .choice import Inputs, simulator_for
from .convergence import ChainRecord
from .pyramid import level_settings
from .pyramid.variable_pyramid import VariablePyramid
from .simulator import Request, Tick

Realisation = dict[str, Floats]
TRACED = 3  # realisations
FEWEST_COUNTED = 10  # matches, for soft data to choose among


class Result(NamedTuple):
    """A realisation on the job's grid, with the by-products of its ``Outcome``."""

    values: Realisation
    sources: Integers | None = None
    misfit_curve: Floats | None = None
    chain: ChainRecord | None = None


class Plan:
    """Threads may share a plan, and ask it for realisations in any order."""

    @blaming_numba()
    def __init__(self, job: Job) -> None:
        self.job = job = with_defaults(job)
        self.warnings = list(job._warnings)
        reductions = level_settings.reductions(job, self.warnings)
        self.levels = len(reductions)
        reduced = [] if job.sampling.method == "patch" else reductions  # it has scales of its own
        self.pyramids = [
            VariablePyramid(variable, job, reduced, self.warnings) for variable in job.variables
        ]
        self.indirect = IndirectData(job, job.indirect, self.warnings) if job.indirect else None
        soft = self._soft_data()
        self.simulator = simulator_for(
            Inputs(job, reductions, self.pyramids, soft, self.indirect, self.warnings)
        )

    def _soft_data(self) -> SoftData:
        job, most = self.job, self.job.sampling.most_matches
        soft = soft_data(job.variables, [pyramid.limits for pyramid in self.pyramids], job.grid)
        if len(soft.cells) and most is not None and most < FEWEST_COUNTED:
            self.warnings.append(
                about(
                    in_table("sampling"),
                    f"soft data can only choose among the matches counted, so most_matches "
                    f"= {most} weakens them. Count {FEWEST_COUNTED} or more.",
                    key="most_matches",
                )
            )
        return soft

    @property
    def cells_per_realisation(self) -> float:
        """How much work ``result`` reports to its ``tick`` in all, on average."""
        return self.simulator.cells_per_realisation

    @property
    def traced(self) -> int:
        """How many realisations, the first ones, record where their cells came from."""
        return TRACED if self.simulator.can_trace else 0

    def result(
        self,
        index: int,
        tick: Tick = lambda cells: None,
        glimpse: Callable[[Realisation], None] | None = None,
        threads: int = 1,
    ) -> Result:
        """Return the realisation with this index, from 0, and its by-products.

        ``tick`` may raise to stop it. ``glimpse`` is shown each coarse level of a pyramid.
        """
        random = np.random.default_rng([self.job.seed, index])
        shown = (lambda known: glimpse(self._on_grid(known))) if glimpse else None
        request = Request(index, random, tick, shown, threads, index < self.traced)
        outcome = self.simulator.simulate(request)
        return Result(self._on_grid(outcome.variables), *outcome[1:])

    def realise(
        self,
        index: int,
        tick: Tick = lambda cells: None,
        glimpse: Callable[[Realisation], None] | None = None,
        threads: int = 1,
    ) -> Realisation:
        """Return the values of ``result`` alone."""
        return self.result(index, tick, glimpse, threads).values

    def _on_grid(self, variables: list[CellValues]) -> Realisation:
        grid = self.job.grid
        return {
            pyramid.variable.name: np.where(
                grid.active.ravel(), pyramid.realisation(known), np.nan
            ).reshape(grid.shape)
            for pyramid, known in zip(self.pyramids, variables, strict=True)
        }

    def filled_job(self) -> Job:
        """Return the job with the settings that were worked out for it."""
        job = self.job
        levels = self.levels if job.pyramid.levels is None else job.pyramid.levels
        return replace(
            job,
            sampling=replace(job.sampling, **self.simulator.derived_sampling),
            pyramid=replace(job.pyramid, levels=levels),
            indirect=self.indirect.filled_settings() if self.indirect else None,
        )
