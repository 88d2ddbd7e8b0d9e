"""The Python that the user has named. It is a setting of the QGIS profile, never of a job."""

import hashlib
import os
import sys
from collections.abc import Mapping
from pathlib import Path

from qgis.core import QgsSettings

from ...engine.errors import InputError
from ...ui.translation import tr
from ..packages.folders import packages_folder
from ..packages.interpreter import Python

SETTING = "terraloom/python"
INSIDE = ("bin/python3", "bin/python", "python.exe", "Scripts/python.exe")  # an environment
# The starts of the variables that would lead another Python to QGIS's modules, libraries and data.
QGIS_OWN = (
    *("PYTHON", "__PYVENV", "VIRTUAL_ENV", "CONDA_", "QGIS_", "QT_", "OSGEO4W_"),
    *("PROJ_", "GDAL_", "GEOTIFF_", "CPL_", "LD_LIBRARY_PATH", "LD_PRELOAD", "DYLD_"),
)


def chosen_python() -> str:
    """Return the path as the user gave it. It is empty while runs stay inside QGIS."""
    return str(QgsSettings().value(SETTING, "", str)).strip()


def choose_python(path: str) -> None:
    QgsSettings().setValue(SETTING, path)


def python_at(path: str) -> Python:
    """Return the Python of a program, or of an environment's folder.

    Links are not followed: a virtual environment's program is a link to one without its packages.
    """
    given = Path(path.strip('"')).expanduser()
    program = next((given / name for name in INSIDE if os.path.isfile(given / name)), given)  # noqa: PTH113
    if not program.is_absolute() or not os.path.isfile(program):  # noqa: PTH113
        fault = tr("there is no Python there")
    elif not program.name.lower().startswith("py"):
        fault = tr("by its name, it is not a Python")
    else:
        return Python(program, (), clean_variables(os.environ, program))
    advice = tr(
        "Under Output, give the whole path of a python program or of its environment's folder, or "
        "clear the field."
    )
    raise InputError(f"{path}: {fault}. {advice}")


def home_of(python: Python) -> Path:
    """Return the profile's folder for the packages that are installed for a Python."""
    digest = hashlib.sha256(os.fsencode(python.program)).hexdigest()
    return packages_folder() / f"other-{digest[:8]}"


def clean_variables(
    variables: Mapping[str, str], program: Path, platform: str = sys.platform
) -> dict[str, str]:
    """Return QGIS's environment without what is QGIS's own."""
    clean = {key: value for key, value in variables.items() if not key.upper().startswith(QGIS_OWN)}
    if platform == "win32":  # which finds libraries along PATH, where conda would put its own
        qgis = variables.get("OSGEO4W_ROOT", "").lower().replace("/", "\\")
        folders = clean.get("PATH", "").split(";")
        others = [
            f for f in folders if not (qgis and f.lower().replace("/", "\\").startswith(qgis))
        ]
        own = [str(program.parent), str(program.parent / "Library" / "bin")]
        clean["PATH"] = ";".join(own + others)
    return clean
