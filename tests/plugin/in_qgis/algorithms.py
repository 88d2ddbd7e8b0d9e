"""Processing as its users meet it: the toolbox's dialog, a model and a script."""

import runpy
from pathlib import Path

from qgis import processing
from qgis.core import (
    QgsApplication,
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRasterRange,
)
from qgis.PyQt.QtWidgets import QProgressBar, QTextEdit

from user import FOLDER, add_raster, at_rest, click, feature, photograph, seen

Source = QgsProcessingModelChildParameterSource
WINDOWS = Path(__file__).parents[2] / "support" / "windows.py"


def described():
    provider = QgsApplication.processingRegistry().providerById("terraloom")
    return {
        algorithm.name(): {
            "help": algorithm.shortHelpString(),
            "parameters": {p.name(): p.help() for p in algorithm.parameterDefinitions()},
        }
        for algorithm in provider.algorithms()
    }


def in_the_toolbox(name, values, cancel_when=None):
    """Open an algorithm's dialog and press Run. Return its log."""
    dialog = processing.createAlgorithmDialog(f"terraloom:{name}", values)
    dialog.resize(1000, 800)
    dialog.show()
    yield at_rest
    photograph(f"toolbox_{name}")
    log, bar, steps = dialog.findChild(QTextEdit, "txtLog"), dialog.findChild(QProgressBar), set()
    click(dialog.runButton())
    if cancel_when:
        yield lambda: steps.add(bar.value()) or (cancel_when() and max(steps) > 0)
        click(dialog.cancelButton())
    yield lambda: "Execution" in log.toPlainText() and dialog.runButton().isEnabled()
    yield at_rest
    photograph(f"toolbox_{name}_done")
    text = log.toPlainText()
    dialog.close()
    return text


def save_model():
    """Chain a run, a quantile of it, an export and an import."""
    model, of = QgsProcessingModelAlgorithm("Chain", "Tests"), Source.fromChildOutput
    steps = {
        "simulate": {
            "TRAINING_IMAGE": str(FOLDER / "ti.tif"),
            "METHOD": "direct",
            "OUTPUT": str(FOLDER / "model"),
        },
        "ensemble_statistics": {
            "INPUT": of("simulate", "OUTPUT"),
            "STATISTIC": "quantile",
            "QUANTILE": 0.3,
        },
        "export_gslib": {"INPUT": of("ensemble_statistics", "OUTPUT")},
        "import_gslib": {
            "INPUT": of("export_gslib", "OUTPUT"),
            "CRS": "EPSG:2056",
            "OUTPUT": str(FOLDER / "model.tif"),
        },
    }
    for name, values in steps.items():
        child = QgsProcessingModelChildAlgorithm(f"terraloom:{name}")
        child.setChildId(name)
        for key, value in values.items():
            source = value if isinstance(value, Source) else Source.fromStaticValue(value)
            child.addParameterSources(key, [source])
        model.addChildAlgorithm(child)
    model.toFile(str(FOLDER / "chain.model3"))


def refusal(name, **values):
    try:
        processing.run(f"terraloom:{name}", {"OUTPUT": "TEMPORARY_OUTPUT"} | values)
    except QgsProcessingException as error:
        return str(error)


def run(name, output, **values):
    return processing.run(f"terraloom:{name}", values | {"OUTPUT": str(FOLDER / output)})


def open_outputs():
    """Tick 'Open output file', for a file that is named and for a temporary one."""
    gslib = {"INPUT": str(FOLDER / "titled.gslib"), "VARIABLE": "b", "GEOMETRY": "3 2 1"}
    for name, values, output in (
        ("import_gslib", gslib, str(FOLDER / "opened.tif")),
        ("ensemble_statistics", {"INPUT": str(FOLDER / "form")}, "TEMPORARY_OUTPUT"),
    ):
        before = set(QgsProject.instance().mapLayers())
        opening = QgsProcessingOutputLayerDefinition(output, QgsProject.instance())
        yield from in_the_toolbox(name, values | {"OUTPUT": opening})
        added = [x for key, x in QgsProject.instance().mapLayers().items() if key not in before]
        seen.setdefault("opened", {})[name] = [[x.isValid(), x.width()] for x in added]


