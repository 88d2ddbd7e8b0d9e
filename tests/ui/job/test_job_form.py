"""The dock's widgets on real layers give the job that the same job file gives."""

import numpy as np
import pytest

pytest.importorskip("qgis")

from qgis.core import (
    QgsProject,
    QgsRasterRange,
    QgsRectangle,
    QgsVectorLayer,
)

from support.images import facies, smooth_field
from support.jobs import box, ensemble
from support.project import CRS, SHAPE, SOUTH, WEST
from terraloom.engine import InputError
from terraloom.engine.job.defaults import with_defaults
from terraloom.engine.job.parameters import PARAMETERS
from terraloom.ui.fields.form import Form
from terraloom.ui.fields.pickers import LayerChoice

SQUARE = QgsRectangle(WEST + 50, SOUTH + 100, WEST + 150, SOUTH + 200)
IN_SQUARE = np.flatnonzero(box(SHAPE, np.s_[10:20, 5:15]))


def test_a_training_image_alone_gives_the_job_files_defaults(desk, project):
    assert np.array_equal(ensemble(desk.job(), "head"), ensemble(project.load(), "head"))


def test_every_parameter_has_a_field_with_its_help(desk):
    forms = desk.dock.findChildren(Form)
    tips = {key: field.toolTip() for form in forms for key, field in form.fields.items()}
    for parameter in PARAMETERS:
        assert parameter.help in tips[parameter.name]


def test_settings_reach_the_job(desk):
    desk.page.set_value({"neighbours": 12, "search_radius": [90, 40], "search_rotation": 20})
    desk.page.fields["threshold"].setText("0,025")
    desk.form.sampling.set_value({"scan_fraction": 0.5, "p_ineq": 0.8, "block_error": "paper"})
    desk.form.pyramid.set_value({"factors": [[2, 2], [3, 1]], "categories": "ordered"})
    desk.dock.ensemble.set_value({"realisations": 3, "seed": 7})
    angles = np.tile(np.arange(40.0), (30, 1))
    desk.form.transform.set_value({"azimuth": LayerChoice(desk.raster("a", angles), {}), "y": 2})
    job = desk.job()
    variable = job.variables[0]
    assert (variable.neighbours, variable.threshold, variable.search_rotation) == (12, 0.025, 20)
    assert variable.search_radius[:2] == (90, 40)
    assert (job.sampling.scan_fraction, job.sampling.p_ineq) == (0.5, 0.8)
    assert (job.pyramid.levels, job.pyramid.factors(1)) == (2, (3, 1, 1))
    assert (job.realisations, job.seed, job.transform.scale) == (3, 7, (1, 2, 1))
    assert np.array_equal(job.transform.rotation[0], angles)


@pytest.mark.parametrize("crs", [CRS, "EPSG:4326", "EPSG:3857"])
def test_any_polygon_layer_in_any_crs_gives_blocks(desk, crs):
    fields = ("mean_head:string", "target:double", "Name:string")
    layer = desk.shapes("Polygon", fields, (SQUARE.asWktPolygon(), "101,5", 0, "Well"), crs=crs)
    desk.choose("blocks", layer, target="mean_head", tolerance=2)
    desk.page.set_value({"active_min": 0.2})
    (block,) = desk.job().variables[0].blocks
    assert np.array_equal(block.cells, IN_SQUARE)
    assert (block.target, block.tolerance, block.active_min) == (101.5, 2, 0.2)
    assert block.name == "shapes, feature 1 (Well)"


def test_a_field_that_the_user_cleared_is_not_used(desk):
    layer = desk.shapes(
        "Polygon", ("lower:double", "upper:double"), (SQUARE.asWktPolygon(), 95, 99)
    )
    desk.choose("inequalities", layer, upper="")
    (bound,) = desk.job().variables[0].inequalities
    assert (bound.lower, bound.upper) == (95, None)


