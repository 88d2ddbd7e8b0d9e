"""What QGIS loads at its start: a button. Everything else waits until that is pressed."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProject
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction

from .stored_shapes import ShapeKeeper

if TYPE_CHECKING:
    from .controller import Controller

ICON = Path(__file__).parents[1] / "resources" / "icon.svg"
MENU = "&Terraloom"
OLDEST_PYTHON = (3, 10)


class TerraloomPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.controller: Controller | None = None

    def initGui(self) -> None:
        self.action = QAction(QIcon(str(ICON)), "Terraloom", self.iface.mainWindow())
        self.action.setToolTip("Terraloom: simulate from a training image")
        self.action.triggered.connect(self.open_dock)
        self.iface.addToolBarIcon(self.action)
        self.iface.addPluginToRasterMenu(MENU, self.action)
        self._keeper = ShapeKeeper(QgsProject.instance())

    def open_dock(self) -> None:
        if sys.version_info < OLDEST_PYTHON:
            advice = "This QGIS has a Python older than 3.10. Install a newer QGIS."
            self.iface.messageBar().pushCritical("Terraloom", advice)
            return
        from .controller import Controller

        self.controller = self.controller or Controller(self.iface)
        self.controller.dock.setUserVisible(True)

    def unload(self) -> None:
        if self.controller is not None:
            self.controller.close()
            self.controller = None
        self._keeper.close()
        self.iface.removePluginRasterMenu(MENU, self.action)
        self.iface.removeToolBarIcon(self.action)
        self.action.deleteLater()
