"""The brush: a map tool that turns a drag into the cells under it."""

from itertools import pairwise
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
)
from qgis.gui import QgsMapTool
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QKeySequence, QTransform

from ...engine.arrays import Booleans
from .outline import Outline, retire
from .painted_maps import MapGrid

Place = tuple[float, float]  # in cells, east and south of the north-west corner


class Brush(QgsMapTool):
    """A round brush on the map, which reports the cells that each stroke covers."""

    stroked = pyqtSignal(object)  # the cells, as a boolean array
    undo_asked = pyqtSignal()
    redo_asked = pyqtSignal()

    def __init__(self, canvas: Any) -> None:
        super().__init__(canvas)
        self.map_grid: MapGrid | None = None
        self.width = 1  # in cells
        self._path: list[Place] = []
        self._band = Outline(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)

    def close(self) -> None:
        retire(self, self._band)

    def deactivate(self) -> None:
        self._forget()
        super().deactivate()

    def keyPressEvent(self, event: Any) -> None:
        if event.matches(QKeySequence.StandardKey.Undo):
            self.undo_asked.emit()
        elif event.matches(QKeySequence.StandardKey.Redo):
            self.redo_asked.emit()
        elif event.key() == Qt.Key.Key_Escape:
            self._forget()

    def canvasPressEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._path = self._places(event)
            self._outline(self._path)

    def canvasMoveEvent(self, event: Any) -> None:
        if self._path:
            self._path += self._places(event)
        self._outline(self._path or self._places(event))

    def canvasReleaseEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self._path and self.map_grid:
            path = self._path + self._places(event)
            self._forget()
            self.stroked.emit(
                cells_under(path, self.width, self.map_grid.rows, self.map_grid.columns)
            )

    def _forget(self) -> None:
        self._path = []
        self._band.clear()

    def _places(self, event: Any) -> list[Place]:
        """Return where the mouse is, unless the grid's CRS has no such place."""
        if self.map_grid is None:
            return []
        shown = self.canvas().mapSettings().destinationCrs()
        try:
            move = QgsCoordinateTransform(shown, self.map_grid.crs, QgsProject.instance())
            point = move.transform(event.mapPoint())
        except QgsCsException:
            return []
        box = self.map_grid.extent
        east = (point.x() - box.xMinimum()) / box.width() * self.map_grid.columns
        return [(east, (box.yMaximum() - point.y()) / box.height() * self.map_grid.rows)]

    def _outline(self, path: list[Place]) -> None:
        if path and self.map_grid:
            box, columns, rows, crs = self.map_grid
            line = QgsGeometry.fromPolylineXY([QgsPointXY(*place) for place in (path[0], *path)])
            area, scale = (
                line.buffer(self.width / 2, 6),
                (box.width() / columns, -box.height() / rows),
            )
            area.transform(QTransform(scale[0], 0, 0, scale[1], box.xMinimum(), box.yMaximum()))
            self._band.setToGeometry(area, crs)


def cells_under(path: list[Place], width: float, rows: int, columns: int) -> Booleans:
    """Return the cells that a round brush starts in, or whose centres it passes over."""
    covered, radius = np.zeros((rows, columns), np.bool_), width / 2
    for start, end in pairwise(np.array([path[0], *path])):
        first = np.clip(np.minimum(start, end) - radius, 0, (columns, rows)).astype(int)
        last = np.clip(np.maximum(start, end) + radius + 1, 0, (columns, rows)).astype(int)
        window = np.s_[first[1] : last[1], first[0] : last[0]]
        south, east = np.mgrid[window] + 0.5 - start[::-1, None, None]
        step = end - start
        along = np.clip((east * step[0] + south * step[1]) / (step @ step or 1), 0, 1)
        covered[window] |= np.hypot(east - along * step[0], south - along * step[1]) <= radius
    if 0 <= path[0][0] < columns and 0 <= path[0][1] < rows:
        covered[int(path[0][1]), int(path[0][0])] = True
    return covered
