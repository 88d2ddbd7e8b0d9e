import itertools

import numba
import numpy as np
import pytest
from scipy import ndimage, stats

from support.images import facies, smooth_field
from support.jobs import box, ensemble, job_of, semivariance
from terraloom.engine import Grid, Inequality, Job, Pyramid, Sampling, Transform, Variable, simulate
from terraloom.engine.conditioning.inequality import most_bounded
from terraloom.engine.search import neighbourhood as search
from terraloom.engine.search.lags import Search
from terraloom.engine.search.simulation_grid import (
    BOUNDED,
    FREE,
    KNOWN,
    flat_offsets,
    padded_shape,
    simulation_grid_of,
    slot_of,
)

# The shapes of a training image and of a grid, by dimension.
SHAPES = {"1D": ((1, 3000), (1, 120)), "2D": ((90, 90), (28, 32)), "3D": ((32,) * 3, (12, 12, 14))}
in_every_dimension = pytest.mark.parametrize("shapes", SHAPES.values(), ids=SHAPES)
with_and_without_a_pyramid = pytest.mark.parametrize("levels", [0, 2])


@pytest.mark.parametrize(("p_ineq", "expected"), [(0.25, 7), (0.8, 24), (0.1, 3), (0, 0), (1, 30)])
def test_the_cap_on_bounds_in_a_pattern_is_the_papers(p_ineq, expected):
    assert most_bounded(p_ineq, 30) == expected


@numba.njit
def gather(grid, around, cell):
    return search.gather(grid, around, cell, slot_of(grid, cell))


def gathered(status, cell, neighbours, cap):
    shape = (1, 1, len(status))
    lags = Search().lags(shape, (1, 1, 1000))
    padded, found = padded_shape(shape, lags), np.zeros(neighbours + 1, search.NEIGHBOUR)
    around = search.Neighbourhood(
        fields=np.array([(True, 0, 1, 1, neighbours, cap, 0, len(lags))], search.FIELD),
        lags=search.lag_table([lags], shape),
        offsets=flat_offsets(padded, lags),
        transforms=np.zeros((0, 3, 3)),
        neighbours=found,
    )
    grid = simulation_grid_of(shape, padded, np.array([status]), np.zeros((1, 1, 2)))
    return sorted(cell + found["step"][: gather(grid, around, cell)])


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


def scattered(shape, share):
    return np.random.default_rng(5).random(shape) < share


def beside(cells):
    return ndimage.binary_dilation(cells) & ~cells


