"""The part of the dock that says where to simulate."""

import math
from functools import partial
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsRectangle
from qgis.gui import QgsExtentWidget
from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from ..engine.errors import InputError, number
from .fields import NumberField, NumbersField, TextField
from .form import Form
from .picker_list import PickerList
from .pickers import AREAS, RASTERS, LayerBox, Picker
from .raster_depth import depth_of
from .translation import tr
from .widgets import plain_label

SNAP = 0.01  # of a cell; the extent widget rounds its coordinates
DEPTH_KEYS = ("layers", "bottom", "thickness")
HELP = {
    "like": "The raster whose coordinate system and cells the results take.",
    "extent": "The area to simulate. It grows to whole cells.",
    "cell": "In map units: one size, or x and y.",
    "origin": "The x and y of the grid's south-west corner. By default the extent gives it.",
    "size": "How many cells there are along x and y. By default the extent gives that.",
    "crs": "The grid's coordinate system, such as EPSG:2056. By default the raster's.",
    "mask": "Polygons or a raster. Cells outside stay empty.",
}


class _LikeField(LayerBox):
    def value(self) -> Any:
        return self.currentLayer()

    def set_value(self, layer: Any) -> None:
        self.setLayer(layer)


class _ExtentField(QgsExtentWidget):
    def value(self) -> Any:
        return self.outputExtent() if self.isValid() else None

    def set_value(self, rectangle: Any) -> None:
        if rectangle is None:
            self.clear()
        else:
            self.setOutputExtentFromUser(rectangle, self.outputCrs())


