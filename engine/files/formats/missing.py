"""Codes that the field's programs write for a missing value, often without declaring them."""

from typing import Any

import numpy as np

from ...arrays import Floats
from ...errors import about, counted, number
from .extremes import lone_extremes

CODES = (-9999999, -9966699, -997799, -9999, -999)
HUGE = 3e38  # float rasters use their type's largest number
NEAR = 0.25  # of a code's size
COMMONER = 3  # times the commonest value near it, beyond which a code marks holes


def without_codes(values: Floats, nodata: Any, label: str, warnings: list[str]) -> Floats:
    """Return values with NaN for ``nodata`` and, unless that is ``[]``, for undeclared codes.

    Those are the well-known ones, and lone extremes. A code amid other values, such as a depth of
    -999 on a sea floor, is a value.
    """
    if nodata is not None:
        if not np.size(nodata):
            return values
        values = _without(values, nodata)
    suspects = np.unique(values[(values <= max(CODES)) | (values >= HUGE)])
    for code in suspects[(np.abs(suspects) >= HUGE) | np.isin(suspects, CODES)]:
        is_kept = code in CODES and _is_amid_others(values, code, (values == code).sum())
        reason = "for lying amid similar values" if is_kept else None
        values = _settled(values, code, reason, label, warnings)
    codes, doubtful = lone_extremes(values)
    for code in codes + doubtful:
        reason = "though far from all the others" if code in doubtful else None
        values = _settled(values, code, reason, label, warnings)
    return values


def _settled(
    values: Floats, code: float, kept: str | None, label: str, warnings: list[str]
) -> Floats:
    """Return values without a code, unless there is a reason to keep it. Either way, warn."""
    found = values == code
    fact = f"{counted(found.sum(), 'value')} of {number(code)}"
    if kept:
        advice = f"If that code means missing, give the source nodata = {number(code)}."
        warnings.append(about(label, f"{fact} kept, {kept}. {advice}"))
        return values
    advice = "If that is wrong, give the source nodata = []."
    warnings.append(about(label, f"{fact} taken as missing. {advice}"))
    return np.where(found, np.nan, values)


def _without(values: Floats, nodata: Any) -> Floats:
    given = np.atleast_1d(nodata).astype(np.float64)
    absent = given[~np.isin(given, values[np.isin(values, given)])]
    with np.errstate(over="ignore"):  # a float32 raster holds -99.9 only roughly
        return np.where(
            np.isin(values, np.append(given, absent.astype(np.float32))), np.nan, values
        )


def _is_amid_others(values: Floats, code: float, count: int) -> bool:
    near = values[np.abs(values - code) < NEAR * abs(code)]
    others, counts = np.unique(near[~np.isin(near, CODES)], return_counts=True)
    return bool(others.size and others[0] < code < others[-1] and count <= COMMONER * counts.max())
