"""Work on QGIS's background threads. Nothing here touches a layer, the project or a widget."""

import traceback
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsTask
from qgis.PyQt.QtCore import pyqtSignal

from .. import engine
from ..engine.errors import Cancelled, InputError
from .dependencies import missing_packages
from .snapshot import Snapshot, replaced


class ImportTask(QgsTask):
    """Imports the engine's packages, which takes seconds, and notes what is wrong with them."""

    ended = pyqtSignal()

    def __init__(self) -> None:
        super().__init__("Terraloom: loading", QgsTask.Flags())
        self.problem: str | None = None

    def run(self) -> bool:
        self.problem = missing_packages()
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
        except Cancelled:
            pass
        except InputError as error:
            self.problem = str(error)
        except OSError as error:
            self.problem = f"{self.folder}: {error}. Free some space, or choose another folder."
        except MemoryError:
            self.problem = "The run needs more memory than there is. Use a smaller grid."
        except Exception as error:
            self.problem = f"Terraloom failed: {error!r}. The Log Messages panel has the details."
            self.traceback = traceback.format_exc()
        return False

    def finished(self, _: bool) -> None:
        self.ended.emit()

    def _work(self) -> None:
        raise NotImplementedError

    def _job(self, description: dict[str, Any]) -> Any:
        from ..engine.files.job_file import build_job
        from ..engine.files.sources import Source

        description = replaced(description, Snapshot, lambda taken: Source(*taken))
        return self._awaited(partial(build_job, description, Path()), "Reading the layers")

    def _awaited(self, step: Callable[[], Any], activity: str) -> Any:
        from ..engine.simulation.ensemble import Monitor

        return Monitor(self._report, self.isCanceled).waiting_for(step, activity)

    def _report(self, fraction: float, activity: str) -> None:
        self.setProgress(100 * fraction)
        if activity != self._activity:
            self._activity = activity
            self.activity_changed.emit(activity)


class RunTask(EngineTask):
    """Simulates a job into a folder."""

    def __init__(self, description: dict[str, Any], folder: Path) -> None:
        super().__init__(folder.name, folder)
        self._description = description

    def _work(self) -> None:
        job = self._job(self._description)
        engine.run(job, self.folder, progress=self._report, cancelled=self.isCanceled)


class FitTask(EngineTask):
    """Fits the covariance model of a job's indirect data."""

    def __init__(self, description: dict[str, Any]) -> None:
        super().__init__("covariance model", Path())
        self._description = description
        self.model: dict[str, Any] | None = None

    def _work(self) -> None:
        from ..engine.physics.covariance import covariance_model

        fitting = partial(covariance_model, self._job(self._description))
        self.model = self._awaited(fitting, "Fitting the covariance model")._asdict()


class ExampleTask(EngineTask):
    """Writes the crosshole example, unless the folder holds it already."""

    def __init__(self, folder: Path) -> None:
        super().__init__("example", folder)
        self.written = False

    def _work(self) -> None:
        from ..resources.examples import write_example

        if not (self.folder / "job.toml").is_file():
            self._awaited(partial(write_example, "crosshole", self.folder), "Writing the example")
        self.written = True
