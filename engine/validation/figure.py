"""The reliability plot: what was forecast, against how often it came true."""

from typing import Any

from ..statistics.figures import ENSEMBLE, REFERENCE, framed

LABELS = {
    "continuous": ("probability of a central band", "share of hidden data inside"),
    "categorical": ("probability given to a category", "how often it was there"),
}
OVERCONFIDENT = {"continuous": "below the line", "categorical": "flatter than the line"}


def reliability_figure(name: str, found: dict[str, Any]) -> Any:
    """Return the figure of one variable in a validation's report."""
    figure, axes = framed(f"{name}: reliability", LABELS[found["kind"]])
    axes.plot([0, 1], [0, 1], "--", color="grey", linewidth=1, label="ideal")
    for label, colour, marker in (("kriging", REFERENCE, "x"), ("realisations", ENSEMBLE, "o")):
        curve = found["reliability"][label]
        axes.plot(curve["forecast"], curve["observed"], color=colour, marker=marker, label=label)
    hint = f"{OVERCONFIDENT[found['kind']]}: overconfident"
    axes.text(0.98, 0.03, hint, color="grey", ha="right")
    axes.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))
    axes.legend(loc="upper left")
    return figure
