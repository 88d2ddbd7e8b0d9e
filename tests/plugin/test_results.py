"""Output folders as layers of a real QGIS project."""

import numpy as np
import pytest

pytest.importorskip("qgis")

from qgis.core import QgsProject, QgsRasterLayer
from qgis.PyQt.QtGui import QColor

from support.images import facies, smooth_field
from support.jobs import job_of
from support.project import write_tiff
from terraloom.engine import Job, Metropolis, Sampling, Variable, run
from terraloom.plugin import results, styles

pytestmark = pytest.mark.usefixtures("qgis_new_project")


def loaded(job, folder, colours=None):
    report = run(job, folder)
    group = results.load_results(folder, report, {"v": colours})
    return {node.name(): node.layer() for node in group.findLayers()}, report


def drawn(layer):
    """Return the colour in which QGIS draws each cell."""
    block = layer.renderer().block(1, layer.extent(), layer.width(), layer.height())
    cells = np.ndindex(layer.height(), layer.width())
    return np.array([QColor(block.color(row, column)).name() for row, column in cells])


def values(layer):
    block = layer.dataProvider().block(1, layer.extent(), layer.width(), layer.height())
    return np.array([block.value(index) for index in range(layer.width() * layer.height())])


def test_categories_are_drawn_in_the_colours_of_the_training_images_band(tmp_path):
    image = facies((30, 30), (2, 5, 9))
    write_tiff(tmp_path / "ti.tif", np.stack([0 * image, image]))
    layer = QgsRasterLayer(str(tmp_path / "ti.tif"))
    styles.colour_by_ramp(layer, ("#ff0000", "#0000ff"), 2, 9)
    layer.renderer().setBand(2)
    expected = dict(zip(image.ravel(), drawn(layer), strict=True))
    layers, _ = loaded(job_of(image, (12, 14), count=2), tmp_path / "run", styles.colours_of(layer))
    for name in ("v 2", "v most likely category"):
        assert drawn(layers[name]).tolist() == [expected[code] for code in values(layers[name])]
    assert {"v probability of 5", "v entropy"} < set(layers)


@pytest.mark.parametrize("image", [facies((30, 30)), smooth_field((6, 20, 20)).round(1)])
def test_without_such_colours_different_values_still_look_different(image, tmp_path):
    layer = loaded(job_of(image), tmp_path)[0]["v 1"]
    assert len(set(drawn(layer))) == len(set(values(layer))) > 1


def test_a_large_ensemble_is_not_all_in_the_legend_but_all_can_be_exported(tmp_path):
    folder = results.next_run_folder(tmp_path)
    layers, report = loaded(job_of(smooth_field((20, 20)), (5, 5), count=23), folder)
    assert len(layers) == len(QgsProject.instance().mapLayers()) == 20 + 5
    assert "first 20 realisations" in results.summary_of(report, folder)
    assert len(results.rasters_in_project()["run_001: v"]) == 23 + 5


@pytest.mark.parametrize(("chains", "r_hat"), [(2, "R-hat: median"), (1, "R-hat needs more")])
def test_the_summary_tells_of_soft_data_and_of_the_chains(tmp_path, chains, r_hat):
    soft = np.full((12, 12), np.nan)
    soft[3, 3], soft[8, 8] = 1, 0
    job = Job(
        Variable("v", facies((12, 12), (0, 1)), soft=soft),
        realisations=chains**3,
        sampling=Sampling("metropolis"),
        metropolis=Metropolis(chains=chains, burn_in=20, thinning=50),
    )
    summary = results.summary_of(report := run(job, tmp_path), tmp_path)
    assert "occurs 100% of the time, for a mean probability of 100% (2 cells)" in summary
    assert f"{report['metropolis']['acceptance_rate']:.0%} of steps accepted. {r_hat}" in summary


def test_a_new_run_never_takes_an_earlier_ones_number(tmp_path):
    for name in ("run_002", "run_011", "run_old"):
        (tmp_path / name).mkdir()
    assert results.next_run_folder(tmp_path).name == "run_012"
