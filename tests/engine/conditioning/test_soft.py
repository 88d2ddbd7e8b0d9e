"""Soft data, against counts in the training image and exact weighting."""

import numpy as np
import pytest
from scipy import stats

from support.images import facies
from support.jobs import box, ensemble, job_of
from terraloom.engine import Block, Grid, Inequality, Job, Pyramid, Sampling, Transform, Variable
from terraloom.engine.conditioning.soft import certainty_of, soft_data
from terraloom.engine.simulation.path import ordered
from terraloom.engine.simulation.plan import Plan

THREE = facies((90, 90), (0, 1, 2), 1.0)
TWO = facies((150, 150), (0, 1), 3.0)
METHODS = {
    "direct": Sampling(scan_fraction=1),
    "enesim": Sampling("enesim"),
    "genesim": Sampling("enesim", most_matches=300),
    "snesim": Sampling("snesim", multiple_grids=1),
}
each_method = pytest.mark.parametrize("sampling", METHODS.values(), ids=METHODS)


def soft_at(shape, data):
    soft = np.full((len(next(iter(data.values()))), *shape), np.nan)
    for place, probabilities in data.items():
        soft[(slice(None), *place)] = probabilities
    return soft


def drawn(image, sampling, count=2000, job=None, **variable):
    """Return realisations of one row of cells."""
    settings = {"sampling": sampling} | (job or {})
    shape = variable["soft"].shape[1:]
    job = job_of(image, shape, levels=0, count=count, threshold=0.0, job=settings, **variable)
    return ensemble(job, threads=1)[:, 0]


def assert_drawn_in_proportion(values, weights):
    expected = np.asarray(weights) / np.sum(weights) * len(values)
    found = np.bincount(values.astype(int), minlength=len(expected))
    assert not found[expected == 0].any()
    assert stats.chisquare(found[expected > 0], expected[expected > 0]).pvalue > 1e-3


@each_method
@pytest.mark.parametrize("datum", [(0.7, 0.1, 0.2), (0.9, 0.0, 0.1)])
def test_a_datum_multiplies_the_images_conditional_probabilities(sampling, datum):
    counts = np.bincount(THREE[:, 1:][THREE[:, :-1] == 1].astype(int))
    found = drawn(THREE, sampling, hard=[1, np.nan], soft=soft_at((1, 2), {(0, 1): datum}))
    assert_drawn_in_proportion(found[:, 1], counts * datum)


@pytest.mark.parametrize("method", ["direct", "enesim"])
@pytest.mark.parametrize("levels", [0, 2])
def test_scattered_data_count_in_full_though_their_patterns_have_one_best_match(method, levels):
    image, soft = facies((150, 150), (0, 1), 1.0), np.full((64, 64), np.nan)
    soft[4::8, 4::8] = np.random.default_rng(0).choice([0.15, 0.85], (8, 8))
    sampling = {"sampling": Sampling(method)}
    found = ensemble(job_of(image, (64, 64), levels=levels, count=8, soft=soft, job=sampling))
    favoured = (found == (soft > 0.5))[:, ~np.isnan(soft)]  # too far apart to tell of each other
    assert favoured.mean() == pytest.approx(0.85, abs=0.05)


@pytest.mark.parametrize("method", ["direct", "enesim"])
@pytest.mark.parametrize(
    ("settings", "felt"),
    [
        ({"soft_neighbours": 1}, 0),
        ({"soft_neighbours": 1, "soft_radius": 9}, 1),
        ({"soft_neighbours": 3, "soft_radius": 1.5}, 1),
        ({"soft_neighbours": 2}, 2),
    ],
)
def test_the_nearest_data_weigh_on_a_cell_by_what_each_match_has_there(method, settings, felt):
    data = np.array([(0.8, 0.15, 0.05), (0.6, 0.39, 0.01), (0.001, 0.001, 0.998)])
    soft = soft_at((1, 4), {(0, 1 + n): datum for n, datum in enumerate(data)})
    rows = np.lib.stride_tricks.sliding_window_view(THREE, 3, axis=1).reshape(-1, 3).astype(int)
    weights = np.prod([np.ones(len(rows)), *(data[n, rows[:, 1 + n]] for n in range(felt))], axis=0)
    found = drawn(THREE, Sampling(method, 1, path="unilateral", **settings), soft=soft)
    assert_drawn_in_proportion(found[:, 0], np.bincount(rows[:, 0], weights))


def test_the_lags_of_soft_neighbours_turn_with_the_image():
    stripes = np.repeat(np.random.default_rng(0).integers(2, size=(900, 1)), 60, axis=1)
    soft = soft_at((1, 4), {(0, 3): (0.02, 0.98)})
    along, across = (
        drawn(
            stripes, Sampling(path="unilateral"), 300, {"transform": Transform(angle)}, soft=soft
        )[:, 0].mean()
        for angle in (0, 90)
    )
    assert along > 0.93
    assert across == pytest.approx(stripes.mean(), abs=0.12)


@each_method
def test_a_datum_that_no_match_meets_does_not_hold_up_the_run(sampling):
    stripes = np.repeat(np.arange(200)[:, None] % 2, 200, axis=1)
    soft = soft_at((1, 2), {(0, 1): (1e-300, 1)})
    assert (drawn(stripes, sampling, 20, hard=[0, np.nan], soft=soft) == 0).all()


