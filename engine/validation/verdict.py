"""Whether an ensemble's uncertainty can be trusted, given how few places were there to tell.

The cells of one borehole or hole err together, so sampling errors count places and not cells.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..arrays import Floats, Integers
from ..errors import counted
from .scores import Scores

BAND, CONFIDENCE = 0.9, 0.95
FAIR_SPREAD, LEAST_COVERAGE = (0.8, 1.25), 0.75  # beyond these a fault matters
POSSIBLE_SPREAD = (0.6, 1 / 0.6)  # the widest confidence interval that still earns trust
FEWEST_PLACES = 8


class Estimate(NamedTuple):
    """A figure and its confidence interval."""

    value: float
    low: float
    high: float


def mean_of(values: Floats, places: Integers) -> Estimate:
    """Return the mean over cells, whose places are numbered from 0."""
    mean = float(values.mean())
    margin = _margin(np.bincount(places, values - mean) / len(values))
    return Estimate(mean, mean - margin, mean + margin)


def spread_of(scores: Scores, places: Integers) -> Estimate | None:
    """Return the ensemble's deviation over the error of its mean, or None if that never errs."""
    promised, error = np.bincount(places, scores.promised), np.bincount(places, scores.error)
    if not error.any():
        return None
    if not promised.any():
        return Estimate(0.0, 0.0, 0.0)
    spread = float(np.sqrt(promised.sum() / error.sum()))
    influences = (promised / promised.sum() - error / error.sum()) / 2
    # A few errors are often alike by chance, as when no well has met a rare category. So they vary
    # at least as normal errors do, and as the ensemble expects.
    expected = np.sqrt(scores.scatter.sum()) / promised.sum()
    factor = float(np.exp(_margin(influences, max(expected / 2, (2 * len(places)) ** -0.5))))
    low = min(spread / factor, (spread**-2 + _margin(0 * influences, expected)) ** -0.5)
    return Estimate(spread, low, spread * factor)


def band_holds(is_categorical: bool) -> str:
    """Return the words for the central band, with their verb. Categories have no quantiles."""
    return "likeliest categories hold" if is_categorical else "5 to 95% band holds"


def judged(
    scores: Scores, places: Integers, kind: str, is_categorical: bool = False
) -> dict[str, Any]:
    """Return the spread, the coverage, the verdict and its sentence, as the report has them."""
    spread, coverage = spread_of(scores, places), mean_of(scores.inside(BAND), places)
    verdict, sentence = _verdict(spread, coverage, int(places.max()) + 1, kind, is_categorical)
    return {
        "spread": spread and spread.value,
        "spread_interval": spread and [spread.low, spread.high],
        "coverage": coverage.value,
        "coverage_interval": [max(coverage.low, 0.0), min(coverage.high, 1.0)],
        "verdict": verdict,
        "sentence": sentence,
    }


def _verdict(
    spread: Estimate | None, coverage: Estimate, count: int, kind: str, is_categorical: bool
) -> tuple[str, str]:
    hidden = counted(count, f"hidden {kind}")
    unknown = f"{hidden} cannot tell whether the uncertainty can be trusted"
    if count < FEWEST_PLACES:
        more = "folds" if kind == "hole" else "data"
        return "undecided", f"{unknown}: that takes at least {FEWEST_PLACES}, and so more {more}."
    if spread is None:
        return "undecided", f"{unknown}: the realisations' mean is exactly right at all of them."
    too_small = (
        f"The uncertainty cannot be trusted, as the realisations are overconfident: at {hidden}"
    )
    if spread.value == 0:
        return "overconfident", f"{too_small} they all agree, even where they are wrong."
    errors = f"the errors are {1 / spread.value:.2g} times as large as the realisations suggest"
    if spread.value < FAIR_SPREAD[0] and spread.high < 1:
        return "overconfident", f"{too_small} {errors}."
    if coverage.value < LEAST_COVERAGE and coverage.high < BAND:
        held = f"their {band_holds(is_categorical)} only {coverage.value:.0%} of the data"
        return "overconfident", f"{too_small} {held}."
    if spread.value > FAIR_SPREAD[1] and spread.low > 1:
        return "underconfident", f"The uncertainty is safe but too wide: at {hidden} {errors}."
    is_fair = FAIR_SPREAD[0] <= spread.value <= FAIR_SPREAD[1] and coverage.value >= LEAST_COVERAGE
    if is_fair and POSSIBLE_SPREAD[0] <= spread.low and spread.high <= POSSIBLE_SPREAD[1]:
        return "trustworthy", (
            f"The uncertainty can be trusted: at {hidden} the errors are about as large as the "
            "realisations suggest."
        )
    return "undecided", (
        f"{unknown}: the errors may be {1 / spread.high:.1f} to {1 / spread.low:.1f} times as "
        "large as the realisations suggest."
    )


def _margin(influences: Floats, least: float = 0.0) -> float:
    """Return half a confidence interval, from each place's influence and a least standard error."""
    freedom = max(len(influences) - 1, 1)
    error = max(np.sqrt(np.square(influences).sum() * len(influences) / freedom), least)
    return float(special.stdtrit(freedom, (1 + CONFIDENCE) / 2) * error)
