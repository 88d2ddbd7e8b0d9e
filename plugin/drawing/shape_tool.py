"""A map tool for rectangles and circles, whose QGIS tools differ from version to version."""

import math
from typing import Any

from qgis.core import QgsCsException, QgsGeometry, QgsPointXY, QgsRectangle
from qgis.gui import QgsMapToolAdvancedDigitizing, QgsSnapIndicator
from qgis.PyQt.QtCore import Qt

from ...ui.translation import tr
from .outline import Outline, retire

CIRCLE_CORNERS = 72
LEAST_DRAG = 6  # pixels; anything less is a click


class ShapeTool(QgsMapToolAdvancedDigitizing):
    """Takes two clicks or one drag, with snapping, and adds the shape through QGIS's form."""

    def __init__(self, iface: Any) -> None:
        super().__init__(iface.mapCanvas(), iface.cadDockWidget())
        self._iface, self._shape, self._layer_id = iface, "rectangle", ""
        self._start: Any = None
        self._band, self._snap = Outline(self.canvas()), QgsSnapIndicator(self.canvas())
        self.setCursor(Qt.CursorShape.CrossCursor)

    def begin(self, layer: Any, shape: str) -> None:
        self._layer_id, self._shape = layer.id(), shape
        self.canvas().setMapTool(self)

    def close(self) -> None:
        retire(self, self._band)

    def deactivate(self) -> None:
        self._forget()
        self._snap.setVisible(False)
        super().deactivate()

    def keyPressEvent(self, event: Any) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._forget()

    def cadCanvasPressEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self._start is None:
            self._start = event.mapPoint()

    def cadCanvasMoveEvent(self, event: Any) -> None:
        self._snap.setMatch(event.mapPointMatch())
        if self._start is not None:
            self._band.setToGeometry(QgsGeometry.fromPolygonXY([self._ring(event.mapPoint())]))

    def cadCanvasReleaseEvent(self, event: Any) -> None:
        if self._start is None:
            return
        end = event.mapPoint()
        if end.distance(self._start) >= LEAST_DRAG * self.canvas().mapUnitsPerPixel():
            ring = self._ring(end)
            self._forget()
            self._add(ring)
        elif event.button() != Qt.MouseButton.LeftButton:
            self._forget()

    def _ring(self, end: Any) -> list[Any]:
        start = self._start
        if self._shape == "rectangle":
            return list(QgsGeometry.fromRect(QgsRectangle(start, end)).asPolygon()[0])
        radius = start.distance(end)
        angles = (math.tau * corner / CIRCLE_CORNERS for corner in range(CIRCLE_CORNERS))
        x, y = start.x(), start.y()
        return [QgsPointXY(x + radius * math.cos(a), y + radius * math.sin(a)) for a in angles]

    def _add(self, ring: list[Any]) -> None:
        layer = self._iface.activeLayer()
        if layer is None or layer.id() != self._layer_id or not layer.isEditable():
            self._refuse(tr("Its layer is no longer being edited. Choose the shape again."))
            return
        try:
            corners = [self.toLayerCoordinates(layer, corner) for corner in ring]
        except QgsCsException:
            self._refuse(tr("The shape lies outside the grid's CRS. Draw it on the grid."))
            return
        shape = QgsGeometry.fromMultiPolygonXY([[corners]])
        self._band.setToGeometry(shape, layer)  # it stays in sight while the form is open
        unnamed = {layer.fields().indexOf("name"): ""}  # or the form has "NULL" typed in
        self._iface.vectorLayerTools().addFeature(layer, unnamed, shape)
        self._forget()

    def _refuse(self, advice: str) -> None:
        self._iface.messageBar().pushWarning("Terraloom", advice)

    def _forget(self) -> None:
        self._start = None
        self._band.clear()
