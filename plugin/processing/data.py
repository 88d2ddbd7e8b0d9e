"""The layers that condition a simulation, as Processing's parameters."""

from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterField,
    QgsProcessingParameterMapLayer,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterVectorLayer,
)

from ...engine.data.kind import RASTER, Column, DataKind
from ...engine.data.kinds import DATA_KINDS
from ...engine.errors import InputError, listing
from ...ui.translation import tr
from .algorithm import Algorithm, Values

VECTOR, EITHER = "vector", "either"  # with RASTER, the sorts of parameter for a layer
# By parameter's id, the words that suit Processing's form better than those of the declaration.
LABELS = {
    "HARD_VALUE_FIELD": "Hard data: field of values",
    "INEQUALITIES_LOWER_FIELD": "Bounds: field of least values",
    "INEQUALITIES_UPPER_FIELD": "Bounds: field of greatest values",
    "INEQUALITIES_ALLOWED_FIELD": "Bounds: field of allowed categories",
    "BLOCKS_TARGET_FIELD": "Blocks: field of averages",
    "BLOCKS_TOLERANCE_FIELD": "Blocks: field of tolerances",
    "BLOCKS_RASTER": "Raster to downscale",
    "BLOCKS_TOLERANCE": "Tolerance of all blocks",
}
HELP = {
    "HARD": "Points or shapes with known values, such as wells.",
    "HARD_RASTER": "Known values. To fill the training image's holes, choose it here too.",
    "LOWER": "The least value in each cell.",
    "UPPER": "The greatest value in each cell.",
    "BLOCKS": "Polygons or lines with a known average.",
    "BLOCKS_RASTER": "Each of its cells is a block. It needs a tolerance.",
    "BLOCKS_TOLERANCE": "How far an average may miss. By default each block's own field gives "
    "that.",
    "SOFT": "Probabilities: a band or a field for each category, the lowest code first.",
}
LEAST = {"BLOCKS_TOLERANCE": 0}


def add_data(algorithm: Algorithm) -> None:
    """Add the parameters of each kind of data: its layers, their fields, and any numbers."""
    for kind in _kinds():
        for name, sort in _layer_ids(kind).items():
            is_second = name != kind.key.upper()
            title = tr("{} as a raster").format(tr(kind.title)) if is_second else tr(kind.title)
            layer = _definition(name, sort, _label(name, title))
            algorithm.add(layer, tr(HELP.get(name, kind.help)))
            if sort == VECTOR:
                _add_fields(algorithm, kind)
        for name, column in _number_ids(kind).items():
            real = QgsProcessingParameterNumber.Type.Double
            label = _label(name, f"{tr(kind.title)}: {tr(column.label)}")
            number = QgsProcessingParameterNumber(name, label, real, None, True)
            number.setMinimum(LEAST.get(name, number.minimum()))
            algorithm.add(number, tr(HELP.get(name, column.help)))


def read_data(algorithm: Algorithm, values: Values, context: Any) -> Values:
    """Return the chosen layers by their keys in a variable's table."""
    from ...ui.fields.pickers import LayerChoice

    table: Values = {}
    for kind in _kinds():
        for name, sort in _layer_ids(kind).items():
            if (layer := chosen_layer(algorithm, values, name, context)) is None:
                continue
            options: Values = {}
            if sort == VECTOR:
                options = _fields(algorithm, values, kind, layer, context)
            elif sort == EITHER and hasattr(layer, "fields"):
                options = {f"field {field}": field for field in layer.fields().names()}
            for number, column in _number_ids(kind).items():
                if algorithm.is_given(values, number):
                    options[column.key] = algorithm.parameterAsDouble(values, number, context)
            table.setdefault(kind.key, []).append(LayerChoice(layer, options))
    return table


def chosen_layer(algorithm: Algorithm, values: Values, name: str, context: Any) -> Any:
    """Return a parameter's layer, or None if it has none. One that does not open is refused."""
    if not algorithm.is_given(values, name):
        return None
    read: Values = {
        "raster": algorithm.parameterAsRasterLayer,
        "vector": algorithm.parameterAsVectorLayer,
    }
    kind = algorithm.parameterDefinition(name).type()
    reader: Any = read.get(kind, algorithm.parameterAsLayer)
    layer = reader(values, name, context)
    if layer is None and (source := algorithm.parameterAsString(values, name, context)):
        message = tr("{}: QGIS cannot open '{}'. Choose a layer, or check the path.")
        raise InputError(message.format(name, source))
    return layer


def _kinds() -> list[DataKind]:
    """Return the kinds of data that are layers alone. Proportions have parameters of their own."""
    return [kind for kind in DATA_KINDS if kind.key != "proportions"]


def _columns(kind: DataKind) -> list[Column]:
    """Return the columns that Processing asks for, which are not those of depth."""
    return [column for column in kind.columns if not column.in_depth]


def _layer_ids(kind: DataKind) -> dict[str, str]:
    """Return the sort of each of a kind's layer parameters, by its id.

    Processing ties a field to a vector parameter, so a kind with fields has another for rasters.
    """
    name, takes = kind.key.upper(), set(kind.takes)
    if takes == {RASTER}:
        return {name: RASTER}
    if RASTER not in takes:
        return {name: VECTOR}
    return {name: VECTOR, f"{name}_RASTER": RASTER} if _columns(kind) else {name: EITHER}


def _field_ids(kind: DataKind) -> dict[str, Column]:
    return {f"{kind.key}_{column.key}_field".upper(): column for column in _columns(kind)}


def _number_ids(kind: DataKind) -> dict[str, Column]:
    """Return the columns for which one number may serve, by the id of that number."""
    return {f"{kind.key}_{x.key}".upper(): x for x in _columns(kind) if x.constant}


def _label(name: str, usual: str) -> str:
    return tr(LABELS[name]) if name in LABELS else usual


def _definition(name: str, sort: str, label: str) -> Any:
    if sort == VECTOR:
        shapes = [QgsProcessing.SourceType.TypeVectorAnyGeometry]
        return QgsProcessingParameterVectorLayer(name, label, shapes, optional=True)
    if sort == RASTER:
        return QgsProcessingParameterRasterLayer(name, label, optional=True)
    return QgsProcessingParameterMapLayer(name, label, optional=True)


def _add_fields(algorithm: Algorithm, kind: DataKind) -> None:
    for name, column in _field_ids(kind).items():
        label = _label(name, tr("{}: field for {}").format(tr(kind.title), tr(column.label)))
        field = QgsProcessingParameterField(
            name, label, parentLayerParameterName=kind.key.upper(), optional=True
        )
        help_text = tr("By default the field named '{}'.").format(column.key)
        algorithm.add(field, help_text, advanced=kind.key != "hard")


def _fields(
    algorithm: Algorithm, values: Values, kind: DataKind, layer: Any, context: Any
) -> Values:
    """Return the layer's field for each column that has one. At least one must."""
    fields, options, ids = layer.fields(), {}, _field_ids(kind)

    def refusal(name: str, wanted: str) -> InputError:
        message = tr("{}: it has no field '{}' (it has {}). Choose one for '{}'.")
        label = algorithm.parameterDefinition(name).description()
        return InputError(message.format(layer.name(), wanted, listing(fields.names()), label))

    for name, column in ids.items():
        chosen = algorithm.parameterAsString(values, name, context)
        if (index := fields.lookupField(chosen or column.key)) >= 0:
            options[column.key] = fields.at(index).name()
        elif chosen:
            raise refusal(name, chosen)
    if ids and not options:
        first = next(iter(ids))
        raise refusal(first, ids[first].key)
    return options
