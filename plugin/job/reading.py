"""A job file, read in the background into what the dock needs to show it."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ...engine.files.formats.features import AXES, Features
from ...engine.files.formats.text import plain_name
from ...ui.translation import tr
from ..background.tasks import EngineTask
from .snapshot import replaced

if TYPE_CHECKING:
    from ...engine.job.job import Job

RASTER, SHAPES, TABLE = "raster", "shapes", "table"


class FileSource(NamedTuple):
    """A file that a job file names. With no ``kind``, QGIS would not read it as the engine does."""

    path: Path
    options: dict[str, Any]
    kind: str | None = None
    rows: int = 0
    gdal_name: str = ""  # of a raster, which may be one of several in its file
    may_be_points: bool = (
        False  # or shapes, in a text file or a sheet, which a linked layer could follow
    )

    @property
    def entry(self) -> dict[str, Any]:
        return {"path": str(self.path), **self.options}


class OpenedJob(NamedTuple):
    """A job file as the dock needs it."""

    job: "Job"  # for its settings
    tables: dict[str, Any]  # its description, with a ``FileSource`` for each source


class ReadJobTask(EngineTask):
    """Reads a job file into ``opened``. Given an example's name, it writes that if need be."""

    def __init__(self, path: Path, example: str | None = None) -> None:
        super().__init__(path.name, path.parent)
        self.path, self._example = path, example
        self.opened: OpenedJob | None = None

    def _work(self) -> None:
        self.opened = self._awaited(self._read, tr("Reading the job"))

    def _read(self) -> OpenedJob:
        from ...engine.files.job_file import read_job
        from ...engine.files.reading.sources import Source
        from ...resources.examples import write_example

        def files_in(tables: Any, variable: str = "") -> Any:
            def file_of(source: Any) -> FileSource:
                file = FileSource(source.content.resolve(), dict(source.options))
                return _classified(file, variable, len(job.grid.size) == 3)

            return replaced(tables, Source, file_of)

        if self._example and not self.path.is_file():
            write_example(self._example, self.folder)
        description, job = read_job(self.path)
        variables = [files_in(table, table["name"]) for table in description.pop("variable")]
        return OpenedJob(job, files_in(description) | {"variable": variables})


def _classified(source: FileSource, variable: str, in_depth: bool) -> FileSource:
    from ...engine.files.formats.rasters import Raster, gdal_name
    from ...engine.files.reading.layer_copies import MEASUREMENTS
    from ...engine.files.reading.layer_views import unlike_its_bands
    from ...engine.files.reading.sources import TEXT_SUFFIXES, Source
    from ...engine.files.reading.table_sources import SHEET_SUFFIXES

    path, suffix = source.path, source.path.suffix.lower()
    try:
        found = Source(path.name, path, source.options, MEASUREMENTS).open(variable, [])
    except ValueError:  # a matrix, or a file that only its own reader understands
        return source._replace(may_be_points=suffix in (*TEXT_SUFFIXES, *SHEET_SUFFIXES))
    is_table = isinstance(found, Features) and found.geometries is None
    is_own = suffix in (*TEXT_SUFFIXES, *SHEET_SUFFIXES)
    source = source._replace(may_be_points=isinstance(found, Features) and (is_table or is_own))
    if suffix in (".npy", ".vtk") or (is_own and suffix not in (".asc", ".csv")):
        return source
    if isinstance(found, Features) and is_own and (found.by_number or not is_table):
        return source
    if isinstance(found, Raster) and suffix != ".csv":
        if unlike_its_bands(path, source.options, variable, placed=True) is not None:
            return source
        layer = source.options.get("layer")
        name = gdal_name(path, path.name, layer, variable) if found.banded else str(path)
        return source._replace(kind=RASTER, gdal_name=name)
    if not isinstance(found, Features):
        return source
    heights = set(AXES["z"]) - {"z", plain_name(variable)}
    if in_depth and any(plain_name(name) in heights for name, _ in found.columns):
        return source  # the engine finds that column by its name, and the dock would not
    kind = TABLE if is_table else SHAPES
    return source._replace(kind=kind, rows=len(found.rows))
