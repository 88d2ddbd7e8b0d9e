import pytest


@pytest.fixture
def desk(project, qgis_canvas, qgis_new_project, qtbot):
    """A dock with a training image, beside a map that has no CRS."""
    from qgis.core import QgsCoordinateReferenceSystem

    from support.desk import Desk

    qgis_canvas.setDestinationCrs(QgsCoordinateReferenceSystem())
    qtbot.addWidget((desk := Desk(project, qgis_canvas)).dock)
    return desk
