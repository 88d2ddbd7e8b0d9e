"""Installing the Python packages that QGIS lacks. Nothing here needs Qt's event loop."""
