"""The files behind layers, and the way in which a project remembers where they are."""

import os
import re
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsProviderRegistry

SUBDATASET = re.compile(r'\w{3,}:"(.+)":/*([^:]+)')  # as in NETCDF:"heads.nc":level


def same_path(first: Path | str, second: Path | str) -> bool:
    """Return whether two paths are one. On Windows, Qt's have slashes and Python's backslashes."""
    return os.path.normcase(first) == os.path.normcase(second)


def file_of(layer: Any) -> tuple[Path, str | None]:
    """Return the file that a layer reads, and the name of the layer inside it, if it has one."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path = parts.get("path") if not parts.get("vsiPrefix") else None
    if not path:
        return Path(layer.source()), None
    if found := SUBDATASET.fullmatch(path):  # which QGIS 3.22 leaves as it is
        return Path(found[1]), found[2]
    return Path(path), parts.get("layerName") or None


def is_attached(path: Path | str) -> bool:
    """Return whether a file is one that the project saves inside itself."""
    return any(same_path(path, attached) for attached in QgsProject.instance().attachedFiles())


def stored_path(path: str) -> list[str]:
    """Return a path as seen from the project's file, and as it was given."""
    return [QgsProject.instance().writePath(path) if Path(path).is_absolute() else path, path]


def found_path(stored: list[str]) -> str:
    """Return a stored path: the one that moved with the project, unless only the old one exists."""
    relative, given = stored
    if relative == given:  # it was given as relative, or the project could not shorten it
        return given
    moved = str(QgsProject.instance().readPath(relative))
    is_outside = relative.startswith("..")
    stayed = Path(given).exists() and not Path(moved).exists()
    return given if stayed and (is_outside or Path(given).is_file()) else moved
