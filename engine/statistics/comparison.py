"""An ensemble's statistics beside its training image's."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, as_volume
from ..conditioning.block_targets import block_targets
from ..errors import InputError
from ..job.codes import as_codes
from ..job.job import Job
from ..job.limits import cell_limits
from ..job.methods import may_leave_range
from ..job.variable import Variable
from . import spatial
from .soft_fit import SoftFit

BINS, THRESHOLDS = 30, 25
MOST_LAGS, MAP_REACH = 64, {1: 64, 2: 32, 3: 12}  # cells; the reach by the number of axes
MOST_CONNECTED = 12  # the most frequent categories, whose connectivity is measured
SHARES = (0.05, 0.5, 0.95)
NOTHING = np.zeros(0)


@dataclass(frozen=True, eq=False)
class Comparison:
    """One statistic of each realisation, and what it is held against.

    Attributes:
        x: where it is measured: values, codes, lags in cells, probabilities, or the numbers of
            blocks. A variogram map's lags along z, y and x, with the map's axes in that order.
        ensemble: its first axis runs over realisations.
        reference: the training image's statistic. For blocks, the two ends of each interval.
            For soft data, the probabilities.
    """

    title: str
    x: Any
    reference: Floats
    ensemble: Floats
    _labels: tuple[str, str]
    _style: str

    @property
    def band(self) -> Floats:
        """The ensemble's 5%, 50% and 95% quantiles."""
        band, missing = np.quantile(self.ensemble, SHARES, axis=0), np.isnan(self.ensemble)
        if (partly := missing.any(axis=0) & ~missing.all(axis=0)).any():  # nanquantile is slow
            band[:, partly] = np.nanquantile(self.ensemble[:, partly], SHARES, axis=0)
        return np.asarray(band)

    def figure(self) -> Any:
        """Return a Matplotlib figure, which belongs to no window."""
        from .figures import STYLES

        return STYLES[self._style](self.title, self._labels, self.x, self.reference, self._drawn())

    def columns(self) -> dict[str, Any]:
        """Return the numbers that the figure shows, as columns by heading."""
        table = {self._labels[0]: self.x}
        if self._style == "map":
            lags = np.meshgrid(*self.x, indexing="ij")
            table = {f"{axis} lag in cells": lag for axis, lag in zip("zyx", lags, strict=True)}
        if self._style == "intervals":
            table |= dict(zip(("interval low", "interval high"), self.reference, strict=True))
        elif self._style != "frequencies":
            table["training image"] = self.reference
        middle = "mean" if self._style == "frequencies" else "p50"
        table |= dict(zip(("p05", middle, "p95"), self._drawn(), strict=True))
        return {heading: np.ravel(values) for heading, values in table.items()}

    def _drawn(self) -> Floats:
        band = self.band
        if self._style == "frequencies":  # the median at a single datum would be 0 or 1
            band[1] = self.ensemble.mean(axis=0)
        return band


class _Statistic(NamedTuple):
    name: str
    measure: Callable[[Floats], Floats]
    comparison: Comparison  # with no ensemble yet


def compare(
    job: Job, realisations: Iterable[Mapping[str, Floats]]
) -> dict[str, dict[str, Comparison]]:
    """Return the statistics of each variable by name. Realisations are read once, one by one."""
    statistics = {variable.name: list(_statistics(job, variable)) for variable in job.variables}
    rows: dict[str, list[list[Floats]]] = {name: [] for name in statistics}
    for number, realisation in enumerate(realisations, 1):
        for name, listed in statistics.items():
            if not isinstance(realisation, Mapping) or name not in realisation:
                raise InputError(
                    f"realisation {number}: it has no '{name}'. Give a dictionary of arrays by "
                    "variable, as simulate yields."
                )
            image = as_volume(job.grid.fitted(realisation[name], f"realisation {number}"))
            rows[name].append([statistic.measure(image) for statistic in listed])
    if not all(rows.values()):
        raise InputError("realisations: there are none to compare. Simulate the job again.")
    return {name: _filled(listed, rows[name]) for name, listed in statistics.items()}


def compare_variable(
    job: Job, variable: Variable, volumes: Iterable[Floats]
) -> dict[str, Comparison]:
    """Return one variable's statistics by name, from its realisations with all three axes."""
    listed = list(_statistics(job, variable))
    return _filled(listed, [[statistic.measure(v) for statistic in listed] for v in volumes])


def _filled(listed: list[_Statistic], rows: list[list[Floats]]) -> dict[str, Comparison]:
    return {
        statistic.name: replace(statistic.comparison, ensemble=np.array(measures))
        for statistic, *measures in zip(listed, *rows, strict=True)
    }


