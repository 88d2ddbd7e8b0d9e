"""Resume and the message box, as projects come and go over one folder of results."""

from qgis.core import QgsProject
from qgis.utils import iface

from user import FOLDER, at_rest, press_run, seen, settled, type_into

RESULTS, project = FOLDER / "shared", QgsProject.instance()


def offers_resume(dock):
    dock.folder.set_value(str(RESULTS))
    dock.tabs.setCurrentIndex(0)
    yield from settled(dock)
    yield at_rest
    return dock.resume_button.isVisible()


def mend_an_error(dock):
    """Note whether the refusal is shown: at first, after another edit, and once it is mended."""
    seed, realisations = (dock.ensemble.fields[key] for key in ("seed", "realisations"))
    type_into(seed, "x")
    seen["refusal"], shown = (yield from press_run(dock)), []
    for edit in (lambda: None, lambda: realisations.set_value(2), lambda: type_into(seed, 42)):
        edit()
        yield from settled(dock)
        shown.append(dock.message.isVisible())
    seen["refusal_shown"] = shown


def change_projects(dock):
    found = seen["resume"] = {}
    dock.folder.set_value(str(RESULTS))
    yield from mend_an_error(dock)
    yield from press_run(dock)
    dock.ensemble.set_value({"realisations": 3})
    found["own"] = yield from offers_resume(dock)
    seen["summary_stays"] = dock.message.isVisible()
    project.write(saved := str(FOLDER / "first.qgz"))
    iface.newProject(False)
    found["new project"] = yield from offers_resume(dock)
    project.read(saved)
    found["reopened"] = yield from offers_resume(dock)
    iface.newProject(False)
    (RESULTS / "run_001" / "report.json").unlink()  # as after a kill
    found["another's, killed"] = yield from offers_resume(dock)
    (RESULTS / "run_001").rename(RESULTS / "run_002")
    dock.ensemble.set_value({"realisations": 4})
    found["nobody's, killed"] = yield from offers_resume(dock)
    iface.newProject(False)
