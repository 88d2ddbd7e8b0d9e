"""The declaration of a kind of data, such as hard data or blocks.

A kind is a subclass of ``DataKind`` in a module of its own, and one line in ``kinds.py``. The job
file, the saved job, the digests, the estimates, the report, the dock and Processing draw on it.

Processing loads these modules as QGIS starts, before Numba or rasterio is known to work. So a kind
imports the rest of the engine inside the method that uses it.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from ..errors import InputError
from ..job.parameters import KIND, is_number

if TYPE_CHECKING:
    from ..arrays import Booleans, Floats
    from ..conditioning.constraint import Constraint
    from ..files.output.input_writer import InputWriter
    from ..files.reading.data_reader import DataReader
    from ..files.reading.sources import Source
    from ..job.grid import Grid
    from ..job.limits import Limits
    from ..job.variable import Variable

RASTER, POINTS, LINES, POLYGONS, TABLE = "raster", "points", "lines", "polygons", "table"
SHAPES = (POINTS, LINES, POLYGONS)


class Column(NamedTuple):
    """Something that a source gives for each of its features. Its key is an option of sources."""

    key: str
    label: str
    help: str
    required: bool = False
    constant: bool = False  # one number may serve every feature, or a raster's every cell
    in_depth: bool = False  # it has a meaning in 3D only
    names: tuple[str, ...] = ()  # of fields that a form starts with, besides its key


HEIGHT = Column("z", "Elevation (z)", "Needed if the geometries have no z.", in_depth=True)
DEPTH_RANGE = (
    Column(
        "top",
        "Top",
        "The elevation that it reaches up to.",
        constant=True,
        in_depth=True,
        names=("z_top", "ztop", "top_z", "top_elev", "top_elevation"),
    ),
    Column(
        "bottom",
        "Bottom",
        "The one that it reaches down to.",
        constant=True,
        in_depth=True,
        names=(
            "base",
            "bot",
            "btm",
            "z_bottom",
            "z_bot",
            "zbot",
            "z_base",
            "bottom_z",
            "bottom_elev",
            "bottom_elevation",
        ),
    ),
)


class CellBytes(NamedTuple):
    """The memory that some data add to a run, for each cell of the grid."""

    shared: float = 0
    per_thread: float = 0


class DataFit(Protocol):
    """Measures how well realisations honour one variable's data of one kind."""

    def measure(self, realisation: Floats) -> Any:
        """Return what the summary needs of a flat realisation. A run keeps it, so keep it small."""

    def summary(self, measures: list[Any]) -> Any:
        """Return the report's entry under the kind's key, as plain data for JSON."""


class DataKind(ABC):
    """A kind of data. ``variable.data(kind.key)`` is a variable's own data of that kind.

    Attributes:
        key: its key in a job file's ``[[variable]]``, and in the report.
        title: its label in a form.
        help: its tooltip.
        takes: the layers that a form offers for it. A job file may name others that it can read.
        columns: what a form asks of each source's features.
        more_options: the options that its sources take besides the columns and the usual ones.
        takes_number: whether one number may stand for its sources.
        variable_kinds: whether it is for "continuous" variables, "categorical" ones or both.
        refused_by: the methods that cannot honour it.
        most: how many data a variable may have, if they come as a list.
        absent: the data of a variable that has none.
    """

    key: str
    title: str
    help: str
    takes: tuple[str, ...]
    columns: tuple[Column, ...] = ()
    more_options: tuple[str, ...] = ()
    takes_number = False
    variable_kinds: tuple[str, ...] = KIND.choices
    refused_by: tuple[str, ...] = ()
    most: int | None = None
    absent: Any = None

    @property
    def options(self) -> tuple[str, ...]:
        """The keys that a source of this kind may have, besides those of every source."""
        return (*(column.key for column in self.columns), *self.more_options)

    def is_given(self, variable: Variable) -> bool:
        """Return whether a variable has data of this kind."""
        return variable.data(self.key) is not None

    def check_variable(self, variable: Variable, source: str) -> None:
        """Refuse a source of these data, if they are not for that kind of variable."""
        if variable.kind not in self.variable_kinds:
            wanted = self.variable_kinds[0]
            raise InputError.about(
                source,
                f"{self.key} is for {wanted} variables, and '{variable.name}' is {variable.kind}. "
                f'Remove it, or set kind = "{wanted}".',
            )

    def describe(self, entry: Any, sources_of: Callable[[Any], list[Source]]) -> Any:
        """Return a job file's entry with a ``Source`` for each file that it names.

        It is a list of sources, or a number, unless a kind overrides this for entries of another
        form. Given its own result, it returns the same. No file is opened.
        """
        return entry if self.takes_number and is_number(entry) else sources_of(entry)

    @abstractmethod
    def read(self, entry: Any, variable: Variable, reader: DataReader) -> Any:
        """Return the data of an entry that ``describe`` gave. The variable has its image."""

    @abstractmethod
    def placed(self, variable: Variable, grid: Grid) -> Any:
        """Return a checked copy of a variable's data on a grid. They may be on it already."""

    @abstractmethod
    def write(self, variable: Variable, writer: InputWriter) -> Any:
        """Write a variable's placed data, and return an entry that reads them back exactly."""

    def digested(self, variable: Variable) -> Any:
        """Return all that realisations depend on of a variable's data, to know a resumed job by.

        It is made of numbers, text, arrays, lists, dictionaries and dataclasses, whose ``name`` is
        left out.
        """
        return variable.data(self.key)

    def saved_rasters(self, variable: Variable) -> Sequence[Floats]:
        """Return the arrays that ``write`` saves, for the estimate of an output folder's size."""
        return [data] if isinstance(data := variable.data(self.key), np.ndarray) else []

    def memory(self, variable: Variable) -> CellBytes:
        """Return the memory that a variable's data add to a run. They are not yet placed."""
        return CellBytes()

    def conflicts(self, variable: Variable, limits: Limits) -> list[str]:
        """Return warnings on placed data that the rest make unlikely, or refuse the impossible."""
        return []

    def constraint(self) -> type[Constraint] | None:
        """Return the class that steers the sequential loop by these data, if they need one."""
        return None

    def fit(self, variable: Variable, active: Booleans, prepared: Any) -> DataFit | None:
        """Return what measures realisations for the report, or None to leave the kind out of it.

        This alone is also asked of variables without such data. ``active`` is flat, and
        ``prepared`` is what the run has made of the data, if it passes anything for this key.
        """
        return None

    def warnings(self, summary: Any, variable: Variable) -> list[str]:
        """Return the warnings that the kind's entry in the report gives cause for."""
        return []
