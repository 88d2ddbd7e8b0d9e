"""Choosing one of a layer's fields."""

from typing import Any

from qgis.PyQt.QtCore import pyqtSignal, pyqtSlot
from qgis.PyQt.QtWidgets import QComboBox

from ..translation import tr
from ..widgets import let_shrink


class FieldBox(QComboBox):
    """A list of fields that keeps its choice when the layer's fields or forms change.

    QGIS's own box is blanked by that since 3.40. A chosen field that is removed stays chosen, so
    that a run refuses it by name and does not go on without it.
    """

    fieldChanged = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self._layer: Any = None
        self._connection: Any = None
        let_shrink(self)
        self._list("")
        self.currentIndexChanged.connect(self._announce)

    def setLayer(self, layer: Any) -> None:
        """List the fields of a vector layer, or none, with none of them chosen."""
        if self._connection is not None:
            self.disconnect(self._connection)
        self._layer = layer
        self._connection = None if layer is None else layer.updatedFields.connect(self._follow)
        self._list("")
        self._announce()

    def currentField(self) -> str:
        return str(self.currentData() or "")

    def setField(self, name: str) -> None:
        """Choose a field, or none if the layer has no such field."""
        self.setCurrentIndex(max(self.findData(name), 0))

    @pyqtSlot()
    def _follow(self) -> None:
        self._list(self.currentField())

    def _announce(self) -> None:
        self.fieldChanged.emit(self.currentField())

    def _list(self, chosen: str) -> None:
        self.blockSignals(True)
        self.clear()
        self.addItem("", "")
        fields: Any = () if self._layer is None else self._layer.fields()
        for index, field in enumerate(fields):
            self.addItem(fields.iconForField(index), field.displayName(), field.name())
        if self.findData(chosen) < 0:
            self.addItem(tr("{} (gone)").format(chosen), chosen)
        self.setField(chosen)
        self.blockSignals(False)
