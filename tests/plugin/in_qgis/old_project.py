"""A project of format 1 is opened and run."""

import json

from qgis.core import QgsProject
from qgis.utils import iface
from sketching import layer_named, values

from user import FOLDER, at_rest, feature, press_run, seen, settled

project = QgsProject.instance()


def shapes(layer):
    return [
        [
            layer.crs().authid(),
            [[round(vertex.x()), round(vertex.y())] for vertex in shape.geometry().vertices()],
            {name: shape[name] for name in layer.fields().names() if shape[name]},
        ]
        for shape in layer.getFeatures()
    ]


def open_format_1(dock):
    from terraloom.ui.job.settings import settings_of

    assert project.read(str(FOLDER / "format_1" / "project.qgs"))
    checks = yield from settled(dock)
    yield lambda: feature("ResultsController").results
    drawn = ("Known values", "Blocks", "Bounds", "Probabilities")
    found = seen["format_1"] = {
        "stored": json.loads(project.readEntry("terraloom", "settings")[0]),
        "settings": settings_of(dock, lambda path: [path, path]),
        "problems": [problem.text for problem in checks.notes.problems],
        "broken": [layer.name() for layer in project.mapLayers().values() if not layer.isValid()],
        "shapes": {name: shapes(layer_named(f"{name}: rock")) for name in drawn},
        "painted": values(layer_named("Lower map: rock")),
        "run": feature("ResultsController").results.folder.relative_to(FOLDER).as_posix(),
        "run_layers": project.layerTreeRoot().findGroup("Terraloom run_001").findLayerIds(),
    }
    found["summary"] = yield from press_run(dock)
    iface.newProject(False)
    yield at_rest
