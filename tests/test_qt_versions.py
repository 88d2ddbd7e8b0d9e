"""The plugin's source suits both Qt 5 (QGIS 3) and Qt 6 (QGIS 4)."""

import ast
import importlib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MODULES = ("core", "gui", "PyQt.QtCore", "PyQt.QtGui", "PyQt.QtWidgets")
DIRECT = ("PyQt5", "PyQt6", "sip", "matplotlib.backends.backend_qt5agg")
GONE = {
    *("exec_", "print_", "QRegExp", "QRegExpValidator", "QDesktopWidget", "QTextCodec"),
    *("setResizeMode", "toTime_t", "MidButton", "qApp", "globalPos"),
}


@pytest.fixture(scope="module")
def classes():
    pytest.importorskip("qgis.core")
    modules = [importlib.import_module(f"qgis.{name}") for name in MODULES]
    return {name: value for module in modules for name, value in vars(module).items()}


def faults(text, classes):
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                name = f"{getattr(node, 'module', None) or ''}.{alias.name}".lstrip(".")
                if f"{name}.".startswith(tuple(f"{d}." for d in DIRECT)) or alias.name in GONE:
                    yield f"line {node.lineno}: imports {name}"
        elif isinstance(node, ast.Attribute):
            owner = getattr(node.value, "id", "")
            value = getattr(classes.get(owner), node.attr, None)
            if node.attr in GONE or owner == "QVariant":
                yield f"line {node.lineno}: Qt 6 has no {node.attr}"
            elif isinstance(value, int) and type(value) not in (int, bool):
                yield f"line {node.lineno}: write {owner}.{type(value).__name__}.{node.attr}"


def test_the_source_uses_nothing_that_qt_6_dropped(classes):
    paths = [*ROOT.glob("ui/**/*.py"), *ROOT.glob("plugin/**/*.py")]
    found = {str(p.relative_to(ROOT)): list(faults(p.read_text("utf-8"), classes)) for p in paths}
    assert {path: lines for path, lines in found.items() if lines} == {}


@pytest.mark.parametrize(
    "text",
    [
        "Qt.AlignLeft",
        "QgsTask.CanCancel",
        "QMessageBox.Yes",
        "dialog.exec_()",
        "QVariant.Double",
        "from PyQt5.QtCore import Qt",
        "import sip",
        "from qgis.PyQt.QtCore import QRegExp",
    ],
)
def test_the_check_catches_each_kind_of_fault(text, classes):
    assert len(list(faults(text, classes))) == 1
