"""Targets for proportions from Processing's parameters."""

import numpy as np
import pytest

pytest.importorskip("qgis")

from qgis.core import QgsProcessingContext

from support.images import facies
from support.project import SHAPE, refusal, write_tiff
from terraloom.engine.conditioning.proportions import target_shares
from terraloom.plugin.background.launching import job_of
from terraloom.plugin.processing.simulate import Simulate

pytestmark = pytest.mark.usefixtures("qgis_app")


@pytest.fixture
def shares(project):
    write_tiff(project / "ti.tif", facies((4, *SHAPE), (0, 1)))
    write_tiff(project / "sand.tif", np.full(SHAPE, 0.4))
    write_tiff(project / "bands.tif", np.full((2, *SHAPE), [[[0.7]], [[0.3]]]))
    (project / "curve.csv").write_text("z,p_1\n-100,0.45\n100,0.45\n")

    def of_category_1(**given):
        values = {"TRAINING_IMAGE": "{}/ti.tif", "OUTPUT": "{}/out"} | given
        values = {key: text.format(project.folder) for key, text in values.items()}
        (algorithm := Simulate()).initAlgorithm()
        algorithm.prepare_work(values | {"BANDS_AS_LAYERS": True}, QgsProcessingContext())
        job = job_of(algorithm.job)
        return target_shares(job.variables[0], job.grid)[1]

    return of_category_1


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("PROPORTIONS", "image", 0.5),
        ("PROPORTIONS", "0 = 0,65; 1=0.35", 0.35),
        ("PROPORTIONS", "1 = {}/sand.tif", 0.4),
        ("PROPORTIONS_LAYER", "{}/bands.tif", 0.3),
        ("PROPORTIONS_LAYER", "{}/curve.csv", 0.45),
    ],
)
def test_each_form_reaches_the_job(shares, name, value, expected):
    assert np.allclose(shares(**{name: value}), expected)


def test_text_that_is_not_clear_is_refused(shares):
    for text in ("1 = 0.3; 1 = 0.4", "1 = 0.3, 0 = 0.7", "1 ="):
        assert "cannot be read" in refusal(shares, PROPORTIONS=text)
    assert "Keep one" in refusal(shares, PROPORTIONS="image", PROPORTIONS_LAYER="{}/bands.tif")
