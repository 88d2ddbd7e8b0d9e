"""The facies first, under all that the continuous data say of them, and then the values in them."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Floats
from ...conditioning.cell_values import CellValues
from ...conditioning.soft import SoftData
from ...job.job import Job
from ..facies.categories import combined
from ..facies.simulator import FaciesSimulator
from ..patch.box import filled_by_nearest
from ..patch.simulator import PatchSimulator
from ..pyramid.level_settings import LevelReduction
from ..pyramid.variable_pyramid import VariablePyramid
from ..simulator import Outcome, Request, Simulator
from .by_facies import ByFacies, as_known_variable


class MixedSimulator(Simulator):
    """The residuals of the continuous variables are simulated jointly with all that is known.

    That includes the facies, so that each has its own texture. So unless the facies are data, each
    realisation prepares its residuals anew.
    """

    can_trace = True

    def __init__(
        self,
        job: Job,
        pyramids: Sequence[VariablePyramid],
        reductions: Sequence[LevelReduction],
        soft: SoftData,
    ) -> None:
        self._job, self._pyramids = job, pyramids
        self._facies = FaciesSimulator(job, pyramids, reductions, soft)
        self._reductions = reductions[: max(len(reductions) - 1, 1)]  # values need one level less
        self._image, self._parts = combined([own for own in job.variables if own.categorical])
        continuous = {n: own for n, own in enumerate(pyramids) if not own.variable.categorical}
        active = job.grid.active.ravel()
        self._relations = {
            number: ByFacies(own, self._image)
            for number, own in continuous.items()
            if (own.limits.low != own.limits.high)[active].any()
        }
        self._auxiliaries = [own for n, own in continuous.items() if n not in self._relations]
        self._varying = {n: own for n, own in self._relations.items() if own.varies}
        self._residuals, self._work = None, 0.0
        if self._varying:
            known = [own.levels[0].data for own in pyramids if own.variable.categorical]
            is_known = not self._facies.cells_per_realisation
            field = self._combinations(known) if is_known else np.zeros(job.grid.volume)
            first = self._simulator(field, self._trends(field))
            self._residuals, self._work = first if is_known else None, first.cells_per_realisation

    @property
    def cells_per_realisation(self) -> float:
        return self._facies.cells_per_realisation + self._work

    def simulate(self, request: Request) -> Outcome:
        """Return a realisation. ``glimpse`` is shown coarse facies, with their usual values."""

        def show(categories: list[CellValues]) -> None:
            if request.glimpse is not None:
                request.glimpse(self._completed(categories, None).variables)

        first = self._facies.simulate(request._replace(glimpse=request.glimpse and show))
        whole = self._completed(first.variables, request._replace(glimpse=None))
        return (
            whole._replace(sources=first.sources) if self._facies.cells_per_realisation else whole
        )

    def _completed(self, categories: list[CellValues], request: Request | None) -> Outcome:
        """Return all variables, given the categorical ones. Without a request, no residuals."""
        field = self._combinations(categories)
        facies = field.ravel().astype(np.int64)
        trends = self._trends(field)
        residuals, sources = {}, None
        if request is not None and self._varying:
            simulator = self._residuals or self._simulator(field, trends)
            scale, tick = self._work / max(simulator.cells_per_realisation, 1), request.tick
            outcome = simulator.simulate(request._replace(tick=lambda n: tick(round(n * scale))))
            residuals, sources = (
                dict(zip(self._varying, outcome.variables, strict=False)),
                outcome.sources,
            )
        found, drawn = [], iter(categories)
        for number, pyramid in enumerate(self._pyramids):
            values = pyramid.limits.low
            if relation := self._relations.get(number):
                residual = residuals[number].values[0] if number in residuals else 0.0 * facies
                values = relation.values(facies, trends[number], residual)
            is_drawn = pyramid.variable.categorical
            found.append(next(drawn) if is_drawn else CellValues.exact(values[None]))
        return Outcome(found, sources)

    def _trends(self, field: Floats) -> dict[int, Floats]:
        return {number: own.trend(field) for number, own in self._relations.items()}

    def _simulator(self, field: Floats, trends: dict[int, Floats]) -> PatchSimulator:
        facies = field.ravel().astype(np.int64)
        residuals = [own.residual(facies, trends[number]) for number, own in self._varying.items()]
        guide = as_known_variable(residuals[0].variable, self._image, facies)
        return PatchSimulator(self._job, [*residuals, guide, *self._auxiliaries], self._reductions)

    def _combinations(self, categories: Sequence[CellValues]) -> Floats:
        """Return each cell's combination of the image, or one like it, also outside the mask."""
        values = np.array([own.values[0] for own in categories])
        found, most = np.full(values.shape[1], np.nan), np.zeros(values.shape[1], np.int64)
        for number, own in enumerate(self._parts.T):
            agreeing = (values == own[:, None]).sum(axis=0)
            found[agreeing > most], most = number, np.maximum(most, agreeing)
        return filled_by_nearest(found.reshape(self._job.grid.volume))
