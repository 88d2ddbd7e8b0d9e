"""The engine's declared parameters as Processing's."""

from typing import Any

from qgis.core import QgsProcessingParameterEnum, QgsProcessingParameterNumber

from ...engine.job.parameters import KIND, PARAMETERS, Parameter
from ...ui.translation import tr
from .algorithm import AUTOMATIC, Algorithm, Values

LARGEST_WHOLE = 2**31 - 1
# The tables that a simulation from layers has, each with the start of its parameters' ids.
PREFIXES = {
    "": "",
    "variable": "",
    "sampling": "",
    "pyramid": "PYRAMID_",
    "metropolis": "METROPOLIS_",
}
SETTINGS = {
    PREFIXES[parameter.section] + parameter.name.upper(): parameter
    for parameter in PARAMETERS
    if parameter.section in PREFIXES
}


def add_settings(algorithm: Algorithm) -> None:
    for name, parameter in SETTINGS.items():
        advanced = bool(parameter.section) and parameter is not KIND
        algorithm.add(_definition(name, parameter), tr(parameter.help), advanced)


def read_settings(algorithm: Algorithm, values: Values, context: Any) -> dict[str, Values]:
    """Return the settings that are given, by their tables."""
    tables: dict[str, Values] = {section: {} for section in PREFIXES}
    for name, parameter in SETTINGS.items():
        if algorithm.is_given(values, name):
            read = algorithm.choice if parameter.choices else algorithm.parameterAsDouble
            if (value := read(values, name, context)) != AUTOMATIC:
                tables[parameter.section][parameter.name] = parameter.checked(value, name)
    return tables


def _definition(name: str, parameter: Parameter) -> Any:
    label, default = tr(parameter.label), parameter.default
    if PREFIXES[parameter.section]:
        label = f"{tr(parameter.section.capitalize())}: {label}"
    if parameter.choices:  # by their words, so that a new choice cannot change a saved model
        words = [AUTOMATIC] * (default is None) + list(parameter.choices)
        return QgsProcessingParameterEnum(
            name, label, words, defaultValue=default or AUTOMATIC, usesStaticStrings=True
        )
    kinds, (least, most) = QgsProcessingParameterNumber.Type, parameter.limits
    kind, most = (
        (kinds.Integer, min(most, LARGEST_WHOLE)) if parameter.whole else (kinds.Double, most)
    )
    return QgsProcessingParameterNumber(name, label, kind, default, default is None, least, most)
