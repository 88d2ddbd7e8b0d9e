"""Work on QGIS's background threads. Nothing here touches a layer, the project or a widget."""

import traceback
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsTask
from qgis.PyQt.QtCore import pyqtSignal

from .. import engine
from ..engine.errors import Cancelled, InputError
from ..ui.translation import tr
from .dependencies import broken, missing_packages
from .shutdown import Unloading
from .snapshot import Snapshot, replaced

_unfinished: set[Any] = set()  # QGIS would run on in a task that Python had collected


def start(task: Any) -> None:
    """Hand a task to QGIS."""
    _unfinished.add(task)
    task.destroyed.connect(lambda: _unfinished.discard(task))
    QgsApplication.taskManager().addTask(task)


def problem_in_words(error: BaseException, folder: Path) -> str | None:
    """Return the message for an error, or None if the fault is Terraloom's own."""
    if isinstance(error, InputError | ConnectionError):
        return str(error)
    if isinstance(error, OSError):
        return tr("{}: {}. Free some space, or choose another folder.").format(folder, error)
    if isinstance(error, MemoryError):
        return tr("The run needs more memory than there is. Use a smaller grid.")
    return None


def job_of(description: dict[str, Any]) -> Any:
    """Return the job of some tables whose layers have been copied."""
    from ..engine.files.job_file import build_job
    from ..engine.files.sources import Source

    return build_job(replaced(description, Snapshot, lambda taken: Source(*taken)), Path())


class ImportTask(QgsTask):
    """Imports the engine's packages, which takes seconds, and notes what is wrong with them."""

    ended = pyqtSignal()

    def __init__(self) -> None:
        super().__init__(tr("Terraloom: loading"), QgsTask.Flag.CancelWithoutPrompt)
        self.faults: list[str] = []

    def run(self) -> bool:
        self.faults = broken()
        return True

    def finished(self, _: bool) -> None:
        self.ended.emit()


class EngineTask(QgsTask):
    """Work that needs the engine's packages. It keeps what went wrong as a message."""

    activity_changed = pyqtSignal(str)
    ended = pyqtSignal()

    def __init__(self, title: str, folder: Path) -> None:
        super().__init__(f"Terraloom: {title}", QgsTask.Flag.CanCancel)
        self.folder, self._activity = folder, ""
        self.problem: str | None = None
        self.traceback = ""  # of a fault that is not the user's

    def run(self) -> bool:
        try:
            self.problem = missing_packages()
            if self.problem is None:
                self._work()
                return True
        except (Cancelled, Unloading):
            pass
        except Exception as error:
            self.problem = problem_in_words(error, self.folder)
            if self.problem is None:
                message = tr("Terraloom failed: {!r}. The Log Messages panel has the details.")
                self.problem, self.traceback = message.format(error), traceback.format_exc()
        return False

    def finished(self, _: bool) -> None:
        self.ended.emit()

    def _work(self) -> None:
        raise NotImplementedError

    def _job(self, description: dict[str, Any]) -> Any:
        return self._awaited(partial(job_of, description), tr("Reading the layers"))

    def _awaited(self, step: Callable[[], Any], activity: str) -> Any:
        from ..engine.simulation.ensemble import Monitor

        return Monitor(self._report, self.isCanceled).waiting_for(step, activity)

    def _report(self, fraction: float, activity: str) -> None:
        self.setProgress(100 * fraction)
        if activity != self._activity:
            self._activity = activity
            self.activity_changed.emit(activity)


class RunTask(EngineTask):
    """Simulates a job into a folder. With no description, the job is the folder's own."""

    def __init__(
        self,
        description: dict[str, Any] | None,
        folder: Path,
        resume: bool = False,
        scheduler: str | None = None,
    ) -> None:
        super().__init__(folder.name, folder)
        self._description = description
        options = {"resume": resume, "scheduler": scheduler}
        self._options: dict[str, Any] = {key: value for key, value in options.items() if value}

    def _work(self) -> None:
        if self._description is None:
            reading = partial(engine.load_job, self.folder / "job.toml")
            job = self._awaited(reading, tr("Reading the job"))
        else:
            job = self._job(self._description)
        engine.run(
            job, self.folder, progress=self._report, cancelled=self.isCanceled, **self._options
        )


class FitTask(EngineTask):
    """Fits the covariance model of a job's indirect data."""

    def __init__(self, description: dict[str, Any]) -> None:
        super().__init__(tr("covariance model"), Path())
        self._description = description
        self.model: dict[str, Any] | None = None

    def _work(self) -> None:
        from ..engine.physics.covariance import covariance_model

        fitting = partial(covariance_model, self._job(self._description))
        self.model = self._awaited(fitting, tr("Fitting the covariance model"))._asdict()
