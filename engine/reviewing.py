"""Figures of the realisations in an output folder, against their training images and blocks."""

from pathlib import Path

from .errors import InputError
from .files.atomic import replacing
from .files.job_file import load_job
from .files.output import OutputFolder
from .files.saved_job import JOB_FILE
from .statistics.comparison import compare

FIGURES = "figures"


def write_figures(folder: Path) -> list[Path]:
    """Draw every statistic of a run into the folder's ``figures``, and return the files."""
    if not (folder / JOB_FILE).is_file():
        raise InputError(f"{folder}: it has no {JOB_FILE}. Name the output folder of a run.")
    job, written = load_job(folder / JOB_FILE), []
    for variable, comparisons in compare(job, OutputFolder(folder, job).realisations()).items():
        for name, comparison in comparisons.items():
            written.append(folder / FIGURES / variable / f"{name}.png")
            with replacing(written[-1]) as partial:
                comparison.figure().savefig(partial, format="png", dpi=120)
    return written
