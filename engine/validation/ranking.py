"""Training images in the order of their scores on the same folds."""

from typing import Any

import numpy as np

from .outcome import Outcome
from .scores import Scores
from .verdict import FEWEST_PLACES, mean_of


def ranking(
    outcomes: dict[str, Outcome], by_image: dict[str, dict[str, Scores]]
) -> list[dict[str, Any]]:
    """Return a row for each image, the best first.

    Variables have their own units, so each counts by its score over its mean among the images. An
    image is clearly worse than the best if it is so in a variable, and clearly better in none.
    """
    means = np.array([[own[name].score.mean() for name in outcomes] for own in by_image.values()])
    overall = (means / np.maximum(means.mean(axis=0), np.finfo(float).tiny)).mean(axis=1)
    images = [list(by_image)[position] for position in np.argsort(overall, kind="stable")]
    rows = []
    for image in images:
        own, best = by_image[image], by_image[images[0]]
        lags = [
            mean_of(own[name].score - best[name].score, outcome.places)
            for name, outcome in outcomes.items()
            if outcome.places.max() + 1 >= FEWEST_PLACES
        ]
        is_worse = any(lag.low > 0 for lag in lags) and not any(lag.high < 0 for lag in lags)
        figures = {name: outcome.figures(own[name]) for name, outcome in outcomes.items()}
        rows.append({"image": image, "clearly_worse": is_worse, "variables": figures})
    return rows