def _statistics(job: Job, variable: Variable) -> Iterator[_Statistic]:
    image = variable.images[0]
    room = np.minimum(image.shape, job.grid.volume) // 2
    lags = {a: np.arange(1, min(n, MOST_LAGS) + 1) for a, n in zip("zyx", room, strict=True) if n}
    kind = _of_categories if variable.categorical else _of_values
    for name, title, x, labels, style, measure in (
        *kind(variable, lags),
        *_variograms(variable, lags, np.minimum(room, MAP_REACH[max(len(lags), 1)])),
    ):
        title = f"{variable.name}: {title}"
        yield _Statistic(
            name, measure, Comparison(title, x, measure(image), NOTHING, labels, style)
        )
    if variable.blocks:
        yield _block_errors(job, variable)
    if variable.soft is not None:
        yield from _soft_frequencies(job, variable)


def _of_values(variable: Variable, _: Any) -> Iterator[tuple[Any, ...]]:
    edges = np.histogram_bin_edges(variable.distinct_values, BINS)
    middles, measure = (edges[1:] + edges[:-1]) / 2, partial(spatial.histogram, edges=edges)
    yield "histogram", "histogram", middles, ("value", "share of cells"), "curve", measure
    levels = np.linspace(edges[0], edges[-1], THRESHOLDS + 2)[1:-1]
    for name, side, inside in (
        ("gamma", "below", np.less),
        ("gamma_complement", "from", np.greater_equal),
    ):
        title = f"connectivity of the cells {side} a value{' up' * (side == 'from')}"
        yield name, title, levels, ("value", "Γ"), "curve", partial(_gammas, inside, levels)


def _of_categories(variable: Variable, lags: dict[str, Any]) -> Iterator[tuple[Any, ...]]:
    codes = variable.distinct_values
    measure = partial(spatial.proportions, codes=codes)
    yield "proportions", "proportions", codes, ("category", "share of cells"), "points", measure
    for name, title, inside in (
        ("gamma", "connectivity of each category", np.equal),
        ("gamma_complement", "connectivity of all but each category", np.not_equal),
    ):
        yield name, title, codes, ("category", "Γ"), "points", partial(_gammas, inside, codes)
    frequent = np.argsort(-measure(variable.image_values), kind="stable")[:MOST_CONNECTED]
    for code in as_codes(codes[np.sort(frequent)]):
        for axis, steps in lags.items():
            title, labels = f"connectivity of {code} along {axis}", ("lag in cells", "τ")
            measure = partial(_connectivity, code, axis, len(steps))
            yield f"connectivity_{code}_{axis}", title, steps, labels, "curve", measure


def _variograms(variable: Variable, lags: dict[str, Any], reach: Any) -> Iterator[tuple[Any, ...]]:
    for axis, steps in lags.items():
        along = partial(spatial.variogram, direction=axis, count=len(steps))
        title, measure = f"variogram along {axis}", partial(_of_indicators, variable, along)
        yield f"variogram_{axis}", title, steps, ("lag in cells", "γ"), "curve", measure
    measure = partial(_of_indicators, variable, partial(spatial.variogram_map, reach=reach))
    z, y, x = (np.arange(-most, most + 1) for most in reach)
    if len(lags) > 1:
        yield "variogram_map", "variogram map", (z, -y, x), ("lag in cells", "γ"), "map", measure


def _block_errors(job: Job, variable: Variable) -> _Statistic:
    limits = cell_limits(variable, job.grid, may_leave_range(job))
    blocks = block_targets(variable, job.grid, limits, [], [])[0]
    comparison = Comparison(
        title=f"{variable.name}: block averages",
        x=np.arange(1, len(blocks.target) + 1),
        reference=np.stack([-blocks.below, blocks.above]),
        ensemble=NOTHING,
        _labels=("block", "average less target"),
        _style="intervals",
    )
    return _Statistic(
        "blocks",
        lambda image: blocks.means(variable.numbers(image.ravel())) - blocks.target,
        comparison,
    )


def _soft_frequencies(job: Job, variable: Variable) -> Iterator[_Statistic]:
    fit, labels = SoftFit(variable, job.grid.active), ("soft probability", "frequency")
    for category, code in enumerate(fit.codes if fit.cells.size else ()):
        title, x = f"{variable.name}: soft data on {code}", fit.bin_probabilities(category)
        comparison = Comparison(title, x, x, NOTHING, labels, "frequencies")
        yield _Statistic(f"soft_{code}", partial(fit.bin_frequencies, category), comparison)


def _of_indicators(
    variable: Variable, measure: Callable[[Floats], Floats], image: Floats
) -> Floats:
    """Return a variogram. For categories it is half the chance that two cells differ."""
    if not variable.categorical:
        return measure(image)
    holes = np.where(np.isnan(image), np.nan, 0.0)
    return (
        np.asarray(sum(measure((image == code) + holes) for code in variable.distinct_values)) / 2
    )


def _gammas(inside: Any, levels: Floats, image: Floats) -> Floats:
    return np.array([spatial.gamma(inside(image, level) & ~np.isnan(image)) for level in levels])


def _connectivity(code: int, axis: str, count: int, image: Floats) -> Floats:
    return spatial.connectivity(image == code, axis, count)
