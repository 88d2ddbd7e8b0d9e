"""Filling in the dock from a job file, with a layer for each source that can be one."""

from typing import Any, NamedTuple

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsProject,
    QgsProviderRegistry,
    QgsRasterLayer,
)

from ...engine.data.kind import DataKind
from ...engine.data.kinds import DATA_KINDS
from ...engine.errors import InputError
from ...engine.files.formats.text import plain_name
from ...engine.job.indirect import Indirect
from ...engine.job.parameters import parameters_of
from ...engine.job.proportions import KEY as PROPORTIONS
from ...engine.job.proportions import by_code
from ...engine.job.variable import Variable
from ...ui.dock import Dock
from ...ui.fields.pickers import LayerChoice, Picker
from ...ui.fields.proportions_field import ProportionsField
from ...ui.job.grid_page import DEPTH_KEYS
from ...ui.job.job_form import TRANSFORMS
from ...ui.job.variable_page import VariablePage
from ...ui.layers.legend_order import add_in_order
from ...ui.layers.loading import crs_text, raster_layer, vector_layer
from ...ui.layers.project_files import same_path
from ...ui.layers.raster_sources import nodata_rules
from .linked_tables import gives_same_data, linked_image, linked_table, without_axes
from .reading import RASTER, SHAPES, FileSource, OpenedJob
from .snapshot import PASSED_ON, replaced


class AddedLayer(NamedTuple):
    """A layer that a job file has brought into the project."""

    layer: QgsMapLayer
    key: str  # of the job file
    variable: Variable | None


class JobLayers:
    """Fills in a blank dock from a job file. ``added`` lists the layers that it has added."""

    def __init__(self, dock: Dock, opened: OpenedJob) -> None:
        self._dock, self._form = dock, dock.form
        self._job, self._tables = opened
        self.added: list[AddedLayer] = []

    def fill(self) -> None:
        job, form = self._job, self._form
        pages = [form.variables[0], *(form.add_variable() for _ in job.variables[1:])]
        for page, variable, table in zip(
            pages, job.variables, self._tables["variable"], strict=True
        ):
            self._variable(page, variable, table)
        form.tabs.setCurrentIndex(0)
        self._grid()
        self._transform()
        if job.indirect:
            self._indirect(job.indirect)
        form.sampling.set_value(_settings(job.sampling) | _settings(job.metropolis))
        factor = "factor" if isinstance(job.pyramid.factor, int) else "factors"
        form.pyramid.set_value(_settings(job.pyramid) | {factor: job.pyramid.factor})
        self._dock.ensemble.set_value(_settings(job))

    def _variable(self, page: VariablePage, variable: Variable, table: dict[str, Any]) -> None:
        page.set_value(_settings(variable) | {"name": variable.name})
        image = table["training_image"]
        if not self._as_layer(page.image, image, "training_image", variable):
            self._as_copy(page.image, image, variable)
        page.set_value({"search_radius": variable.search_radius})
        page.set_value({"category_values": variable.category_values or {}})
        self._proportions(page.fields[PROPORTIONS], table.get(PROPORTIONS), variable)
        for kind in (kind for kind in DATA_KINDS if kind.key != PROPORTIONS):
            for source in _listed(table.get(kind.key)):
                picker = page.fields[kind.key].free_picker()
                if not self._as_linked(picker, source, kind, variable):
                    self._choose(picker, source, kind.key, variable)

    def _proportions(self, field: ProportionsField, entry: Any, variable: Variable) -> None:
        if isinstance(entry, FileSource):
            field.set_value(entry.entry)
        elif not isinstance(entry, dict | list) or not entry:
            field.set_value(entry or None)
        else:
            shares = by_code(entry, variable, variable.label)
            field.set_value(replaced(shares, FileSource, lambda source: source.entry))
            for code, source in shares.items():
                if isinstance(source, FileSource) and source.kind == RASTER:
                    self._choose(field.row(code).map, source, PROPORTIONS, variable)

    def _sources(self, table: str, key: str) -> list[Any]:
        return _listed(self._tables.get(table, {}).get(key))

    def _grid(self) -> None:
        """Type in only what the raster does not give."""
        page, grid = self._form.grid, self._job.grid
        for source in self._sources("grid", "like"):
            if source.kind == RASTER and (layer := self._layer(source, "like", None)) is not None:
                page.like.setLayer(layer)
        if self._form.in_depth:
            depth = (grid.size[2], grid.origin[2], grid.cell[2]) if grid.size[2:] else (1, 0, 1)
            page.form.set_value(dict(zip(DEPTH_KEYS, depth, strict=True)))
        own, crs = page.value(), QgsCoordinateReferenceSystem(grid.crs or "")
        plan = {key: list(getattr(grid, key)[:2]) for key in ("size", "origin", "cell")}
        if any(own[key][:2] != plan[key] for key in plan) or (crs.isValid() and crs != own["crs"]):
            page.form.set_value(plan)
        if crs.isValid() and crs != own["crs"]:
            page.form.set_value({"crs": crs_text(crs)})
        for source in self._sources("grid", "mask"):
            self._choose(page.form.fields["mask"].free_picker(), source, "mask")

    def _transform(self) -> None:
        for key, parts in TRANSFORMS.items():
            entry = self._tables.get("transform", {}).get(key)
            if key == "scale" and entry is not None and not isinstance(entry, list):
                entry = [entry] * len(parts)  # one scale serves every axis
            for (part, _, _), source in zip(parts, _listed(entry), strict=False):
                field = self._form.transform.fields[part]
                if isinstance(source, FileSource):
                    self._choose(field.map, source, key)
                else:
                    field.set_value(source)

    def _indirect(self, data: Indirect) -> None:
        form = self._form.indirect
        form.set_value(_settings(data) | {"variable": data.variable})
        form.covariance.set_value(_settings(data) | {"covariance_lengths": data.covariance_lengths})
        for source in self._sources("indirect", "matrix"):
            form.set_value({"matrix": str(source.path)})
        variable = next(v for v in self._job.variables if v.name == data.variable)
        for key, field in (("data", form.source_key), ("reference", "reference")):
            for source in self._sources("indirect", key):
                self._choose(form.fields[field].free_picker(), source, field, variable)

    def _choose(
        self, picker: Picker, source: Any, key: str, variable: Variable | None = None
    ) -> None:
        if not isinstance(source, FileSource):
            picker.set_value(source)
        elif not self._as_layer(picker, source, key, variable):
            picker.set_value(source.entry)

    def _as_layer(
        self, picker: Picker, source: FileSource, key: str, variable: Variable | None
    ) -> bool:
        """Choose a source as a layer, if the picker can then say all that the job file does."""
        count = len(self.added)
        layer = None if source.kind is None else self._layer(source, key, variable)
        if layer is not None and _holds(picker, layer, source):
            return True
        self._take_back(picker, count)
        return False

    def _as_linked(self, picker: Picker, source: Any, kind: DataKind, variable: Variable) -> bool:
        """Choose a table of points as a layer that follows its file, if that gives the same job."""
        is_table = isinstance(source, FileSource) and source.may_be_points
        if not is_table or (layer := linked_table(source)) is None:
            return False
        count = len(self.added)
        if QgsProject.instance().mapLayer(layer.id()) is None:
            self.added.append(AddedLayer(layer, kind.key, variable))
            add_in_order(layer)
        rest = without_axes(source, layer)
        is_held = not rest.options.keys() & {"x", "y"} and _holds(picker, layer, rest)
        if is_held and gives_same_data(picker.value(), source, kind, variable, self._job.grid):
            return True
        self._take_back(picker, count)
        return False

    def _as_copy(self, picker: Picker, source: FileSource, variable: Variable) -> None:
        """Choose a training image as a layer on the engine's own reading of its file."""
        layer = linked_image(source, variable.name)
        if QgsProject.instance().mapLayer(layer.id()) is None:
            self.added.append(AddedLayer(layer, "training_image", variable))
            add_in_order(layer)
        picker.set_value(LayerChoice(layer, {"band": -1}))

    def _take_back(self, picker: Picker, count: int) -> None:
        """Empty a picker, and remove any layer that was added after the first ``count``."""
        picker.set_value(None)
        if len(self.added) > count:
            QgsProject.instance().removeMapLayer(self.added.pop().layer)

    def _layer(self, source: FileSource, key: str, variable: Variable | None) -> Any:
        """Return the project's layer of a file as it is on disk, or else a new one."""
        project, layer = QgsProject.instance(), _opened(source)
        if not layer.isValid() or (source.kind != RASTER and layer.featureCount() != source.rows):
            return None
        if "crs" in source.options:
            layer.setCrs(QgsCoordinateReferenceSystem(str(source.options["crs"])))
        elif source.kind == SHAPES and not self._job.grid.crs:
            layer.setCrs(QgsCoordinateReferenceSystem())  # it is not longitude and latitude
        for known in project.mapLayers().values():
            if _reads_alike(known, layer):
                return known
        self.added.append(AddedLayer(layer, key, variable))
        add_in_order(layer)
        return layer


