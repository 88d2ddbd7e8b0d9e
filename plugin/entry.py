"""What QGIS loads at its start: a button and the algorithms' forms. The rest waits for its use."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsApplication, QgsProject, QgsSettings
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction

from ..ui.translation import tr
from .background.shutdown import forget_modules, stop_everything
from .drawing.attachments import AttachmentWarning
from .drawing.stored_shapes import ShapeKeeper
from .job.file_watching import FileWatcher
from .results.temporary_results import TemporaryResults

if TYPE_CHECKING:
    from .controller import Controller
    from .feature import Feature
    from .processing.provider import Provider

ICON = Path(__file__).parents[1] / "resources" / "icon.svg"
MENU = "&Terraloom"
DOCK_OPEN = "terraloom/dock_open"
OLDEST_PYTHON = (3, 10)


class TerraloomPlugin:
    """The object that QGIS loads and unloads."""

    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.controller: Controller | None = None
        self.action: Any = None
        self._provider: Provider | None = None
        self._guards: list[Feature] = []  # of the project's contents, even with no dock open

    def initProcessing(self) -> None:
        """Add the algorithms. ``qgis_process`` calls this alone, and has no ``iface``."""
        if self._provider is None and sys.version_info >= OLDEST_PYTHON:
            from .processing.provider import Provider

            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        self.action = QAction(QIcon(str(ICON)), "Terraloom", self.iface.mainWindow())
        self.action.setToolTip(tr("Terraloom: simulate from a training image"))
        self.action.triggered.connect(self.open_dock)
        self.iface.addToolBarIcon(self.action)
        self.iface.addPluginToRasterMenu(MENU, self.action)
        self._guards = [
            ShapeKeeper(QgsProject.instance()),
            TemporaryResults(self.iface),
            FileWatcher(self.iface),
            AttachmentWarning(self.iface.mainWindow()),
        ]
        self.iface.initializationCompleted.connect(self._reopen_dock)

    def open_dock(self) -> None:
        if sys.version_info < OLDEST_PYTHON:
            advice = tr("This QGIS has a Python older than 3.10. Install a newer QGIS.")
            self.iface.messageBar().pushCritical("Terraloom", advice)
            return
        from .controller import Controller
        from .packages.folders import activate

        activate()
        self.controller = self.controller or Controller(self.iface)
        self.controller.dock.setUserVisible(True)

    def unload(self) -> None:
        if self.controller is not None:
            QgsSettings().setValue(DOCK_OPEN, not self.controller.dock.isHidden())
            self.controller.close()
            self.controller = None
        stop_everything()
        if self._provider is not None and not sip.isdeleted(self._provider):
            QgsApplication.processingRegistry().removeProvider(self._provider)
        if self.action is not None:
            self._remove_gui()
        forget_modules()

    def _reopen_dock(self) -> None:
        """Open the dock where it was when QGIS last ended. If that ends QGIS, it is not retried."""
        if (settings := QgsSettings()).value(DOCK_OPEN, False, bool):
            settings.remove(DOCK_OPEN)
            settings.sync()
            self.open_dock()
            if self.controller is not None:
                self.iface.mainWindow().restoreDockWidget(self.controller.dock)
                self.controller.dock.setUserVisible(True)

    def _remove_gui(self) -> None:
        for guard in self._guards:
            guard.close()
        self.iface.initializationCompleted.disconnect(self._reopen_dock)
        self.iface.removePluginRasterMenu(MENU, self.action)
        self.iface.removeToolBarIcon(self.action)
        self.action.deleteLater()
