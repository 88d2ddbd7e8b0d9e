"""A job file, read in the background into what the dock needs to show it."""

import hashlib
from pathlib import Path
from typing import Any, NamedTuple

from ...engine.files.formats.features import AXES, Features
from ...engine.files.formats.text import plain_name, read_text
from ...engine.job.parameters import is_number
from ...ui.translation import tr
from ..background.tasks import EngineTask

DATA = ("hard", "lower", "upper", "inequalities", "blocks", "soft")
RASTER, SHAPES, TABLE = "raster", "shapes", "table"


class FileSource(NamedTuple):
    """A source of a job file. With no kind, QGIS would not read it as the engine does."""

    path: Path
    options: dict[str, Any]
    kind: str | None = None
    rows: int = 0
    gdal_name: str = ""  # of a raster, which may be one of several in its file

    @property
    def entry(self) -> dict[str, Any]:
        return {"path": str(self.path), **self.options}


class ReadJobTask(EngineTask):
    """Gives the checked job, for its settings, and the sources that the file names."""

    def __init__(self, path: Path, copies: Path, example: str | None = None) -> None:
        super().__init__(path.name, path.parent)
        self.path, self._copies, self._example = path, copies, example
        self.job: Any = None
        self.variables: list[dict[str, list[Any]]] = []
        self.others: dict[str, list[Any]] = {}
        self.remarks: list[str] = []

    def _work(self) -> None:
        self.job = self._awaited(self._read, tr("Reading the job"))

    def _read(self) -> Any:
        from ...engine.files import job_file
        from ...resources.examples import write_example

        if self._example and not self.path.is_file():
            write_example(self._example, self.folder)
        job = job_file.load_job(self.path)
        top = _lowered(job_file.tomllib.loads(read_text(self.path, self.path.name)))
        for table, variable in zip(_listed(top["variable"]), job.variables, strict=True):
            table = _lowered(table)
            sources = {key: self._sources(table.get(key), job, variable.name) for key in DATA}
            (image,) = self._sources(table["training_image"], job, variable.name)
            self.variables.append(sources | {"training_image": [self._image(image, variable)]})
        for section, keys in (
            ("grid", ("like", "mask")),
            ("transform", ("rotation", "scale")),
            ("indirect", ("data", "matrix", "reference")),
        ):
            table = _lowered(top.get(section, {}))
            self.others |= {key: self._sources(table.get(key), job, "") for key in keys}
            if "scale" in table and not isinstance(table["scale"], list):
                self.others["scale"] *= 3
        return job

    def _sources(self, entry: Any, job: Any, variable: str) -> list[Any]:
        if isinstance(entry, list):
            return [source for part in entry for source in self._sources(part, job, variable)]
        if entry is None or is_number(entry):
            return [] if entry is None else [entry]
        options = _lowered(entry) if isinstance(entry, dict) else {"path": entry}
        path = (self.folder / options.pop("path").replace("\\", "/")).resolve()
        return [_classified(FileSource(path, options), variable, len(job.grid.size) == 3)]

    def _image(self, source: FileSource, variable: Any) -> FileSource:
        """Return a training image that QGIS can open, which may have to be a copy."""
        from ...engine.files.formats.rasters import storage_for, write_raster
        from ...engine.files.reading.sources import Source

        if source.kind == RASTER:
            return source
        raster = Source(source.path.name, source.path, source.options).raster(variable.name, [])
        digest = hashlib.sha256(raster.values.tobytes() + repr(raster.grid).encode()).hexdigest()
        copy = self._copies / digest[:12] / f"{source.path.stem}.tif"
        if not copy.is_file():
            write_raster(copy, raster.values, raster.grid, storage_for(raster.values, False))
        remark = tr("{}: QGIS cannot open it, so the dock uses a copy, {}.")
        self.remarks.append(remark.format(source.path.name, copy))
        return FileSource(copy, {}, RASTER, gdal_name=str(copy))


def _classified(source: FileSource, variable: str, in_depth: bool) -> FileSource:
    from ...engine.files.formats.rasters import Raster, gdal_name
    from ...engine.files.reading.sources import TEXT_SUFFIXES, Source

    path, suffix = source.path, source.path.suffix.lower()
    if suffix in TEXT_SUFFIXES and suffix not in (".asc", ".csv"):
        return source
    try:
        header = ("value", "sd", "source_x", "sx")
        found = Source(path.name, path, source.options, header).open(variable, [])
    except ValueError:  # a matrix, or a file that only its own reader understands
        return source
    if isinstance(found, Raster) and suffix != ".csv":
        layer = source.options.get("layer")
        name = gdal_name(path, path.name, layer, variable) if found.banded else str(path)
        return source._replace(kind=RASTER, gdal_name=name)
    if not isinstance(found, Features):
        return source
    heights = set(AXES["z"]) - {"z", plain_name(variable)}
    if in_depth and any(plain_name(name) in heights for name, _ in found.columns):
        return source  # the engine finds that column by its name, and the dock would not
    kind = TABLE if found.geometries is None else SHAPES
    return source._replace(kind=kind, rows=len(found.rows))


def _lowered(table: dict[str, Any]) -> dict[str, Any]:
    return {key.strip().lower(): value for key, value in table.items()}


def _listed(entry: Any) -> list[Any]:
    return entry if isinstance(entry, list) else [entry]
