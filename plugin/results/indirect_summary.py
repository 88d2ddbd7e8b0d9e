"""The fit to indirect data, in words."""

from collections.abc import Mapping
from statistics import fmean
from typing import Any

from ...ui.translation import tr


def fit_in_words(fit: Mapping[str, Any]) -> list[str]:
    """Return the lines on a report's indirect data, the verdict first."""
    poor, good = tr("POOR FIT to the indirect data"), tr("the indirect data are fitted")
    wrmse, verdict = fit["wrmse"], poor if fit["poor_fit"] else good
    spread = tr(" ({:.2f} to {:.2f})").format(min(wrmse), max(wrmse)) * (len(wrmse) > 1)
    first = tr("{}: {}, with a median WRMSE of {:.2f}{}; 1 is the noise level.")
    lines = [first.format(fit["variable"], verdict, fit["median_wrmse"], spread)]
    if similarities := [value for value in fit.get("ssim", ()) if value is not None]:
        lines.append(tr("Mean SSIM against the reference: {:.2f}.").format(fmean(similarities)))
    return [*lines, model_in_words(fit["covariance"])]


def model_in_words(model: Mapping[str, Any]) -> str:
    lengths = " × ".join(f"{length:.4g}" for length in model["lengths"])
    return tr(
        "Covariance model: mean {:.4g}, standard deviation {:.4g}, lengths {}, rotation {:.4g}°, "
        "shape {:.3g}."
    ).format(model["mean"], model["sd"], lengths, model["rotation"], model["shape"])
