"""Rays on the map: those of a table before a run, and their residuals after it."""

from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QTimer

from ...engine.errors import InputError
from ...ui.fields.pickers import LayerChoice, Picker
from ...ui.job.job_form import JobForm
from ...ui.layers.legend_order import ROLE
from ...ui.layers.loading import vector_layer
from ...ui.translation import tr
from .. import styles
from ..drawing.drawn_layers import memory_layer
from ..drawing.stored_shapes import put_shapes
from ..job.snapshot import features_of

TABLE_RAYS = "table rays"  # the role of a layer that only shows a table
PLAN = ("source_x", "source_y", "receiver_x", "receiver_y")


class TableRays(QObject):
    """Keeps a read-only line layer for each table of rays that the dock has chosen."""

    def __init__(self, form: JobForm) -> None:
        super().__init__(form)
        self._form = form
        self._shown: dict[str, tuple[Any, str]] = {}  # by table: what was drawn, and in which layer
        self._timer = QTimer(self, singleShot=True)  # layers must not change inside their signals
        self._timer.timeout.connect(self.refresh)
        form.indirect.changed.connect(self._timer.start)

    def refresh(self) -> None:
        indirect, project, crs = self._form.indirect, QgsProject.instance(), self._form.grid.crs
        pickers = indirect.fields["rays"].pickers if indirect.source_key == "rays" else ()
        wanted = {p.layer.id(): (_title(p.layer), _shapes(p), crs) for p in pickers if p.is_table}
        for table, (drawn, layer) in list(self._shown.items()):
            if drawn != wanted.get(table):
                del self._shown[table]
                project.removeMapLayer(layer)
        for table, drawn in wanted.items():
            if table not in self._shown and drawn[1]:
                self._shown[table] = (drawn, _add_lines(*drawn).id())


def residual_layer(path: Path, title: str, crs: Any) -> QgsVectorLayer:
    """Return a run's rays, coloured by their mean residual."""
    layer = vector_layer(path, title)
    layer.setCrs(crs)  # GeoJSON without one would count as longitude and latitude
    styles.colour_by_residual(layer)
    return layer


def _title(table: Any) -> str:
    return tr("Rays of {}").format(table.name())


def _shapes(picker: Picker) -> list[dict[str, Any]]:
    """Return the rows that have both ends. A run names any that do not."""
    fields = {key: picker.options.fields[key].value() for key in PLAN}
    if not all(fields.values()):
        return []
    features = features_of(LayerChoice(picker.layer, fields))
    try:
        ends = np.transpose([features.numbers(key) for key in PLAN])
    except InputError:
        return []
    return [
        {"wkt": "LineString({} {}, {} {})".format(*ray), "attributes": {"name": title}}
        for ray, title in zip(ends.tolist(), features.titles, strict=True)
        if np.isfinite(ray).all()
    ]


def _add_lines(title: str, shapes: list[dict[str, Any]], crs: Any) -> QgsVectorLayer:
    project = QgsProject.instance()
    for saved in project.mapLayersByName(title):  # it came with the project
        if saved.customProperty(ROLE) == TABLE_RAYS:
            project.removeMapLayer(saved)
    layer = memory_layer("LineString", [("name", "string(0)")], title, crs, TABLE_RAYS)
    put_shapes(layer, shapes)
    layer.setReadOnly(True)
    styles.thin_lines(layer)
    project.addMapLayer(layer, False)
    project.layerTreeRoot().insertLayer(0, layer)
    return layer
