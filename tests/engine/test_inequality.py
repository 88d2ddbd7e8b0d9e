import numba
import numpy as np
import pytest
from scipy import stats

from support.images import facies, smooth_field
from support.jobs import box, ensemble, job_of, semivariance
from terraloom.engine import Inequality
from terraloom.engine.conditioning.inequality import most_bounded
from terraloom.engine.search import neighbourhood as search
from terraloom.engine.search.canvas import (
    BOUNDED,
    FREE,
    KNOWN,
    canvas_of,
    flat_offsets,
    padded_shape,
    slot_of,
)
from terraloom.engine.search.lags import Search


@pytest.mark.parametrize(("p_ineq", "expected"), [(0.25, 7), (0.8, 24), (0.1, 3), (0, 0), (1, 30)])
def test_the_cap_on_bounds_in_a_pattern_is_the_papers(p_ineq, expected):
    assert most_bounded(p_ineq, 30) == expected


@numba.njit
def gather(canvas, around, cell):
    return search.gather(canvas, around, cell, slot_of(canvas, cell))


def gathered(status, cell, neighbours, cap):
    shape = (1, 1, len(status))
    lags = Search().lags(shape, (1, 1, 1000))
    padded, found = padded_shape(shape, lags), np.zeros(neighbours, search.NEIGHBOUR)
    around = search.Neighbourhood(
        fields=np.array([(True, 0, 1, 1, neighbours, cap, 0, len(lags))], search.FIELD),
        lags=lags,
        offsets=flat_offsets(padded, lags),
        transforms=np.zeros((0, 3, 3)),
        found=np.zeros(neighbours + 1, int),
        neighbours=found,
    )
    canvas = canvas_of(shape, padded, np.array([status]), np.zeros((1, 1, 2)))
    return sorted(found["cell"][: gather(canvas, around, cell)])


def test_the_farthest_bounds_give_way_to_known_values_as_in_section_2_4():
    free, known, bounded = FREE, KNOWN, BOUNDED
    status = [
        bounded,
        bounded,
        known,
        bounded,
        bounded,
        bounded,
        free,
        known,
        bounded,
        known,
        known,
    ]
    assert gathered(status, 0, 4, cap=4) == [1, 2, 3, 4]
    assert gathered(status, 0, 4, cap=1) == [1, 2, 7, 9]
    assert gathered(status[:8], 0, 4, cap=0) == [1, 2, 3, 7]


def test_a_lone_bounded_cell_follows_the_truncated_histogram():
    image = smooth_field((70, 70))
    found = ensemble(job_of(image, (1, 1), count=600, lower=0.2, upper=1.5), threads=1).ravel()
    assert stats.ks_2samp(found, image[(image >= 0.2) & (image <= 1.5)]).pvalue > 0.01


@pytest.mark.parametrize("levels", [0, 2])
def test_a_bound_draws_its_surroundings_along(levels):
    lower = np.where(box((41, 41), np.s_[20, 20]), 1.5, np.nan)
    found = ensemble(
        job_of(smooth_field((150, 150), 4), (41, 41), levels=levels, count=20, lower=lower)
    )
    assert found[:, 18:23, 18:23].mean() > 1.0
    assert abs(found[:, :5].mean()) < 0.5


def test_dense_bounds_guide_the_coarse_levels_so_that_the_finest_stays_smooth():
    image, truth = smooth_field((150, 150), 4), smooth_field((60, 60), 4, seed=1).clip(-2, 2)
    found = ensemble(
        job_of(image, (60, 60), levels=2, count=4, lower=truth - 0.7, upper=truth + 0.7)
    )
    assert semivariance(found) < 1.5 * semivariance(image)


def test_several_bounds_on_one_cell_intersect():
    shape = (30, 30)
    inequalities = [
        Inequality(box(shape, np.s_[:20]), lower=0.5),
        Inequality(box(shape, np.s_[10:]), lower=-1.0, upper=0.8),
    ]
    found = ensemble(
        job_of(smooth_field((80, 80)), shape, count=3, inequalities=inequalities, upper=0.9)
    )
    assert found[:, 10:20].min() >= 0.5
    assert found[:, 10:20].max() <= 0.8
    assert 0.8 < found[:, :10].max() <= 0.9


def test_allowed_sets_intersect_and_leave_the_choice_open():
    shape = (30, 30)
    inequalities = [
        Inequality(box(shape, np.s_[:20]), allowed=[-4, 10]),
        Inequality(box(shape, np.s_[15:]), allowed=[10, 700]),
    ]
    found = ensemble(
        job_of(facies((80, 80), (-4, 10, 700)), shape, count=4, inequalities=inequalities)
    )
    assert [set(np.unique(found[:, rows])) for rows in np.s_[:15, 15:20, 20:]] == [
        {-4, 10},
        {10},
        {10, 700},
    ]
