"""How well realisations fit indirect data, measured by the full forward model."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..errors import counted, listing
from ..job.indirect import Indirect, measured
from ..job.job import Job
from .misfit import noise_limit, outliers, wrmse
from .similarity import WINDOW, ssim

POOR = 1.2  # the median WRMSE above which a fit is poor, unless so few data allow more


class IndirectMeasures(NamedTuple):
    """One realisation's fit to the indirect data."""

    residuals: Floats  # measured less simulated
    wrmse: float
    ssim: float
    curve: Any  # the WRMSE of the kriging mean along the path, or None


class IndirectFit:
    """Measures realisations against the indirect data, and sums that up for the report."""

    def __init__(self, job: Job, data: Indirect, forward: Any, model: Any) -> None:
        self.data, self.variable = data, measured(data.variable, job.variables)
        self._forward, self._model, self._shape = forward, model, job.grid.shape
        self._reference = reference = data.reference
        if reference is not None:
            codes = self.variable.distinct_values
            if np.isin(reference[~np.isnan(reference)], codes).all():
                self._reference = self.variable.numbers(reference)
            both = np.append(self._reference, self.variable.numbers(codes))
            self._limits = (np.nanmin(both), np.nanmax(both))

    def measure(self, realisation: Mapping[str, Floats], curve: Any) -> IndirectMeasures:
        numbers, data = self._numbers(realisation), self.data
        simulated = self._forward.jacobian(numbers) @ np.nan_to_num(numbers)
        similarity = np.nan
        if self._reference is not None:
            similarity = ssim(numbers.reshape(self._shape), self._reference, self._limits)
        misfit = wrmse(data.values, simulated, data.sd)
        return IndirectMeasures(data.values - simulated, misfit, similarity, curve)

    def outliers(self, measures: Mapping[int, IndirectMeasures]) -> list[int]:
        """Return the realisations that fit far worse than the rest, and than noise allows."""
        indices = sorted(measures)
        flags = outliers([measures[n].wrmse for n in indices], noise_limit(len(self.data.values)))
        return [index for index, flagged in zip(indices, flags, strict=True) if flagged]

    def counting(self, measures: Mapping[int, IndirectMeasures]) -> list[int]:
        """Return the realisations that count in the ensemble's statistics."""
        left_out = self.outliers(measures) if self.data.outliers == "exclude" else ()
        return sorted(measures.keys() - set(left_out))

    def coverage(self, realisations: Iterable[Mapping[str, Floats]]) -> Floats:
        """Return each cell's summed absolute weights. Only bent rays need every realisation."""
        total, count = np.zeros(self._shape), 0
        for realisation in realisations:
            numbers = self._numbers(realisation)
            weights = np.ravel(abs(self._forward.jacobian(numbers)).sum(axis=0))
            total += np.where(np.isnan(numbers), np.nan, weights).reshape(self._shape)
            count += 1
            if self.data.physics != "bent_rays":
                break
        return total / count

    def data_rows(self, measures: Mapping[int, IndirectMeasures]) -> list[dict[str, Any]]:
        """Return each datum with its mean residual."""
        residuals = np.mean([measures[n].residuals for n in self.counting(measures)], axis=0)
        rows = np.stack([self.data.values, self.data.sd, residuals], axis=1).tolist()
        return [
            {"name": self.data.name(datum), "value": value, "sd": sd, "residual": residual}
            for datum, (value, sd, residual) in enumerate(rows)
        ]

    def summary(self, measures: Mapping[int, IndirectMeasures]) -> dict[str, Any]:
        """Return the report's part on indirect data. Its lists follow the realisations' order."""
        listed = [measures[index] for index in sorted(measures)]
        median = float(np.median([measure.wrmse for measure in listed]))
        curves = [_plain(measure.curve) for measure in listed if measure.curve is not None]
        similarities = _plain([measure.ssim for measure in listed])
        return {
            "variable": self.variable.name,
            "physics": self.data.physics,
            "covariance": {key: _plain(value) for key, value in self._model._asdict().items()},
            "wrmse": [measure.wrmse for measure in listed],
            "median_wrmse": median,
            "poor_fit": median > max(POOR, noise_limit(len(self.data.values))),
            "outliers": [index + 1 for index in self.outliers(measures)],
            "outliers_excluded": self.data.outliers == "exclude",
            **({} if self._reference is None else {"ssim": similarities}),
            "curves": curves if len(curves) == len(listed) else None,
            "data": self.data_rows(measures),
        }

    def warnings(self, summary: dict[str, Any]) -> list[str]:
        """Return what a summary gives cause to warn of."""
        source, found = self.data.source("data"), []
        if summary["poor_fit"]:
            worst = max(summary["data"], key=lambda row: abs(row["residual"]) / row["sd"])
            found.append(
                f"{source}: the fit is poor, with a median WRMSE of {summary['median_wrmse']:.2f} "
                f"where 1 is the noise level. The worst datum is {worst['name']}, off by "
                f"{abs(worst['residual']) / worst['sd']:.1f} sd. Check the units and the sd, and "
                "that the training image suits the site; or raise candidates or refinements."
            )
        if numbers := summary["outliers"]:
            fate = 'kept in the ensemble maps; outliers = "exclude" leaves them out'
            if summary["outliers_excluded"]:
                fate = "written, but left out of the ensemble maps"
            found.append(
                f"{source}: {counted(len(numbers), 'realisation')} ({listing(numbers)}) with a far "
                f"worse fit than the rest, and a WRMSE of up to {max(summary['wrmse']):.2f}. "
                f"Outliers are {fate}."
            )
        if None in summary.get("ssim", ()):
            found.append(
                f"{self.data.source('reference')}: there is no SSIM, since every window of "
                f"{WINDOW} cells a side holds nodata. Give a reference with fewer gaps."
            )
        return found

    def _numbers(self, realisation: Mapping[str, Floats]) -> Floats:
        return self.variable.numbers(realisation[self.variable.name]).ravel()


def _plain(values: Any) -> Any:
    """Return a number or a list for JSON, which has no NaN."""
    values = np.asarray(values, np.float64)
    return np.where(np.isfinite(values), values.astype(object), np.array(None)).tolist()
