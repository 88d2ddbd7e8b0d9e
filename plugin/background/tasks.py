"""Work on QGIS's background threads. Nothing here touches a layer, the project or a widget."""

import traceback
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsTask
from qgis.PyQt.QtCore import pyqtSignal

from ...engine.errors import Cancelled, InputError, way_out
from ...engine.jit.numba_versions import UnusableNumba
from ...engine.monitor import Monitor
from ...ui.translation import tr
from ..packages.dependencies import missing_packages, numba_in_words, why_no_run
from .launching import job_of, launch
from .shutdown import Unloading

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
    if isinstance(error, UnusableNumba):
        return numba_in_words(error)
    if isinstance(error, OSError):
        place, cause = error.filename2 or error.filename or folder, error.strerror or error
        return f"{place}: {str(cause).rstrip('.')}. {tr(way_out(error))}"
    if isinstance(error, MemoryError):
        return tr("The run needs more memory than there is. Use a smaller grid.")
    return None


class EngineTask(QgsTask):
    """Work that needs the packages for files. It keeps what went wrong as a message."""

    activity_changed = pyqtSignal(str)
    ended = pyqtSignal()

    def __init__(self, title: str, folder: Path) -> None:
        super().__init__(f"Terraloom: {title}", QgsTask.Flag.CanCancel)
        self.folder, self._activity = folder, ""
        self.problem: str | None = None
        self.traceback = ""  # of a fault that is not the user's

    def run(self) -> bool:
        try:
            self.problem = self._obstacle()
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

    def _obstacle(self) -> str | None:
        return missing_packages()

    def _job(self, description: dict[str, Any]) -> Any:
        return self._awaited(partial(job_of, description), tr("Reading the layers"))

    def _awaited(self, step: Callable[[], Any], activity: str) -> Any:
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
        job = self.folder / "job.toml" if self._description is None else self._description
        launch(job, self.folder, Monitor(self._report, self.isCanceled), **self._options)

    def _obstacle(self) -> str | None:
        return why_no_run()


class FitTask(EngineTask):
    """Fits the covariance model of a job's indirect data."""

    def __init__(self, description: dict[str, Any]) -> None:
        super().__init__(tr("covariance model"), Path())
        self._description = description
        self.model: dict[str, Any] | None = None

    def _work(self) -> None:
        from ...engine.physics.covariance import covariance_model

        fitting = partial(covariance_model, self._job(self._description))
        self.model = self._awaited(fitting, tr("Fitting the covariance model"))._asdict()
