"""Imports point one way: plugin → ui → engine, and downwards inside the engine."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
QT = ("qgis", "PyQt5", "PyQt6", "PySide2", "PySide6", "sip", "processing")
BASE = ("engine.arrays", "engine.errors", "engine.jit", "engine.memory", "engine.monitor")
# What each part may import besides itself. A module belongs to the longest name that fits it.
ALLOWED = {
    "__init__": ("plugin",),
    "__main__": ("engine",),
    "plugin": ("ui", "resources", "engine"),
    "ui": ("resources", "engine"),
    "resources": ("engine",),
    "engine.__init__": ("engine",),
    "engine.estimates": ("engine",),
    "engine.running": ("engine",),
    "engine.reviewing": ("engine",),
    "engine.validation": (
        *BASE,
        "engine.job",
        "engine.data",
        "engine.files",
        "engine.simulation",
        "engine.statistics",
    ),
    "engine.cluster": (*BASE, "engine.job", "engine.simulation", "engine.version"),
    "engine.version": (),
    "engine.files": (*BASE, "engine.version", "engine.job", "engine.data"),
    # A kind of data gathers its parts from the other folders, and they loop over the kinds.
    "engine.data": (
        *BASE,
        "engine.job",
        "engine.files",
        "engine.statistics",
        "engine.conditioning",
    ),
    "engine.statistics": (
        *BASE,
        "engine.job",
        "engine.data",
        "engine.conditioning",
        "engine.physics",
    ),
    "engine.simulation": (
        *BASE,
        "engine.job",
        "engine.search",
        "engine.methods",
        "engine.conditioning",
        "engine.physics",
    ),
    "engine.physics": (*BASE, "engine.job", "engine.search"),
    "engine.methods": (*BASE, "engine.job", "engine.search"),
    "engine.conditioning": (*BASE, "engine.job", "engine.data", "engine.search", "engine.physics"),
    "engine.search": (*BASE, "engine.job"),
    "engine.job": ("engine.data.kinds", "engine.arrays", "engine.errors", "engine.memory"),
    "engine.jit": (),
    "engine.memory": ("engine.control_groups",),
    "engine.control_groups": (),
    "engine.monitor": ("engine.errors",),
    "engine.arrays": ("engine.errors",),
    "engine.errors": (),
}


def within(name, parts):
    return any(name == part or name.startswith(f"{part}.") for part in parts)


def imports(module, text):
    """Yield each name that a module imports, anywhere in it, and whether it does so relatively."""
    package = f"terraloom.{module}".rpartition(".")[0]
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from ((alias.name, False) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            yield from ((f"{base}.{alias.name}", node.level > 0) for alias in node.names)


def breaches(module, text):
    parts = [part for part in ALLOWED if within(module, [part])]
    if not parts:
        return [f"{module} has no place in ALLOWED"]
    part, found = max(parts, key=len), []
    for name, relative in imports(module, text):
        if relative and not within(name.removeprefix("terraloom."), (part, *ALLOWED[part])):
            found.append(f"{module} imports {name}, against the direction")
        if not relative and within(name, ("terraloom", "engine", "ui", "plugin", "resources")):
            found.append(f"{module} imports {name} by its absolute name")
        if within(name, QT) and not within(module, ("ui", "plugin")):
            found.append(f"{module} imports {name}, which needs Qt")
    return found


@pytest.mark.parametrize(
    "pattern", ["*.py", "engine/**/*.py", "resources/**/*.py", "ui/**/*.py", "plugin/**/*.py"]
)
def test_the_package_keeps_the_import_rule(pattern):
    modules = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): path.read_text(encoding="utf-8")
        for path in ROOT.glob(pattern)
    }
    assert modules
    assert [breach for pair in modules.items() for breach in breaches(*pair)] == []


@pytest.mark.parametrize(
    ("module", "text", "breach"),
    [
        ("ui.dock", "from ..plugin import task", "against the direction"),
        ("engine.running", "def later():\n    from .. import ui", "against the direction"),
        ("engine.job.grid", "from ..search.scan import scan", "against the direction"),
        ("engine.search.scan", "from ..simulation import loop", "against the direction"),
        ("engine.simulation.plan", "from ..files import rasters", "against the direction"),
        ("engine.files.output", "from .. import run", "against the direction"),
        ("engine.files.rasters", "from qgis.core import QgsRasterLayer", "needs Qt"),
        ("plugin.task", "import terraloom.engine", "absolute name"),
        ("engine.novel", "", "no place"),
    ],
)
def test_the_rule_catches_each_kind_of_breach(module, text, breach):
    (found,) = breaches(module, text)
    assert breach in found
