"""Data that differ from the training image's values only by the rounding to 32 bits."""

from dataclasses import replace
from typing import Any

import numpy as np

from .codes import snapped
from .variable import Variable, amended


def without_rounding(variable: Variable) -> Variable:
    """Return a placed variable whose data have the image's own value where they round to it.

    Of a continuous variable only those change that would lead outside the image's range.
    """
    values = variable.distinct_values

    def exact(given: Any, key: str) -> Any:
        if given is None:
            return None
        numbers = np.asarray(given, np.float64)
        if variable.categorical:
            return snapped(numbers, values)
        is_outside = ((numbers < values[0]) & (key != "lower")) | (
            (numbers > values[-1]) & (key != "upper")
        )
        if not is_outside.any():
            return numbers
        return np.where(is_outside, snapped(numbers, values[[0, -1]]), numbers)

    def limits(one: Any) -> Any:
        keys = (key for key in ("lower", "upper", "allowed") if getattr(one, key) is not None)
        return replace(one, **{key: exact(getattr(one, key), key).tolist() for key in keys})

    if (values == np.rint(values)).all():
        return variable
    maps = {key: exact(getattr(variable, key), key) for key in ("hard", "lower", "upper")}
    return amended(variable, **maps, inequalities=tuple(map(limits, variable.inequalities)))
