"""A validation's report in words, for the shell, Processing and the dock."""

from typing import Any

from .verdict import FEWEST_PLACES, band_holds


def summary_lines(report: dict[str, Any]) -> list[str]:
    """Return each variable's sentence and figures, any ranking, and the notes."""
    lines = []
    for name, found in report["variables"].items():
        lines += [f"{name}: {found['sentence']}", *(f"  {line}" for line in figure_lines(found))]
    return lines + ranking_lines(report) + report["notes"]


def figure_lines(found: dict[str, Any]) -> list[str]:
    """Return a variable's score, spread and coverage, each beside what it should be."""
    score, kriging = (
        ("Brier score", "indicator kriging")
        if found["kind"] == "categorical"
        else ("CRPS", "kriging")
    )
    low, high = found["difference_interval"]
    has_enough = len(found["places"]) >= FEWEST_PLACES
    is_clear = has_enough and (high < 0 or low > 0)
    against = (
        ("better than" if high < 0 else "worse than") if is_clear else "not clearly different from"
    )
    lines = [f"{score} {_short(found['score'])}, {against} {kriging}'s {_short(found['baseline'])}"]
    if found["spread"] is not None:
        interval = " ({:.2f} to {:.2f})".format(*found["spread_interval"]) * has_enough
        lines.append(f"Spread {found['spread']:.2f}{interval}; ideally 1")
    held = band_holds(found["kind"] == "categorical")
    return [*lines, f"The {held} {found['coverage']:.0%}; ideally 90%"]


def ranking_lines(report: dict[str, Any]) -> list[str]:
    """Return the training images with their scores, or nothing if there is only the job's."""
    if len(rows := report["ranking"]) < 2:
        return []
    lines = ["Training images by score, the best first:"]
    for number, row in enumerate(rows, 1):
        scores = ", ".join(_short(found["score"]) for found in row["variables"].values())
        against = ", clearly worse" if row["clearly_worse"] else ", not clearly worse"
        lines.append(f"  {number}. {row['image']}: {scores}{against if number > 1 else ''}")
    return lines


def _short(score: float) -> str:
    return f"{score:,.0f}" if abs(score) >= 100 else f"{score:.3g}"
