"""A job's data sources: what the job file says of each, and opening it whatever its format."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from ...errors import InputError, Located, listing, place_of
from ...job.data import Block
from ...job.grid import Grid
from ..formats import text_grids, vectors
from ..formats.deesse import is_block_file, read_blocks
from ..formats.features import Features
from ..formats.geojson import read_geojson
from ..formats.missing import without_codes
from ..formats.rasters import Raster, holds_raster, parse_crs, read_crs, read_raster
from ..formats.sizes import out_of_memory
from ..formats.text import decoded, read_bytes, read_text
from .layer_options import NODATA_RULES, OPEN_OPTIONS
from .source_options import OPTIONS, check_options, checked_keys
from .table_sources import SHEET_SUFFIXES, sheet_of, table_of

TEXT_SUFFIXES = ("", ".asc", ".csv", ".dat", ".eas", ".gslib", ".out", ".sgems", ".tsv", ".txt")
GRID_SUFFIXES = (".npy", ".vtk")  # grids that the engine reads, and QGIS does not
UNREAD_SUFFIXES = (".kml", ".gml")


@dataclass(frozen=True)
class Source:
    """A file, or what the plugin took from a layer, with the options that pick from it."""

    label: str
    content: Path | str | Features  # a string is a name for GDAL to open
    options: Mapping[str, Any] = field(default_factory=dict)
    header: Sequence[str] = ()  # names that mark a table's header, if it has no x column

    def open(self, variable: str, warnings: list[str], grid: Grid | None = None) -> Any:
        """Return a ``Raster``, ``Features`` or, given a grid, the blocks of a DeeSse file."""
        try:
            return self._open(variable, warnings, grid)
        except MemoryError:
            raise out_of_memory(self.label) from None

    def _open(self, variable: str, warnings: list[str], grid: Grid | None) -> Any:
        found = self._read(variable, warnings, grid)
        warnings += getattr(found, "notes", ())
        crs = parse_crs(self.options.get("crs"), self.label)
        if isinstance(found, Features) and crs:
            return replace(found, crs=crs, crs_is_assumed=False)
        if isinstance(found, Raster):
            nodata = [] if found.own and "nodata" not in self.options else self._nodata
            return found._replace(
                values=without_codes(found.values, nodata, self.label, warnings),
                grid=replace(found.grid, crs=crs or found.grid.crs),
            )
        return found

    @property
    def _nodata(self) -> Any:
        """The further codes for no value. A user who unticks the file's own wants none guessed."""
        rules = self.options.get(NODATA_RULES, ())
        return self.options.get("nodata", None if all(rule["own"] for rule in rules) else [])

    def raster(self, variable: str, warnings: list[str]) -> Raster:
        """Return the source as a raster, which it must be."""
        if not isinstance(found := self.open(variable, warnings), Raster):
            raise InputError.about(
                self.label,
                "it holds points or shapes, where a raster is needed. Use a "
                "GeoTIFF, an ASCII grid, or a GSLIB grid whose first line is nx ny nz.",
            )
        return found

    def _read(
        self, variable: str, warnings: list[str], grid: Grid | None
    ) -> Raster | Features | list[Block]:
        path, label, layer = self.content, self.label, self.options.get("layer")
        if isinstance(path, Features):
            return path
        if self.options.keys() & {NODATA_RULES, OPEN_OPTIONS}:
            return self._read_raster(path, variable, warnings)
        if isinstance(path, str):
            if not _is_ascii_grid(Path(path)):
                return self._read_raster(path, variable, warnings)
            path = Path(path)
        head, suffix = decoded(read_bytes(path, label, 2000)), path.suffix.lower()
        if suffix in SHEET_SUFFIXES:
            return sheet_of(path, label, self.options, self.header)
        if suffix in UNREAD_SUFFIXES:
            raise InputError.about(
                label,
                "job files cannot use this format. Save it as a GeoPackage, GeoJSON or "
                "CSV, or choose the layer in the QGIS dock.",
            )
        if not head.strip():
            raise InputError.about(label, "the file is empty. Check that it was saved whole.")
        if suffix in vectors.SUFFIXES and not self._is_raster_package(path):
            return vectors.read_vectors(path, label, layer)
        is_json = suffix in (".geojson", ".json") or head.lstrip().startswith("{")
        first = head.split("\n")
        is_text = text_grids.is_ascii_grid(first) or bool(text_grids.gslib_names(first))
        is_text = is_text or text_grids.is_geone_grid(first) or is_block_file(first)
        is_binary = "\0" in head and suffix not in (".csv", ".tsv")
        if not is_json and (is_binary or not (is_text or suffix in TEXT_SUFFIXES)):
            return self._read_raster(path, variable, warnings)
        if layer is not None:
            raise InputError.about(label, f"a text file has no layer '{layer}'. Leave layer out.")
        if is_json:
            return read_geojson(read_text(path, label), label)
        return self._read_text(path, variable, grid)

    def _is_raster_package(self, path: Path) -> bool:
        """Return whether the source is a raster in a GeoPackage, which may also hold shapes.

        A GeoPackage with both is refused unless the source names a layer.
        """
        layer = self.options.get("layer")
        if path.suffix.lower() != ".gpkg" or not holds_raster(path, layer):
            return False
        if layer is None and (names := vectors.layers_with_shapes(path, self.label)):
            raise InputError.about(
                self.label,
                f"it has rasters as well as the layers {listing(names)}. "
                'Pick one with { path = "…", layer = "…" }.',
            )
        return True

    def _read_raster(self, path: Path | str, variable: str, warnings: list[str]) -> Raster:
        options, value = self.options, self.options.get("value")
        band = options.get("band", value if type(value) in (str, int) else None)
        unpacking = partial(without_codes, nodata=self._nodata, label=self.label, warnings=warnings)
        return read_raster(
            *(path, self.label, band),
            variable=variable,
            layer=options.get("layer"),
            unpacking=unpacking,
            rules=options.get(NODATA_RULES, ()),
            open_options=options.get(OPEN_OPTIONS),
        )

    def _read_text(self, path: Path, variable: str, grid: Grid | None) -> Any:
        lines, label = read_text(path, self.label).split("\n"), self.label
        pick = (self.options.get("value", self.options.get("band")), variable)
        if text_grids.is_ascii_grid(lines):
            return text_grids.read_ascii_grid(lines, label, read_crs(path))
        if text_grids.is_geone_grid(lines):
            return text_grids.read_geone_grid(lines, label, pick)
        if text_grids.is_gslib_grid(lines):
            return text_grids.read_gslib_grid(lines, label, pick)
        if grid is not None and is_block_file(lines):
            return read_blocks(lines, label, grid)
        return table_of(lines, label, self.options, self.header)


