"""Reading the files that the description of a job names, into a ``Job``."""

import dataclasses
from typing import Any

import numpy as np

from ..data.kinds import DATA_KINDS
from ..errors import InputError, about, in_table, number
from ..job.capacity import check_grid_fits
from ..job.data import Origin
from ..job.grid import Grid
from ..job.indirect import Indirect, measured
from ..job.job import Job
from ..job.parameters import is_number, parameters_of
from ..job.settings import Metropolis, Pyramid, Sampling, Transform
from ..job.variable import Variable, amended, with_data
from .formats.rasters import Raster, crs_differs, parse_crs
from .formats.sizes import check_image
from .job_description import Description, sources_in
from .reading.data_reader import DataReader
from .reading.indirect_columns import ENDS
from .reading.indirect_reader import IndirectReader
from .reading.unused_columns import ColumnLedger
from .reading.unused_options import FOR_RASTERS, HEIGHTS, check_role, warn_of_options


def load_description(description: Description) -> Job:
    """Return the job that ``describe`` gave the description of, with its data read and checked."""
    top_keys = (parameter.name for parameter in parameters_of(Job))
    settings = {key: description[key] for key in top_keys if key in description}
    for name, table in (("sampling", Sampling), ("pyramid", Pyramid), ("metropolis", Metropolis)):
        settings[name] = table(**description.get(name, {}))
    loader, tables = _Loader(), description["variable"]
    images = [loader.training_image(table) for table in tables]
    grid = loader.grid(description.get("grid", {}), images[0])
    variables = [loader.variable(*pair, grid) for pair in zip(tables, images, strict=True)]
    if "indirect" in description:
        settings["indirect"] = loader.indirect(description["indirect"], variables, grid)
    settings["transform"] = loader.transform(description.get("transform", {}), grid)
    warnings = dict.fromkeys([*loader.warnings, *loader.columns.warnings()])
    return Job(variables, grid, **settings, _warnings=tuple(warnings))


class _Loader:
    """Reads what a job's tables name, and gathers the warnings."""

    def __init__(self) -> None:
        self.warnings: list[str] = []
        self.columns = ColumnLedger()

    def reader(self, name: str, grid: Grid, kind: str | None = None) -> DataReader:
        return DataReader(name, grid, self.warnings, kind, self.columns)

    def training_image(self, table: dict[str, Any]) -> Raster:
        raster: Raster = table["training_image"].raster(table["name"], self.warnings)
        check_role(table["training_image"], raster, "training_image", False, self.warnings)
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
            source = table["like"]
            if image.grid.volume[0] == 1:
                band = {} if "value" in source.options else {"band": 1}
                source = dataclasses.replace(source, options={**band, **source.options})
            like = source.raster("", [])
            check_role(table["like"], like, "like", False, self.warnings)
            grid = like.grid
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
        if sources := table.get("mask"):
            grid = dataclasses.replace(grid, mask=self.reader("mask", grid).mask(sources))
        return grid

    def variable(self, table: dict[str, Any], image: Raster, grid: Grid) -> Variable:
        self._compare_cells(image, grid)
        kinds = {kind.key: kind for kind in DATA_KINDS}
        arguments = {key: entry for key, entry in table.items() if key not in kinds}
        origin = Origin("training_image", image.label, np.zeros(0, np.int64))
        arguments["training_image"] = image.values
        variable = Variable(**arguments, _origins=[origin])
        reader = self.reader(variable.name, grid, variable.kind)
        for key, kind in kinds.items():
            if (entry := table.get(key, [])) != []:
                labels = (source.label for source in sources_in(entry))
                kind.check_variable(variable, next(labels, variable.source(key)))
                variable = with_data(variable, {key: kind.read(entry, variable, reader)})
        return amended(variable, _origins=[origin, *reader.origins])

    def indirect(self, table: dict[str, Any], variables: list[Variable], grid: Grid) -> Indirect:
        variable = measured(table.get("variable"), variables)
        reader = self.reader(variable.name, grid, variable.kind)
        indirect = IndirectReader(reader).read(table)
        idle = [*FOR_RASTERS, *(ENDS if indirect.rays is None else ())]
        flat = [*HEIGHTS] if indirect.cells is not None else []
        if indirect.cells is None:
            idle += ["x", "y", *HEIGHTS]
        if indirect.rays is not None:
            flat = ["source_z", "receiver_z"]
        for source in table["data"]:
            warn_of_options(source, idle, f'with physics = "{indirect.physics}"', self.warnings)
            warn_of_options(source, flat * (len(grid.size) == 2), "on a 2D grid", self.warnings)
        return indirect

    def transform(self, table: dict[str, Any], grid: Grid) -> Transform:
        def read(key: str, entry: Any) -> Any:
            if is_number(entry):
                return entry
            kind = "continuous" if key == "scale" else None  # 359° and 1° do not average to 180°
            values = self.reader(key, grid, kind).values(key, [entry])
            if values is not None and (gaps := np.flatnonzero(np.isnan(values) & grid.active)).size:
                raise InputError.about(
                    entry.label,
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
