"""Making a run where the user wants it: on this thread, or in another Python."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ... import engine
from ...engine.monitor import Monitor
from ...ui.translation import tr
from ..job.snapshot import Snapshot, replaced
from ..other_python.asking import run_in
from ..other_python.choice import chosen_python, python_at
from ..packages.dependencies import require_kernels

if TYPE_CHECKING:
    from ...engine.job.job import Job


def job_of(description: dict[str, Any]) -> "Job":
    """Return the job of some tables whose layers have been copied."""
    from ...engine.files.job_file import build_job

    return build_job(_with_sources(description), Path())


def launch(
    job: dict[str, Any] | Path, folder: Path, monitor: Monitor, action: str = "run", **options: Any
) -> None:
    """Run or validate a job file, or tables whose layers have been copied.

    ``action`` names the engine's function. The options are its own, and may hold copied layers.
    """
    options = _with_sources(options)
    if path := chosen_python():
        sent = job.absolute() if isinstance(job, Path) else _with_sources(job)
        run_in(python_at(path), sent, folder.absolute(), monitor, action, **options)
        return
    from ...engine.files.job_file import load_job

    require_kernels()
    reading = partial(load_job, job) if isinstance(job, Path) else partial(job_of, job)
    read = monitor.waiting_for(reading, tr("Reading the data"))
    watching = {"progress": monitor.progress, "cancelled": monitor.cancelled}
    getattr(engine, action)(read, folder, **watching, **options)


def _with_sources(description: dict[str, Any]) -> dict[str, Any]:
    from ...engine.files.reading.sources import Source

    return dict(replaced(description, Snapshot, lambda taken: Source(*taken)))
