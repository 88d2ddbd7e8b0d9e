"""The layers that condition a simulation, as Processing's parameters."""

from typing import Any, NamedTuple

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterField,
    QgsProcessingParameterMapLayer,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterVectorLayer,
)

from ...engine.errors import InputError, listing
from ...ui.translation import tr
from .algorithm import Algorithm, Values

VECTOR, RASTER, EITHER = "vector", "raster", "either"


class Input(NamedTuple):
    """A layer, with the label of each field by the option that names it in a job file."""

    key: str  # in the job file's [[variable]]
    kind: str
    label: str
    help: str
    fields: tuple[tuple[str, str], ...] = ()


def inputs() -> dict[str, Input]:
    return {
        "HARD": Input(
            "hard",
            VECTOR,
            tr("Hard data"),
            tr("Points or shapes with known values, such as wells."),
            (("value", tr("Hard data: field of values")),),
        ),
        "HARD_RASTER": Input(
            "hard",
            RASTER,
            tr("Hard data as a raster"),
            tr("Known values. To fill the training image's holes, choose it here too."),
        ),
        "LOWER": Input("lower", RASTER, tr("Lower map"), tr("The least value in each cell.")),
        "UPPER": Input("upper", RASTER, tr("Upper map"), tr("The greatest value in each cell.")),
        "INEQUALITIES": Input(
            "inequalities",
            VECTOR,
            tr("Bounds"),
            tr("Points or shapes that limit each of their cells."),
            (
                ("lower", tr("Bounds: field of least values")),
                ("upper", tr("Bounds: field of greatest values")),
                ("allowed", tr("Bounds: field of allowed categories")),
            ),
        ),
        "BLOCKS": Input(
            "blocks",
            VECTOR,
            tr("Blocks"),
            tr("Polygons or lines with a known average."),
            (
                ("target", tr("Blocks: field of averages")),
                ("tolerance", tr("Blocks: field of tolerances")),
            ),
        ),
        "BLOCKS_RASTER": Input(
            "blocks",
            RASTER,
            tr("Raster to downscale"),
            tr("Each of its cells is a block. It needs a tolerance."),
        ),
        "SOFT": Input(
            "soft",
            EITHER,
            tr("Soft data"),
            tr("Probabilities: a band or a field for each category, the lowest code first."),
        ),
    }


def add_data(algorithm: Algorithm) -> None:
    for name, given in inputs().items():
        algorithm.add(_definition(name, given), given.help)
        for option, label in given.fields:
            field = QgsProcessingParameterField(
                _field_id(name, option), label, parentLayerParameterName=name, optional=True
            )
            help_text = tr("By default the field named '{}'.").format(option)
            algorithm.add(field, help_text, advanced=name != "HARD")
        if name == "BLOCKS_RASTER":
            real, label = QgsProcessingParameterNumber.Type.Double, tr("Tolerance of all blocks")
            algorithm.add(
                QgsProcessingParameterNumber("BLOCKS_TOLERANCE", label, real, None, True, 0),
                tr("How far an average may miss. By default each block's own field gives that."),
            )


def read_data(algorithm: Algorithm, values: Values, context: Any) -> Values:
    """Return the chosen layers by their keys in a variable's table."""
    from ...ui.fields.pickers import LayerChoice

    table: Values = {}
    for name, given in inputs().items():
        if (layer := chosen_layer(algorithm, values, name, context)) is None:
            continue
        options: Values = {}
        if given.kind == VECTOR:
            options = _fields(algorithm, values, name, layer, context)
        elif given.kind == EITHER and hasattr(layer, "fields"):
            options = {f"field {field}": field for field in layer.fields().names()}
        if given.key == "blocks" and algorithm.is_given(values, "BLOCKS_TOLERANCE"):
            options["tolerance"] = algorithm.parameterAsDouble(values, "BLOCKS_TOLERANCE", context)
        table.setdefault(given.key, []).append(LayerChoice(layer, options))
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


def _definition(name: str, given: Input) -> Any:
    if given.kind == VECTOR:
        shapes = [QgsProcessing.SourceType.TypeVectorAnyGeometry]
        return QgsProcessingParameterVectorLayer(name, given.label, shapes, optional=True)
    if given.kind == RASTER:
        return QgsProcessingParameterRasterLayer(name, given.label, optional=True)
    return QgsProcessingParameterMapLayer(name, given.label, optional=True)


def _fields(algorithm: Algorithm, values: Values, name: str, layer: Any, context: Any) -> Values:
    """Return the field of each option that has one. At least one must."""
    fields, options, wanted = layer.fields(), {}, [option for option, _ in inputs()[name].fields]
    for option in wanted:
        chosen = algorithm.parameterAsString(values, _field_id(name, option), context)
        if (index := fields.lookupField(chosen or option)) >= 0:
            options[option] = fields.at(index).name()
        elif chosen or (option == wanted[-1] and not options):
            option = option if chosen else wanted[0]
            message = tr("{}: it has no field '{}' (it has {}). Choose one for '{}'.")
            label = dict(inputs()[name].fields)[option]
            have = listing(fields.names())
            raise InputError(message.format(layer.name(), chosen or option, have, label))
    return options


def _field_id(name: str, option: str) -> str:
    return f"{name}_{option.upper()}_FIELD"