def _listed(entry: Any) -> list[Any]:
    return [] if entry is None else entry if isinstance(entry, list) else [entry]


def _opened(source: FileSource) -> Any:
    title = source.options.get("layer", source.path.stem)
    if source.kind == RASTER:
        return raster_layer(source.gdal_name, title)
    parts = {"path": str(source.path), "layerName": source.options.get("layer", "")}
    return vector_layer(QgsProviderRegistry.instance().encodeUri("ogr", parts), title)


def _reads_alike(known: Any, new: Any) -> bool:
    """Return whether a project's layer gives the values of one that has just been opened."""
    if not same_path(known.source(), new.source()) or known.crs() != new.crs():
        return False
    return not isinstance(known, QgsRasterLayer) or not nodata_rules(known)


def _holds(picker: Picker, layer: Any, source: FileSource) -> bool:
    options = {k: v for k, v in source.options.items() if k not in ("crs", "layer")}
    fields = [] if source.kind == RASTER else layer.fields().names()
    names = {plain_name(name): name for name in fields}
    options |= {k: names.get(plain_name(v), v) for k, v in options.items() if isinstance(v, str)}
    every_band = {"band": -1} if source.kind == RASTER and layer.bandCount() > 1 else {}
    picker.set_value(LayerChoice(layer, every_band | options))
    if picker.layer is not layer:
        return False
    shown = picker.options.value()
    rest = {k: v for k, v in options.items() if shown.get(k) != v}
    picker.kept.keep({k: v for k, v in rest.items() if k not in ("columns", "category")} or None)
    try:
        given = picker.value().options
    except InputError:
        return False
    unseen = (isinstance(v, str) and not (k in PASSED_ON and v in fields) for k, v in rest.items())
    return not any(unseen) and all(given.get(key) == value for key, value in options.items())


def _settings(settings: Any) -> dict[str, Any]:
    return {p.name: getattr(settings, p.name) for p in parameters_of(settings)}