def temporary_runs():
    page, seen["temporary"] = feature("ResultsController").page, []
    for _ in range(2):
        values = {"JOB": str(FOLDER / "job.toml"), "OUTPUT": "TEMPORARY_OUTPUT"}
        yield from in_the_toolbox("run_job", values)
        yield lambda: not feature("ResultsController").busy
        groups = [group.name() for group in QgsProject.instance().layerTreeRoot().findGroups()]
        seen["temporary"].append([groups[0], page.runs.currentText(), page.isVisible()])


def resume_with_open_maps():
    """Under Windows' rule for open files: a resume that is refused, and one that adds two."""
    folder, maps = FOLDER / "extended", []

    def note_maps():
        yield at_rest
        layers = QgsProject.instance().mapLayers().values()
        maps.append(sum(x.isValid() and x.source() == str(folder / "ti/mean.tif") for x in layers))

    job, windows = (FOLDER / "job.toml").read_text(), runpy.run_path(str(WINDOWS))
    with windows["open_files_are_held"](folder):
        for top in ("realisations = 2", "realisations = 4\nseed = 1", "realisations = 4"):
            (FOLDER / "growing.toml").write_text(f"{top}\n{job}")
            values = {"JOB": str(FOLDER / "growing.toml"), "OUTPUT": str(folder), "RESUME": True}
            log = yield from in_the_toolbox("run_job", values | {"LOAD_RESULTS": not maps})
            yield from note_maps()
    seen["extended"] = {"log": log, "maps": maps}


def export_with_nodata():
    layer = add_raster(FOLDER / "titled.tif")
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(2, 2)])
    run("export_gslib", "nodata.gslib", INPUT=[layer])
    seen["refusals"]["cells"] = refusal("export_gslib", INPUT=[layer, str(FOLDER / "ti.tif")])


def use_processing(image, wells):
    seen["algorithms"] = described()
    values = {"TRAINING_IMAGE": image, "VARIABLE": "ti", "HARD": wells, "HARD_VALUE_FIELD": "head"}
    before = len(QgsProject.instance().mapLayers())
    seen["log"] = yield from in_the_toolbox("simulate", values | {"OUTPUT": str(FOLDER / "form")})
    seen["layers_added"] = len(QgsProject.instance().mapLayers()) - before
    long = {"JOB": str(FOLDER / "long.toml"), "OUTPUT": str(FOLDER / "cancelled")}
    first = FOLDER / "cancelled" / "ti" / "realisation_0002.tif"
    seen["cancelled_log"] = yield from in_the_toolbox("run_job", long, first.exists)
    save_model()
    layers = {key: str(FOLDER / f"{key.lower()}.geojson") for key in ("BLOCKS", "INEQUALITIES")}
    seen["outputs"] = run(
        "simulate", "shapes", TRAINING_IMAGE=image, REALISATIONS=2, BLOCKS_TOLERANCE=0.5, **layers
    )
    yield
    soft = {"TRAINING_IMAGE": str(FOLDER / "facies.tif"), "SOFT": str(FOLDER / "soft.geojson")}
    run("simulate", "soft", **soft, REALISATIONS=4, PYRAMID_LEVELS=0)
    form, facies = str(FOLDER / "form"), str(FOLDER / "soft")
    run("ensemble_statistics", "above.tif", INPUT=form, STATISTIC="exceedance", VALUE=100)
    run("ensemble_statistics", "sand.tif", INPUT=facies, STATISTIC="probability", VALUE=1)
    titled = str(FOLDER / "titled.gslib")
    run("import_gslib", "titled.tif", INPUT=titled, VARIABLE="b", GEOMETRY="3 2 1 5 5 1 10 20 0")
    yield
    seen["refusals"] = {
        "field": refusal("simulate", TRAINING_IMAGE=image, HARD=wells),
        "taken": refusal("run_job", JOB=str(FOLDER / "job.toml"), OUTPUT=form),
        "kind": refusal("ensemble_statistics", INPUT=form, STATISTIC="mode"),
        "value": refusal("ensemble_statistics", INPUT=form, STATISTIC="exceedance"),
        "size": refusal("import_gslib", INPUT=titled),
        "column": refusal("import_gslib", INPUT=titled, GEOMETRY="3 2 1"),
    }
    export_with_nodata()
    yield from open_outputs()
    yield from resume_with_open_maps()
    yield from temporary_runs()