def test_hard_data_come_from_several_layers_and_honour_the_layers_nodata(desk):
    survey = np.full(SHAPE, 7.0)
    survey[0, 0] = 98
    raster = desk.raster("survey", survey)
    raster.dataProvider().setUserNoDataValue(1, [QgsRasterRange(7, 7)])
    desk.choose("hard", raster)
    point = f"Point({WEST + 15} {SOUTH + 5})"
    desk.choose("hard", desk.shapes("Point", ("HEAD:double",), (point, 103), (point, None)))
    hard = desk.job().variables[0].hard
    assert (hard[0, 0], hard[-1, 1], (~np.isnan(hard)).sum()) == (98, 103, 2)


def test_a_coarse_raster_and_a_block_file_give_blocks(desk, project):
    desk.choose("blocks", desk.raster("coarse", np.full((3, 4), 100.0), cell=100), tolerance=1)
    (project / "blocks.dat").write_text("1\n2\n101 1 0 1\n0 0 0\n1 0 0\n")
    desk.page.set_value({"block_file": str(project / "blocks.dat")})
    assert [len(block.cells) for block in desk.job().variables[0].blocks] == [100] * 12 + [2]


def test_the_extent_grows_to_whole_cells_and_the_mask_applies(desk):
    desk.form.grid.set_extent(QgsRectangle(WEST + 43, SOUTH - 20, WEST + 161, SOUTH + 200))
    mask = desk.shapes("Polygon", ("id:int",), (SQUARE.asWktPolygon(), 1))
    desk.form.grid.form.set_value({"mask": LayerChoice(mask, {})})
    grid = desk.job().grid
    assert (grid.origin, grid.size, grid.crs) == ((WEST + 40, SOUTH - 20), (13, 22), CRS)
    assert grid.mask.sum() == 100
    assert desk.form.grid.summary.text() == "13 × 22 cells of 10 × 10 m, in EPSG:2056"


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_results_lie_where_qgis_draws_an_image_with_no_georeference(desk, project):
    layer = desk.raster("plain", project.image, crs=None, transform=None)
    desk.page.image.layers.setLayer(layer)
    grid, extent = desk.job().grid, layer.extent()
    assert (grid.origin, grid.cell, grid.crs) == (
        (extent.xMinimum(), extent.yMinimum()),
        (1, 1),
        None,
    )


def test_bands_serve_as_joint_variables_or_as_depth(desk):
    volume = np.stack([facies(SHAPE), smooth_field(SHAPE), smooth_field(SHAPE, seed=1)])
    layer = desk.raster("volume", volume)
    desk.page.set_value({"training_image": LayerChoice(layer, {"band": 1})})
    desk.page.fields["category_values"].setText("0 = 0,1; 1: 2; 2 = 5")
    desk.form.add_variable().set_value({"training_image": LayerChoice(layer, {"band": 3})})
    first, second = desk.job().variables
    assert first.category_values == {0: 0.1, 1: 2, 2: 5}
    assert (second.name, second.training_image.tolist()) == ("volume", volume[2].tolist())
    desk.form.tabs.tabCloseRequested.emit(1)
    desk.page.fields["category_values"].clear()
    desk.page.image.options.set_value({"band": -1})
    desk.form.grid.form.set_value({"layers": 5, "bottom": -10, "thickness": 2})
    layer = desk.shapes("Polygon", ("target:double", "top:double"), (SQUARE.asWktPolygon(), 0, -6))
    desk.choose("blocks", layer, tolerance=1)
    job = desk.job()
    assert (job.grid.shape, job.grid.origin[2]) == ((5, *SHAPE), -10)
    assert np.array_equal(job.variables[0].blocks[0].cells, [*IN_SQUARE, *(IN_SQUARE + 1200)])


def test_removing_a_layer_empties_its_box_and_adding_one_fills_none(desk, project):
    layers = [desk.raster(name, project.image - 5) for name in "abc"]
    assert desk.job().variables[0].lower is None
    desk.choose("lower", layers[1])
    desk.choose("hard", desk.image)
    QgsProject.instance().removeMapLayer(layers[1])
    assert desk.page.fields["lower"].chosen == []
    assert desk.page.fields["hard"].chosen == [desk.image]


