"""Installing for QGIS's Python, whole or not at all, and without changing a package it has."""

import importlib
import shutil
import sys
import traceback
from collections.abc import Sequence
from pathlib import Path
from uuid import uuid4

import numpy as np

from ...ui.translation import tr
from . import hardening
from .fetching import InstallError, fetched
from .folders import activate, private_root
from .interpreter import Python, Watcher, find_pip, find_python, last_line, shipped_pips
from .needs import Package
from .pins import present_versions

IMPORTING = "import sys; [__import__(name) for name in sys.argv[1:]]"


def install(packages: Sequence[Package], watch: Watcher) -> None:
    """Install packages and what they need into a new private folder, and make it importable."""
    python, pip = _tools(watch)
    present, modules = present_versions() | {"numpy": np.__version__}, [p.module for p in packages]
    place = private_root() / f"{modules[0]}-{uuid4().hex[:8]}"
    # In a hardened macOS app, the bundled Python may load no binary of another maker's. QGIS may.
    try_here = hardening.own_signature().is_hardened
    with fetched(packages, python, pip, present, place.parent, watch) as folder:
        shutil.rmtree(folder / "numpy", ignore_errors=True)  # fetched if QGIS's has no metadata
        if not try_here:
            trial = python._replace(path=[*python.path, folder])
            if not (done := trial.call(["-c", IMPORTING, *modules], watch)).succeeded:
                raise _not_working(done.output)
        folder.rename(place)
    activate()
    if try_here:
        _import_or_remove(modules, place)


def _import_or_remove(modules: Sequence[str], place: Path) -> None:
    try:
        for module in modules:
            importlib.import_module(module)
    except Exception:
        sys.path.remove(str(place))
        for name, loaded in list(sys.modules.items()):
            if Path(getattr(loaded, "__dict__", {}).get("__file__") or "").is_relative_to(place):
                del sys.modules[name]
        shutil.rmtree(place, ignore_errors=True)
        raise _not_working(traceback.format_exc()) from None


def _not_working(output: str) -> InstallError:
    cause = tr("what pip fetched does not work in this QGIS ({})")
    return InstallError(cause.format(last_line(output)), output)


def _tools(watch: Watcher) -> tuple[Python, list[str]]:
    if (python := find_python(watch)) is None:
        raise InstallError(tr("the program that runs QGIS's Python was not found"))
    if (pip := find_pip(python, shipped_pips(), watch)) is None:
        way_out = {
            "win32": tr("add python3-pip in the OSGeo4W Setup"),
            "linux": tr("add it, on Debian or Ubuntu with: sudo apt install python3-pip"),
        }.get(sys.platform, tr("add it with: {} -m ensurepip").format(python.program))
        raise InstallError(tr("QGIS's Python has no pip, so {}").format(way_out))
    return python, pip
