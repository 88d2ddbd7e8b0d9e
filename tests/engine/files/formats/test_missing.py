"""Undeclared codes for a missing value, and the real extremes that must stay."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from terraloom.engine.files.formats.missing import without_codes

HEIGHTS = np.random.default_rng(0).normal(400, 50, 500)
CODES = (
    *(-32768, -32767, 32767, 65535, -99999, -999999999, -999.25, -9999.9, 1e20, 1e30, -1e30),
    *(1.70141e38, 9.96921e36, -2147483648, 4294967295, -8888, 99999),
)


@pytest.mark.parametrize("kind", [np.float32, np.float64])
@pytest.mark.parametrize("real", [HEIGHTS, HEIGHTS[:2], [0, 1, 2]], ids=["map", "wells", "facies"])
@pytest.mark.parametrize("code", CODES)
def test_a_lone_code_is_missing_with_a_warning(code, real, kind):
    values, warnings = np.append(real, code).astype(kind).astype(float), []
    assert_array_equal(without_codes(values, None, "a", warnings), [*values[:-1], np.nan])
    assert len(warnings) == 1 and "taken as missing" in warnings[0]
    assert_array_equal(without_codes(values, [], "a", []), values)


@pytest.mark.parametrize("codes", [[-32768, -32767, 1e30], [-12345] * 3, [9999], [-99], [-1e10]])
def test_several_or_unusual_codes_are_missing(codes):
    found = without_codes(np.append(HEIGHTS, codes), None, "a", [])
    assert_array_equal(found, np.append(HEIGHTS, [np.nan] * len(codes)))


@pytest.mark.parametrize(
    "values",
    [
        *([0, 1, 2, code] for code in (99, 255, 999, 1000, 9999, 100000)),
        [0, 255],
        [0, 65535],
        [1e-9, 1e-2],
        [0, 30000, 65535],
        [-1200, -999.25, -800],
        [0, *np.geomspace(1e18, 1e25, 50)],
        [*np.exp(np.random.default_rng(1).normal(0, 4, 2000)), 3.7e9],
        [0] * 50 + [*HEIGHTS],
    ],
)
def test_a_real_extreme_stays(values):
    assert_array_equal(without_codes(np.array(values, float), None, "a", []), values)


def test_a_doubtful_code_stays_with_a_warning():
    without_codes(np.array([0.0, 1, 2, 255]), None, "a", warnings := [])
    assert "1 value of 255 kept" in warnings[0] and "nodata = 255" in warnings[0]
