"""A kind of data that one line registers is offered by Processing, with no other edit."""

import pytest

pytest.importorskip("qgis")

from qgis.core import QgsProcessingContext

from support.jobs import write_geojson
from support.new_kind import registered
from support.project import CRS, SOUTH, WEST
from terraloom.plugin.background.launching import job_of
from terraloom.plugin.processing.simulate import Simulate

pytestmark = pytest.mark.usefixtures("qgis_app")


def ids(algorithm):
    return [parameter.name() for parameter in algorithm.parameterDefinitions()]


def test_its_parameters_follow_those_of_the_other_data():
    usual = ids(Simulate().create())
    with registered():
        more = ids(Simulate().create())
    end = usual.index("SOFT") + 1
    assert more == [*usual[:end], "OBSERVATIONS", "OBSERVATIONS_OBSERVED_FIELD", *usual[end:]]


def test_its_layer_and_field_reach_the_job(project):
    point = {"type": "Point", "coordinates": [WEST + 15, SOUTH + 5]}
    write_geojson(project / "seen.geojson", (point, {"level": 104.5}), crs=CRS)
    values = {
        "TRAINING_IMAGE": str(project / "ti.tif"),
        "OBSERVATIONS": str(project / "seen.geojson"),
        "OBSERVATIONS_OBSERVED_FIELD": "level",
        "OUTPUT": str(project / "out"),
    }
    with registered():
        (algorithm := Simulate()).initAlgorithm()
        algorithm.prepare_work(values, QgsProcessingContext())
        (datum,) = job_of(algorithm.job).variables[0].data("observations")
    assert (datum.cells.tolist(), datum.observed) == ([29 * 40 + 1], 104.5)
