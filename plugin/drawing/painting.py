"""What the paint panel does: strokes, maps from a raster, and undoing either."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsProject, QgsRasterLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...engine.arrays import Booleans, Floats
from ...engine.errors import InputError
from ...ui.drawing.paint_panel import PaintPanel
from ...ui.fields.pickers import LayerChoice
from ...ui.job.job_form import JobForm
from ...ui.layers.legend_order import ROLE, reveal
from ...ui.translation import tr
from .brush import Brush
from .painted_maps import MapGrid, empty_map, map_grid_of, put_values, values_of, values_on

MOST_STEPS = 100


class Patch(NamedTuple):
    """A rectangle of a painted map, before and after a change."""

    layer_id: str
    row: int
    column: int
    before: Floats
    after: Floats


class Painter(QObject):
    """Paints a variable's maps of bounds, and keeps each change so that it can be undone."""

    told = pyqtSignal(str)

    def __init__(self, canvas: Any, form: JobForm, panel: PaintPanel) -> None:
        super().__init__()
        self.brush, self._canvas, self._form, self._panel = Brush(canvas), canvas, form, panel
        self._done: list[list[Patch]] = []
        self._undone: list[list[Patch]] = []
        for signal, action in (
            (panel.brush.clicked, partial(self._take_up, panel.brush)),
            (panel.eraser.clicked, partial(self._take_up, panel.eraser)),
            (panel.make.clicked, self._make_from_raster),
            (panel.undo.clicked, self._undo),
            (panel.redo.clicked, self._redo),
            (self.brush.undo_asked, self._undo),
            (self.brush.redo_asked, self._redo),
        ):
            signal.connect(lambda *_, action=action: self._attempt(action))
        self.brush.stroked.connect(lambda cells: self._attempt(partial(self._paint, cells)))
        self.brush.deactivated.connect(panel.put_down)
        panel.width_field.valueChanged.connect(self.follow_grid)
        QgsProject.instance().cleared.connect(self._start_afresh)
        self._offer_steps()

    def close(self) -> None:
        QgsProject.instance().cleared.disconnect(self._start_afresh)
        self.brush.close()
        self.deleteLater()

    def set_active(self, active: bool) -> None:
        """Take up the brush, or put it down."""
        if active:
            self._attempt(partial(self._take_up, self._panel.brush))
        else:
            self._canvas.unsetMapTool(self.brush)

    def follow_grid(self) -> None:
        """Keep the brush on the dock's grid, and at its width."""
        self.brush.width = self._panel.width_field.value()
        try:
            self.brush.map_grid = self._map_grid() if self._canvas.mapTool() is self.brush else None
        except InputError:
            self._attempt(self._map_grid)
            self._canvas.unsetMapTool(self.brush)

    def _attempt(self, action: Callable[[], Any]) -> None:
        try:
            self._panel.show_problem("")
            action()
        except InputError as error:
            self._panel.show_problem(str(error))
        self._offer_steps()

    def _map_grid(self) -> MapGrid:
        if self._form.variables[0].image.layer is None:
            raise InputError(tr("Choose a training image first."))
        return map_grid_of(self._form.grid.value())

    def _take_up(self, button: Any) -> None:
        self._panel.put_down()
        self._map_grid()
        self._canvas.setMapTool(self.brush)
        self.follow_grid()
        button.setChecked(True)
        self.told.emit(
            tr("Drag on the map to remove the bound there.")
            if button is self._panel.eraser
            else tr("Type a value, and drag on the map. Unpainted cells have no bound.")
        )

    def _paint(self, cells: Booleans) -> None:
        map_grid, erasing = self.brush.map_grid, self._panel.eraser.isChecked()
        value = np.nan if erasing else self._panel.painted_value()
        if map_grid is None or not cells.any():
            raise InputError(tr("Brush: that stroke lies off the grid. Paint on the grid."))
        if not erasing or self._found(self._panel.side, map_grid):
            layer = self._map(self._panel.side, map_grid)
            self._change([(layer, np.where(cells, value, values_of(layer)))])

    def _make_from_raster(self) -> None:
        map_grid, (choice, margin) = self._map_grid(), self._panel.raster_and_margin()
        values = values_on(map_grid, choice.layer, choice.options.get("band", 1))
        if np.isnan(values).all():
            advice = tr("{}: it has no value on the grid. Check its extent and its CRS.")
            raise InputError(advice.format(choice.layer.name()))
        shifts = {"lower": -margin, "upper": margin}
        self._change(
            [(self._map(key, map_grid), values + shifts[key]) for key in self._panel.sides]
        )
        self.told.emit(
            tr("Made. Untick a map in the Layers panel to see beneath it: it still applies.")
        )

    def _found(self, key: str, map_grid: MapGrid) -> Any:
        chosen = self._form.tabs.currentWidget().fields[key].chosen
        own = (x for x in chosen if isinstance(x, QgsRasterLayer) and x.customProperty(ROLE) == key)
        return next(filter(map_grid.holds, own), None)

    def _map(self, key: str, map_grid: MapGrid) -> Any:
        """Return the variable's painted map on this grid, which may be a new one."""
        if (layer := self._found(key, map_grid)) is None:
            page = self._form.tabs.currentWidget()
            layer = empty_map(key, page.name, map_grid)
            page.fields[key].include(LayerChoice(layer, {}))
        reveal(layer)
        return layer

    def _change(self, maps: list[tuple[Any, Floats]]) -> None:
        if step := [patch for layer, values in maps if (patch := _patch(layer, values))]:
            _apply(step, forwards=True)
            self._done, self._undone = [*self._done, step][-MOST_STEPS:], []

    def _undo(self) -> None:
        if self._done:
            _apply(self._done[-1], forwards=False)
            self._undone.append(self._done.pop())

    def _redo(self) -> None:
        if self._undone:
            _apply(self._undone[-1], forwards=True)
            self._done.append(self._undone.pop())

    def _start_afresh(self) -> None:
        self._done, self._undone = [], []
        self._canvas.unsetMapTool(self.brush)
        self._offer_steps()

    def _offer_steps(self) -> None:
        self._panel.undo.setEnabled(bool(self._done))
        self._panel.redo.setEnabled(bool(self._undone))


def _patch(layer: Any, after: Floats) -> Patch | None:
    before = values_of(layer)
    rows, columns = np.nonzero((before != after) & ~(np.isnan(before) & np.isnan(after)))
    if not rows.size:
        return None
    row, column = int(rows.min()), int(columns.min())
    window = np.s_[row : rows.max() + 1, column : columns.max() + 1]
    return Patch(layer.id(), row, column, before[window].copy(), after[window].copy())


def _apply(step: list[Patch], forwards: bool) -> None:
    for patch in step:
        if layer := QgsProject.instance().mapLayer(patch.layer_id):
            put_values(layer, patch.after if forwards else patch.before, patch.row, patch.column)
