"""Soft data: the probability of each category in some cells."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .kind import DEPTH_RANGE, HEIGHT, RASTER, SHAPES, TABLE, CellBytes, DataFit, DataKind

if TYPE_CHECKING:
    from ..arrays import Booleans, Floats
    from ..conditioning.constraint import Constraint
    from ..files.output.input_writer import InputWriter
    from ..files.reading.data_reader import DataReader
    from ..job.grid import Grid
    from ..job.variable import Variable


class SoftProbabilities(DataKind):
    """Its sources have a band or a column for each category, which ``columns`` cannot list."""

    key = "soft"
    title = "Soft data"
    help = (
        "The probability of each category, from uncertain logs or geophysics: a raster, points, "
        "shapes or a table."
    )
    takes = (RASTER, *SHAPES, TABLE)
    columns = (HEIGHT, *DEPTH_RANGE)
    more_options = ("columns", "category")
    variable_kinds = ("categorical",)

    def check_variable(self, variable: Variable, source: str) -> None:
        variable.check_takes_soft(source)

    def read(self, entry: Any, variable: Variable, reader: DataReader) -> Floats | None:
        from ..files.reading.soft_reader import SoftReader

        return SoftReader(reader, variable.distinct_values).read(entry)

    def placed(self, variable: Variable, grid: Grid) -> Floats:
        from ..job.soft import placed_soft

        return placed_soft(variable.soft, variable.distinct_values, grid, variable.source(self.key))

    def write(self, variable: Variable, writer: InputWriter) -> Any:
        from ..job.codes import as_codes

        codes = as_codes(variable.distinct_values)
        return [
            writer.raster(f"{variable.name}/soft_{code}", values, category=code)
            for code, values in zip(codes, variable.soft, strict=True)
        ]

    def memory(self, variable: Variable) -> CellBytes:
        categories = len(variable.distinct_values)
        return CellBytes(shared=34 * categories, per_thread=10 * categories)

    def constraint(self) -> type[Constraint]:
        from ..conditioning.soft_neighbours import StageSoft

        return StageSoft

    def fit(self, variable: Variable, active: Booleans, prepared: Any) -> DataFit | None:
        from ..statistics.soft_fit import SoftFit

        return SoftFit(variable, active) if self.is_given(variable) else None
