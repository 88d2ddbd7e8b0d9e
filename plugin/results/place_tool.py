"""The map tool with which a user clicks a cell, or draws a profile."""

from typing import Any

from qgis.core import QgsGeometry, QgsWkbTypes
from qgis.gui import QgsMapTool, QgsRubberBand
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor


class PlaceTool(QgsMapTool):
    """Reports a point at each click or, for ``lines``, a line's points at a right click.

    The mark stays on the map until ``clear``, so that it can be read beside its plot.
    """

    picked = pyqtSignal(list)

    def __init__(self, canvas: Any, lines: bool) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._lines, self._points = lines, list[Any]()
        self._mark: Any = None

    def canvasReleaseEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._points.append(event.mapPoint())
            self._draw(self._points)
        if self._points and (not self._lines or event.button() == Qt.MouseButton.RightButton):
            points, self._points = self._points, []
            self._draw(points)
            self.picked.emit(points)

    def canvasMoveEvent(self, event: Any) -> None:
        if self._points:
            self._draw([*self._points, event.mapPoint()])

    def keyPressEvent(self, event: Any) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.clear()
        else:
            event.ignore()

    def deactivate(self) -> None:
        if self._points:
            self.clear()
        super().deactivate()

    def clear(self) -> None:
        self._points = []
        if self._mark is not None:
            self.canvas().scene().removeItem(self._mark)
            self._mark = None

    def _draw(self, points: list[Any]) -> None:
        if self._mark is None:
            self._mark = QgsRubberBand(self.canvas(), QgsWkbTypes.GeometryType.LineGeometry)
            self._mark.setColor(QColor("#e6007e"))
            self._mark.setSecondaryStrokeColor(QColor("white"))
            self._mark.setWidth(3)
            self._mark.setIconSize(9)
        line = len(points) > 1
        shape = QgsGeometry.fromPolylineXY(points) if line else QgsGeometry.fromPointXY(points[0])
        self._mark.setToGeometry(shape, self.canvas().mapSettings().destinationCrs())
