"""The options of a source, and the check of their values."""

from collections.abc import Collection
from typing import Any

from ...errors import InputError, suggestion
from ...job.parameters import is_number

OPTIONS = (
    *("path", "layer", "band", "value", "crs", "nodata", "resampling", "size"),
    *("x", "y", "z", "top", "bottom"),
)


def checked_keys(table: Any, known: Collection[str], where: str) -> dict[str, Any]:
    """Return a table with its keys in lower case, or refuse one that is not known."""
    if not isinstance(table, dict):
        raise InputError.about(where, f"it is {table!r}. Write it as a table of keys and values.")
    lowered = {key.strip().lower(): value for key, value in table.items()}
    for key in lowered:
        if key not in known:
            raise InputError.about(
                where, f"'{key}' is not a known key. {suggestion(key, known)}", key=key
            )
    if len(lowered) < len(table):
        raise InputError.about(where, "a key appears twice, in different case. Remove one.")
    return lowered


def check_options(options: dict[str, Any], where: str) -> None:
    for key, value in options.items():
        if key == "band":
            valid = isinstance(value, str) or (type(value) is int and value >= 1)
            advice = "a whole number from 1, or a name"
        elif key == "resampling":
            valid, advice = value == "nearest", '"nearest", or leave it out'
        elif key == "nodata":
            codes = value if isinstance(value, list) else [value]
            valid, advice = all(map(is_number, codes)), "a number, or a list of numbers"
        elif key == "category":
            valid, advice = is_number(value), "a category's code"
        elif key == "columns":
            entries = value.values() if isinstance(value, dict) else ()
            valid = bool(entries) and all(type(entry) in (str, int) for entry in entries)
            advice = 'a name or a band for each code, as in { 0 = "clay", 1 = "sand" }'
        elif key == "size":
            lengths = value if isinstance(value, list) else []
            valid = 0 < len(lengths) <= 3 and all(type(n) is int and n >= 1 for n in lengths)
            advice = "the cells along x, y and z, as in [100, 80]"
        elif key in ("x", "y"):
            valid = isinstance(value, str) or (type(value) is int and value >= 1)
            advice = "a name in quotation marks, or a column's number from 1"
        elif key == "layer":
            valid, advice = isinstance(value, str), "a name in quotation marks"
        else:
            valid, advice = isinstance(value, str) or is_number(value), "a name or a number"
        if not valid:
            raise InputError.about(where, f"{key} is {value!r}. Give {advice}.")
