"""A run's report in words."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...engine.job.codes import as_codes
from ...ui.translation import counted, tr
from .indirect_summary import fit_in_words

Report = dict[str, Any]
MOST_SHARES = 6


def summary_of(report: Report, folder: Path) -> str:
    """Return what a user wants to know first of a run. Only its first lines are in view."""
    count, seconds = len(report["realisations"]), max(sum(report["timings"].values()), 1)
    finished = counted(count, "{} realisation", "{} realisations")
    lines = [
        tr("{} {}: {}, {:.0f} s.").format(folder.name, tr(report["status"]), finished, seconds)
    ]
    if "indirect" in report:
        lines += fit_in_words(report["indirect"])
    lines += [tr("Warning: {}").format(warning) for warning in report["warnings"]]
    for name, fit in report["variables"].items():
        lines += [f"{name}: {fact}" for fact in (*_facts(fit), *_averages(fit))]
    if copying := report.get("copying"):
        lines.append(_largest_patch(copying))
    if chains := report.get("metropolis"):
        lines.append(_chain_summary(chains))
    return "\n".join(lines)


def _facts(fit: Report) -> Iterator[str]:
    limits = [fit[key] for key in ("hard", "lower", "upper") if key in fit] + fit["inequalities"]
    if broken := sum(limit["violations"] for limit in limits):
        yield tr("hard data and bounds are broken in {}.").format(_cells(broken))
    elif limits:
        yield tr("hard data and bounds hold in every cell.")
    if shares := [block["share_inside"] for block in fit["blocks"]]:
        inside = sum(shares) / len(shares)
        yield tr("{:.0%} of block averages are within their intervals.").format(inside)
    if favoured := fit.get("soft", {}).get("favoured"):
        yield tr(
            "the category that soft data favour occurs {:.0%} of the time, for a mean "
            "probability of {:.0%} ({})."
        ).format(favoured["frequency"], favoured["probability"], _cells(favoured["cells"]))
    if targets := fit.get("proportions"):
        parts = [targets, *targets["parts"]]
        misses = zip(
            *([miss > own["tolerance"] for miss in own["misses"]] for own in parts), strict=True
        )
        met = sum(not any(own) for own in misses)
        yield tr("{} of {} realisations meet the proportions.").format(met, len(targets["misses"]))


def _averages(fit: Report) -> Iterator[str]:
    """Yield the shares or the mean beside the image's and the data's. Older reports have none."""
    if mean := fit.get("mean"):
        yield tr("mean {}.").format(_beside(mean, ".4g"))
    for row in fit.get("shares", ())[:MOST_SHARES]:
        share = _beside(row | {"target": _target(fit, row["category"])}, ".1%")
        yield tr("category {}: {}.").format(_code(row["category"]), share)
    if (more := len(fit.get("shares", ())) - MOST_SHARES) > 0:
        yield counted(more, "{} more category is in report.json.", "{} more are in report.json.")


def _target(fit: Report, category: float) -> float | None:
    """Return a category's target, unless that is for only a part of the grid."""
    targets = fit.get("proportions")
    if not targets or not all(
        math.isclose(targets["ensemble"][_code(row["category"])], row["ensemble"], abs_tol=1e-4)
        for row in fit["shares"]
    ):
        return None
    return float(targets["target"][_code(category)])


def _code(category: float) -> str:
    return str(as_codes([category])[0])


def _beside(row: Report, form: str) -> str:
    names = {"target": tr("target"), "image": tr("image"), "data": tr("data")}
    others = (
        f"{name} {row[key]:{form}}" for key, name in names.items() if row.get(key) is not None
    )
    return f"{row['ensemble']:{form}} ({', '.join(others)})"


def _cells(count: int) -> str:
    return counted(count, "{} cell", "{} cells")


def _largest_patch(copying: Report) -> str:
    cells, share = _cells(copying["largest_patch"]), copying["share"]
    sentence = tr("Largest patch copied from the training image: {}, {:.1%} of realisation {}.")
    return sentence.format(cells, share, copying["in_realisation"])


def _chain_summary(chains: Report) -> str:
    accepted = tr("Metropolis: {:.0%} of steps accepted.").format(chains["acceptance_rate"])
    if (r_hat := chains["r_hat"]) is None:
        return f"{accepted} {tr('R-hat needs more chains or steps.')}"
    median, largest = (
        tr("infinite") if r_hat[k] is None else f"{r_hat[k]:.2f}" for k in ("median", "largest")
    )
    verdict = tr("R-hat: median {}, largest {}; near 1 is converged.").format(median, largest)
    return f"{accepted} {verdict}"
