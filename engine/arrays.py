"""The array types that the engine passes around."""

from typing import Any

import numpy as np

from .errors import InputError

Floats = np.ndarray[Any, np.dtype[np.float64]]
Integers = np.ndarray[Any, np.dtype[np.integer[Any]]]
Booleans = np.ndarray[Any, np.dtype[np.bool_]]
Records = Any  # a structured array or one of its elements; kernels read the fields as attributes
Shape = tuple[int, int, int]  # layers, rows, columns


def as_volume(array: np.ndarray) -> np.ndarray:
    """Return a view of a profile, map or volume with the axes layer, row and column."""
    return array.reshape((1,) * (3 - array.ndim) + array.shape)


def volume_shape(array: np.ndarray) -> Shape:
    """Return the lengths of an array's last three axes."""
    layers, rows, columns = array.shape[-3:]
    return layers, rows, columns


def record_type(**fields: Any) -> np.dtype[Any]:
    """Return an aligned structured type with these fields."""
    return np.dtype(list(fields.items()), align=True)


def as_numbers(values: Any, source: str) -> Floats:
    """Return a copy as floats, with NaN where a masked array has no value."""
    try:
        return np.ma.filled(np.ma.array(values, np.float64, copy=True, order="C"), np.nan)
    except (TypeError, ValueError):
        raise InputError.about(
            source, "it is not an array of numbers. Give one, or name files in a job file."
        ) from None
