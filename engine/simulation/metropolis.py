"""The extended Metropolis sampler, with sequential Gibbs proposals (Levy et al. 2024, 3.1).

A step simulates a box of cells again, given the rest, the hard data, the bounds and the blocks.
The training image thus supplies the prior, and a likelihood alone accepts or rejects the step.
"""

import copy
import math
import threading
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..conditioning.cell_values import CellValues
from ..job.job import Job
from .convergence import BATCH, ChainRecord, Moments
from .simulator import Outcome, Request, Simulator, Tick
from .stage import Stage

# The log-likelihood of each variable's flat values, which for categories are their indices.
Likelihood = Callable[[Sequence[Floats]], float]

FIRST_HALF_WIDTH = 4.0


class Prior(NamedTuple):
    """What a chain draws its states from."""

    data: list[CellValues]
    proposals: Stage
    start: Simulator  # of first states that lie near the data


class Chains(Simulator):
    """Gives realisation i as sample i // n of chain i % n."""

    def __init__(self, job: Job, prior: Prior, likelihood: Likelihood) -> None:
        self.job, self.prior, self.likelihood = job, prior, likelihood
        self._chains: dict[int, _Chain] = {}
        self.most_threads = min(prior.start.most_threads, job.metropolis.chains)
        self._locks = [threading.Lock() for _ in range(job.metropolis.chains)]

    @property
    def cells_per_realisation(self) -> float:
        settings, count = self.job.metropolis, self.job.realisations
        return settings.thinning + settings.burn_in * min(settings.chains, count) / count

    def simulate(self, request: Request) -> Outcome:
        """Return a chain's state after its next steps, of each of which ``tick`` hears."""
        settings, tick = self.job.metropolis, request.tick
        earlier, number = divmod(request.realisation, settings.chains)
        steps = settings.burn_in + (earlier + 1) * settings.thinning
        with self._locks[number]:
            chain = self._chains.get(number)
            if chain is None or chain.steps > steps:
                chain = self._chains[number] = _Chain(self, number, lambda _: tick(0))
            while chain.steps < steps:
                chain.step(lambda _: tick(0))
                tick(1)
            moments = copy.deepcopy(chain.moments)
            state = [CellValues(own.status.copy(), own.intervals.copy()) for own in chain.state]
            record = ChainRecord(number, steps, chain.accepted, chain.half_width, moments)
            return Outcome(state, chain=record)


class _Chain:
    def __init__(self, shared: Chains, number: int, tick: Tick) -> None:
        job, self._stage, self._likelihood = shared.job, shared.prior.proposals, shared.likelihood
        self._settings, self._unilateral = job.metropolis, job.sampling.path == "unilateral"
        self._random = np.random.default_rng([job.seed, number])
        self._data = self._stage.workspace(shared.prior.data, self._random).grid
        self._work = self._stage.workspace(self._first_state(shared.prior, tick), self._random)
        self.state = self._stage.cell_values(self._work)
        self._values = [known.intervals[0, :, 0] for known in self.state]
        self._fit = self._likelihood(self._values)
        self._free = np.full(job.grid.volume, -1, np.int64)
        self._free.flat[self._stage.domain.cells] = self._stage.domain.cells
        self.half_width, self.steps, self.accepted, self._lately = FIRST_HALF_WIDTH, 0, 0, 0
        self.moments = Moments(job.variables, self._stage.domain.cells)

    def _first_state(self, prior: Prior, tick: Tick) -> list[CellValues]:
        if not self._settings.starts:
            return self._stage.run(prior.data, self._random, tick)
        request = Request(0, self._random, tick)
        starts = (prior.start.simulate(request).variables for _ in range(self._settings.starts))
        return max(starts, key=lambda state: self._likelihood([known.values[0] for known in state]))

    def step(self, tick: Tick) -> None:
        accepted = self._move(tick) if len(self._stage.domain.cells) else True
        self.steps += 1
        if self.steps <= self._settings.burn_in:
            self._lately += accepted
            if self.steps % BATCH == 0:
                self._adapt()
        else:
            self.accepted += accepted
            if (self.steps - self._settings.burn_in) % BATCH == 0:
                self.moments.add(self._values)

    def _move(self, tick: Tick) -> bool:
        grid, (box, cells) = self._work.grid, self._box()
        before = grid.intervals[:, cells]
        grid.statuses()[box] = self._data.statuses()[box]
        grid.intervals[:, cells] = self._data.intervals[:, cells]
        path = cells if self._unilateral else self._random.permutation(cells)
        self._stage.walk(self._stage.recounted(self._work), path, self._random, tick)
        fit = self._likelihood(self._values)
        if fit - self._fit >= -self._random.exponential():
            self._fit = fit
            return True
        grid.intervals[:, cells] = before
        return False

    def _box(self) -> tuple[tuple[slice, ...], Integers]:
        """Return a box of all fields around a random cell, and its cells that are not fixed."""
        cells = self._stage.domain.cells
        centre = np.unravel_index(cells[self._random.integers(len(cells))], self._free.shape)
        reach = math.floor(self.half_width + self._random.random())
        box = tuple(slice(max(middle - reach, 0), middle + reach + 1) for middle in centre)
        inside = self._free[box]
        return (slice(None), *box), inside[inside >= 0]

    def _adapt(self) -> None:
        """Change the box by eq. 25, damped more and more so that it settles."""
        ratio = np.clip(self._lately / BATCH / self._settings.acceptance, 0.5, 2.0)
        damping = 1 / math.sqrt(self.steps // BATCH)
        self.half_width = float(
            np.clip(self.half_width * ratio**damping, 0.5, max(self._free.shape))
        )
        self._lately = 0
