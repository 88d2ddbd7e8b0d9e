"""From a table of travel times and a drawn ray to the fit, and to a poor one."""

from qgis.core import QgsProject

from user import FOLDER, at_rest, click, draw, open_example, photograph, press_run, seen, type_into

DRAWN = [(0.5, -5.0), (5.5, -5.0)]


def show(dock, widget, name):
    yield at_rest
    dock.scroll.ensureWidgetVisible(widget)
    yield at_rest
    photograph(name)


def lines(name):
    (layer,) = QgsProject.instance().mapLayersByName(name)
    ends = (feature.geometry().asPolyline() for feature in layer.getFeatures())
    return [[*first, *last] for first, last in ends]


def crosshole(dock):
    project, form, found = QgsProject.instance(), dock.form.indirect, {}
    project.clear()
    dock.folder.set_value(str(FOLDER / "indirect_results"))
    yield from open_example(dock, "crosshole")
    type_into(dock.ensemble.fields["realisations"].lineEdit(), 4)
    yield lambda: project.mapLayersByName("Rays of traveltimes")
    yield from show(dock, form.draw_button, "rays")
    found["table_rays"] = lines("Rays of traveltimes")
    click(form.covariance.fit_button)
    yield lambda: dock.message.toPlainText().startswith("Covariance model")
    found["fitted"] = form.covariance.fields["covariance_sd"].placeholderText()
    type_into(form.covariance.fields["covariance_shape"], 1.5)
    yield from show(dock, form.covariance, "covariance")
    found["summary"] = yield from press_run(dock)
    found["residual_rays"] = lines("slowness residual / sd")
    (coverage,) = project.mapLayersByName("slowness coverage")
    found["coverage"] = coverage.source()
    yield from show(dock, form.draw_button, "residuals")
    found["empty_ray_accepted"] = yield from draw(form.draw_button, DRAWN, value=20, sd=0.1)
    found["drawn"] = lines("Rays: slowness")
    type_into(dock.ensemble.fields["realisations"].lineEdit(), 1)
    found["poor"] = yield from press_run(dock)
    yield from show(dock, form.draw_button, "poor_fit")
    form.fields["rays"].pickers[0].layers.setLayer(None)
    yield at_rest
    found["table_rays_left"] = len(project.mapLayersByName("Rays of traveltimes"))
    seen["indirect"] = found
