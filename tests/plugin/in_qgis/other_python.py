"""In a QGIS that Numba would kill: all that works without it, and runs in another Python."""

import os
import signal
from pathlib import Path

from algorithms import refusal, run
from as_on_a_mac import sign_qgis
from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.utils import iface, plugins, reloadPlugin

import user
from user import (
    FOLDER,
    add_raster,
    at_rest,
    click,
    feature,
    open_dock,
    open_example,
    photograph,
    play,
    press_run,
    seen,
    settled,
)

user.PATIENCE = 400
RESULTS, project = FOLDER / "results", QgsProject.instance()


def controller():
    return plugins["terraloom"].controller


def workers():
    """Return the ids of the processes that QGIS has started on the plugin's script."""
    children = " ".join(path.read_text() for path in Path("/proc/self/task").glob("*/children"))
    commands = {int(pid): Path(f"/proc/{pid}/cmdline").read_bytes() for pid in children.split()}
    return [pid for pid, command in commands.items() if b"launch.py" in command]


def banner(name):
    readiness = controller().readiness
    yield lambda: not readiness.busy
    yield at_rest
    photograph(name)
    buttons = (readiness.banner.install_button, readiness.banner.python_button)
    seen[name] = {
        "text": readiness.banner.text.text() if readiness.banner.isVisible() else "",
        "buttons": [button.text() for button in buttons if button.isVisible()],
    }


def name_python(path, name):
    (edit := controller().python_field.lineEdit()).selectAll()
    edit.insert(str(path))  # pasted, since the test keyboard has no é
    QTest.keyClick(edit, Qt.Key.Key_Return)
    yield from banner(name)


def choose_wells(dock, field):
    from terraloom.ui.fields.pickers import LayerChoice

    (wells,) = project.mapLayersByName("wells")
    dock.form.variables[0].set_value({"hard": [LayerChoice(wells, {"value": field})]})


def fill(dock, realisations):
    dock.form.variables[0].image.layers.setLayer(add_raster(FOLDER / "ti.tif"))
    project.addMapLayer(QgsVectorLayer(str(FOLDER / "wells.geojson"), "wells"))
    yield at_rest
    choose_wells(dock, "head")
    dock.ensemble.set_value({"realisations": realisations})
    dock.folder.set_value(str(RESULTS))
    yield from settled(dock)


def start_long_run(dock, name):
    dock.ensemble.set_value({"realisations": 5000})
    yield click(dock.run_button)
    yield (RESULTS / name / "ti" / "realisation_0003.tif").exists


def ended(dock):
    yield dock.run_button.isEnabled
    yield lambda: not feature("ResultsController").busy
    dock.tabs.setCurrentIndex(0)
    return dock.message.toPlainText()


def with_no_python(dock):
    yield from banner("hardened")
    yield from open_example(dock, "crosshole")
    yield from settled(dock)
    yield click(dock.form.indirect.covariance.fit_button)
    seen["fitted"] = yield from ended(dock)
    iface.newProject(False)
    yield from fill(dock, 3)
    seen["estimate"] = dock.estimate.text()
    preview = feature("LivePreview").switch
    preview.box.setChecked(True)
    yield preview.problem.text
    seen["refused"] = {
        "preview": preview.problem.text(),
        "run": (yield from press_run(dock)),
        "processing": refusal("run_job", JOB=str(FOLDER / "job.toml")),
    }
    choose_wells(dock, "state")
    checks = yield from settled(dock)
    seen["checked"] = [problem.text for problem in checks.notes.problems]
    choose_wells(dock, "head")


def set_up(dock):
    yield click(controller().readiness.banner.python_button)
    yield lambda: not controller().python_field.visibleRegion().isEmpty()
    yield from name_python(FOLDER / "nowhere", "nowhere")
    yield from name_python(Path(os.environ["ENVIRONMENTS"], "empty/bin/python"), "lacking")
    seen["refused"]["lacking"] = yield from press_run(dock)
    yield from name_python(Path(os.environ["ENVIRONMENTS"], "my env"), "unfit")
    yield click(controller().readiness.banner.install_button)
    yield from banner("installed")
    yield from settled(dock)
    seen["message_after_install"] = dock.message.isVisible()
    seen["preview"] = feature("LivePreview").switch.status.text()


def run_there(dock):
    seen["summary"] = yield from press_run(dock)
    seen["layers"] = sorted(layer.name() for layer in project.mapLayers().values())
    seen["on_the_page"] = feature("ResultsController").results.folder.name
    yield from settled(dock)
    photograph("ran")
    yield from start_long_run(dock, "run_002")
    yield lambda: dock.progress.value() > 0 and dock.activity.text().startswith("Realisation")
    photograph("running")
    yield click(dock.cancel_button)
    seen["cancelled"], seen["left_by_cancel"] = (yield from ended(dock)), workers()
    seen["wanted"] = len(list(RESULTS.glob("run_002/ti/realisation_*.tif"))) + 4
    dock.ensemble.set_value({"realisations": seen["wanted"]})
    yield from settled(dock)
    yield click(dock.resume_button)
    seen["resumed"] = yield from ended(dock)
    layers = {"TRAINING_IMAGE": str(FOLDER / "ti.tif"), "HARD": str(FOLDER / "wells.geojson")}
    run("simulate", "toolbox", **layers, VARIABLE="ti", HARD_VALUE_FIELD="head", REALISATIONS=3)
    yield
    taken = {"JOB": str(FOLDER / "job.toml"), "OUTPUT": str(FOLDER / "toolbox")}
    seen["refused"]["taken"] = refusal("run_job", **taken)


def bad_endings(dock):
    yield from start_long_run(dock, "run_003")
    os.kill(*workers(), signal.SIGKILL)
    seen["worker_killed"] = yield from ended(dock)
    yield from start_long_run(dock, "run_004")
    reloadPlugin("terraloom")
    seen["left_by_reload"] = workers()
    sign_qgis()
    dock = yield from open_dock()
    yield from settled(dock)
    project.write(str(FOLDER / "site.qgz"))
    yield from start_long_run(dock, "run_005")
    seen["at_the_end"] = workers()  # and QGIS ends at once, as if it were killed


def next_day(dock):
    yield from banner("next_day")
    dock.folder.set_value(str(RESULTS))
    yield from settled(dock)
    project.read(str(FOLDER / "site.qgz"))
    yield from settled(dock)
    offered = dock.resume_button.isVisible()
    wanted = len(list(RESULTS.glob("run_005/ti/realisation_*.tif"))) + 1
    dock.ensemble.set_value({"realisations": wanted})
    yield from settled(dock)
    yield click(dock.resume_button)
    seen["resumed"] = [offered, (yield from ended(dock))]


def scenario():
    sign_qgis()
    dock = yield from open_dock()
    days = [next_day] if RESULTS.exists() else [with_no_python, set_up, run_there, bad_endings]
    for part in days:
        yield from part(dock)


play(scenario())
