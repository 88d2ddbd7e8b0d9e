"""Lone extremes: values so far from all the rest that they stand for a missing one."""

import re

import numpy as np

from ...arrays import Floats

LIMITS = (32767, 32768, 65535, 2**31 - 1, 2**31, 2**32 - 1, 2**32, 2**63, 2**64)  # of whole types
NINES = re.compile(r"9{3,}(\.(9+|25))?|(\d)\3{3,}")  # such as 999.25, 9999.9 and 8888
SHORT = (-99, -99.9, -99.99, -127, -128, 255)  # codes that are often real values too
ENDS = 4  # the different values at each end that may be codes
FEW = 32  # different whole numbers, up to which they may be categories
MANY = 20  # different values, from which their spread says what is far
LARGE, ASTRONOMIC = 32767, 1e15


def lone_extremes(values: Floats) -> tuple[list[float], list[float]]:
    """Return the values that are codes for a missing one, and those that only may be.

    A number that looks like a code need only lie clear of the rest. Any other must be very far
    off and recur or have the wrong sign, as the end of a heavy tail does not.
    """
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    ends = np.union1d(distinct[:ENDS], distinct[-ENDS:]).tolist()
    is_vast = np.count_nonzero(np.abs(distinct) >= ASTRONOMIC) > ENDS
    suspects = [v for v in ends if _looks_like_code(v) or (abs(v) >= ASTRONOMIC and not is_vast)]
    is_other = ~np.isin(distinct, suspects)
    rest, counts = distinct[is_other], counts[is_other]
    if len(rest) == 1 < len(suspects) and not (distinct % 1).any():
        return [], [value for value in suspects if abs(value) >= LARGE]  # none of them is lone
    verdicts = {value: _as_code(value, rest) for value in suspects}
    if len(rest) > MANY:
        verdicts[float(rest[0])] = _as_stray(float(rest[0]), int(counts[0]), rest[1:])
        verdicts[float(rest[-1])] = _as_stray(float(rest[-1]), int(counts[-1]), rest[:-1])
    codes, doubtful = ([v for v in verdicts if verdicts[v] is kind] for kind in (True, None))
    return codes, doubtful


def _looks_like_code(value: float) -> bool:
    size = abs(value)
    rounded = f"{size:.0f}" if size.is_integer() else f"{size:.7g}"  # float32 has seven digits
    is_power = size >= 1e5 and f"{size:.6e}".startswith("1.000000")
    is_short = float(f"{value:.7g}") in SHORT
    return is_short or is_power or size in LIMITS or bool(NINES.fullmatch(rounded))


def _as_code(value: float, rest: Floats) -> bool | None:
    """Return whether a number that looks like a code is one, or None if that is in doubt."""
    size = abs(value)
    if not rest.size:
        return value <= -LARGE or size >= 1e20
    largest, is_coded = np.abs(rest).max(), len(rest) <= FEW and not (rest % 1).any()
    if size >= ASTRONOMIC:
        return bool(size > 1e6 * largest)
    is_round = size >= 1e4 and size % 1000 == 0
    if value < 0:
        if size >= 999 and not is_round:
            return bool(rest[0] > 0.5 * value)
        if is_round or rest[0] < 0:
            return bool(
                size > (100 if is_round else 5) * largest and (len(rest) > 2 or size >= 1e9)
            )
        return True if len(rest) > MANY or is_coded else None
    if size <= (100 if is_round else 2 if size >= LARGE and not is_coded else 3) * largest:
        return False
    if len(rest) == 1 and is_coded:  # black and white
        return False if is_round or size <= 65535 else None
    is_marked = size in LIMITS or (size >= LARGE and "999" in f"{size:.0f}") or size % 1 > 0
    if is_marked or (not is_coded and len(rest) > (MANY if is_round or size < 999 else 2)):
        return True
    return False if is_round else None


def _as_stray(value: float, count: int, rest: Floats) -> bool | None:
    """Return whether the lowest or highest of many values is a code, or None if in doubt."""
    spread, largest = rest[-1] - rest[0], np.abs(rest).max()
    if max(rest[0] - value, value - rest[-1]) <= 10 * spread:
        return False
    if value < 0 and abs(value) > 10 * largest and (count > 2 or rest[0] >= 0):
        return True
    if count <= 2:
        return False
    is_far = value.is_integer() and value > 50 * largest
    return True if is_far and (len(rest) > FEW or (rest % 1).any()) else None
