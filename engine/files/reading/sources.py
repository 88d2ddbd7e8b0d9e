"""A job's data sources: what the job file says of each, and opening it whatever its format."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from ...errors import InputError, Located, about, listing, place_of
from ...job.data import Block
from ...job.grid import Grid
from ..formats import text_grids, vectors
from ..formats.bare_grids import NPY_MARK, read_npy
from ..formats.deesse import is_block_file, read_blocks
from ..formats.features import Features
from ..formats.geojson import read_geojson
from ..formats.missing import without_codes
from ..formats.picking import Pick
from ..formats.rasters import Raster, holds_raster, parse_crs, read_raster
from ..formats.sizes import out_of_memory
from ..formats.text import decoded, read_bytes, read_text
from ..formats.vtk_grids import ADVICE, VTK_MARK, read_vtk
from .grid_sources import no_raster, refuse_layer, starts_grid, text_grid
from .layer_options import NODATA_RULES, OPEN_OPTIONS
from .source_options import OPTIONS, check_options, checked_keys
from .table_sources import SHEET_SUFFIXES, sheet_of, table_of

TEXT_SUFFIXES = ("", ".asc", ".csv", ".dat", ".eas", ".gslib", ".out", ".sgems", ".tsv", ".txt")
GRID_SUFFIXES = (".npy", ".vtk")  # grids that the engine reads, and QGIS does not
VTK_XML_SUFFIXES = (".vti", ".vtr", ".vts", ".vtu")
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
        return self._open(variable, warnings, grid, False)

    def _open(self, variable: str, warnings: list[str], grid: Grid | None, as_raster: bool) -> Any:
        try:
            return self._amended(self._read(variable, warnings, grid, as_raster), warnings)
        except MemoryError:
            raise out_of_memory(self.label) from None

    def _amended(self, found: Any, warnings: list[str]) -> Any:
        """Return what was read, with the source's CRS and without its codes for no value."""
        warnings += getattr(found, "notes", ())
        crs = parse_crs(self.options.get("crs"), self.label)
        if isinstance(found, Features) and crs:
            return replace(found, crs=crs, crs_is_assumed=False)
        if isinstance(found, Raster):
            size, own = self.options.get("size"), found.grid.volume[::-1]
            if size and (*size, 1, 1)[:3] != own:
                fact = f"size has no effect, as the file gives its own ({listing(own, 3, '×')})."
                warnings.append(about(self.label, f"{fact} Leave size out."))
            is_meant = (found.own or found.coded) and "nodata" not in self.options
            nodata = [] if is_meant else self._nodata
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
        if not isinstance(found := self._open(variable, warnings, None, True), Raster):
            raise no_raster(self.label, found)
        return found

    def _read(
        self, variable: str, warnings: list[str], grid: Grid | None, as_raster: bool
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
        start, suffix = read_bytes(path, label, 2000), path.suffix.lower()
        if start.startswith((NPY_MARK, VTK_MARK)) or suffix in (*GRID_SUFFIXES, *VTK_XML_SUFFIXES):
            return self._read_arrays(path, start, variable)
        head = decoded(start)
        if suffix in SHEET_SUFFIXES and as_raster:
            raise InputError.about(
                label,
                "it is a spreadsheet, where a raster is needed. If a sheet holds a map as rows "
                "of numbers, save that as CSV.",
            )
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
        is_text = starts_grid(first) or is_block_file(first) or "size" in self.options
        is_binary = "\0" in head and suffix not in (".csv", ".tsv")
        if not is_json and (is_binary or not (is_text or suffix in TEXT_SUFFIXES)):
            return self._read_raster(path, variable, warnings)
        if is_json:
            refuse_layer(layer, label)
            return read_geojson(read_text(path, label), label)
        return self._read_text(path, variable, grid, as_raster)

    def _read_arrays(self, path: Path, start: bytes, variable: str) -> Raster:
        """Return one of the arrays of a NumPy or VTK file, which ``layer`` may name too."""
        pick = Pick.of(variable, self.options)
        pick = pick._replace(value=pick.layer or pick.value)
        if start.startswith(VTK_MARK):
            return read_vtk(read_bytes(path, self.label), self.label, pick)
        if start.startswith(NPY_MARK):
            return read_npy(path, self.label, pick)
        if path.suffix.lower() == ".npy":
            raise InputError.about(self.label, "it is no NumPy array. Save one with numpy.save.")
        raise InputError.about(self.label, f"it is not in VTK's legacy format. {ADVICE}")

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

    def _read_text(self, path: Path, variable: str, grid: Grid | None, as_raster: bool) -> Any:
        lines, label = read_text(path, self.label).split("\n"), self.label
        pick = Pick.of(variable, self.options)
        if grid is not None and not pick.size and is_block_file(lines):
            refuse_layer(pick.layer, label)
            return read_blocks(lines, label, grid)
        is_table = self.header or self.options.keys() & {"x", "y", "z"}
        needed = as_raster or (False if is_table else None)
        if (found := text_grid(lines, path, label, pick, needed)) is not None:
            return found
        if as_raster:
            raise no_raster(label, lines)
        refuse_layer(pick.layer, label)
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
