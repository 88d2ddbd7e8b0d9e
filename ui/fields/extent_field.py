"""The area to simulate, with the coordinate system in which it was given."""

from qgis.core import QgsCoordinateReferenceSystem, QgsRectangle
from qgis.gui import QgsExtentWidget, QgsMapCanvas
from qgis.PyQt.QtCore import pyqtSignal

from ..translation import tr
from .field import Field, Restoring, StorePath


class ExtentField(QgsExtentWidget, Field):
    """QGIS's extent widget, which may hold no extent."""

    changed = pyqtSignal()

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(None, QgsExtentWidget.WidgetStyle.CondensedStyle)
        self._is_clearing = False
        self.setNullValueAllowed(True, tr("That raster's own"))
        self.setMapCanvas(canvas)
        self.clear()
        self.extentChanged.connect(self._announce)
        self.validationChanged.connect(self._announce)

    def value(self) -> QgsRectangle | None:
        """Return the rectangle, or None. QGIS calls some rectangles valid that are null."""
        is_set = self.isValid() and not self.outputExtent().isNull()
        return self.outputExtent() if is_set else None

    def set_value(self, rectangle: QgsRectangle | None) -> None:
        if rectangle is None:
            self.clear()
        else:
            self.setOutputExtentFromUser(rectangle, self.outputCrs())

    def state(self, store_path: StorePath) -> list[float] | None:
        if (box := self.value()) is None:
            return None
        return [box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()]

    def restore(self, state: list[float] | None, restoring: Restoring) -> None:
        self.set_value(QgsRectangle(*state) if state else None)

    def set_crs(self, crs: QgsCoordinateReferenceSystem) -> None:
        """Give extents in a coordinate system from now on, and move the present one into it."""
        if crs == self.outputCrs():
            return
        self._is_clearing = self.value() is None  # QGIS would make up an extent
        self.setOutputCrs(crs)
        if self._is_clearing:
            self.clear()
        self._is_clearing = False

    def _announce(self) -> None:
        if not self._is_clearing:
            self.changed.emit()
