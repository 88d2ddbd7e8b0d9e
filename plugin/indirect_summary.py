"""The fit to indirect data, in words."""

from collections.abc import Mapping
from statistics import fmean
from typing import Any


def fit_in_words(fit: Mapping[str, Any]) -> list[str]:
    """Return the lines on a report's indirect data, the verdict first."""
    verdict = "POOR FIT to the indirect data" if fit["poor_fit"] else "the indirect data are fitted"
    spread = f" ({min(fit['wrmse']):.2f} to {max(fit['wrmse']):.2f})" * (len(fit["wrmse"]) > 1)
    lines = [
        f"{fit['variable']}: {verdict}, with a median WRMSE of {fit['median_wrmse']:.2f}{spread}; "
        "1 is the noise level."
    ]
    if similarities := [value for value in fit.get("ssim", ()) if value is not None]:
        lines.append(f"Mean SSIM against the reference: {fmean(similarities):.2f}.")
    return [*lines, model_in_words(fit["covariance"])]


def model_in_words(model: Mapping[str, Any]) -> str:
    lengths = " × ".join(f"{length:.4g}" for length in model["lengths"])
    return (
        f"Covariance model: mean {model['mean']:.4g}, standard deviation {model['sd']:.4g}, "
        f"lengths {lengths}, rotation {model['rotation']:.4g}°, shape {model['shape']:.3g}."
    )
