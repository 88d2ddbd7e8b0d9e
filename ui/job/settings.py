"""The dock's contents as plain data, just as they were typed, and back again."""

from collections.abc import Callable
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsRectangle

from ..dock import Dock
from ..fields.field import Field, Restoring, StorePath, restore_fields, states_of
from ..layers.loading import crs_text

Settings = dict[str, Any]


def sections(dock: Dock) -> dict[str, dict[str, Field]]:
    """Return the fields that belong to no variable, in an order in which they can be filled in."""
    form = dock.form
    return {
        "grid": {"crs": form.grid.form.fields["crs"]} | form.grid.form.fields,
        "indirect": form.indirect.fields | form.indirect.covariance.fields,
        "sampling": form.sampling.fields,
        "pyramid": form.pyramid.fields,
        "transform": form.transform.fields,
        "run": dock.ensemble.fields | {"folder": dock.folder},
    }


def settings_of(dock: Dock, store_path: StorePath = str) -> Settings:
    """Return what every field holds, hidden or faulty too."""
    variables = [states_of(page.fields, store_path) for page in dock.form.variables]
    settings = {name: states_of(fields, store_path) for name, fields in sections(dock).items()}
    if (extent := dock.form.grid.extent).value() is not None:
        settings["grid"]["extent_crs"] = crs_text(extent.outputCrs())
    return {"variables": variables} | settings


class Restorer:
    """Fills in a dock, and lists what it could not put back."""

    def __init__(self, find_path: Callable[[Any], str] = str) -> None:
        self.losses: list[str] = []
        self._restoring = Restoring(find_path, self.losses)

    def fill(self, dock: Dock, settings: Settings) -> None:
        form, count = dock.form, max(len(settings["variables"]), 1)
        while len(form.variables) > count:
            form.remove_variable(count)
        while len(form.variables) < count:
            form.add_variable()
        for page, states in zip(form.variables, settings["variables"], strict=False):
            restore_fields(page.fields, states, self._restoring)
        for name, fields in sections(dock).items():
            restore_fields(fields, settings.get(name, {}), self._restoring)
        if (grid := settings.get("grid", {})).get("extent_crs"):  # the map may have another now
            crs = QgsCoordinateReferenceSystem(grid["extent_crs"])
            form.grid.set_extent(QgsRectangle(*grid["extent"]), crs)
        form.tabs.setCurrentIndex(0)
