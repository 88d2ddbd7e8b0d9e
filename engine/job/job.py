"""The job: everything that a run depends on, as plain arrays and numbers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..data.kinds import DATA_KINDS, given_kinds
from ..errors import InputError, about, in_table
from .capacity import check_capacity
from .grid import Grid
from .indirect import placed_indirect
from .limits import cell_limits
from .methods import check_method, may_leave_range
from .parameters import check_parameters, settle
from .parts import JobParts
from .rounding import without_rounding
from .settings import placed_transform
from .variable import Variable, amended, with_data


@dataclass(frozen=True, eq=False)
class Job(JobParts):
    """What to simulate. Constructing one checks it, and raises ``InputError`` for bad input.

    Args:
        variables: one variable, or several to simulate jointly.
        grid: by default, one of the training image's shape with cells of size 1.

    The other arguments are those of the job file.
    """

    def __post_init__(self) -> None:
        check_parameters(self, in_table("job"))
        variables = self.variables if isinstance(self.variables, list | tuple) else [self.variables]
        if not variables or not all(isinstance(variable, Variable) for variable in variables):
            raise InputError.about(
                in_table("job"), "it has no variable to simulate. Give it one Variable or more."
            )
        _check_together(variables)
        grid = self.grid or Grid(variables[0].training_image.shape[::-1])
        settle(self, grid=grid, variables=variables)
        check_capacity(self)
        settle(
            self,
            variables=tuple(_placed(variable, grid) for variable in variables),
            transform=placed_transform(self.transform, grid),
        )
        if self.indirect is not None:
            settle(self, indirect=placed_indirect(self.indirect, self.variables, grid))
        _check_axes(self)
        check_method(self)
        conflicts = []
        for variable in self.variables:
            limits = cell_limits(variable, grid, may_leave_range(self))
            conflicts += [w for k in given_kinds(variable) for w in k.conflicts(variable, limits)]
        conflicts += _unused_axes(self)
        # A job made by ``replace`` brings along the conflicts of the job that it was made from.
        read = [warning for warning in self._warnings if warning not in self._conflicts]
        settle(self, _warnings=(*read, *conflicts), _conflicts=tuple(conflicts))


def _placed(variable: Variable, grid: Grid) -> Variable:
    """Return a variable whose data are checked copies on a grid."""
    data = {kind.key: kind.absent for kind in DATA_KINDS}
    for kind in given_kinds(variable):
        kind.check_variable(variable, variable.source(kind.key))
        data[kind.key] = kind.placed(variable, grid)
    return without_rounding(amended(with_data(variable, data), _grid=grid))


def _check_together(variables: Sequence[Variable]) -> None:
    names = [variable.name.casefold() for variable in variables]
    first = variables[0]
    for variable in variables:
        if names.count(variable.name.casefold()) > 1:
            raise InputError.about(
                variable.label, "two variables have this name. Rename one.", key="name"
            )
        if variable.images[0].shape != first.images[0].shape:
            raise InputError.about(
                variable.source("training_image"),
                f"the training image of {variable.label} has "
                f"{_size(variable)} cells, and that of {first.label} has {_size(first)}. "
                "A joint simulation needs images of one shape: cut them to the same cells.",
            )


def _check_axes(job: Job) -> None:
    variable = job.variables[0]
    image = dict(zip("zyx", variable.images[0].shape, strict=True))
    for axis, length in zip("zyx", job.grid.volume, strict=True):
        if length > 1 and image[axis] == 1:
            raise InputError.about(
                variable.source("training_image"),
                f"the training image ({_size(variable)} "
                f"cells) is flat along {axis}, where the grid has {length} cells. Choose an image "
                "with the grid's dimensions, or change the grid.",
            )
        if blind := [v for v in job.variables if length > 1 and _has_no_radius(v, axis)]:
            raise InputError.about(
                blind[0].label,
                f"search_radius gives no length along {axis}, where "
                f"the grid has {length} cells. Give one for every axis.",
                key="search_radius",
            )
    for angle, plane in zip(job.transform.rotation, ("xy", "xz", "yz"), strict=True):
        if np.any(np.nan_to_num(angle) % 180 != 0) and min(image[axis] for axis in plane) == 1:
            raise InputError.about(
                in_table("transform"),
                f"rotation turns the {plane[0]}-{plane[1]} plane, but the training "
                f"image ({_size(variable)} cells) is flat in it. Set that angle to 0; the three "
                "angles turn x-y, x-z and y-z.",
                key="rotation",
            )


def _has_no_radius(variable: Variable, axis: str) -> bool:
    return variable.search_radius is not None and variable.search_radius["xyz".index(axis)] == 0


def _size(variable: Variable) -> str:
    return "×".join(str(length) for length in variable.training_image.shape[::-1])


def _unused_axes(job: Job) -> list[str]:
    """Return a warning if a map is simulated from a volume, whose layers only serve as maps."""
    variable = job.variables[0]
    layers = len(variable.images[0])
    if layers == 1 or job.grid.volume[0] > 1:
        return []
    fact = (
        f"the training image is a volume of {layers} layers, and the grid is a map, so each layer "
        "serves as one more map. If they are different variables, give each its own variable."
    )
    return [about(variable.source("training_image"), fact)]
