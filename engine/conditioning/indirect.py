"""Indirect data (Levy et al. 2024): a candidate's likelihood, with later cells marginalised.

The data are scaled to errors of one. For a batch of steps, B holds the effects of their innovations
e, r is the residual before them, and C is the covariance that the errors and all later steps add.
The posterior of e has the precision I + Bᵀ C⁻¹ B = Uᵀ U, with U lower triangular. So row t of U e
less U⁻ᵀ Bᵀ C⁻¹ r is standard normal, and its density over the prior's is the paper's eq. 11.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse

from ..arrays import Floats, Records, record_type
from ..jit.compiling import with_methods
from ..job.indirect import Indirect
from ..job.job import Job
from ..job.variable import Variable
from ..physics.covariance import covariance_model
from ..physics.forward import forward_model
from ..search.pattern import Pattern
from ..search.simulation_grid import SimulationGrid
from .cell_values import CellValues
from .constraint import Constraint
from .kriging import Kriging, Proxy, kriging_mean

STATE = record_type(step=np.int64, channel=np.int64, mean=np.float64)
ROUNDING = 1e-13  # of the first covariance: what taking batches off it may get wrong


@with_methods
class RunningIndirect(NamedTuple):
    """A thread's batch of steps."""

    kriging: Kriging
    factor: Floats  # U
    offsets: Floats
    innovations: Floats
    state: Records  # one element

    def ask(self, grid: SimulationGrid, pattern: Pattern, cell: int) -> None:
        """Give the pattern the likelihood of the next step's value."""
        state, likelihood = self.state[0], pattern.likelihood[0]
        likelihood.slope = likelihood.curvature = 0.0
        if state.step < len(self.offsets) and self.kriging.deviations[state.step]:
            step, values = state.step, grid.intervals[state.channel, :, 0]
            offset, deviation = self.offsets[step], self.kriging.deviations[step]
            for earlier in range(step):
                offset -= self.factor[step, earlier] * self.innovations[earlier]
            likelihood.channel = state.channel
            likelihood.centre = kriging_mean(self.kriging, step, state.mean, values)
            likelihood.slope = self.factor[step, step] * offset / deviation
            likelihood.curvature = (self.factor[step, step] ** 2 - 1) / deviation**2

    def leave(self, grid: SimulationGrid, pattern: Pattern, cell: int) -> None:
        """Note by how many kriging deviations the step's value differs from its estimate."""
        state = self.state[0]
        if state.step < len(self.offsets):
            deviation = self.kriging.deviations[state.step]
            departure = grid.intervals[state.channel, cell, 0] - pattern.likelihood[0].centre
            self.innovations[state.step] = departure / deviation if deviation else 0.0
            state.step += 1


class StageIndirect(Constraint):
    """A batch of no steps, which a ``Linearisation``'s batches replace in turn."""

    @staticmethod
    def sums(variable: Variable, job: Job) -> bool:
        return job.indirect is not None and job.indirect.variable == variable.name

    def start(self, data: Sequence[CellValues], trends: Sequence[Floats]) -> RunningIndirect:
        empty = np.zeros((0, 0))
        kriging = Kriging(np.zeros(0, np.int64), empty.astype(np.int32), empty, np.zeros(0))
        return RunningIndirect(kriging, empty, np.zeros(0), np.zeros(0), np.zeros(1, STATE))


