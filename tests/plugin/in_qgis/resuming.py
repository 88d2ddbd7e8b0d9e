"""A run on a cluster that is cancelled and then resumed."""

import json

from user import FOLDER, add_raster, at_rest, click, feature, open_dock, play, seen, type_into

RUN = FOLDER / "results" / "run_001"


def scenario():
    dock = yield from open_dock()

    def press(button, name, meanwhile=()):
        click(button)
        yield at_rest
        yield from meanwhile
        yield dock.run_button.isEnabled
        yield lambda: not feature("ResultsController").busy
        dock.tabs.setCurrentIndex(0)
        report = json.loads((RUN / "report.json").read_text())
        seen[name] = {
            "message": dock.message.toPlainText(),
            "status": report["status"],
            "offers_resume": dock.resume_button.isVisible(),
        }

    def cancel():
        yield lambda: any(RUN.glob("*/realisation_0001.tif"))
        click(dock.cancel_button)

    dock.form.variables[0].image.layers.setLayer(add_raster(FOLDER / "image.tif"))
    type_into(dock.scheduler, (FOLDER / "address").read_text())
    dock.folder.set_value(str(RUN.parent))
    type_into(dock.ensemble.fields["realisations"].lineEdit(), 5000)
    yield at_rest
    yield from press(dock.run_button, "cancelled", cancel())
    seen["wanted"] = len(list(RUN.glob("*/realisation_*.tif"))) + 6
    type_into(dock.ensemble.fields["realisations"].lineEdit(), seen["wanted"])
    type_into(dock.ensemble.fields["seed"], 7)
    yield from press(dock.resume_button, "changed")
    type_into(dock.ensemble.fields["seed"], 42)
    yield from press(dock.resume_button, "resumed")


play(scenario())
