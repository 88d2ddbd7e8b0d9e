"""The targets for a variable's proportions, as Processing's parameters."""

from typing import Any

from qgis.core import QgsProcessingParameterMapLayer, QgsProcessingParameterString

from ...engine.errors import InputError
from ...ui.translation import tr
from .algorithm import Algorithm, Values
from .data import chosen_layer

TEXT, LAYER = "PROPORTIONS", "PROPORTIONS_LAYER"


def add_proportions(algorithm: Algorithm) -> None:
    algorithm.add(
        QgsProcessingParameterString(TEXT, tr("Proportions"), optional=True),
        tr(
            "'data' or 'image' for their shares or histogram. Or shares by code, each a number or "
            "a file's path, as in 1 = 0.3; 2 = 0.1."
        ),
    )
    algorithm.add(
        QgsProcessingParameterMapLayer(LAYER, tr("Proportions from a layer"), optional=True),
        tr("A raster with a band for each category, or a table with z and a field for each."),
        advanced=True,
    )


def read_proportions(algorithm: Algorithm, values: Values, context: Any) -> Values:
    """Return the entry of a variable's table, if the parameters give one."""
    from ...ui.fields.pickers import LayerChoice

    text = algorithm.parameterAsString(values, TEXT, context).strip()
    if (layer := chosen_layer(algorithm, values, LAYER, context)) is None:
        return {"proportions": _by_code(text) if "=" in text else text} if text else {}
    if text:
        raise InputError(tr("{} and {} are both given. Keep one.").format(TEXT, LAYER))
    names = layer.fields().names() if hasattr(layer, "fields") else ()
    return {"proportions": LayerChoice(layer, {name: name for name in names if name != "columns"})}


def _by_code(text: str) -> Values:
    from ...engine.files.formats.text import parse_number

    pairs = [part.partition("=") for part in text.split(";") if part.strip()]
    words = {code.strip(): word.strip() for code, _, word in pairs}
    if len(words) < len(pairs) or not all(words.values()) or text.count("=") != len(pairs):
        fault = tr("{}: '{}' cannot be read. Give each code once, as in 1 = 0.3; 2 = 0.1.")
        raise InputError(fault.format(TEXT, text))
    return {code: word if (x := parse_number(word)) is None else x for code, word in words.items()}