def west_and_east(shape):
    west = box(shape, np.s_[..., : shape[-1] // 2])
    return west, ~west


@in_every_dimension
@with_and_without_a_pyramid
@pytest.mark.parametrize("share", [0.1, 1.0], ids=["sparse", "dense"])
def test_bounds_hold_and_draw_the_map_towards_the_truth(shapes, levels, share):
    image, truth = smooth_field(shapes[0]), smooth_field(shapes[1], seed=1).clip(-1.5, 1.5)
    bounded = scattered(truth.shape, share)
    lower, upper = (np.where(bounded, truth + side, np.nan) for side in (-0.4, 0.4))
    found = ensemble(job_of(image, truth.shape, levels=levels, count=6, lower=lower, upper=upper))
    assert (found[:, bounded] >= lower[bounded]).all()
    assert (found[:, bounded] <= upper[bounded]).all()
    assert np.isin(found, image).all()  # copied, and never clipped
    near = beside(bounded) if share < 1 else bounded
    assert np.corrcoef(found.mean(axis=0)[near], truth[near])[0, 1] > 0.7


@in_every_dimension
@pytest.mark.parametrize(
    "pyramid",
    [Pyramid(0), Pyramid(2), Pyramid(2, categories="ordered")],
    ids=["flat", "indicators", "ordered"],
)
def test_allowed_sets_hold_and_keep_a_category_from_the_cells_beside_them(shapes, pyramid):
    image, shape = facies(shapes[0]), shapes[1]
    west, east = (side & scattered(shape, 0.4) for side in west_and_east(shape))
    sets = [Inequality(west, allowed=[0, 1]), Inequality(east, allowed=[1, 2])]
    found = ensemble(job_of(image, shape, count=6, job={"pyramid": pyramid}, inequalities=sets))
    assert set(np.unique(found[:, west])) == {0, 1}
    assert set(np.unique(found[:, east])) == {1, 2}
    assert np.mean(found[:, beside(west)] == 2) < 0.15  # a third of the image
    assert np.mean(found[:, beside(east)] == 0) < 0.15


def jointly(first, second, shape, levels):
    job = Job([first, second], Grid(shape[::-1]), realisations=4, pyramid=Pyramid(levels))
    found = list(simulate(job))
    return (np.array([values[variable.name] for values in found]) for variable in (first, second))


@in_every_dimension
@with_and_without_a_pyramid
def test_bounds_on_the_second_variable_hold_and_steer_the_first(shapes, levels):
    field, (west, east) = smooth_field(shapes[0]), west_and_east(shapes[1])
    bounds = [Inequality(west, lower=0.3), Inequality(east, upper=-0.3)]
    sand, porosity = jointly(
        Variable("sand", 1.0 * (field > 0)),
        Variable("porosity", field, inequalities=bounds),
        shapes[1],
        levels,
    )
    assert porosity[:, west].min() >= 0.3
    assert porosity[:, east].max() <= -0.3
    assert (sand == west).all()


@in_every_dimension
@with_and_without_a_pyramid
def test_allowed_sets_on_the_second_variable_hold_and_steer_the_first(shapes, levels):
    field, (west, east) = smooth_field(shapes[0]), west_and_east(shapes[1])
    sets = [Inequality(west, allowed=[0, 1]), Inequality(east, allowed=[2, 3])]
    porosity, unit = jointly(
        Variable("porosity", field),
        Variable("unit", np.digitize(field, [-0.6, 0, 0.6]), inequalities=sets),
        shapes[1],
        levels,
    )
    assert set(np.unique(unit[:, west])) == {0, 1}
    assert set(np.unique(unit[:, east])) == {2, 3}
    assert ((porosity >= 0) == east).all()


@with_and_without_a_pyramid
@pytest.mark.parametrize("categorical", [False, True], ids=["bound", "set"])
@pytest.mark.parametrize(("rotation", "step"), [(0, (0, 1)), (45, (1, 1)), (90, (1, 0))])
def test_a_limit_reaches_along_the_rotated_structures(rotation, step, categorical, levels):
    field, centre = smooth_field((150, 150), (1.5, 10)), box((25, 25), np.s_[12, 12])
    image = np.digitize(field, [0, 1, 1.5]) if categorical else field
    limit = Inequality(centre, allowed=[2, 3]) if categorical else Inequality(centre, lower=1.0)
    turned = {"transform": Transform(rotation)}
    found = ensemble(
        job_of(image, centre.shape, levels=levels, count=40, job=turned, inequalities=[limit])
    )
    high = np.mean(found >= (2 if categorical else 1.0), axis=0)
    lags, in_image = np.array([-4, -3, 3, 4]), field >= 1
    lengths = np.rint(lags * np.hypot(*step)).astype(int)
    along, across = (
        np.mean([np.roll(in_image, lag, axis)[in_image] for lag in lengths]) for axis in (1, 0)
    )
    rows, columns = np.outer(step, lags)
    assert high[12, 12] == 1
    assert high[12 + rows, 12 + columns].mean() == pytest.approx(along, abs=0.15)
    assert high[12 + columns, 12 - rows].mean() == pytest.approx(across, abs=0.15)


def test_allowed_sets_give_the_exact_conditional_law_of_a_markov_chain():
    moves = np.array([[0.6, 0.3, 0.1], [0.1, 0.6, 0.3], [0.3, 0.1, 0.6]])
    steps = np.random.default_rng(0).choice(3, 60_000, p=moves[0])
    allowed = [(0,), (0, 1, 2), (1, 2), (0, 1, 2), (0, 2)]
    paths = np.array(list(itertools.product(*allowed)))
    weights = moves[paths[:, :-1], paths[:, 1:]].prod(axis=1)
    job = job_of(
        np.cumsum(steps) % 3,
        (1, 5),
        levels=0,
        count=1000,
        job={"sampling": Sampling(scan_fraction=1, p_ineq=1)},
        threshold=0,
        inequalities=[Inequality([cell], allowed=codes) for cell, codes in enumerate(allowed)],
    )
    counts = (ensemble(job, threads=1) == paths).all(axis=2).sum(axis=0)
    expected = 1000 * weights / weights.sum()
    bins = np.unique(np.where(expected < 5, -1, np.arange(len(paths))), return_inverse=True)[1]
    assert stats.chisquare(np.bincount(bins, counts), np.bincount(bins, expected)).pvalue > 0.01
