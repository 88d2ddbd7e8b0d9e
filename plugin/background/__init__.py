"""Work away from QGIS's main thread, and bringing it to rest."""
