"""Validation from the dock, here and in another Python, and from Processing."""

import os

from algorithms import in_the_toolbox, refusal, run
from qgis.core import QgsProject, QgsRenderContext, QgsVectorLayer
from qgis.PyQt.QtWidgets import QLabel, QScrollArea, QWidget
from qgis.utils import iface, plugins

from user import (
    FOLDER,
    add_raster,
    at_rest,
    click,
    open_dock,
    photograph,
    play,
    seen,
    settled,
)

project = QgsProject.instance()


def validated(dock, cancel=False):
    """Press Validate, and return what the dock then shows."""
    page = dock.validation
    yield click(page.button)
    if cancel:
        yield lambda: dock.progress.value() > 0
        seen["running"] = [dock.activity.text(), page.button.isEnabled()]
        yield click(dock.cancel_button)
    yield page.button.isEnabled
    yield at_rest
    widgets = page.result.findChildren(QWidget)
    return {
        "texts": [label.text() for label in page.result.findChildren(QLabel)],
        "plots": sum(hasattr(widget, "figure") and widget.isVisible() for widget in widgets),
        "message": dock.message.toPlainText(),
        "sideways": dock.tabs.currentWidget().horizontalScrollBar().maximum(),
    }


def surprises(name):
    (layer,) = project.mapLayersByName(name)
    renderer, context = layer.renderer().clone(), QgsRenderContext()
    renderer.startRender(context, layer.fields())
    sizes = {f["name"]: renderer.symbolForFeature(f, context).size() for f in layer.getFeatures()}
    renderer.stopRender(context)
    is_ticked = project.layerTreeRoot().findLayer(layer).isVisible()
    return {"crs": layer.crs().authid(), "sizes": sizes, "ticked": is_ticked}


def in_the_dock(dock):
    from terraloom.ui.fields.pickers import LayerChoice

    other, image = add_raster(FOLDER / "noise.tif"), add_raster(FOLDER / "ti.tif")
    variable, page, width = dock.form.variables[0], dock.validation, dock.width()
    variable.set_value({"training_image": LayerChoice(image, {}), "name": "head"})
    dock.folder.set_value(str(FOLDER / "results"))
    yield from settled(dock)
    dock.tabs.setCurrentWidget(
        next(s for s in dock.findChildren(QScrollArea) if s.widget() is page)
    )
    seen["no_data"] = yield from validated(dock)
    photograph("no_data")
    table = f"{(FOLDER / 'wells.csv').as_uri()}?xField=x&yField=y&crs=EPSG:2056"
    wells = project.addMapLayer(QgsVectorLayer(table, "wells", "delimitedtext"))
    variable.set_value({"hard": [LayerChoice(wells, {"value": "head"})]})
    page.form.set_value({"realisations": 60})
    seen["cancelled"] = yield from validated(dock, cancel=True)
    page.form.set_value({"folds": 2, "realisations": 9, "images": [LayerChoice(other, {})]})
    seen["here"] = yield from validated(dock)
    photograph("validated")
    page.settings.setCollapsed(False)
    yield at_rest
    photograph("settings")
    plugins["terraloom"].controller.python_field.setFilePath(os.environ["OTHER_PYTHON"])
    seen["elsewhere"] = yield from validated(dock)
    plugins["terraloom"].controller.python_field.setFilePath("")
    seen["layers"] = [surprises(f"head surprise (validation_00{n})") for n in (1, 2)]
    seen["widened"] = dock.width() - width


def in_processing():
    values = {"JOB": str(FOLDER / "job.toml"), "FOLDS": 2, "REALISATIONS": 9}
    more = {"IMAGES": [str(FOLDER / "noise.tif")], "OUTPUT": str(FOLDER / "toolbox")}
    seen["log"] = yield from in_the_toolbox("validate", values | more | {"LOAD_RESULTS": True})
    seen["layers"].append(surprises("head surprise (toolbox)"))
    seen["outputs"] = run("validate", "script", **values)
    seen["lost_image"] = refusal("validate", **values, IMAGES=[str(FOLDER / "lost.tif")])


def scenario():
    dock = yield from open_dock()
    yield from in_the_dock(dock)
    yield from in_processing()
    iface.newProject(False)
    yield at_rest
    seen["left_by_new_project"] = len(dock.validation.result.findChildren(QLabel))


play(scenario())
