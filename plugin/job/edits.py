"""Noticing that the job has changed, in the dock or in one of its layers."""

from typing import Any

from qgis.core import QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, Qt, QTimer, pyqtSignal, pyqtSlot
from qgis.PyQt.QtWidgets import QComboBox, QLineEdit, QSpinBox, QTabWidget, QToolButton

from ...ui.dock import Dock
from ...ui.fields.picker_list import PickerList
from ...ui.fields.values import ChoiceField
from ...ui.layers.raster_sources import nodata_rules

WIDGET_SIGNALS = (
    (QLineEdit, "textChanged"),
    (QComboBox, "currentIndexChanged"),
    (QSpinBox, "valueChanged"),
    (QTabWidget, "currentChanged"),
    (QTabWidget, "tabCloseRequested"),
    (QToolButton, "clicked"),
    (PickerList, "changed"),
)
LAYER_SIGNALS = ("dataChanged", "crsChanged", "nameChanged", "dataSourceChanged")
VECTOR_SIGNALS = (
    "layerModified",
    "updatedFields",
    "afterRollBack",
    "subsetStringChanged",
    "afterCommitChanges",
)


class Edits(QObject):
    """Watches the dock and its layers, and emits ``made`` once a turn of the event loop."""

    made = pyqtSignal()

    def __init__(self, dock: Dock) -> None:
        super().__init__(dock)
        self._dock = dock
        self._changed: set[str] = set()  # the ids of the chosen layers that have changed
        self._nodata: dict[str, Any] = {}
        self._contents: Any = None
        self._layers: set[str] = set()
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self.look)
        self.look()

    @pyqtSlot()
    def _touch(self) -> None:
        self._timer.start()

    @pyqtSlot()
    def _touch_layer(self) -> None:
        if (layer := self.sender()) is not None and layer.id() in self._layers:
            self._changed.add(layer.id())
            self._timer.start()

    def look(self) -> None:
        """Follow any new widgets and layers, and tell of a change."""
        parts = (self._dock.form, self._dock.ensemble)
        for kind, signal in WIDGET_SIGNALS:
            for widget in (widget for part in parts for widget in part.findChildren(kind)):
                if not widget.property(f"watched_{signal}"):
                    widget.setProperty(f"watched_{signal}", True)
                    getattr(widget, signal).connect(self._touch)
        layers = {layer.id(): layer for layer in self._dock.form.layers}
        for key in layers.keys() - self._layers:
            self._follow(layers[key])
        self._layers = set(layers)
        self._note_nodata(layers)
        for page in self._dock.form.variables:
            if page.image.layer is not None and page.image.layer.id() in self._changed:
                page.reread_image()
        if (contents := self._dock_contents()) != self._contents or self._changed:
            self._changed, self._contents = set(), contents
            self.made.emit()

    def _note_nodata(self, layers: dict[str, Any]) -> None:
        """Count a raster as changed if its nodata have. QGIS only asks for it to be redrawn."""
        rasters = {k: x for k, x in layers.items() if isinstance(x, QgsRasterLayer) and x.isValid()}
        now = {key: nodata_rules(layer) for key, layer in rasters.items()}
        self._changed |= {
            key for key, rules in now.items() if self._nodata.get(key, rules) != rules
        }
        self._nodata = now

    def _dock_contents(self) -> Any:
        parts = (self._dock.form, self._dock.ensemble)
        texts = [_typed(edit) for part in parts for edit in part.findChildren(QLineEdit)]
        boxes = [_chosen(box) for box in self._dock.form.findChildren(QComboBox)]
        return texts, boxes, self._layers, len(self._dock.form.variables)

    def _follow(self, layer: Any) -> None:
        for name in LAYER_SIGNALS + VECTOR_SIGNALS * isinstance(layer, QgsVectorLayer):
            try:
                getattr(layer, name).connect(self._touch_layer, Qt.ConnectionType.UniqueConnection)
            except TypeError:  # it was chosen once before
                return
        layer.repaintRequested.connect(self._touch)


def _chosen(box: QComboBox) -> Any:
    """Return a box's choice. The text of a parameter's also tells what automatic comes to."""
    return box.value() if isinstance(box, ChoiceField) else box.currentText()


def _typed(edit: QLineEdit) -> Any:
    """Return a field's content. The text of a spin box also tells what automatic comes to."""
    return edit.parent().value() if isinstance(edit.parent(), QSpinBox) else edit.text()
