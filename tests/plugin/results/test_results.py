"""Output folders as layers of a real QGIS project."""

import numpy as np
import pytest

pytest.importorskip("qgis")

from qgis.core import QgsProject, QgsRasterLayer
from qgis.PyQt.QtGui import QColor

from support.images import facies, smooth_field
from support.jobs import box, job_of
from support.project import read_tiff, write_tiff
from terraloom.engine import Block, Job, Metropolis, Sampling, Variable, run
from terraloom.engine.reviewing import open_results, write_map
from terraloom.plugin import styles
from terraloom.plugin.results.run_folders import next_run_folder
from terraloom.plugin.results.run_layers import VariableLayers, add_run
from terraloom.plugin.results.run_summary import summary_of

pytestmark = pytest.mark.usefixtures("qgis_new_project")


def loaded(job, folder, colours=None, **options):
    run(job, folder, **options)
    found, _ = open_results(folder)
    group = add_run(found, {"v": colours})
    return {node.name(): node.layer() for node in group.findLayers()}, found.ensemble()


def drawn(layer):
    """Return the colour in which QGIS draws each cell."""
    block = layer.renderer().block(1, layer.extent(), layer.width(), layer.height())
    cells = np.ndindex(layer.height(), layer.width())
    return np.array([QColor(block.color(row, column)).name() for row, column in cells])


def values(layer, band=1):
    block = layer.dataProvider().block(band, layer.extent(), layer.width(), layer.height())
    return np.array([block.value(index) for index in range(layer.width() * layer.height())])


def test_categories_are_drawn_in_the_colours_of_the_training_images_band(tmp_path):
    image = facies((30, 30), (2, 5, 9))
    write_tiff(tmp_path / "ti.tif", np.stack([0 * image, image]))
    layer = QgsRasterLayer(str(tmp_path / "ti.tif"))
    styles.colour_by_ramp(layer, ("#ff0000", "#0000ff"), 2, 9)
    layer.renderer().setBand(2)
    expected = dict(zip(image.ravel(), drawn(layer), strict=True))
    layers, _ = loaded(job_of(image, (12, 14), count=2), tmp_path / "run", styles.colours_of(layer))
    for name in ("v realisation 1", "v most likely category"):
        assert drawn(layers[name]).tolist() == [expected[code] for code in values(layers[name])]
        assert [entry.label for entry in layers[name].renderer().classes()] == ["2", "5", "9"]
    assert {"v probability of 5", "v uncertainty (entropy)"} < set(layers)


@pytest.mark.parametrize("image", [facies((30, 30)), smooth_field((6, 20, 20)).round(1)])
def test_without_such_colours_different_values_still_look_different(image, tmp_path):
    layer = loaded(job_of(image), tmp_path)[0]["v realisation 1"]
    assert len(set(drawn(layer))) == len(set(values(layer))) > 1


def test_one_layer_shows_any_realisation_at_any_depth_in_the_same_colours(tmp_path):
    layers, ensemble = loaded(job_of(facies((6, 20, 20)), (3, 9, 9), count=23), tmp_path)
    assert len(QgsProject.instance().mapLayers()) == 1 + len(ensemble.categories) + 2
    layer, stepping = layers["v realisation 1"], VariableLayers(ensemble)
    colours = dict(zip(values(layer), drawn(layer), strict=True))
    stepping.show_band(3)
    stepping.step_to(23)
    expected = read_tiff(tmp_path / "v/realisation_0023.tif")[2].ravel()
    assert drawn(layer).tolist() == [colours[code] for code in expected]
    assert layer.name() == "v realisation 23"
    assert all(each.renderer().usesBands() == [3] for each in layers.values())


def test_an_extended_run_has_all_its_maps_made_again(tmp_path):
    image = smooth_field((20, 20))
    _, ensemble = loaded(job_of(image, (5, 5), count=2), tmp_path)
    VariableLayers(ensemble).show(write_map(ensemble, "quantile", 0.3))
    layers, _ = loaded(job_of(image, (5, 5), count=4), tmp_path, resume=True)
    assert len(layers) == len(QgsProject.instance().mapLayers()) == 1 + 6
    assert layers["v 30% quantile"].source().endswith("p30_of_4.tif")
    assert values(layers["v mean"]) == pytest.approx(read_tiff(tmp_path / "v/mean.tif").ravel())


def test_blocks_are_coloured_by_the_share_of_realisations_that_meet_them(tmp_path):
    image, left = smooth_field((30, 30)), box((12, 12), np.s_[:, :5])
    blocks = [Block(left, image.mean(), 3 * image.std()), Block(~left, image.mean(), 1e-9)]
    layer = loaded(job_of(image, (12, 12), count=4, blocks=blocks), tmp_path)[0][
        "v blocks: how well met"
    ]
    ranges, shares = layer.renderer().ranges(), [f["share_inside"] for f in layer.getFeatures()]
    labels = [r.label() for s in shares for r in ranges if r.lowerValue() <= s <= r.upperValue()]
    assert labels == ["met by 90% or more", "missed by most"]
    assert [feature.geometry().area() for feature in layer.getFeatures()] == [60, 84]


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
    summary = summary_of(report := run(job, tmp_path), tmp_path)
    assert "occurs 100% of the time, for a mean probability of 100% (2 cells)" in summary
    assert f"{report['metropolis']['acceptance_rate']:.0%} of steps accepted. {r_hat}" in summary


def test_the_summary_starts_with_warnings_and_gives_each_share_its_target(tmp_path):
    variable = Variable("v", facies((30, 30), (0, 1), length=1), proportions={1: 0.4})
    report = run(Job(variable, realisations=1), tmp_path) | {"warnings": ["look"], "timings": {}}
    first, second, *rest = summary_of(report, tmp_path).splitlines()
    assert first.endswith("1 realisation, 1 s.") and second == "Warning: look"
    assert "meet the proportions" in rest[0]
    assert "(target 60.0%, image " in rest[1] and "(target 40.0%, image " in rest[2]


def test_the_summary_does_not_set_the_whole_grid_beside_a_target_for_half_of_it(tmp_path):
    west = np.broadcast_to(np.where(np.arange(30) < 15, 0.7, np.nan), (30, 30))
    variable = Variable("v", facies((30, 30), (0, 1), length=1), proportions={1: west})
    assert "(target" not in summary_of(run(Job(variable, realisations=1), tmp_path), tmp_path)


def test_a_new_run_never_takes_an_earlier_ones_number(tmp_path):
    for name in ("run_002", "run_011", "run_old"):
        (tmp_path / name).mkdir()
    assert next_run_folder(tmp_path).name == "run_012"
