"""The job file. The plugin describes a job in the same tables, so both are built here."""

import dataclasses
import json
import os
import re
import sys
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, Located, Place, about, in_table, in_variable, number
from ..job.capacity import check_grid_fits
from ..job.data import Origin
from ..job.grid import Grid
from ..job.indirect import Indirect, measured
from ..job.job import Job
from ..job.parameters import KIND, is_number
from ..job.settings import Metropolis, Pyramid, Sampling, Transform
from ..job.variable import MAPS, Variable, check_name, detect_kind
from .formats.rasters import Raster, crs_differs, parse_crs
from .formats.sizes import check_image
from .formats.text import read_text
from .reading.block_reader import BLOCK_OPTIONS, BlockReader
from .reading.data_reader import INEQUALITY_OPTIONS, DataReader
from .reading.indirect_reader import INDIRECT_KEYS, IndirectReader
from .reading.soft_reader import SOFT_OPTIONS, SoftReader
from .reading.sources import Source, checked_keys, sources_of

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

FORMAT = 1
TOP_KEYS = (
    "format",
    "realisations",
    "seed",
    "grid",
    "variable",
    "sampling",
    "pyramid",
    "transform",
    "metropolis",
    "indirect",
)
GRID_KEYS = ("like", "size", "origin", "cell", "crs", "mask")


def load_job(path: str | Path) -> Job:
    """Return the job that a TOML file describes, with its data read and checked."""
    path = Path(path)
    text = read_text(path, path.name)
    try:
        description = tomllib.loads(text)
        _check_integers(description)
    except (ValueError, RecursionError) as error:
        raise InputError.about(
            path.name,
            f"it is not valid TOML. {error}. Put text in quotation marks, and write "
            "paths with forward slashes and decimals with a point.",
        ) from None
    _check_backslashes(description, path)
    try:
        return build_job(description, path.parent)
    except InputError as error:
        if error.place.table is None or error.place.source is not None:
            raise
        rest = str(error).removeprefix("job") if error.place.table == "job" else f", {error}"
        raise InputError(Located(path.name + rest, error.place)) from None


def build_job(description: dict[str, Any], folder: Path) -> Job:
    """Return the job that some tables describe, with paths relative to a folder."""
    version = next((v for key, v in description.items() if key.lower() == "format"), FORMAT)
    if version != FORMAT or isinstance(version, bool):
        raise InputError.about(
            in_table("job"),
            f"format is {version!r}, and this version reads format {FORMAT}. "
            f"Write format = {FORMAT}, or update Terraloom.",
        )
    top = checked_keys(description, TOP_KEYS, in_table("job"))
    sampling = checked_keys(top.get("sampling", {}), _keys(Sampling), in_table("sampling"))
    pyramid = checked_keys(top.get("pyramid", {}), _keys(Pyramid), in_table("pyramid"))
    settings: dict[str, Any] = {key: top[key] for key in ("realisations", "seed") if key in top}
    settings |= {"sampling": Sampling(**sampling), "pyramid": Pyramid(**pyramid)}
    chains = checked_keys(top.get("metropolis", {}), _keys(Metropolis), in_table("metropolis"))
    settings["metropolis"] = Metropolis(**chains)
    builder, tables = _Builder(folder), _variable_tables(top.get("variable"))
    images = [builder.training_image(table) for table in tables]
    grid = builder.grid(checked_keys(top.get("grid", {}), GRID_KEYS, in_table("grid")), images[0])
    variables = [builder.variable(*pair, grid) for pair in zip(tables, images, strict=True)]
    if "indirect" in top:
        table = checked_keys(top["indirect"], INDIRECT_KEYS, in_table("indirect"))
        settings["indirect"] = builder.indirect(table, variables, grid)
    return Job(
        variables=variables,
        grid=grid,
        transform=builder.transform(
            checked_keys(top.get("transform", {}), _keys(Transform), in_table("transform")), grid
        ),
        _warnings=tuple(dict.fromkeys(builder.warnings)),
        **settings,
    )