def test_bad_input_names_the_field_or_the_layer(desk):
    desk.page.fields["threshold"].setText("5%")
    with pytest.raises(InputError, match=r"Threshold \(t\): '5%' is not a number"):
        desk.job()
    desk.page.fields["threshold"].setText("5")
    with pytest.raises(InputError, match="threshold = 5 is out of range"):
        desk.job()
    desk.choose("blocks", desk.shapes("Polygon", ("target:double",)))
    with pytest.raises(InputError, match="shapes: nothing gives its tolerance"):
        desk.job()


def test_points_and_lines_keep_their_own_z_in_3d(desk):
    layer = desk.raster("volume", smooth_field((4, *SHAPE)))
    desk.page.set_value({"training_image": LayerChoice(layer, {"band": -1})})
    point = f"PointZ({WEST + 15} {SOUTH + 5} 2.5)"
    desk.choose("hard", desk.shapes("PointZ", ("value:double",), (point, 0.5)))
    well = f"LineStringZ({WEST + 5} {SOUTH + 295} 0.2, {WEST + 5} {SOUTH + 295} 2.8)"
    desk.choose("blocks", desk.shapes("LineStringZ", ("target:int",), (well, 0)), tolerance=1)
    variable = desk.job().variables[0]
    assert np.argwhere(variable.hard == 0.5).tolist() == [[2, 29, 1]]
    assert variable.blocks[0].cells.tolist() == [0, 1200, 2400]


def test_a_feature_without_a_geometry_is_named(desk):
    desk.choose("inequalities", desk.shapes("Polygon", ("lower:double",), ("", 95)))
    with pytest.raises(InputError, match="shapes, feature 1: it has no geometry"):
        desk.job()


def categorical(desk, values, band=1, **profile):
    layer = desk.raster("facies", np.asarray(values, np.int16), **profile)
    desk.page.set_value({"training_image": LayerChoice(layer, {"band": band})})


POINT = f"Point({WEST + 5} {SOUTH + 5})"


def test_soft_data_are_on_offer_for_categories_alone(desk):
    assert desk.page.fields["soft"].isHidden()
    categorical(desk, facies(SHAPE, (0, 1)))
    desk.choose("soft", desk.shapes("Point", ("sand:double",), (POINT, 0.8)))
    assert not desk.page.fields["soft"].isHidden()
    assert desk.job().variables[0].soft[:, -1, 0] == pytest.approx([0.2, 0.8])
    desk.page.set_value({"kind": "continuous"})
    assert desk.job().variables[0].soft is None


def test_fields_start_on_their_categories_and_can_be_changed(desk):
    image = np.tile(facies(SHAPE, (2, 5)), (20, 20))
    image[0, :2], image[-1, -1] = (-1, -9999), 9  # nodata, and a category beyond the first strip
    categorical(desk, image, nodata=-1)
    fields = ("id:int", "p9:double", "p2:double", "p5:double", "other:string")
    desk.choose("soft", desk.shapes("Point", fields, (POINT, 1, 50, 20, 30, "20"), crs="EPSG:4326"))
    columns = desk.page.fields["soft"].pickers[0].columns
    assert columns.value() == {"2": "p2", "5": "p5", "9": "p9"}
    columns.set_value({"2": "p5", "5": "other"})
    desk.page.set_value({"name": "renamed"})
    assert desk.job().variables[0].soft[:, -1, 0] == pytest.approx([0.3, 0.2, 0.5])
    columns.set_value({"5": None})
    with pytest.raises(InputError, match="shapes: nothing gives the probability of some"):
        desk.job()