class IndirectData:
    """A job's indirect data, prepared. Threads may share them."""

    def __init__(self, job: Job, data: Indirect, warnings: list[str]) -> None:
        self.settings, self.field = data, [v.name for v in job.variables].index(data.variable)
        self.forward, self.model = forward_model(job, warnings), covariance_model(job)
        self.proxy = Proxy(self.model, job.grid, data.kriging_neighbours)
        self.scaled_values, self._scaling = data.values / data.sd, sparse.diags(1 / data.sd)
        variable, self._active = job.variables[self.field], job.grid.active.ravel()
        self._table = variable.numbers(variable.distinct_values) if variable.categorical else None
        self.limits = tuple(np.sort(variable.numbers(variable.distinct_values))[[0, -1]])
        self._constant = None
        if self.forward.linear:
            self._constant = self.jacobian(np.zeros(job.grid.cell_count), lambda: None)

    def filled_settings(self) -> Indirect:
        """Return the job's table, with the covariance model that was fitted."""
        keys = ("sd", "lengths", "rotation", "shape")
        return replace(self.settings, **{f"covariance_{k}": getattr(self.model, k) for k in keys})

    def numbers(self, values: Sequence[Floats]) -> Floats:
        """Return the measured field, from each variable's flat values or indices of categories."""
        own = np.where(self._active, values[self.field], 0)
        return own if self._table is None else self._table[own.astype(np.int64)]

    def jacobian(self, field: Floats, tick: Callable[[], None]) -> Any:
        """Return the scaled data's sensitivities at a field, clipped to the image's range."""
        if self._constant is not None:
            return self._constant
        field = np.where(self._active, np.clip(field, *self.limits), np.nan)
        return (self._scaling @ self.forward.jacobian(field, tick)).tocsr()

    def residuals(self, jacobian: Any, field: Floats) -> Floats:
        """Return the data less a field's response, in standard deviations."""
        return np.asarray(self.scaled_values - jacobian @ np.where(self._active, field, 0))

    def shortcut(self, jacobian: Any, field: Floats, tick: Callable[[], None]) -> Floats:
        """Return how much sooner a field's own rays arrive than those of a Jacobian, scaled."""
        field = np.where(self._active, np.clip(field, *self.limits), 0)
        return np.asarray(jacobian @ field - self.jacobian(field, tick) @ field)

    def log_likelihood(self, values: Sequence[Floats]) -> float:
        """Return the log-likelihood of the variables' flat values, but for a constant."""
        field = self.numbers(values)
        return -0.5 * float(
            np.square(self.residuals(self.jacobian(field, lambda: None), field)).sum()
        )


class Linearisation:
    """The rest of a path under one Jacobian, from which batches of steps are taken in turn."""

    def __init__(self, kriging: Kriging, influences: Floats, residuals: Floats) -> None:
        self.residuals, self._kriging, self._influences = residuals, kriging, influences
        self._later = influences.T @ influences
        self._later[np.diag_indices_from(self._later)] += 1 + ROUNDING * self._later.trace()
        self._batch = influences[:0]

    def drawn_innovations(self, random: np.random.Generator, count: int) -> Floats:
        """Return (draw, step): the innovations of the steps that remain, from their posterior."""
        prior = random.normal(size=(count, len(self._influences)))
        errors = random.normal(size=(count, len(self.residuals)))
        unexplained = self.residuals - prior @ self._influences - errors
        factor = linalg.cho_factor(self._later, check_finite=False)
        return np.asarray(prior + (self._influences @ linalg.cho_solve(factor, unexplained.T)).T)

    def batch(self, steps: int, channel: int, mean: float) -> RunningIndirect:
        """Return the next steps, for a field on a channel of the grid."""
        batch = self._batch = self._influences[:steps]
        kriging = self._kriging.part(slice(steps))
        self._influences, self._kriging = (
            self._influences[steps:],
            self._kriging.part(slice(steps, None)),
        )
        self._later -= batch.T @ batch
        whitened = linalg.solve_triangular(
            np.linalg.cholesky(self._later),
            np.vstack([batch, self.residuals]).T,
            lower=True,
            check_finite=False,
        )
        products = whitened.T @ whitened
        precision = products[:-1, :-1] + np.eye(len(batch))
        factor = np.ascontiguousarray(np.linalg.cholesky(precision[::-1, ::-1])[::-1, ::-1].T)
        offsets = linalg.solve_triangular(
            factor, products[:-1, -1], trans="T", lower=True, check_finite=False
        )
        state = np.array([(0, channel, mean)], STATE)
        return RunningIndirect(kriging, factor, offsets, np.zeros(len(batch)), state)

    def settle(self, innovations: Floats) -> Floats:
        """Take in the batch's outcome, and return the weighted RMS residual after each step."""
        after = self.residuals - np.cumsum(self._batch * innovations[:, None], axis=0)
        self.residuals = after[-1]
        return np.asarray(np.sqrt(np.square(after).mean(axis=1)))
