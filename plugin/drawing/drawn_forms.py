"""QGIS's forms of drawn shapes, whichever of its tools opened them."""

from typing import Any

from qgis.gui import QgsAttributeDialog
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QApplication, QScrollArea

from ...ui.layers.legend_order import ROLE

SEEN = "TerraloomForm"
LEAST_COLUMNS, BOX_COLUMNS = 64, 14  # in letters: of a form, and added to its narrowest box


class DrawnForms(QObject):
    """Tells of each feature form that opens, and enlarges it: QGIS gives it the last one's size."""

    opened = pyqtSignal(object, object)  # the dialog, and the form in it

    def __init__(self) -> None:
        super().__init__()
        QApplication.instance().focusChanged.connect(self._notice)

    def close(self) -> None:
        QApplication.instance().focusChanged.disconnect(self._notice)
        self.deleteLater()

    def _notice(self, _: Any, focused: Any) -> None:
        dialog = focused.window() if focused else None
        if not dialog or not dialog.inherits("QgsAttributeDialog") or dialog.property(SEEN):
            return
        dialog.setProperty(SEEN, True)
        form = sip.cast(dialog, QgsAttributeDialog).attributeForm()  # Python sees only a QDialog
        if form.layer().customProperty(ROLE):
            self.opened.emit(dialog, form)
            _make_room(dialog)


def _make_room(dialog: Any) -> None:
    letter = dialog.fontMetrics().averageCharWidth()
    for area in dialog.findChildren(QScrollArea):
        if (fields := area.widget()) is not None:
            least = fields.minimumSizeHint()
            width = max(least.width() + BOX_COLUMNS * letter, LEAST_COLUMNS * letter)
            area.setMinimumSize(width, fields.sizeHint().height() + 2 * area.frameWidth())
    dialog.layout().activate()
    dialog.resize(dialog.size().expandedTo(dialog.minimumSizeHint()))
