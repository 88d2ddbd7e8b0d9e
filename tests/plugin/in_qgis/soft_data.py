"""From a point layer of borehole probabilities to the probability map."""

from qgis.core import QgsProject, QgsRectangle, QgsVectorLayer
from qgis.utils import iface

from user import FOLDER, add_raster, at_rest, photograph, press_run, seen, type_into

EXTENT = QgsRectangle(2600000, 1200000, 2601400, 1201000)


def boreholes(dock):
    project, page, found = QgsProject.instance(), dock.form.variables[0], {}
    project.clear()
    page.image.layers.setLayer(add_raster(FOLDER / "boreholes" / "channels.tif"))
    logs = QgsVectorLayer(str(FOLDER / "boreholes" / "boreholes.geojson"), "boreholes")
    picker = page.fields["soft"].pickers[0]
    picker.layers.setLayer(project.addMapLayer(logs))
    found["prefilled"] = picker.columns.value()
    dock.form.grid.set_extent(EXTENT)
    dock.folder.set_value(str(FOLDER / "soft_results"))
    type_into(dock.ensemble.fields["realisations"].lineEdit(), 8)
    picker.columns.fields["0"].setCurrentIndex(0)
    found["incomplete"] = yield from press_run(dock)
    picker.columns.fields["0"].setCurrentText("p2")
    picker.columns.fields["2"].setCurrentText("p0")
    found["summary"] = yield from press_run(dock)
    (layer,) = project.mapLayersByName("channels probability of 2")
    project.layerTreeRoot().findLayer(layer).setItemVisibilityChecked(True)
    project.setCrs(layer.crs())
    iface.mapCanvas().setExtent(EXTENT)
    iface.mapCanvas().refresh()
    yield at_rest
    photograph("soft_data")
    dock.form.sampling.parentWidget().setCollapsed(False)
    dock.form.sampling.set_value({"method": "enesim"})
    yield at_rest
    dock.scroll.ensureWidgetVisible(dock.form.sampling)
    yield at_rest
    photograph("method")
    seen["soft"] = found | {"layer": layer.source()}
