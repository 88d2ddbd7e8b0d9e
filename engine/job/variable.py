"""A variable: its training image, its search settings and its data."""

import copy
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, cast

import numpy as np

from ..arrays import Floats, Integers, as_numbers, as_volume
from ..errors import InputError, Located, Place, in_variable, listing
from . import parameters
from .codes import as_codes, code_named
from .data import Block, Inequality, Origin
from .grid import Grid, per_axis
from .parameters import check_parameters, declared, is_number, settle

MOST_CATEGORIES = 255
MOST_DETECTED = 20
MAPS = ("hard", "lower", "upper")  # the arrays that limit each cell's value
RESERVED_NAMES = ("inputs", "figures", "job.toml", "report.json")  # taken in the output folder
DEVICE = re.compile(r"(con|prn|aux|nul|com[1-9]|lpt[1-9]) *(\..*)?", re.IGNORECASE)
MOST_NAME_BYTES = 200


@dataclass(frozen=True, eq=False)
class Variable:
    """One variable to simulate. In every array, NaN means no value.

    Args:
        name: also the name of its folder of results.
        training_image: an array of one, two or three dimensions.
        hard: known values, as an array on the grid.
        lower: lower bounds, as an array on the grid or one number.
        upper: upper bounds, likewise.
        inequalities: bounds and allowed categories on sets of cells.
        blocks: averages over sets of cells.
        category_values: the number that each category carries in averages; by default its code.
        search_radius: the search ellipsoid's half-axes along x, y and z, in map units.
        soft: probabilities, as an array on the grid for each category: stacked with the lowest
            code first, or in a dictionary by code. Of two categories one is enough, and an array
            alone is then the higher code's.
        proportions: targets for the categories' shares, in a dictionary by code or a list with the
            lowest code first. Each is a number, an array on the grid, a map for every layer, or a
            ``Curve``. Or "data" or "image", which for a continuous variable mean the histogram.

    The other arguments are those of the job file.
    """

    name: str
    training_image: Any
    kind: str | None = declared(parameters.KIND)
    neighbours: int | None = declared(parameters.NEIGHBOURS)
    threshold: float | None = declared(parameters.THRESHOLD)
    hard: Any = None
    lower: Any = None
    upper: Any = None
    inequalities: Sequence[Inequality] = ()
    blocks: Sequence[Block] = ()
    category_values: Mapping[Any, float] | None = None
    search_radius: Any = None
    search_rotation: float = declared(parameters.SEARCH_ROTATION)
    soft: Any = None
    proportions: Any = None
    # The data of kinds that have no argument of their own, by key.
    _data: Mapping[str, Any] = field(default_factory=dict, repr=False, kw_only=True)
    _origins: Sequence[Origin] = field(default=(), repr=False, kw_only=True)
    _grid: Any = field(default=None, repr=False, kw_only=True)  # once its data lie on one

    def __post_init__(self) -> None:
        check_name(self.name)
        check_parameters(self, self.label)
        settle(self, training_image=self._checked_image())
        if self.kind is None:
            settle(self, kind=detect_kind(self.distinct_values))
        if self.categorical:
            self._check_codes()
        if self.soft is not None:
            self.check_takes_soft(self.source("soft"))
        if self.category_values is not None:
            settle(self, category_values=self._checked_category_values())
        if self.search_radius is not None:
            radius = per_axis(self.label, "search_radius", self.search_radius, 0.0)
            if min(radius) < 0 or max(radius) == 0:
                raise InputError.about(
                    self.label,
                    f"search_radius is {self.search_radius}. Give lengths above zero.",
                    key="search_radius",
                )
            settle(self, search_radius=radius)

    @property
    def label(self) -> str:
        return in_variable(self.name)

    @property
    def categorical(self) -> bool:
        return self.kind == "categorical"

    @property
    def images(self) -> tuple[Floats, ...]:
        """The training images, each with the axes layer, row and column."""
        return (as_volume(self.training_image),)

    @property
    def image_cells(self) -> int:
        """The number of cells in all training images, holes included."""
        return sum(image.size for image in self.images)

    @property
    def image_values(self) -> Floats:
        """The values of all training images as one flat array, without the holes."""
        return np.concatenate([image[~np.isnan(image)] for image in self.images])

    @cached_property
    def distinct_values(self) -> Floats:
        """The training images' different values, rising: a categorical variable's codes."""
        return np.unique(self.image_values)

    def data(self, key: str, default: Any = None) -> Any:
        """Return the variable's data of any kind, by the kind's key in the job file."""
        return getattr(self, key) if key in _ARGUMENTS else self._data.get(key, default)

    def numbers(self, values: Floats) -> Floats:
        """Return what values of this variable count for in an average."""
        if self.category_values is None:
            return values
        table = np.array([*self.category_values.values(), np.nan])
        return table[np.searchsorted(self.distinct_values, values)]

    def source(self, key: str, cell: Any = None) -> str:
        """Return the name of the file, and the row, that gave a map its value at a cell."""
        for origin in self._origins:
            found = np.flatnonzero(origin.cells == cell)
            if origin.key == key and (cell is None or found.size):
                return origin.name(found[0]) if found.size else origin.label
        return in_variable(self.name, key)

    def sources(self, key: str, cells: Integers) -> list[str]:
        """Return for each of some cells the names of all the data in it."""
        names: dict[int, list[str]] = {cell: [] for cell in cells.tolist()}
        for origin in (origin for origin in self._origins if origin.key == key):
            for position in np.flatnonzero(np.isin(origin.cells, cells)).tolist():
                names[origin.cells[position]].append(origin.name(position))
        return [listing(found, 6, "; ") or in_variable(self.name, key) for found in names.values()]

    def check_takes_soft(self, source: str) -> None:
        """Refuse a source of soft data, unless the variable is categorical."""
        if not self.categorical:
            raise InputError.about(
                source,
                f"soft data are probabilities of categories, and '{self.name}' is "
                "continuous. Give what is known as bounds (lower, upper or inequalities), or set "
                'kind = "categorical".',
            )

    @property
    def grid(self) -> Grid:
        """The grid on which the data of a job's variable lie."""
        return cast(Grid, self._grid)

    def centres(self, cells: Integers) -> Floats:
        """Return where some cells of a job's variable lie."""
        return np.asarray(self._grid.centres(cells))

    def _checked_image(self) -> Floats:
        source = self.source("training_image")
        image = as_numbers(self.training_image, source)
        if not 1 <= image.ndim <= 3:
            raise InputError.about(source, f"it has {image.ndim} dimensions. Give it 1, 2 or 3.")
        if np.isnan(image).all():
            raise InputError.about(
                source,
                "the training image is empty, with no cell that has a value. "
                "Check its band and nodata value, or choose another.",
            )
        if np.isinf(image).any():
            raise InputError.about(source, "it holds infinite values. Set those cells to nodata.")
        return np.atleast_2d(image[0] if image.ndim == 3 and len(image) == 1 else image)

    def _check_codes(self) -> None:
        source, codes = self.source("training_image"), self.distinct_values
        if len(codes) > MOST_CATEGORIES:
            raise InputError.about(
                source,
                f"it has {len(codes):,} different values, and a categorical variable "
                f'may have {MOST_CATEGORIES}. Set kind = "continuous", or merge categories.',
            )

    def _checked_category_values(self) -> dict[Any, float]:
        codes, given = as_codes(self.distinct_values), self.category_values
        if not self.categorical:
            raise InputError.about(
                self.label,
                "category_values is for categorical variables. "
                'Remove it, or set kind = "categorical".',
                key="category_values",
            )
        pairs = given.items() if isinstance(given, Mapping) else ()
        values = {code_named(code, codes): value for code, value in pairs}
        if set(values) != set(codes) or not all(map(is_number, values.values())):
            raise InputError.about(
                self.label,
                f"category_values is {given!r}. Give one number for each of the "
                f"codes {listing(codes)}.",
                key="category_values",
            )
        return {code: float(values[code]) for code in codes}