class _Builder:
    """Reads what a job's tables name, and gathers the warnings."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.warnings: list[str] = []

    def training_image(self, table: dict[str, Any]) -> Raster:
        source = self._one(table["training_image"], in_variable(table["name"], "training_image"))
        raster = source.raster(table["name"], self.warnings)
        check_image(raster.label, raster.values.size)
        if len(raster.values) > 1 and raster.banded and not (raster.layered or raster.own):
            self.warnings.append(
                about(
                    raster.label,
                    f"its {len(raster.values)} bands are taken as the layers of a 3D "
                    'image, lowest first. To use one band, give { path = "…", band = 1 }.',
                )
            )
        return raster

    def grid(self, table: dict[str, Any], image: Raster) -> Grid:
        grid, geometry = image.grid, {k: table[k] for k in ("size", "origin", "cell") if k in table}
        if "like" in table:
            if geometry:
                raise InputError.about(
                    in_table("grid"),
                    f"it has both like and {next(iter(geometry))}. Keep one.",
                    key="like",
                )
            source = self._one(table["like"], in_table("grid", "like"))
            if image.grid.volume[0] == 1:
                band = {} if "value" in source.options else {"band": 1}
                source = dataclasses.replace(source, options={**band, **source.options})
            grid = source.raster("", []).grid
        crs = parse_crs(table["crs"], in_table("grid")) if "crs" in table else grid.crs
        if crs_differs(crs, grid.crs) and not {"origin", "cell"} <= geometry.keys():
            raise InputError.about(
                in_table("grid"),
                f"crs is {crs}, but the origin and cell size come from a raster in "
                f"{grid.crs}. Give size, origin and cell too, or leave crs out.",
                key="crs",
            )
        grid = dataclasses.replace(grid, **geometry, crs=crs)
        check_grid_fits(grid)
        if sources := sources_of(table.get("mask"), self.folder, in_table("grid", "mask")):
            grid = dataclasses.replace(
                grid, mask=DataReader("mask", grid, self.warnings).mask(sources)
            )
        return grid

    def variable(self, table: dict[str, Any], image: Raster, grid: Grid) -> Variable:
        reader = DataReader(table["name"], grid, self.warnings, _kind(table, image))
        self._compare_cells(image, grid)

        def sources(key: str, extra: Collection[str] = ()) -> list[Source]:
            return sources_of(table.get(key), self.folder, in_variable(reader.name, key), extra)

        data: dict[str, Any] = {
            key: reader.values(key, sources(key))
            for key in MAPS
            if key == "hard" or not is_number(table.get(key))
        }
        data["blocks"] = [
            block
            for source in sources("blocks", BLOCK_OPTIONS)
            for block in BlockReader(reader).read(source)
        ]
        data["inequalities"] = [
            inequality
            for source in sources("inequalities", INEQUALITY_OPTIONS)
            for inequality in reader.inequalities(source)
        ]
        origins = [Origin("training_image", image.label, np.zeros(0, np.int64)), *reader.origins]
        data["training_image"] = image.values
        data["soft"] = None  # reading them takes the variable's categories
        variable = Variable(**table | data, _origins=origins)
        if not (soft_sources := sources("soft", SOFT_OPTIONS)):
            return variable
        variable.check_takes_soft(soft_sources[0].label)
        soft = SoftReader(reader, variable.distinct_values).read(soft_sources)
        return dataclasses.replace(variable, soft=soft, _origins=[origins[0], *reader.origins])

    def indirect(self, table: dict[str, Any], variables: list[Variable], grid: Grid) -> Indirect:
        variable = measured(table.get("variable"), variables)
        reader = DataReader(variable.name, grid, self.warnings, variable.kind)
        return IndirectReader(reader, self.folder).read(table)

    def transform(self, table: dict[str, Any], grid: Grid) -> Transform:
        def read(key: str, entry: Any) -> Any:
            if is_number(entry):
                return entry
            source = self._one(entry, in_table("transform", key))
            kind = "continuous" if key == "scale" else None  # 359° and 1° do not average to 180°
            values = DataReader(key, grid, self.warnings, kind).values(key, [source])
            if values is not None and (gaps := np.flatnonzero(np.isnan(values) & grid.active)).size:
                raise InputError.about(
                    source.label,
                    f"the {key} map misses {gaps.size:,} of the grid's cells, such "
                    f"as at {grid.place(gaps[0])}. Extend the map, or mask those cells.",
                )
            return values

        return Transform(
            **{
                key: [read(key, part) for part in entry]
                if isinstance(entry, list)
                else read(key, entry)
                for key, entry in table.items()
            }
        )

    def _one(self, entry: Any, where: str) -> Source:
        sources = sources_of(entry, self.folder, where)
        if len(sources) != 1:
            raise InputError.about(where, f"it lists {len(sources)} sources. Give exactly one.")
        return sources[0]

    def _compare_cells(self, image: Raster, grid: Grid) -> None:
        axes = min(len(image.grid.cell), len(grid.cell)) if image.layered else 2
        own, wanted = image.grid.cell[:axes], grid.cell[:axes]
        if image.located and not np.allclose(own, wanted, rtol=0.01, atol=0):
            self.warnings.append(
                about(
                    image.label,
                    f"its cells are {'×'.join(map(number, own))}, and the grid's "
                    f"{'×'.join(map(number, wanted))}. Structures keep their size in cells; "
                    "[transform] scale changes that.",
                )
            )


def _check_backslashes(entry: Any, job_file: Path) -> None:
    """Refuse a Windows path in which TOML took a backslash and a letter for a tab or the like."""
    if isinstance(entry, dict | list):
        for part in entry.values() if isinstance(entry, dict) else entry:
            _check_backslashes(part, job_file)
    elif (
        isinstance(entry, str)
        and re.search(r"(?s)[\b\t\n\f\r].*\.\w+$", entry)
        and not os.path.lexists(job_file.parent / entry)
    ):
        raise InputError.about(
            job_file.name,
            f"the path {json.dumps(entry, ensure_ascii=False)} has a backslash "
            "between double quotation marks, where it starts an escape. Write forward slashes, or "
            "use single quotation marks.",
        )


def _check_integers(entry: Any) -> None:
    """Python's TOML reader takes whole numbers that no float can hold."""
    if isinstance(entry, dict | list):
        for part in entry.values() if isinstance(entry, dict) else entry:
            _check_integers(part)
    elif isinstance(entry, int) and abs(entry) > sys.float_info.max:
        raise ValueError("A whole number has too many digits")


def _kind(table: dict[str, Any], image: Raster) -> str:
    given = KIND.checked(table.get("kind"), in_variable(table["name"]))
    return given or detect_kind(np.unique(image.values[~np.isnan(image.values)]))


def _variable_tables(tables: Any) -> list[dict[str, Any]]:
    if not tables:
        raise InputError.about(
            in_table("job"), "it has no [[variable]]. Add one with a name and a training_image."
        )
    checked = []
    for position, entry in enumerate(tables if isinstance(tables, list) else [tables], 1):
        where = Located(f"[[variable]] {position}", Place("variable"))
        table = checked_keys(entry, _keys(Variable), where)
        for key in ("name", "training_image"):
            if key not in table:
                raise InputError.about(where, f"it has no {key}. Add one.", key=key)
        check_name(table["name"])
        checked.append(table)
    return checked


def _keys(settings: Any) -> list[str]:
    return [field.name for field in dataclasses.fields(settings) if not field.name.startswith("_")]
