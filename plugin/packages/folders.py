"""The profile's private packages: a folder for each install, after QGIS's own on the path."""

import importlib
import sys
import sysconfig
from pathlib import Path

import numpy as np
from qgis.core import QgsApplication


def packages_folder() -> Path:
    """Return the folder of all that the plugin installs, for QGIS's Python or another."""
    return Path(QgsApplication.qgisSettingsDirPath(), "python", "terraloom_packages")


def private_root() -> Path:
    """Return a folder named after what compiled packages must fit, as an upgrade may change it."""
    numpy = ".".join(np.__version__.split(".")[:2])
    build = f"{sys.implementation.cache_tag}-{sysconfig.get_platform()}-numpy{numpy}"
    return packages_folder() / build


def activate() -> None:
    """Make every finished install importable. An unfinished one's name starts with a dot."""
    for folder in sorted(private_root().glob("[!.]*")):
        if str(folder) not in sys.path:
            sys.path.append(str(folder))
            importlib.invalidate_caches()