class GridPage(QWidget):
    """A raster's cells, over its own extent or another."""

    def __init__(self, canvas: Any) -> None:
        super().__init__()
        self._canvas, self._image, self._depth = canvas, None, 1
        self.form, self.summary = Form(), plain_label()
        self.like = _LikeField(RASTERS, "The training image")
        self.extent = _ExtentField(None, QgsExtentWidget.WidgetStyle.CondensedStyle)
        self.extent.setNullValueAllowed(True, tr("That raster's own"))
        self.extent.setMapCanvas(canvas)
        self.extent.clear()
        self._add_rows()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.form)
        layout.addWidget(self.summary)
        self.like.layerChanged.connect(self._follow_raster)
        self.form.fields["crs"].textChanged.connect(self._follow_raster)
        for signal in (self.extent.extentChanged, self.extent.validationChanged):
            signal.connect(self._summarise)
        for key in ("cell", "origin", "size", *DEPTH_KEYS):
            self.form.fields[key].textChanged.connect(self._summarise)

    @property
    def crs(self) -> Any:
        """The one typed, the raster's or, for an extent on a raster with none, the map's."""
        if typed := self.form.fields["crs"].value():
            return QgsCoordinateReferenceSystem(typed)
        own = self._raster.crs() if self._raster else QgsCoordinateReferenceSystem()
        if own.isValid() or not self.extent.isValid():
            return own
        return self._canvas.mapSettings().destinationCrs()

    def adapt(self, image: Any, depth: int) -> None:
        """Follow the training image, and its number of layers."""
        if depth > 1 and (image is not self._image or self._depth <= 1):
            self.form.set_value(depth_of(image))
        self._image, self._depth = image, depth
        self.form.fields["layers"].setPlaceholderText(str(depth))
        for key in DEPTH_KEYS:
            self.form.show_row(key, depth > 1)
        self.form.fields["mask"].adapt("", depth > 1)
        self._follow_raster()

    def value(self) -> dict[str, Any]:
        """Return the ``[grid]`` table. An extent grows to the edges of the raster's cells."""
        given = self.form.value()
        table = self._plan(given)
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

    def _plan(self, given: dict[str, Any]) -> dict[str, Any]:
        """Return the size, origin and cell along x and y."""
        self._check(given)
        raster, own = self._raster, self._raster.extent()
        cell = given.get("cell", [own.width() / raster.width(), own.height() / raster.height()])
        cell, wanted = (cell * 2)[:2], given.get("extent", own)
        west, south = given.get("origin", (own.xMinimum(), own.yMinimum()))
        x = _axis(west, cell[0], wanted.xMinimum(), wanted.xMaximum())
        y = _axis(south, cell[1], wanted.yMinimum(), wanted.yMaximum())
        size, origin = [x[1], y[1]], [x[0], y[0]]
        if "origin" in given and "extent" not in given:
            origin = [west, south]
            size = [_axis(0, cell[0], 0, own.width())[1], _axis(0, cell[1], 0, own.height())[1]]
        return {"size": given.get("size", size), "origin": origin, "cell": cell}

    def _check(self, given: dict[str, Any]) -> None:
        raster, cell = self._raster, given.get("cell", [1])
        if raster is None:
            raise InputError(tr("Grid: it has no raster to follow. Choose a training image."))
        if not raster.isValid():
            fault = tr("{}: QGIS cannot open this layer. Repair its data source.")
            raise InputError(fault.format(raster.name()))
        if min(raster.width(), raster.height()) < 1 or raster.extent().isEmpty():
            fault = tr(
                "{}: it is a web or calculated layer, with no cells of its own. Save it as a "
                "GeoTIFF with Export, Save As, and choose that."
            )
            raise InputError(fault.format(raster.name()))
        if len(cell) > 2 or not all(1e-12 < size < math.inf for size in cell):
            raise InputError(
                tr("Grid, Cell size: give one size above zero, or one each for x and y.")
            )
        for key in given.keys() & {"origin", "size"}:
            if len(given[key]) != 2 or not all(abs(entry) < 1e15 for entry in given[key]):
                fault = tr("Grid, {}: it takes two numbers. Give x and y, with a space between.")
                raise InputError(fault.format(self.form.fields[key].accessibleName()))
        if "extent" in given and not given["extent"].isFinite():
            raise InputError(tr("Grid, Extent: it has no end. Give four finite numbers."))
        if given["crs"] and not self.crs.isValid():
            fault = tr("Grid, CRS: QGIS does not know '{}'. Give a code such as EPSG:2056.")
            raise InputError(fault.format(given["crs"]))
        moved = given["crs"] and raster.crs().isValid() and self.crs != raster.crs()
        if moved and not ("cell" in given and given.keys() & {"origin", "extent"}):
            fault = tr("Grid, CRS: it is not that of {}. Give Cell size, and Extent or Corner too.")
            raise InputError(fault.format(raster.name()))

    def _add_rows(self) -> None:
        form = self.form
        form.add("like", "Cells of", self.like, HELP["like"])
        form.add("extent", "Extent", self.extent, HELP["extent"])
        form.add("cell", "Cell size", NumbersField(), HELP["cell"])
        form.add("origin", "Corner", NumbersField(placeholder="automatic"), HELP["origin"])
        form.add("size", "Cells", NumbersField(placeholder="automatic"), HELP["size"])
        form.add("crs", "CRS", TextField(), HELP["crs"])
        form.add("layers", "Layers", NumberField(), "How many cells lie above each other.")
        form.add("bottom", "Bottom", NumberField(0), "The elevation of the grid's base.")
        form.add("thickness", "Thickness", NumberField(1), "The height of a cell.")
        form.add("mask", "Mask", PickerList(partial(Picker, AREAS)), HELP["mask"])

    def _follow_raster(self) -> None:
        if raster := self._raster:
            sizes = (raster.rasterUnitsPerPixelX(), raster.rasterUnitsPerPixelY())
            self.form.fields["cell"].setPlaceholderText(" ".join(f"{size:.6g}" for size in sizes))
            was_set = self.extent.isValid()
            crs = self.crs if self.crs.isValid() else self._canvas.mapSettings().destinationCrs()
            self.extent.setOutputCrs(crs)
            if not was_set:
                self.extent.clear()
        self._summarise()

    def _summarise(self) -> None:
        try:
            self.summary.setText(
                tr("{} cells").format(" × ".join(map(number, self.value()["size"])))
            )
        except InputError:  # it shows beside its field
            self.summary.clear()


def _axis(anchor: float, cell: float, start: float, end: float) -> tuple[float, int]:
    """Return the origin and the number of cells that cover a span."""
    first = math.floor((start - anchor) / cell + SNAP)
    return anchor + first * cell, max(math.ceil((end - anchor) / cell - SNAP) - first, 1)
