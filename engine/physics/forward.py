"""The forward model of a job's indirect data, whatever its physics."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..arrays import Floats
from ..errors import InputError, in_row, number
from ..job.job import Job
from ..job.variable import Variable
from .bent_rays import BentRays
from .measured import indirect_data, measured_variable
from .plausibility import implausible_data
from .straight_rays import straight_rays
from .weights import average_weights, checked_matrix


class Forward(Protocol):
    """What takes a field to its data. Several threads may use one at once."""

    @property
    def linear(self) -> bool:
        """Whether every field has the same Jacobian."""

    def jacobian(self, values: Floats, tick: Callable[[], None] = lambda: None) -> Any:
        """Return the CSR matrix (datum, cell) that takes this flat field of numbers to its data.

        Masked cells hold NaN, and have no entry. Long work calls ``tick``, which may raise.
        """


class Linear(NamedTuple):
    """Data that are fixed weighted sums. Callers share the matrix, and must not change it."""

    matrix: Any

    @property
    def linear(self) -> bool:
        return True

    def jacobian(self, values: Floats, tick: Callable[[], None] = lambda: None) -> Any:
        return self.matrix


def forward_model(job: Job, warnings: list[str]) -> Forward:
    """Return the forward model, or raise ``InputError`` for a datum that it cannot compute."""
    data, grid = indirect_data(job), job.grid
    forward: Forward
    if data.physics == "bent_rays":
        _check_slowness(measured_variable(job))
        forward = BentRays(data, grid)
    elif data.physics == "straight_rays":
        forward = Linear(straight_rays(data, grid))
    elif data.physics == "averages":
        forward = Linear(average_weights(data, grid, warnings))
    else:
        forward = Linear(checked_matrix(data, grid))
    uniform = np.where(grid.active.ravel(), 1.0, np.nan)
    warnings += implausible_data(data, measured_variable(job), forward.jacobian(uniform))
    return forward


def _check_slowness(variable: Variable) -> None:
    codes = variable.distinct_values
    numbers = variable.numbers(codes)
    least = int(np.argmin(numbers))
    if numbers[least] <= 0 and variable.categorical:
        raise InputError.about(
            variable.label,
            f"category {number(codes[least])} counts as a slowness of "
            f"{number(numbers[least])}, and bent rays need one above zero. Give each category its "
            "slowness in category_values.",
            key="category_values",
        )
    if numbers[least] <= 0:
        row, column = np.argwhere(variable.images[0] == codes[least])[0, -2:] + 1
        raise InputError.about(
            in_row(variable.source("training_image"), f"row {row}"),
            f"column {column} holds a slowness of "
            f"{number(numbers[least])}, and bent rays need one above zero. Correct the training "
            "image, or set such cells to nodata.",
        )
