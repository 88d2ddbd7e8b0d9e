"""Every plot of one variable: its fit to each kind of data, then its likeness to the image."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from ..arrays import Floats
from ..job.job import Job
from ..job.variable import Variable
from . import indirect_figures
from .comparison import Comparison, compare_variable
from .limit_plots import LimitPlots
from .plot import Plot

ALIKE = "The training image should lie in or near the realisations' range."
ADVICE = {  # by how a statistic's name starts
    "histogram": f"How common each value is. {ALIKE} Data can rightly pull them apart.",
    "proportions": f"How common each category is. {ALIKE} Data can rightly pull them apart.",
    "gamma": f"The chance that two such cells are joined: 1 means a single body. {ALIKE}",
    "connectivity": "The chance that two cells of this category, so far apart, are joined. "
    f"It governs flow. {ALIKE}",
    "variogram_map": "How much two cells differ, by the offset between them. The maps should look "
    "alike.",
    "variogram": "How much two cells differ, by their distance. Above the training image, the "
    "realisations are rougher than it, and below it smoother.",
    "blocks": "Each block's average over its cells, less its target. The realisations should lie "
    "in the shaded interval.",
    "soft": "How often the category occurs, against the probability that you gave. The points "
    "should rise; the training image pulls them off the line.",
}


def review(
    job: Job, variable: Variable, realisations: Iterable[Floats], report: Mapping[str, Any] | None
) -> list[Plot]:
    """Return a variable's plots. Realisations are read once, one by one."""
    limits = LimitPlots(variable, job.grid)

    def noted() -> Iterator[Floats]:
        for realisation in realisations:
            limits.add(realisation)
            yield realisation

    compared = compare_variable(job, variable, noted())
    names = [block.name for block in variable.blocks]
    if report:  # it has the names that the user gave, and the saved job those of its own files
        names = [row["name"] for row in report["variables"][variable.name]["blocks"]]
    plots = [*limits.plots(), *(_plot(variable, names, *pair) for pair in compared.items())]
    if report and report.get("indirect", {}).get("variable") == variable.name:
        plots = [*_indirect(dict(report)), *plots]
    return sorted(plots, key=lambda plot: not plot.title.startswith("Fit"))


def _plot(variable: Variable, block_names: list[str], name: str, comparison: Comparison) -> Plot:
    advice = next(text for start, text in ADVICE.items() if name.startswith(start))
    kind = "Fit" if name.startswith(("blocks", "soft")) else "Training image"
    title, columns = comparison.title.removeprefix(f"{variable.name}: "), comparison.columns()
    if name == "blocks":
        columns = {"name": block_names} | columns
    return Plot(f"{kind}: {title}", advice, comparison.figure, columns)


def _indirect(report: dict[str, Any]) -> Iterator[Plot]:
    fit = report["indirect"]
    yield Plot(
        "Fit: indirect data, by realisation",
        "The misfit (WRMSE) in units of the measurements' error. Near 1 is as good as the noise "
        "allows.",
        partial(indirect_figures.misfits, report),
        {"realisation": np.array(report["realisations"]), "wrmse": fit["wrmse"]},
    )
    yield Plot(
        "Fit: indirect data, by measurement",
        "Measured less simulated, in units of the error. Most points should lie in the band.",
        partial(indirect_figures.residuals, report),
        {key: [row[key] for row in fit["data"]] for key in ("name", "value", "sd", "residual")},
    )
