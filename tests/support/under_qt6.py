"""A script that runs the plugin's plain Qt under PyQt6, and prints what it saw as JSON.

QGIS itself cannot be loaded beside PyQt6. Its names can be imported here, and any use is an error.
"""

import ast
import importlib
import json
import sys
import types
from pathlib import Path

from PyQt6 import QtCore, QtGui, QtWidgets

ROOT = Path(__file__).parents[2]
MODULES = ("QtCore", "QtGui", "QtWidgets", "QtXml", "sip")
MOVED = ("QAction", "QActionGroup", "QShortcut")  # which qgis.PyQt keeps in QtWidgets too


class Absent:
    def __init__(self, *_, **__):
        raise NotImplementedError(f"{type(self).__name__} needs QGIS")


def stand_in_for_qgis():
    for name in ("qgis", "qgis.PyQt", "qgis.core", "qgis.gui"):
        sys.modules[name] = module = types.ModuleType(name)
        if name in ("qgis.core", "qgis.gui"):
            module.__getattr__ = absent
    for name in MODULES:
        sys.modules[f"qgis.PyQt.{name}"] = module = importlib.import_module(f"PyQt6.{name}")
        setattr(sys.modules["qgis.PyQt"], name, module)
    for name in MOVED:
        setattr(QtWidgets, name, getattr(QtGui, name))


def absent(name):
    if name.startswith("__"):
        raise AttributeError(name)
    return type(name, (Absent,), {})


def unknown_names(text):
    """Yield each of Qt's classes, methods and enums that some code names and PyQt6 lacks."""
    nodes, imported = list(ast.walk(ast.parse(text))), {}
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("qgis.PyQt"):
            for alias in node.names:
                imported[alias.name] = getattr(sys.modules[node.module], alias.name, None)
    yield from (name for name, found in imported.items() if found is None)
    for node in (node for node in nodes if isinstance(node, ast.Attribute)):
        first, *rest = (name := ast.unparse(node)).split(".")
        if (found := imported.get(first)) is not None and all(map(str.isidentifier, rest)):
            for part in rest:
                found = getattr(found, part, None)
            if found is None:
                yield name


def manual():
    from terraloom.ui.help.markdown_view import MarkdownView

    (view := MarkdownView()).show()
    for page in (ROOT / "docs").rglob("*.md"):
        view.show_page(page)
        yield page.name, len(view.document().toPlainText())


def fields():
    from terraloom.engine.job import parameters
    from terraloom.ui.fields.field_box import FieldBox
    from terraloom.ui.fields.form import Form

    form = Form()
    form.add_parameters(parameters.METHOD, parameters.THRESHOLD, parameters.SEED, parameters.P_INEQ)
    form.set_value({"method": "quick", "threshold": 0.25})
    form.show_row("p_ineq", False)
    form.show_automatic(None)
    (box := FieldBox()).setLayer(None)
    return form.value() | {"field": box.currentField()}


def notices():
    from matplotlib.figure import Figure

    from terraloom.ui.fields.kept_source import KeptSource
    from terraloom.ui.install_banner import InstallBanner
    from terraloom.ui.job.preview_switch import PreviewSwitch
    from terraloom.ui.results.plot_view import PlotView

    banner, kept, plots, switch = InstallBanner(), KeptSource(), PlotView(), PreviewSwitch()
    banner.show_activity("Unpacking")
    kept.keep({"path": "wells.csv", "value": "head"})
    plots.show_figure(Figure(), "Advice")
    switch.say("Done.", ["A warning"])
    for widget in (banner, kept, plots, switch):
        widget.grab()
    return [label.text() for label in (banner.text, kept.label, plots.advice, switch.status)]


def answer():
    from terraloom.ui.widgets import plain_message

    box = plain_message(QtWidgets.QMessageBox.Icon.Question, "", "<b>", None)
    box.setStandardButtons(yes := box.StandardButton.Yes)
    QtCore.QTimer.singleShot(0, box.button(yes).click)
    return box.exec() == yes


def main():
    from terraloom.plugin.drawing.attributes import plain
    from terraloom.ui.translation import counted, tr

    paths = [*ROOT.glob("ui/**/*.py"), *ROOT.glob("plugin/**/*.py")]
    date, time = QtCore.QDate(2020, 1, 2), QtCore.QTime(3, 4)
    return {
        "qt": QtCore.QT_VERSION_STR,
        "unknown": [f"{p.name}: {n}" for p in paths for n in unknown_names(p.read_text("utf-8"))],
        "caught": list(unknown_names("from qgis.PyQt.QtCore import QRegExp, Qt\nQt.AlignLeft")),
        "attributes": list(map(plain, (date, time, QtCore.QDateTime(date, time), QtCore.QDate()))),
        "words": [tr("± 2 × 3"), counted(2000, "{} cell", "{} cells")],
        "manual": dict(manual()),
        "fields": fields(),
        "notices": notices(),
        "answer": answer(),
    }


if __name__ == "__main__":
    stand_in_for_qgis()
    application = QtWidgets.QApplication([])
    print(json.dumps(main()))
