"""The translucent polygon that a map tool shows while the mouse shapes it."""

from typing import Any

from qgis.core import QgsWkbTypes
from qgis.gui import QgsRubberBand
from qgis.PyQt.QtGui import QColor

POLYGON = QgsWkbTypes.GeometryType.PolygonGeometry


class Outline(QgsRubberBand):
    def __init__(self, canvas: Any) -> None:
        super().__init__(canvas, POLYGON)
        self.setStrokeColor(QColor(255, 0, 0))
        self.setFillColor(QColor(255, 0, 0, 50))

    def clear(self) -> None:
        self.reset(POLYGON)


def retire(tool: Any, outline: Outline) -> None:
    """Take a map tool and its outline off the canvas, for good."""
    tool.canvas().unsetMapTool(tool)
    tool.canvas().scene().removeItem(outline)
    tool.deleteLater()
