"""Figures of the realisations in an output folder, against their training images and data."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .errors import InputError
from .files.atomic import replacing
from .files.job_file import load_job
from .files.output import OutputFolder
from .files.saved_job import JOB_FILE
from .statistics import indirect_figures
from .statistics.comparison import compare

FIGURES = "figures"


def write_figures(folder: Path) -> list[Path]:
    """Draw every statistic of a run into the folder's ``figures``, and return the files."""
    if not (folder / JOB_FILE).is_file():
        raise InputError(f"{folder}: it has no {JOB_FILE}. Name the output folder of a run.")
    written = []
    for variable, name, figure in _figures(folder):
        written.append(folder / FIGURES / variable / f"{name}.png")
        with replacing(written[-1]) as partial:
            figure.savefig(partial, format="png", dpi=120)
    return written


def _figures(folder: Path) -> Iterator[tuple[str, str, Any]]:
    job = load_job(folder / JOB_FILE)
    output, indices = OutputFolder(folder, job), list(range(job.realisations))
    if job.indirect:
        report = output.read_report()
        fit = report["indirect"]
        if job.indirect.outliers == "exclude":
            indices = [index for index in indices if index + 1 not in fit["outliers"]]
        yield fit["variable"], "misfit", indirect_figures.misfits(report)
        yield fit["variable"], "residuals", indirect_figures.residuals(report)
    for variable, comparisons in compare(job, output.realisations(indices)).items():
        for name, comparison in comparisons.items():
            yield variable, name, comparison.figure()
