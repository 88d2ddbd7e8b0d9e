"""The part of the dock that says where to simulate."""

import math
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsRectangle
from qgis.gui import QgsExtentWidget
from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from ..engine.errors import InputError, number
from .fields import Form, NumberField, NumbersField, plain_label
from .pickers import AREAS, RASTERS, LayerBox, Picker

SNAP = 0.01  # of a cell; the extent widget rounds its coordinates
DEPTH_KEYS = ("layers", "bottom", "thickness")


class GridPage(QWidget):
    """A raster's cells, over its own extent or another."""

    def __init__(self, canvas: Any) -> None:
        super().__init__()
        self._canvas, self._image, self._depth = canvas, None, 1
        self.form, self.summary = Form(), plain_label()
        self.like = LayerBox(RASTERS, "The training image")
        self.extent = QgsExtentWidget(None, QgsExtentWidget.WidgetStyle.CondensedStyle)
        self.extent.setNullValueAllowed(True, "That raster's own")
        self.extent.setMapCanvas(canvas)
        self.extent.clear()
        self._add_rows()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.form)
        layout.addWidget(self.summary)
        self.like.layerChanged.connect(self._follow_raster)
        for signal in (self.extent.extentChanged, self.extent.validationChanged):
            signal.connect(self._summarise)
        for key in ("cell", *DEPTH_KEYS):
            self.form.fields[key].textChanged.connect(self._summarise)

    @property
    def crs(self) -> Any:
        """The raster's coordinate system or, for an extent on a raster with none, the map's."""
        own = self._raster.crs() if self._raster else QgsCoordinateReferenceSystem()
        if own.isValid() or not self.extent.isValid():
            return own
        return self._canvas.mapSettings().destinationCrs()

    def adapt(self, image: Any, depth: int) -> None:
        """Follow the training image, and its number of layers."""
        self._image, self._depth = image, depth
        self.form.fields["layers"].setPlaceholderText(str(depth))
        for key in DEPTH_KEYS:
            self.form.show_row(key, depth > 1)
        self.form.fields["mask"].adapt("", depth > 1)
        self._follow_raster()

    def value(self) -> dict[str, Any]:
        """Return the ``[grid]`` table. An extent grows to the edges of the raster's cells."""
        given, raster = self.form.value(), self._raster
        own = raster.extent()
        cell = given.get("cell", [own.width() / raster.width(), own.height() / raster.height()])
        if len(cell) > 2 or min(cell) <= 0:
            raise InputError("Grid, Cell size: give one size above zero, or one each for x and y.")
        cell, wanted = (cell * 2)[:2], self.extent.outputExtent() if self.extent.isValid() else own
        x = _axis(own.xMinimum(), cell[0], wanted.xMinimum(), wanted.xMaximum())
        y = _axis(own.yMinimum(), cell[1], wanted.yMinimum(), wanted.yMaximum())
        table = {"size": [x[1], y[1]], "origin": [x[0], y[0]], "cell": cell}
        if self._depth > 1:
            table["size"].append(given.get("layers", self._depth))
            table["origin"].append(given.get("bottom", 0.0))
            table["cell"].append(given.get("thickness", 1.0))
        return table | {"crs": self.crs} | {key: given[key] for key in given.keys() & {"mask"}}

    def set_extent(self, rectangle: QgsRectangle) -> None:
        """Simulate within a rectangle in the grid's coordinate system."""
        self.extent.setOutputExtentFromUser(rectangle, self.crs)

    @property
    def _raster(self) -> Any:
        return self.like.currentLayer() or self._image

    def _add_rows(self) -> None:
        form = self.form
        form.rows.addRow("Cells of", self.like)
        form.rows.addRow("Extent", self.extent)
        self.like.setToolTip("The raster whose coordinate system and cells the results take.")
        form.add("cell", "Cell size", NumbersField(), "In map units: one size, or x and y.")
        form.add("layers", "Layers", NumberField(), "How many cells lie above each other.")
        form.add("bottom", "Bottom", NumberField(0), "The elevation of the grid's base.")
        form.add("thickness", "Thickness", NumberField(1), "The height of a cell.")
        form.add("mask", "Mask", Picker(AREAS), "Polygons or a raster. Cells outside stay empty.")

    def _follow_raster(self) -> None:
        if raster := self._raster:
            sizes = (raster.rasterUnitsPerPixelX(), raster.rasterUnitsPerPixelY())
            self.form.fields["cell"].setPlaceholderText(" ".join(f"{size:.6g}" for size in sizes))
            was_set = self.extent.isValid()
            crs = raster.crs() if raster.crs().isValid() else None
            self.extent.setOutputCrs(crs or self._canvas.mapSettings().destinationCrs())
            if not was_set:
                self.extent.clear()
        self._summarise()

    def _summarise(self) -> None:
        try:
            size = self.value()["size"] if self._raster else ()
            self.summary.setText(" × ".join(map(number, size)) + " cells" * bool(size))
        except InputError as error:
            self.summary.setText(str(error))


def _axis(anchor: float, cell: float, start: float, end: float) -> tuple[float, int]:
    """Return the origin and the number of cells that cover a span."""
    first = math.floor((start - anchor) / cell + SNAP)
    return anchor + first * cell, max(math.ceil((end - anchor) / cell - SNAP) - first, 1)
