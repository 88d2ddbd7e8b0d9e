"""Codes that the field's programs write for a missing value, often without declaring them."""

from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import counted, number

CODES = (-9999999, -9966699, -997799, -9999, -999)
HUGE = 3e38  # float rasters use their type's largest number


def without_codes(values: Floats, nodata: Any, label: str, warnings: list[str]) -> Floats:
    """Return values with NaN for ``nodata`` or, if that is None, for any well-known code.

    A code with other values close by, such as a depth of -999 on a sea floor, is a value.
    """
    if nodata is not None:
        with np.errstate(over="ignore"):  # a float32 raster holds -99.9 only roughly
            given = np.append(nodata, np.asarray(nodata, np.float32))
        return np.where(np.isin(values, given), np.nan, values)
    suspects = np.unique(values[(values <= max(CODES)) | (values >= HUGE)])
    codes = list(suspects[np.abs(suspects) >= HUGE])
    codes += [code for code in CODES if code in suspects and _is_alone(values, code)]
    for code in codes:
        found = values == code
        warnings.append(
            f"{label}: {counted(found.sum(), 'value')} of {number(code)} taken as missing. "
            "If that is wrong, give the source nodata = []."
        )
        values = np.where(found, np.nan, values)
    return values


def _is_alone(values: Floats, code: float) -> bool:
    return not ((np.abs(values - code) < 0.25 * abs(code)) & (values != code)).any()