def test_certainty_is_that_of_the_paper_for_any_number_of_categories():
    assert certainty_of(np.array([[0.999, 0.001], [0, 1]])) == pytest.approx([0.99, 1], abs=2e-3)
    rows = np.random.default_rng(0).dirichlet(np.ones(5), 9)
    assert certainty_of(rows) == pytest.approx(1 - stats.entropy(rows, base=5, axis=1))


def test_the_preferential_path_takes_soft_data_first_and_the_certain_ones_sooner():
    soft = soft_at((1, 9), {(0, 2): (0.3, 0.7), (0, 5): (0.2, 0.8), (0, 7): (0.5, 0.5)})
    plan = Plan(job_of(TWO, (1, 9), soft=soft))
    data = soft_data(plan.job.variables, [plan.pyramids[0].limits], plan.job.grid)
    random = np.random.default_rng(0)
    for preference in (0, 4, 100):
        sampling = Sampling(path="preferential", preference=preference)
        paths = np.array([ordered(np.arange(9), sampling, data, random) for _ in range(1000)])
        lead = preference * (stats.entropy([0.3, 0.7], base=2) - stats.entropy([0.2, 0.8], base=2))
        assert (np.sort(paths[:, :2]) == [2, 5]).all()
        assert (np.sort(paths) == np.arange(9)).all()
        assert (paths[:, 0] == 5).mean() == pytest.approx(1 - max(1 - lead, 0) ** 2 / 2, abs=0.04)


@pytest.mark.parametrize("levels", [0, 1, 2])
def test_sparse_data_give_what_exact_weighting_gives_with_or_without_a_pyramid(levels):
    data = {(5, 6): (0.2, 0.8), (14, 13): (0.75, 0.25)}
    free = ensemble(job_of(TWO, (20, 20), levels=levels, count=1200, neighbours=16))
    weights = np.prod(
        [np.take(p, free[(slice(None), *place)].astype(int)) for place, p in data.items()], 0
    )
    exact = np.average(free, axis=0, weights=weights)
    job = job_of(
        TWO, (20, 20), levels=levels, count=600, neighbours=16, soft=soft_at((20, 20), data)
    )
    found = ensemble(job).mean(axis=0)
    for row, column in data:  # counted twice, 0.8 would become 0.94
        around = np.s_[row - 2 : row + 3, column - 2 : column + 3]
        assert found[row, column] == pytest.approx(exact[row, column], abs=0.06)
        assert found[around].mean() == pytest.approx(exact[around].mean(), abs=0.06)


@pytest.mark.parametrize("levels", [0, 2])
def test_soft_data_combine_with_hard_data_bounds_and_blocks(levels):
    shape = (40, 40)
    soft, hard = np.full(shape, np.nan), np.full(shape, np.nan)
    soft[:15], hard[5, 5] = 0.9, 0
    data = {
        "inequalities": [Inequality(box(shape, np.s_[10:12, 30:]), allowed=0)],
        "blocks": [Block(box(shape, np.s_[22:, :20]), 0.2, 0.05)],
    }
    found = ensemble(job_of(TWO, shape, levels=levels, count=10, soft=soft, hard=hard, **data))
    assert (found[:, 5, 5] == 0).all() and (found[:, 10:12, 30:] == 0).all()
    assert found[:, :15, 10:25].mean() > 0.8
    assert found[:, 22:, :20].mean() == pytest.approx(0.2, abs=0.07)


def test_soft_data_on_one_variable_of_a_volume_move_the_other_too():
    image = facies((20, 30, 30), (3, 8), 2.0)
    soft = np.full((8, 10, 10), np.nan)
    soft[1], soft[6] = 0.95, 0.05
    variables = [Variable("v", image * 1.5, kind="continuous"), Variable("f", image, soft=soft)]
    found = ensemble(Job(variables, Grid((10, 10, 8)), 8, pyramid=Pyramid(1)))
    assert (found[:, 1] == 12).mean() > 0.8 > 0.2 > (found[:, 6] == 12).mean()


def test_hard_data_and_bounds_win_with_a_warning_where_they_disagree():
    soft = soft_at((1, 3), {(0, 0): (0, 0, 1), (0, 1): (0.6, 0.2, 0.2), (0, 2): (1, 0, 0)})
    job = job_of(THREE, (1, 3), count=9, soft=soft, hard=[1, 0, np.nan], lower=[np.nan] * 2 + [1])
    found, (hard, bounds) = ensemble(job)[:, 0], Plan(job).warnings
    assert (found[:, :2] == [1, 0]).all() and (found[:, 2] >= 1).all()
    assert "favour v 2 at x = 0.5, y = 0.5, against the hard data" in hard and "in 1 cell" in hard
    assert "x = 2.5, y = 0.5, against the bounds" in bounds


@pytest.mark.parametrize(("value", "warnings"), [(np.nan, 1), (0.5, 0)])
def test_data_that_say_nothing_change_nothing(value, warnings):
    job = job_of(TWO, (20, 20), soft=np.full((20, 20), value))
    assert len(Plan(job).warnings) == warnings
    assert np.array_equal(ensemble(job), ensemble(job_of(TWO, (20, 20))))
