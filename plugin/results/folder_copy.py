"""Copying a run's folder while the user waits, and pointing its layers at the copy."""

import itertools
import shutil
from functools import partial
from pathlib import Path
from uuid import uuid4

from qgis.core import QgsProject
from qgis.PyQt.QtWidgets import QMessageBox, QProgressDialog, QWidget

from ...engine.errors import InputError
from ...ui.translation import tr
from ...ui.widgets import plain_message
from ..background.failures import Failure
from ..background.runner import Request, Runner
from .run_layers import file_of, set_file


def copy_run(folder: Path, place: Path, parent: QWidget) -> Path | None:
    """Return a new folder in ``place``, or None if the user cancels or is told of a failure."""
    waiting = QProgressDialog(tr("Saving the results"), tr("Cancel"), 0, 101, parent)
    runner, copies, failures = Runner(), list[Path](), list[Failure]()
    runner.failed.connect(failures.append)
    runner.progressed.connect(
        lambda title, percent: waiting.setValue(percent) if title else waiting.accept()
    )
    runner.start(partial(_copy, folder, place), copies.append, title=tr("Saving"), folder=place)
    waiting.exec()
    runner.cancel()
    waiting.deleteLater()
    for failure in failures:
        box = plain_message(QMessageBox.Icon.Critical, "Terraloom", failure.text, parent)
        box.exec()
    for copy in copies:
        _repoint(folder, copy)
    return copies[0] if copies else None


def _copy(folder: Path, place: Path, request: Request) -> Path:
    if place.resolve().is_relative_to(folder.resolve()):
        raise InputError(f"{place}: it is inside the temporary folder. Choose another.")
    files = [p for p in folder.rglob("*") if p.is_file() and not p.name.startswith(".")]
    # Not tempfile's folder: on Windows, all that is made in one stays its owner's alone.
    scratch = place / f".terraloom-{uuid4().hex}"
    try:
        for done, path in enumerate(files):
            request.progress(done / len(files))
            target = scratch / path.relative_to(folder)
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(path, target)
        names = (folder.name + f"_{n}" * (n > 1) for n in itertools.count(1))
        return scratch.rename(next(place / name for name in names if not (place / name).exists()))
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _repoint(folder: Path, copy: Path) -> None:
    project = QgsProject.instance()
    for layer in project.mapLayers().values():
        if layer.providerType() in ("gdal", "ogr") and file_of(layer).is_relative_to(folder):
            set_file(layer, copy / file_of(layer).relative_to(folder), layer.name())
            project.setDirty(True)
