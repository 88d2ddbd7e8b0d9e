"""Layers for drawn data. QGIS's own digitising tool and feature form fill them."""

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsDefaultValue,
    QgsEditFormConfig,
    QgsEditorWidgetSetup,
    QgsFieldConstraints,
    QgsProject,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...ui.layers.legend_order import ROLE, reveal
from ...ui.layers.loading import vector_layer
from ...ui.translation import tr
from .drawn_roles import role_of, soft_fields
from .drawn_styles import outline_and_label

GEOMETRIES = {
    **dict.fromkeys(("polygon", "rectangle", "circle"), "MultiPolygon"),
    "line": "LineString",
    "point": "Point",
}
USUAL_SHAPES = {"rays": "line", "hard": "point", "soft": "point"}


def usual_shape(key: str) -> str:
    return USUAL_SHAPES.get(key, "polygon")


def drawn_layer(
    key: str, variable: str, crs: Any, shape: str | None = None, codes: Sequence[float] = ()
) -> QgsVectorLayer:
    """Add an empty layer for one kind of a variable's data, and one geometry, to the project."""
    role, project = role_of(key, codes), QgsProject.instance()
    geometry, title = GEOMETRIES[shape or usual_shape(key)], role.title
    if geometry != GEOMETRIES[usual_shape(key)]:
        title = (tr("{} at points") if shape == "point" else tr("{} along lines")).format(title)
    fields = [(field.name, field.kind) for field in role.fields]
    layer = memory_layer(geometry, fields, f"{title}: {variable}", crs, key)
    for index, field in enumerate(role.fields):
        layer.setFieldAlias(index, field.label)
        layer.setDefaultValueDefinition(index, QgsDefaultValue(field.default))
        if field.rule:
            layer.setConstraintExpression(index, *field.rule)
            layer.setFieldConstraint(index, QgsFieldConstraints.Constraint.ConstraintExpression)
    form = layer.editFormConfig()
    form.setSuppress(QgsEditFormConfig.FeatureFormSuppress.SuppressOff)
    layer.setEditFormConfig(form)
    outline_and_label(layer, key, geometry, codes)
    project.addMapLayer(layer, False)
    project.layerTreeRoot().insertLayer(0, layer)
    return layer


def takes(layer: Any, key: str, shape: str, codes: Sequence[float]) -> bool:
    """Return whether a layer was made for drawing this shape, with these categories."""
    if layer.customProperty(ROLE) != key or not isinstance(layer, QgsVectorLayer):
        return False
    names = {name for name in layer.fields().names() if name.startswith("p_")}
    fits = key != "soft" or names == set(soft_fields(codes).values())
    return fits and layer.wkbType() == QgsWkbTypes.parseType(GEOMETRIES[shape])


def memory_layer(
    geometry: str, fields: Sequence[tuple[str, str]], title: str, crs: Any, role: str
) -> QgsVectorLayer:
    """Return an empty layer, whose features will be saved with the project."""
    columns = "&".join(f"field={name}:{kind}" for name, kind in fields)
    layer = vector_layer(f"{geometry}?{columns}", title, "memory")
    layer.setCrs(crs)
    layer.setCustomProperty(ROLE, role)
    return layer


def start_drawing(
    iface: Any, layer: QgsVectorLayer, hidden: set[str], codes: Sequence[float] = ()
) -> bool:
    """Hand a drawn layer to the digitising tool, if QGIS lets it be edited.

    Its form leaves out the hidden fields, and offers the categories where one is asked for.
    """
    key = layer.customProperty(ROLE)
    for field in role_of(key, codes).fields:
        setup = QgsEditorWidgetSetup("Hidden" if field.name in hidden else "TextEdit", {})
        if codes and (key, field.name) == ("hard", "value"):
            setup = QgsEditorWidgetSetup("ValueMap", {"map": [{str(c): str(c)} for c in codes]})
        if (index := layer.fields().indexOf(field.name)) >= 0:
            layer.setEditorWidgetSetup(index, setup)
            if field.name == "allowed":
                layer.setFieldAlias(index, field.label)
    reveal(layer)
    iface.setActiveLayer(layer)
    layer.startEditing()
    if layer.isEditable():
        iface.actionAddFeature().trigger()
    return bool(layer.isEditable())
