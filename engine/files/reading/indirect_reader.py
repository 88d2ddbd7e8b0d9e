"""Turning the job file's ``[indirect]`` table into arrays."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import Floats
from ...errors import InputError, Located, about, counted, in_row, in_table, listing
from ...job import parameters
from ...job.indirect import NEEDS, Indirect, check_needs
from ..formats.features import Features
from ..formats.matrices import read_matrix
from .data_reader import DataReader
from .indirect_columns import COLUMNS, ENDS
from .placing import attribute, off_the_grid, onto
from .shapes import parts_of
from .sources import Source


class IndirectReader:
    """Reads the data of the variable that a ``DataReader`` is for."""

    def __init__(self, reader: DataReader) -> None:
        self.reader, self.grid = reader, reader.grid

    def read(self, table: dict[str, Any]) -> Indirect:
        """Return the data and the settings of a description's ``indirect`` table."""
        fields = dict(table)
        physics = table.get("physics", parameters.PHYSICS.default)
        need = NEEDS[physics := parameters.PHYSICS.checked(physics, in_table("indirect"))]
        if need == "matrix" or "matrix" in table:
            check_needs(physics, ["matrix"] * ("matrix" in table))
        sources = fields.pop("data", None)
        if not sources:
            raise InputError.about(
                in_table("indirect"),
                'it has no data. Name their file, as in data = "a.csv".',
                key="data",
            )
        opened = [(self._open(source), source) for source in sources]
        files = {"data": listing((source.label for source in sources), most=len(sources))}
        for key, name in (("values", "value"), ("sd", "sd")):
            fields[key] = np.concatenate(
                [self.reader.numbers(*pair, name, *COLUMNS[name], required=True) for pair in opened]
            )
        if need == "rays":
            fields["rays"] = np.concatenate([self._rays(*pair) for pair in opened])
        elif need == "cells":
            fields["cells"] = [
                cover.cells
                for features, source in opened
                for cover in self.reader.areas(features, source.options, "area", "value")
            ]
        else:
            files["matrix"] = table["matrix"].label
            fields["matrix"] = read_matrix(table["matrix"].content, files["matrix"])
        if maps := fields.pop("reference", None):
            files["reference"] = maps[0].label
            fields["reference"] = self.reader.values("reference", maps)
        names = [name for features, _ in opened for name in features.full_names]
        return Indirect(**fields, _names=names, _files=files)

    def _open(self, source: Source) -> Features:
        chosen = (source.options.get(key) for key in ("source_x", "value"))
        header = [name for name in chosen if isinstance(name, str)]
        header += [*COLUMNS["value"], *ENDS["source_x"]]
        found = replace(source, header=header).open(self.reader.name, self.reader.warnings)
        if not isinstance(found, Features):
            raise InputError.about(
                source.label, "it is a raster. Give indirect data as a table, lines or polygons."
            )
        if not found.rows:
            raise InputError.about(
                source.label, "it has no rows or features. Add some, or remove it."
            )
        return found

    def _rays(self, features: Features, source: Source) -> Floats:
        is_table, axes = features.geometries is None, len(self.grid.size)
        rays = np.full((len(features.rows), 2, 3), np.nan) if is_table else self._ends(features)
        for (end, axis), key in zip(np.ndindex(2, 3), ENDS, strict=True):
            if is_table or axis == 2:
                required = is_table and axis < axes
                given = attribute(features, source.options, key, *ENDS[key], required=required)
                rays[:, end, axis] = np.where(np.isnan(given), rays[:, end, axis], given)
        if axes == 2 and (sloping := np.flatnonzero(np.abs(np.diff(rays[:, :, 2])) > 0)).size:
            self.reader.warnings.append(
                about(
                    source.label,
                    f"the grid is 2D, so z is ignored, though it differs between the "
                    f"ends of {counted(sloping.size, 'ray')}, the first being "
                    f"{features.rows[sloping[0]]}. For a vertical section, give elevations as y.",
                    row=features.rows[sloping[0]],
                )
            )
        self._reproject(rays, features)
        return rays[:, :, :axes]

    def _reproject(self, rays: Floats, features: Features) -> None:
        known = np.isfinite(rays[:, :, :2]).all(axis=2)
        try:
            rays[known, :2] = onto(rays[known, :2], features.crs, self.grid, features.label)
        except InputError as error:
            advice = f" {off_the_grid(features, self.grid)}" * features.crs_is_assumed
            raise InputError(Located(f"{error}{advice}", error.place)) from None

    def _ends(self, features: Features) -> Floats:
        lines = [
            _line(geometry, in_row(features.label, row))
            for geometry, row in zip(features.geometries or (), features.rows, strict=True)
        ]
        if bent := [row for row, line in zip(features.rows, lines, strict=True) if len(line) > 2]:
            self.reader.warnings.append(
                about(
                    features.label,
                    f"only the ends of a line count, so the vertices between them "
                    f"are ignored in {counted(len(bent), 'line')}, the first being {bent[0]}.",
                    row=bent[0],
                )
            )
        return np.array([line[[0, -1]] for line in lines])


def _line(geometry: Any, source: str) -> Floats:
    """Return the vertices of a geometry that is one line, with NaN for a z that it lacks."""
    try:
        ((kind, vertices),) = parts_of(geometry)
        if kind == "LineString" and len(vertices) > 1:
            return np.array([[*vertex, np.nan][:3] for vertex in vertices], float).reshape(-1, 3)
    except (AttributeError, KeyError, OverflowError, RecursionError, TypeError, ValueError):
        pass
    raise InputError.about(
        source,
        "its geometry is not one line, as a ray is. Draw it from the source to the "
        'receiver, or set physics = "averages" for polygons.',
    )
