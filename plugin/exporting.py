"""Saving chosen results in a folder of the user's."""

import shutil
from pathlib import Path

from qgis.PyQt.QtWidgets import QMessageBox, QWidget

from ..engine.errors import InputError, counted, listing
from ..engine.files.atomic import replacing
from ..ui.export_dialog import ExportDialog
from .results import rasters_in_project


def export_results(parent: QWidget) -> str | None:
    """Ask which results to save, and return what was done, or None if the user backs out."""
    if not (rasters := rasters_in_project()):
        raise InputError("The project has no results to export. Press Run first.")
    dialog = ExportDialog(rasters, parent)
    accepted, chosen, folder = dialog.exec(), dialog.chosen, Path(dialog.folder.value() or "")
    dialog.deleteLater()
    if not accepted:
        return None
    copies = {folder / f"{'_'.join(path.parts[-3:])}": path for path in chosen}
    if len(copies) < len(chosen):
        raise InputError("Two chosen runs have one name. Export each to a folder of its own.")
    if (taken := [path.name for path in copies if path.exists()]) and not _replace(parent, taken):
        return None
    try:
        for target, source in copies.items():
            with replacing(target) as partial:
                shutil.copyfile(source, partial)
    except OSError as error:
        raise InputError(f"{folder}: the export failed ({error}). Choose another folder.") from None
    return f"Saved {counted(len(copies), 'GeoTIFF')} in {folder}"


def _replace(parent: QWidget, names: list[str]) -> bool:
    question = f"The folder already holds {listing(names, 3)}. Replace them?"
    return bool(QMessageBox.question(parent, "Export", question) == QMessageBox.StandardButton.Yes)