def test_a_table_a_raster_and_a_gslib_file_multiply(desk, project):
    categorical(desk, facies(SHAPE, (0, 1)))
    (project / "logs.csv").write_text(f"Easting,Northing,p0\n{WEST + 5},{SOUTH + 5},0.25\n")
    table = QgsProject.instance().addMapLayer(QgsVectorLayer(str(project / "logs.csv"), "logs"))
    desk.choose("soft", table)
    bands = np.array([np.full(SHAPE, 0.8), np.full(SHAPE, 0.2)])
    desk.choose("soft", desk.raster("survey", bands), columns={0: 2, 1: 1})
    desk.choose("soft", desk.raster("probability_0", bands[0]))
    (project / "p.dat").write_text(f"logs\n4\nX\nY\nP A\nP B\n{WEST} {SOUTH} 0.6 0.4\n")
    desk.page.set_value({"soft_file": str(project / "p.dat"), "soft_columns": {0: "P B"}})
    odds = 3 * 4 * 0.25 * 1.5
    assert desk.job().variables[0].soft[1, -1, :2] == pytest.approx([odds / (1 + odds), 0.5])


def test_the_rows_follow_the_layer_and_the_image_as_they_come_and_go(desk):
    categorical(desk, facies(SHAPE, (0, 1)))
    picker = desk.page.fields["soft"].pickers[0]
    picker.layers.setLayer(desk.raster("p_0", np.full(SHAPE, 0.5)))
    assert picker.columns.value() == {"category": 0}
    picker.layers.setLayer(desk.shapes("Point", ("a:double", "b:double"), (POINT, 0.2, 0.8)))
    assert picker.columns.value() == {"0": "a", "1": "b"}
    QgsProject.instance().removeMapLayer(desk.page.image.layer)
    assert picker.columns.value() == {}
    assert desk.form.sampling.fields["soft_neighbours"].isHidden()


def test_in_3d_a_soft_rasters_bands_are_layers(desk):
    categorical(desk, facies((4, *SHAPE), (0, 1)), band=-1)
    volume = np.random.default_rng(0).random((4, *SHAPE))
    desk.choose("soft", desk.raster("survey", volume), category=0)
    assert np.array_equal(desk.job().variables[0].soft[0], volume)


def test_settings_show_and_count_only_while_they_apply(desk):
    form, always = desk.form.sampling, {"method", "path", "p_ineq", "block_error"}
    chains = {"proposals", "chains", "burn_in", "thinning", "acceptance", "starts"}
    soft = {"soft_neighbours", "soft_radius"}

    def shown(**choices):
        form.set_value(choices)
        visible = {key for key, field in form.fields.items() if not field.isHidden()}
        assert set().union(*form.tables().values()) == visible
        assert ("cleaning_passes" in visible) == (form.value()["method"] != "metropolis")
        return visible - always - {"cleaning_passes"}

    assert set(form.value()) == {"p_ineq", "block_error"}  # the rest starts automatic
    form.set_value({"scan_fraction": 0.5, "cleaning_passes": 2})
    form.set_value({"most_matches": 9, "multiple_grids": 2, "template": 20, "chains": 3})
    form.set_value({"soft_neighbours": 1, "soft_radius": 2.5})
    form.set_value({"method": "direct", "candidates": 2})
    assert shown(path="random") == {"scan_fraction"}
    assert shown(method="quick") == {"candidates", "distance_kernel"}
    assert shown(method="enesim", path="preferential") == {"most_matches", "preference"}
    assert shown(method="snesim", path="unilateral") == {"multiple_grids", "template"}
    categorical(desk, facies(SHAPE, (0, 1)))
    desk.choose("soft", desk.shapes("Point", ("p:double",), (POINT, 0.8)))
    assert shown() == {"multiple_grids", "template"}
    assert shown(method="metropolis", proposals="enesim") == chains | soft | {"most_matches"}
    job = desk.job()
    assert (job.metropolis.chains, job.sampling.soft_radius, job.sampling.template) == (
        3,
        2.5,
        None,
    )
    form.set_value({"path": None})
    assert not form.fields["preference"].isHidden()


