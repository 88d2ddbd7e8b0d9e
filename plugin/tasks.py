"""Work on QGIS's background threads. Nothing here touches a layer, the project or a widget."""

import traceback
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


class RunTask(QgsTask):
    """Reads a job's sources and simulates it into a folder."""

    activity_changed = pyqtSignal(str)
    ended = pyqtSignal()

    def __init__(self, description: dict[str, Any], folder: Path) -> None:
        super().__init__(f"Terraloom: {folder.name}", QgsTask.Flag.CanCancel)
        self.folder, self._description, self._activity = folder, description, ""
        self.problem: str | None = None
        self.traceback = ""  # of a fault that is not the user's

    def run(self) -> bool:
        try:
            self.problem = missing_packages()
            if self.problem is None:
                self._simulate()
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

    def _simulate(self) -> None:
        from ..engine.files.job_file import build_job
        from ..engine.files.sources import Source
        from ..engine.simulation.ensemble import Monitor

        description = replaced(self._description, Snapshot, lambda taken: Source(*taken))
        reading = partial(build_job, description, Path())
        job = Monitor(self._report, self.isCanceled).waiting_for(reading, "Reading the layers")
        engine.run(job, self.folder, progress=self._report, cancelled=self.isCanceled)

    def _report(self, fraction: float, activity: str) -> None:
        self.setProgress(100 * fraction)
        if activity != self._activity:
            self._activity = activity
            self.activity_changed.emit(activity)
