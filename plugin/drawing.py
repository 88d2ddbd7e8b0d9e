"""Layers for drawn data. QGIS's own digitising tool and feature form fill them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from qgis.core import (
    QgsEditFormConfig,
    QgsEditorWidgetSetup,
    QgsFieldConstraints,
    QgsProject,
    QgsVectorLayer,
)

from . import styles
from .stored_shapes import ROLE

DEPTH_FIELDS = (("top", "double"), ("bottom", "double"))


class Role(NamedTuple):
    title: str
    fields: tuple[tuple[str, str], ...]
    rules: dict[str, tuple[str, str]]  # by field: an expression that must hold, and it in words
    geometry: str = "MultiPolygon"


SOME_LIMIT = "coalesce(lower, upper, nullif(allowed, '')) IS NOT NULL"
MEASURED_FIELDS = (("value", "double"), ("sd", "double"))
MEASURED_RULES = {
    "value": ("value IS NOT NULL", "Give the measurement."),
    "sd": ("sd > 0", "Give the standard deviation of its error, above zero."),
}
IN_DEPTH = {"top", "bottom", "source_z", "receiver_z"}
ROLES = {
    "blocks": Role(
        "Blocks",
        (("target", "double"), ("tolerance", "double"), *DEPTH_FIELDS, ("name", "string(0)")),
        {
            "target": ("target IS NOT NULL", "Give the average over the block."),
            "tolerance": ("tolerance > 0", "Give how far the average may miss, above zero."),
        },
    ),
    "inequalities": Role(
        "Bounds",
        (
            *(("lower", "double"), ("upper", "double"), ("allowed", "string(0)")),
            *(*DEPTH_FIELDS, ("name", "string(0)")),
        ),
        dict.fromkeys(
            ("lower", "upper", "allowed"),
            (
                f"{SOME_LIMIT} AND coalesce(lower <= upper, true)",
                "Give at least one limit, and keep lower below upper.",
            ),
        ),
    ),
    "rays": Role(
        "Rays",
        (*MEASURED_FIELDS, ("source_z", "double"), ("receiver_z", "double"), ("name", "string(0)")),
        MEASURED_RULES,
        "LineString",
    ),
    "averages": Role(
        "Averages", (*MEASURED_FIELDS, *DEPTH_FIELDS, ("name", "string(0)")), MEASURED_RULES
    ),
}
ALIASES = {
    "value": "Measured value",
    "sd": "Error (sd)",
    "source_z": "Source z",
    "receiver_z": "Receiver z",
    "target": "Target average",
    "tolerance": "Tolerance (±)",
    "lower": "Lower bound",
    "upper": "Upper bound",
    "allowed": "Allowed categories (as in 1,3)",
    "top": "Top (optional)",
    "bottom": "Bottom (optional)",
    "name": "Name (optional)",
}


def drawn_layer(key: str, variable: str, crs: Any) -> QgsVectorLayer:
    """Add an empty layer for a variable's data of one of the ``ROLES`` to the project."""
    role, project = ROLES[key], QgsProject.instance()
    layer = memory_layer(role.geometry, role.fields, f"{role.title}: {variable}", crs, key)
    _ask_for_attributes(layer, role)
    styles.outline_and_label(layer, key)
    project.addMapLayer(layer, False)
    project.layerTreeRoot().insertLayer(0, layer)
    return layer


def memory_layer(
    geometry: str, fields: Sequence[tuple[str, str]], title: str, crs: Any, role: str
) -> QgsVectorLayer:
    """Return an empty layer, whose features will be saved with the project."""
    columns = "&".join(f"field={name}:{kind}" for name, kind in fields)
    options = QgsVectorLayer.LayerOptions()
    options.skipCrsValidation = True
    layer = QgsVectorLayer(f"{geometry}?{columns}", title, "memory", options)
    layer.setCrs(crs)
    layer.setCustomProperty(ROLE, role)
    return layer


def start_drawing(iface: Any, layer: QgsVectorLayer, hidden: set[str]) -> None:
    """Hand a drawn layer to the digitising tool. Its form leaves out the hidden fields."""
    for index, name in enumerate(layer.fields().names()):
        if name in ALIASES:
            widget = "Hidden" if name in hidden else "TextEdit"
            layer.setEditorWidgetSetup(index, QgsEditorWidgetSetup(widget, {}))
    if node := QgsProject.instance().layerTreeRoot().findLayer(layer):
        node.setItemVisibilityCheckedParentRecursive(True)
    iface.setActiveLayer(layer)
    layer.startEditing()
    iface.actionAddFeature().trigger()


def _ask_for_attributes(layer: QgsVectorLayer, role: Role) -> None:
    for index, (name, _) in enumerate(role.fields):
        layer.setFieldAlias(index, ALIASES[name])
        if name in role.rules:
            layer.setConstraintExpression(index, *role.rules[name])
            layer.setFieldConstraint(index, QgsFieldConstraints.Constraint.ConstraintExpression)
    form = layer.editFormConfig()
    form.setSuppress(QgsEditFormConfig.FeatureFormSuppress.SuppressOff)
    layer.setEditFormConfig(form)
