"""Categories whose codes are fractions, and data that are rounded otherwise than the image."""

import numpy as np
import pytest

from support.images import facies, smooth_field
from support.jobs import box, ensemble, job_of
from support.project import refusal
from terraloom.engine import Grid, Inequality, Job, Sampling, Variable
from terraloom.engine.job.codes import as_codes, code_named
from terraloom.engine.simulation.plan import Plan

WHOLE, SHAPE = facies((40, 40)), (20, 20)
TYPED = np.array([1e-5, 0.1, 0.7])


def test_codes_are_written_shortly_and_found_by_any_spelling():
    values = np.float32([0.1, 2, 77 / 255]).astype(float)
    codes = as_codes(values)
    assert [f"{code}" for code in codes] == ["0.1", "2", "0.3019608"] and codes == list(values)
    assert [code_named(name, values) for name in ("0.1", " 2.0", 77 / 255)] == codes
    assert [code_named(name, values) for name in ("0.3", "sand", None)] == [None] * 3


@pytest.mark.parametrize("method", ["patch", "direct", "snesim"])
@pytest.mark.parametrize(("image", "data"), [(np.float32, np.float64), (np.float64, np.float32)])
def test_fractions_give_the_realisations_of_whole_codes(method, image, data):
    def found(codes, typed):
        hard = np.where(box(SHAPE, np.s_[::7, ::7]), typed[1], np.nan)
        bounds = [Inequality([1, 2], allowed=typed[[0, 2]]), Inequality([3], lower=typed[2])]
        more = {"hard": hard, "inequalities": bounds, "job": {"sampling": Sampling(method)}}
        image = codes[WHOLE.astype(int)]
        job = job_of(image, SHAPE, derived=True, kind="categorical", levels=0, **more)
        return np.searchsorted(codes, ensemble(job))

    whole = found(np.arange(3.0), np.arange(3.0))
    assert np.array_equal(found(TYPED.astype(image), TYPED.astype(data).astype(float)), whole)


def test_tables_by_code_take_fractions_as_they_are_typed():
    image, shares = np.float32(TYPED)[WHOLE.astype(int)], {"0.7": 0.6}
    numbers = {"1e-5": 1, "0.1": 2, 0.7: 3}
    more = {"kind": "categorical", "proportions": shares, "category_values": numbers}
    job = job_of(image, (40, 40), derived=True, **more)
    found = ensemble(job)
    assert (job.variables[0].numbers(found) == 3).mean() == pytest.approx(0.6, abs=0.02)


@pytest.mark.parametrize("key", ["hard", "upper"])
def test_a_typed_extreme_is_within_an_image_of_32_bits(key):
    image = np.float32(np.clip(smooth_field((30, 30)), 0.1, 0.7))
    data = {key: np.where(box(SHAPE, np.s_[3, 3]), 0.1, np.nan)}
    assert ensemble(job_of(image, SHAPE, **data))[0, 3, 3] == image.min()
    assert not Plan(job_of(image, SHAPE, derived=True, **data)).warnings
    assert "0.0999" in refusal(job_of, image, SHAPE, **{key: data[key] - 1e-4})


def test_a_list_of_maps_on_a_map_gets_a_warning():
    variable = Variable("f", [WHOLE, WHOLE.T])
    (warning,) = Plan(Job(variable, Grid(SHAPE), sampling=Sampling("quick"))).warnings
    assert "a volume of 2 layers" in warning


def test_the_source_of_a_joint_cell_is_that_of_the_first_variable():
    image, lower = smooth_field((30, 30)), np.where(box((30, 30), np.s_[::5, ::5]), 1.0, np.nan)
    variables = [Variable("v", image, lower=lower), Variable("w", image, upper=-lower)]
    result = Plan(Job(variables, sampling=Sampling("direct"))).result(0)
    assert np.array_equal(image.ravel()[result.sources], result.values["v"].ravel())


def test_the_source_of_a_category_has_that_category():
    result = Plan(job_of(WHOLE, (50, 50), derived=True, proportions={0: 0.6})).result(0)
    assert np.array_equal(WHOLE.ravel()[result.sources], result.values["v"].ravel())
