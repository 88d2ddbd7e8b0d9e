"""What the kinds of data share whose every datum covers a set of cells."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING, Any

from ..errors import InputError, Located, in_variable
from .kind import DataKind

if TYPE_CHECKING:
    from ..files.output.input_writer import InputWriter
    from ..job.grid import Grid
    from ..job.variable import Variable


class CellSetKind(DataKind):
    """Data that are a list of dataclasses, each with ``cells`` and a ``name``.

    They are saved as features, with a column for each further field.
    """

    absent = ()

    @property
    @abstractmethod
    def datum(self) -> type:
        """The dataclass of one datum."""

    def is_given(self, variable: Variable) -> bool:
        data = variable.data(self.key, self.absent)
        return not isinstance(data, list | tuple) or bool(data)

    def placed(self, variable: Variable, grid: Grid) -> tuple[Any, ...]:
        from ..job.data import on_grid

        given, noun = variable.data(self.key), self.datum.__name__
        data: list[Any] = list(given) if isinstance(given, list | tuple) else [given]
        if not all(isinstance(datum, self.datum) for datum in data):
            fact = f"{self.key} must be a list of {noun} objects."
            raise InputError.about(variable.label, fact, key=self.key)
        stem = in_variable(variable.name, noun.lower())
        place = stem.place._replace(key=self.key)
        return tuple(
            on_grid(datum, grid, Located(f"{stem} {n}", place)) for n, datum in enumerate(data, 1)
        )

    def write(self, variable: Variable, writer: InputWriter) -> Any:
        return writer.cell_sets(f"{variable.name}/{self.key}", variable.data(self.key))
