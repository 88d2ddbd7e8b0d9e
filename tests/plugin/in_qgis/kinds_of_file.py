"""A new user opens each kind of file with the … button, and runs."""

import json

from qgis.core import QgsProject, QgsRectangle
from qgis.PyQt.QtWidgets import QApplication, QInputDialog, QLineEdit, QMessageBox, QToolButton
from qgis.utils import iface

from user import (
    FOLDER,
    at_rest,
    choose,
    click,
    modal,
    name_file,
    open_dock,
    photograph,
    play,
    press_run,
    seen,
    type_into,
)


def open_file(picker, name, answer=""):
    """Return what the user was told."""
    click(next(button for button in picker.findChildren(QToolButton) if button.text() == "…"))
    yield from name_file(FOLDER / "files" / name)
    if answer:
        dialog = yield from modal(QInputDialog)
        type_into(dialog.findChild(QLineEdit), answer)
        yield at_rest
        photograph("question")
        dialog.accept()
    yield lambda: picker.layer is not None
    box = QApplication.activeModalWidget()
    return box.text() if isinstance(box, QMessageBox) and box.close() else ""


def legend(layer):
    """Return each label, and whether the map shows just the colours that they stand beside."""
    items = layer.renderer().legendSymbologyItems()
    block = layer.renderer().block(1, QgsRectangle(layer.extent()), layer.width(), layer.height())
    cells = [(row, column) for row in range(layer.height()) for column in range(layer.width())]
    drawn = {block.color(*cell) for cell in cells}
    return [label for label, _ in items], drawn == {colour.rgba() for _, colour in items}


def scenario():
    dock, project = (yield from open_dock()), QgsProject.instance()
    for name, (image, hard, size) in json.loads((FOLDER / "kinds.json").read_text()).items():
        project.clear()
        page = dock.form.variables[0]
        told = yield from open_file(page.image, image, " ".join(map(str, size)))
        type_into(page.fields["name"], "v")
        choose(page.fields["kind"], "categorical")
        if hard:
            told += yield from open_file(page.fields["hard"].pickers[0], hard)
        dock.folder.set_value(str(FOLDER / "dock" / name))
        type_into(dock.ensemble.fields["realisations"].lineEdit(), 1)
        seen[name] = {"told": told, "summary": (yield from press_run(dock))}
        if name == "fractions":
            layers = project.mapLayers().values()
            seen["titles"] = [layer.name() for layer in layers]
            seen["legend"] = legend(next(x for x in layers if "realisation" in x.name()))
        if name in ("fractions", "picture", "intervals"):
            iface.mapCanvas().zoomToFullExtent()
            yield at_rest
            photograph(name)


play(scenario())
