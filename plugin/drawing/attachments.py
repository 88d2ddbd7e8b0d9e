"""Sparing the user QGIS's warning that a project's own attachments will be lost.

QGIS unpacks painted maps and copies of text files into the temporary folder, and then takes their
layers for temporary ones. Unlike memory layers, they cannot be marked as safe.
"""

from typing import Any

from qgis.core import QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QObject, Qt, QTimer
from qgis.PyQt.QtWidgets import QMessageBox

from ...ui.layers.legend_order import ROLE
from ...ui.layers.project_files import file_of, is_attached

WARNING = (
    "This project includes one or more temporary layers. These layers are not permanently saved "
    "and their contents will be lost. Are you sure you want to proceed?"
)


class AttachmentWarning(QObject):
    """Answers QGIS's warning of lost layers if it is about attachments alone.

    QGIS still asks about unsaved work.
    """

    def __init__(self, window: Any) -> None:
        super().__init__()
        self._window = window
        window.installEventFilter(self)

    def close(self) -> None:
        self._window.removeEventFilter(self)
        self.deleteLater()

    def eventFilter(self, _: Any, event: Any) -> bool:
        if event.type() == QEvent.Type.ChildPolished and event.child().inherits("QMessageBox"):
            box = sip.cast(event.child(), QMessageBox)
            is_it = box.text() == QCoreApplication.translate("QgisApp", WARNING)
            if is_it and not any(map(_would_be_lost, QgsProject.instance().mapLayers().values())):
                box.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
                QTimer.singleShot(0, box.button(QMessageBox.StandardButton.Yes).click)
        return False


def _would_be_lost(layer: Any) -> bool:
    if layer.providerType() == "memory":
        return bool(layer.featureCount() and not layer.customProperty("skipMemoryLayersCheck"))
    is_preview = layer.customProperty(ROLE) == "preview"
    return bool(layer.isTemporary() and not is_preview and not is_attached(file_of(layer)[0]))
