"""Terraloom: multiple-point geostatistical simulation. The Python API is ``terraloom.engine``."""

from typing import Any


def classFactory(iface: Any) -> Any:
    """Return the plugin. QGIS calls this by name."""
    from .plugin.entry import TerraloomPlugin

    return TerraloomPlugin(iface)