def with_band(source: Source, band: int) -> Source:
    """Return a source that picks one band, whatever it picked before."""
    options = {key: value for key, value in source.options.items() if key != "value"}
    return replace(source, options=options | {"band": band})


def _is_ascii_grid(path: Path) -> bool:
    try:
        return text_grids.is_ascii_grid(decoded(read_bytes(path, "", 2000)).split("\n"))
    except InputError:  # GDAL also opens names that are no file's
        return False


def sources_of(entry: Any, folder: Path, where: str, extra: Collection[str] = ()) -> list[Source]:
    """Return the sources that a job file's entry names: a path, a table, or a list of those."""
    if entry is None:
        return []
    if isinstance(entry, list):
        return [source for part in entry for source in sources_of(part, folder, where, extra)]
    if isinstance(entry, Source):
        return [_located(entry, where)]
    options = checked_keys(
        entry if isinstance(entry, dict) else {"path": entry},
        dict.fromkeys((*OPTIONS, *extra)),
        where,
    )
    name = options.pop("path", None)
    if not isinstance(name, str) or not name.strip():
        raise InputError.about(
            where,
            f"{entry!r} names no file. Give a path in quotation marks, or a table such "
            'as { path = "wells.csv" }.',
        )
    check_options(options, where)
    return [_located(Source(name, folder / name.replace("\\", "/"), options), where)]


def _located(source: Source, where: str) -> Source:
    """Return a source whose label, and so every message about it, knows its place in the job."""
    label = Located(source.label, place_of(where)._replace(source=str(source.label)))
    if isinstance(content := source.content, Features):
        content = replace(content, label=Located(content.label, label.place))
    return replace(source, label=label, content=content)