def test_what_patch_does_not_use_is_marked_until_a_threshold_chooses_direct_sampling(desk):
    categorical(desk, facies(SHAPE, (0, 1)))
    threshold, fraction = desk.page.fields["threshold"], desk.form.sampling.fields["scan_fraction"]
    smoothing = desk.form.pyramid.fields["categories"]
    desk.form.show_automatic(with_defaults(desk.job()))
    assert {threshold.placeholderText(), fraction.placeholderText()} == {"not used by patch"}
    assert (threshold.isEnabled(), smoothing.isEnabled()) == (True, False)
    threshold.setText("0.1")
    desk.form.show_automatic(with_defaults(desk.job()))
    assert (fraction.placeholderText(), smoothing.isEnabled()) == ("automatic (0.3)", True)


RAY = f"LineString({WEST} {SOUTH + 5}, {WEST + 400} {SOUTH + 100})"


def test_rays_come_from_tables_and_lines_together(desk, project):
    form = desk.form.indirect
    (project / "t.csv").write_text(f"SX,SY,RX,RY,Time (ns)\n{WEST},{SOUTH},{WEST + 9},{SOUTH},7\n")
    table = QgsProject.instance().addMapLayer(QgsVectorLayer(str(project / "t.csv"), "picks"))
    form.fields["rays"].include(LayerChoice(table, {"sd": 0.5}))
    lines = desk.shapes("LineString", ("t:double", "sd:double"), (RAY, 8, 2), crs="EPSG:4326")
    form.fields["rays"].include(LayerChoice(lines, {"value": "t"}))
    form.set_value({"physics": "bent_rays", "pilots": 3, "reference": LayerChoice(desk.image, {})})
    form.covariance.set_value({"covariance_lengths": [30]})
    data = desk.job().indirect
    assert (data.values.tolist(), data.sd.tolist(), data.pilots) == ([7, 8], [0.5, 2], 3)
    expected = np.array([[[0, 0], [9, 0]], [[0, 5], [400, 100]]])
    assert data.rays - (WEST, SOUTH) == pytest.approx(expected, abs=0.01)
    assert (data.covariance_lengths, data.covariance_sd) == ((30, 30), None)
    assert np.array_equal(data.reference, project.image)
    form.set_value({"physics": "straight_rays"})
    assert desk.job().indirect.pilots == 0


def test_averages_and_a_matrix_measure_the_chosen_variable(desk, project):
    form = desk.form.indirect
    desk.form.add_variable().set_value({"training_image": LayerChoice(desk.image, {})})
    layer = desk.shapes("Polygon", ("value:double", "sd:double"), (SQUARE.asWktPolygon(), 99, 1))
    form.set_value({"physics": "averages", "variable": "ti", "averages": LayerChoice(layer, {})})
    desk.form.variables[1].set_value({"name": "renamed"})
    data = desk.job().indirect
    assert (data.variable, data.cells[0].tolist()) == ("renamed", IN_SQUARE.tolist())
    form.set_value({"physics": "matrix", "measurements": LayerChoice(layer, {})})
    with pytest.raises(InputError, match="a matrix and its measurements go together"):
        desk.job()
    np.save(project / "g.npy", weights := project.image.reshape(1, -1))
    form.set_value({"matrix": str(project / "g.npy")})
    assert np.array_equal(desk.job().indirect.matrix.toarray(), weights)


def test_indirect_data_bring_up_their_settings_and_those_of_quicksampling(desk):
    form, sampling = desk.form.indirect, desk.form.sampling
    settings = (form.fields["refinements"], form.covariance, sampling.fields["candidates"])
    assert all(widget.isHidden() for widget in settings)
    lines = desk.shapes("LineString", ("value:double", "sd:double"), (RAY, 8, 2))
    form.set_value({"rays": LayerChoice(lines, {})})
    assert not any(widget.isHidden() for widget in settings)
    assert form.fields["pilots"].isHidden()
    assert sampling.fields["scan_fraction"].isHidden()
    sampling.set_value({"method": "metropolis", "candidates": 20, "starts": 3})
    job = desk.job()
    assert (job.sampling.candidates, job.metropolis.starts) == (20, 3)
    QgsProject.instance().removeMapLayer(lines)
    assert all(widget.isHidden() for widget in settings)
