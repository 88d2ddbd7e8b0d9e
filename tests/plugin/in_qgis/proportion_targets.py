"""Each form of the field Proportions, through the project and a run."""

from qgis.core import QgsProject
from qgis.PyQt.QtWidgets import QLabel

from user import (
    FOLDER,
    add_raster,
    choose,
    open_dock,
    photograph,
    play,
    press_run,
    seen,
    settled,
    type_into,
)


def look(dock, name):
    """Note what the variable's page says once it is checked, and how wide it must be."""
    yield from settled(dock)
    page = dock.form.variables[0]
    dock.scroll.ensureWidgetVisible(page.fields["proportions"])
    yield from settled(dock)
    notes = [label.text() for label in page.findChildren(QLabel) if label.isVisible()]
    seen[name] = {"text": "\n".join(notes), "width": dock.form.minimumSizeHint().width()}
    photograph(name)


def scenario():
    project, dock = QgsProject.instance(), (yield from open_dock())
    page = dock.form.variables[0]
    field = page.fields["proportions"]
    page.image.layers.setLayer(add_raster(FOLDER / "facies.tif"))
    yield from look(dock, "none")
    choose(field.choice, "numbers")
    type_into(field.numbers, "1 = 30")
    yield from look(dock, "percent")
    type_into(field.numbers, "1 = 0.95")
    yield from look(dock, "far")
    choose(field.choice, "a table or bands")
    yield from look(dock, "no_file")
    choose(field.choice, "maps")
    field.row(1).map.layers.setLayer(add_raster(FOLDER / "trend.tif"))
    type_into(field.row(2).number, "0,3")
    yield from look(dock, "maps")
    project.write(str(FOLDER / "site.qgz"))
    project.clear()
    seen["cleared"] = dock.form.variables[0].fields["proportions"].value()
    project.read(str(FOLDER / "site.qgz"))
    entry = dock.form.variables[0].fields["proportions"].value()
    seen["reopened"] = [entry["1"].layer.name(), entry["1"].options, entry["2"]]
    page = dock.form.variables[0]
    page.image.layers.setLayer(add_raster(FOLDER / "head.tif"))
    choose(page.fields["proportions"].choice, "the image's")
    dock.folder.set_value(str(FOLDER / "results"))
    type_into(dock.ensemble.fields["realisations"].lineEdit(), 2)
    seen["summary"] = yield from press_run(dock)
    yield from look(dock, "ran")


play(scenario())
