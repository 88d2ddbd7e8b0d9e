"""The part of the dock that says where to simulate."""

import math
from functools import partial
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsRectangle, QgsUnitTypes
from qgis.PyQt.QtCore import Qt, pyqtSlot
from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from ...engine.errors import InputError, number
from ..fields.extent_field import ExtentField
from ..fields.form import Form
from ..fields.picker_list import PickerList
from ..fields.pickers import LayerBox, Picker
from ..fields.values import NumberField, NumbersField, TextField
from ..layers.kinds import AREAS, RASTERS
from ..layers.raster_depth import depth_of
from ..places import error_at
from ..translation import tr
from ..widgets import plain_label

SNAP = 0.01  # of a cell; the extent widget rounds its coordinates
LARGEST = 1e15  # of a coordinate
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


class GridPage(QWidget):
    """The ``[grid]`` table: a raster's cells, over its own extent or another."""

    def __init__(self, canvas: Any) -> None:
        super().__init__()
        self._canvas, self._image, self._depth = canvas, None, 1
        self._followed: set[str] = set()  # the ids of rasters whose CRS may be changed
        self.form, self.summary = Form("grid"), plain_label()
        self.like = LayerBox(RASTERS, "The training image")
        self.extent = ExtentField(canvas)
        self._add_rows()
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.form)
        layout.addWidget(self.summary)
        self.like.layerChanged.connect(self._follow_raster)
        self.form.fields["crs"].textChanged.connect(self._follow_raster)
        self.extent.changed.connect(self._summarise)
        self.extent.validationChanged.connect(self._follow_map, Qt.ConnectionType.QueuedConnection)
        canvas.destinationCrsChanged.connect(self._follow_map)
        for key in ("cell", "origin", "size", *DEPTH_KEYS):
            self.form.fields[key].textChanged.connect(self._summarise)

    @property
    def crs(self) -> Any:
        """The grid's CRS: the one typed, the raster's or, if that has none, the extent's."""
        if typed := self.form.fields["crs"].value():
            return QgsCoordinateReferenceSystem(typed)
        own = self._raster.crs() if self._raster else QgsCoordinateReferenceSystem()
        return own if own.isValid() or self.extent.value() is None else self.extent.outputCrs()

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

    def set_extent(self, rectangle: QgsRectangle, crs: Any = None) -> None:
        """Simulate within a rectangle, which by default is in the grid's CRS or else the map's."""
        if crs is not None:
            self.extent.set_crs(crs)
        self.extent.set_value(rectangle)
        self._follow_map()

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
        if "extent" in given and "size" not in given and size == [1, 1] and self._depth == 1:
            fault = tr("Grid, Cell size: one cell of {} covers the extent. Give a smaller one.")
            raise _grid_error("cell", fault.format(self._in_units(cell)))
        return {"size": given.get("size", size), "origin": origin, "cell": cell}

    def _check(self, given: dict[str, Any]) -> None:
        raster, cell = self._raster, given.get("cell", [1])
        if raster is None:
            raise _grid_error(
                "like", tr("Grid: it has no raster to follow. Choose a training image.")
            )
        if not raster.isValid():
            fault = tr("{}: QGIS cannot open this layer. Repair its data source.")
            raise error_at(fault.format(raster.name()), source=raster.name())
        if min(raster.width(), raster.height()) < 1 or not _is_finite(raster.extent()):
            fault = tr(
                "{}: it is a web or calculated layer, with no cells of its own. Save it as a "
                "GeoTIFF with Export, Save As, and choose that."
            )
            raise error_at(fault.format(raster.name()), source=raster.name())
        if len(cell) > 2 or not all(1e-12 < size < math.inf for size in cell):
            raise _grid_error(
                "cell", tr("Grid, Cell size: give one size above zero, or one each for x and y.")
            )
        for key in given.keys() & {"origin", "size"}:
            if len(given[key]) != 2 or not all(abs(entry) < LARGEST for entry in given[key]):
                fault = tr("Grid, {}: it takes two numbers. Give x and y, with a space between.")
                raise _grid_error(key, fault.format(self.form.fields[key].accessibleName()))
        if "extent" in given and not _is_finite(given["extent"]):
            raise _grid_error(
                "extent", tr("Grid, Extent: it has no end. Give four finite numbers.")
            )
        if given["crs"] and not self.crs.isValid():
            fault = tr("Grid, CRS: QGIS does not know '{}'. Give a code such as EPSG:2056.")
            raise _grid_error("crs", fault.format(given["crs"]))
        moved = given["crs"] and raster.crs().isValid() and self.crs != raster.crs()
        if moved and not ("cell" in given and given.keys() & {"origin", "extent"}):
            fault = tr("Grid, CRS: it is not that of {}. Give Cell size, and Extent or Corner too.")
            raise _grid_error("crs", fault.format(raster.name()))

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
            if raster.id() not in self._followed:
                self._followed.add(raster.id())
                raster.crsChanged.connect(self._follow_map)
        self._follow_map()

    @pyqtSlot()
    def _follow_map(self) -> None:
        """Have extents come in the grid's CRS or, while it has none, in the map's."""
        crs = self.crs
        self.extent.set_crs(crs if crs.isValid() else self._canvas.mapSettings().destinationCrs())
        self._summarise()

    def _summarise(self) -> None:
        try:
            table = self.value()
        except InputError:  # it shows beside its field
            self.summary.clear()
            return
        size, crs = " × ".join(map(number, table["size"])), table["crs"]
        place = (crs.authid() or crs.description()) if crs.isValid() else tr("no CRS")
        summary = tr("{} cells of {}, in {}")
        self.summary.setText(summary.format(size, self._in_units(table["cell"]), place))

    def _in_units(self, cell: list[float]) -> str:
        """Return a cell's width and length, as in '50 × 50 m'."""
        unit = QgsUnitTypes.toAbbreviatedString(self.crs.mapUnits()) if self.crs.isValid() else ""
        return f"{cell[0]:.6g} × {cell[1]:.6g} {unit}".strip()


def _grid_error(key: str, text: str) -> InputError:
    return error_at(text, table="grid", key=key)


def _is_finite(extent: QgsRectangle) -> bool:
    """Return whether an extent has an end. QGIS gives one that has none the largest numbers."""
    if extent.isNull():
        return False
    corners = (extent.xMinimum(), extent.yMinimum(), extent.xMaximum(), extent.yMaximum())
    return all(abs(value) < LARGEST for value in corners)


def _axis(anchor: float, cell: float, start: float, end: float) -> tuple[float, int]:
    """Return the origin and the number of cells that cover a span."""
    first = math.floor((start - anchor) / cell + SNAP)
    return anchor + first * cell, max(math.ceil((end - anchor) / cell - SNAP) - first, 1)
