"""The dock's task, which QGIS lists: a run, a fit, or opening or saving a job.

Nothing here touches a layer, the project or a widget.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsApplication, QgsTask
from qgis.PyQt.QtCore import pyqtSignal

from ...engine.errors import Cancelled
from ...engine.monitor import Monitor, Result
from ...ui.translation import tr
from ..packages.dependencies import missing_packages, why_no_run
from .failures import Failure, failure_of
from .launching import job_of, launch
from .shutdown import Unloading

if TYPE_CHECKING:
    from ...engine.job.job import Job

_unfinished: set[QgsTask] = set()  # QGIS would run on in a task that Python had collected


def start(task: QgsTask) -> None:
    """Hand a task to QGIS."""
    _unfinished.add(task)
    task.destroyed.connect(lambda: _unfinished.discard(task))
    QgsApplication.taskManager().addTask(task)


class EngineTask(QgsTask):
    """Work that the dock waits for, with a progress bar and Cancel. Subclasses give ``_work``."""

    activity_changed = pyqtSignal(str)
    ended = pyqtSignal()

    def __init__(self, title: str, folder: Path) -> None:
        super().__init__(f"Terraloom: {title}", QgsTask.Flag.CanCancel)
        self.folder, self._activity = folder, ""
        self.failure: Failure | None = None

    def run(self) -> bool:
        try:
            if (obstacle := self._obstacle()) is None:
                self._work()
                return True
            self.failure = Failure(obstacle)
        except (Cancelled, Unloading):
            pass
        except Exception as error:
            self.failure = failure_of(error, self.folder)
        return False

    def finished(self, _: bool) -> None:
        self.ended.emit()

    def _work(self) -> None:
        raise NotImplementedError

    def _obstacle(self) -> str | None:
        return missing_packages()

    def _job(self, description: dict[str, Any]) -> "Job":
        return self._awaited(partial(job_of, description), tr("Reading the layers"))

    def _awaited(self, step: Callable[[], Result], activity: str) -> Result:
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