_ARGUMENTS = frozenset(argument.name for argument in fields(Variable))


def detect_kind(distinct_values: Floats) -> str:
    """Return the kind of variable that an image's different values suggest."""
    whole = (distinct_values == np.rint(distinct_values)).all()
    return "categorical" if whole and len(distinct_values) <= MOST_DETECTED else "continuous"


def check_name(name: Any) -> None:
    """Refuse a name that could not be a folder of results, on any system."""
    label = Located(f"variable {name!r}", Place("variable", str(name), "name"))
    pattern = r'[^\x00-\x1f\ud800-\udfff/\\:*?"<>|]{1,100}'
    if not isinstance(name, str) or not re.fullmatch(pattern, name) or name != name.strip(" ."):
        raise InputError.about(
            label,
            "the name is also a folder's. Use up to 100 characters, with none "
            'of / \\ : * ? " < > | and no dot or space at either end.',
        )
    label = Located(in_variable(name), label.place)
    if name.lower() in RESERVED_NAMES:
        raise InputError.about(label, "the output folder uses that name. Choose another.")
    if DEVICE.fullmatch(name):
        raise InputError.about(label, "Windows keeps that name for a device. Choose another.")
    if len(name.encode()) > MOST_NAME_BYTES:
        raise InputError.about(label, "the name is too long for a folder's. Shorten it.")


def with_data(variable: Variable, data: Mapping[str, Any]) -> Variable:
    """Return a variable with other data of some kinds, by key. A ``Job`` will check them."""
    arguments = {key: value for key, value in data.items() if key in _ARGUMENTS}
    further = {key: value for key, value in data.items() if key not in _ARGUMENTS}
    return amended(variable, **arguments, _data={**variable._data, **further})


def amended(variable: Variable, **changes: Any) -> Variable:
    """Return a copy of a variable with some fields changed, without checking it again."""
    settle(variable := copy.copy(variable), **changes)
    return variable
