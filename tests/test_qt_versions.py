"""The plugin's source suits both Qt 5 (QGIS 3) and Qt 6 (QGIS 4)."""

import ast
import importlib
import json
import os
import subprocess
import sys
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


@pytest.fixture(scope="module")
def under_qt6():
    if not (folder := ROOT / "build" / "pyqt6").is_dir():
        pytest.skip("PyQt6 is not in build/pyqt6, where make test puts it")
    variables = os.environ | {"PYTHONPATH": str(folder), "QT_QPA_PLATFORM": "offscreen"}
    command = [sys.executable, ROOT / "tests" / "support" / "under_qt6.py"]
    done = subprocess.run(command, env=variables, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_pyqt6_has_every_name_that_the_source_takes_from_qt(under_qt6):
    assert under_qt6["qt"].startswith("6.")
    assert under_qt6["caught"] == ["QRegExp", "Qt.AlignLeft"]
    assert under_qt6["unknown"] == []


def test_attributes_and_words_become_text_under_pyqt6(under_qt6):
    assert under_qt6["attributes"] == ["2020-01-02", "03:04:00", "2020-01-02T03:04:00", None]
    assert under_qt6["words"] == ["± 2 × 3", "2,000 cells"]


def test_the_plain_widgets_work_under_pyqt6(under_qt6):
    assert under_qt6["manual"]["tutorial.md"] > 1000
    assert under_qt6["fields"] == {"method": "quick", "threshold": 0.25, "seed": 42, "field": ""}
    banner, kept, advice, status = under_qt6["notices"]
    assert banner.startswith("Unpacking") and status.startswith("Done. Warnings: 1")
    assert (kept, advice) == ('The file wells.csv, value = "head"', "Advice")
    assert under_qt6["answer"]
