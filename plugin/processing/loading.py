"""The layers of a run that Processing makes."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QObject, QThread, pyqtSignal

from ...engine.errors import InputError
from ..results.run_layers import add_run, drop_maps, runs_in_project, toolbox

if TYPE_CHECKING:
    from ...engine.files.output.results import Results


def may_touch_layers(context: Any) -> bool:
    """Return whether an algorithm may add or remove layers.

    Inside a model this may not be the main thread, and the model decides what is loaded.
    """
    from qgis.utils import iface

    on_main_thread = QThread.currentThread() == QgsApplication.instance().thread()
    return on_main_thread and iface is not None and context.project() == QgsProject.instance()


def show_run(results: "Results") -> None:
    """Add a run's layers, and have the dock's page of results follow."""
    add_run(results)
    toolbox.added.emit(results)


class ClosedMaps(QObject):
    """Closes the maps of a run that is to be resumed, and puts them back however that ends."""

    _read = pyqtSignal(object)

    def __init__(self, folder: Path) -> None:
        super().__init__(QgsApplication.instance())  # it must outlive the algorithm
        self._folder = folder
        self._read.connect(self._restore)
        drop_maps(folder)

    def reopen(self) -> None:
        """Read the folder on the run's thread, and leave the layers to the main one."""
        results = None
        with suppress(ImportError, InputError, OSError):  # the run has told of that
            from ...engine.reviewing import open_results

            results = open_results(self._folder)[0]
        self._read.emit(results)

    def _restore(self, results: "Results | None") -> None:
        if results is not None and results.folder in runs_in_project():
            show_run(results)
        self.deleteLater()
