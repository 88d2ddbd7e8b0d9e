"""Running jobs in a Python that the user names, for a QGIS in which Numba cannot run.

That Python runs ``launch``, ``worker``, ``survey`` and ``wire``, which therefore import no Qt.
"""
