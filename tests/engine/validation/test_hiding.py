"""What each fold hides, and that nothing hidden reaches its job."""

import numpy as np
import pytest
from scipy import ndimage

from support.images import facies, smooth_field, terrain
from support.jobs import box
from support.project import refusal
from support.wells import drilled, job_on
from terraloom.engine import Grid, Job, Variable
from terraloom.engine.validation.folds import Folds
from terraloom.engine.validation.hiding import Hiding

IMAGE, GROUND = smooth_field((60, 60)), smooth_field((60, 60), seed=1)
ELL = box(GROUND.shape, np.s_[10:22, 10:14]) | box(GROUND.shape, np.s_[18:22, 10:20])
HOLED = np.where(ELL, np.nan, GROUND)


def fold_jobs(job, count=5):
    hiding = Hiding(job, folds := Folds(job, count), 9)
    return [hiding.fold_job(fold) for fold in range(len(folds.hidden))]


def hidden_cells(job, variable=0):
    """Return where each fold's job lacks hard data that the job has."""
    known = ~np.isnan(job.variables[variable].hard)
    return np.array([known & np.isnan(own.variables[variable].hard) for own in fold_jobs(job)])


def bodies(cells):
    labels = ndimage.label(cells)[0]
    return [labels[place] == n for n, place in enumerate(ndimage.find_objects(labels), 1)]


def test_each_well_is_hidden_once_in_folds_of_one_size_that_follow_the_seed():
    hard = drilled(GROUND, 50)
    hidden = hidden_cells(job_on(IMAGE, hard))
    assert (hidden.sum(axis=0) == ~np.isnan(hard)).all() and (hidden.sum(axis=(1, 2)) == 10).all()
    assert (hidden == hidden_cells(job_on(GROUND.T, hard))).all()
    assert (hidden != hidden_cells(job_on(IMAGE, hard, seed=1))).any()


def test_boreholes_are_hidden_whole_though_they_slant_or_lack_a_sample():
    truth, holes = smooth_field((8, 20, 20)), np.zeros((6, 8, 20, 20), bool)
    for number in range(5):
        holes[number, [0, 1, 2, 5, 6, 7], 4 * number, 15] = True
    holes[5, np.arange(8), 10, 2 + np.arange(8) // 3] = True
    job = job_on(truth[::-1], np.where(holes.any(axis=0), truth, np.nan))
    shares = [[fold[hole].mean() for fold in hidden_cells(job)] for hole in holes]
    assert np.sort(shares).tolist() == [[0, 0, 0, 0, 1]] * 6
    assert Folds(job, 5).kinds == {"v": "borehole"}


def test_a_survey_line_is_hidden_whole():
    lines = box(GROUND.shape, np.s_[5::10, 5:40])
    hidden = hidden_cells(job_on(IMAGE, np.where(lines, GROUND, np.nan)))
    assert set(hidden.sum(axis=2).ravel()) == {0, 35}


def test_copies_of_a_hole_have_its_shape_and_known_ground_all_around():
    for fold in hidden_cells(job_on(IMAGE, HOLED)):
        assert [body.tolist() for body in bodies(fold)] == [bodies(ELL)[0].tolist()] * 4
        assert not (ndimage.binary_dilation(fold, iterations=2) & ELL).any()


def test_a_hole_on_the_edge_stays_on_an_edge():
    hard = np.where(box(GROUND.shape, np.s_[:6, 20:28]), np.nan, GROUND)
    for fold in hidden_cells(job_on(IMAGE, hard)):
        assert fold[[0, -1]].sum() == 4 * 8 and fold.sum() == 4 * 48


def test_a_hole_with_no_room_for_its_copy_is_cut_down_with_a_note():
    job = job_on(IMAGE, np.where(box(GROUND.shape, np.s_[:, 20:]), np.nan, GROUND))
    assert all(0 < fold.sum() <= 0.4 * 20 * 60 for fold in hidden_cells(job))
    assert "real holes are harder" in Folds(job, 5).notes[0]


def test_the_sea_around_an_island_is_moved_onto_the_island():
    island = box(GROUND.shape, np.s_[10:50, 10:50])
    hidden = hidden_cells(job_on(IMAGE, np.where(island, GROUND, np.nan)))
    assert all(200 < fold.sum() <= 0.4 * island.sum() for fold in hidden)


def test_copies_on_the_same_ground_count_as_one_place():
    folds = Folds(job_on(IMAGE, np.where(box(GROUND.shape, np.s_[:22, :22]), np.nan, GROUND)), 12)
    assert len({place for fold in folds.hidden for place in fold["v"].places}) == 3  # corners


def test_crossing_sections_are_hidden_in_stretches():
    truth = smooth_field((4, 48, 48))
    crossing = box(truth.shape, np.s_[:, 20]) | box(truth.shape, np.s_[:, :, 20])
    job = job_on(truth[::-1], np.where(crossing, truth, np.nan))
    stretches = hidden_cells(job)[:, :, 20].reshape(5, 4, 8, 6).mean(axis=(1, 3))
    assert set(stretches.ravel()) == {0, 1} and Folds(job, 5).kinds == {"v": "group"}


@pytest.mark.parametrize("categories", [False, True])
@pytest.mark.parametrize(
    ("image", "grid"),
    [(np.s_[:], np.s_[:]), (np.s_[:], np.s_[30:100, 7:90]), (np.s_[40:, 20:], np.s_[:90, :100])],
    ids=["same", "window", "overlap"],
)
def test_hidden_cells_leave_an_image_that_is_the_same_raster(image, grid, categories):
    raster = facies((120, 120)) if categories else terrain()[:120, :120]
    raster[50:60, 40:55] = np.nan
    job = job_on(raster[image], raster[grid])
    for own, hidden in zip(fold_jobs(job), hidden_cells(job), strict=True):
        expected = raster.copy()
        expected[grid][hidden] = np.nan
        np.testing.assert_array_equal(own.variables[0].training_image, expected[image])


@pytest.mark.parametrize("make", [smooth_field, facies])
def test_an_image_of_other_ground_stays_whole(make):
    job = job_on(make((60, 60)), np.where(ELL, np.nan, make((60, 60), seed=1)))
    assert not any(np.isnan(own.variables[0].training_image).any() for own in fold_jobs(job))


def test_an_image_that_has_the_wells_in_place_gets_a_warning():
    job = job_on(GROUND, drilled(GROUND, 40))
    assert "may score too well" in Hiding(job, Folds(job, 5), 9).warnings[0]


def test_a_mask_around_the_holes_grows_to_hold_their_copies():
    job = job_on(IMAGE, HOLED, mask=ELL)
    for own, hidden in zip(fold_jobs(job), hidden_cells(job), strict=True):
        assert hidden.any() and (own.grid.mask == hidden | ELL).all()


def test_a_place_is_hidden_in_all_sparse_variables_and_an_auxiliary_one_stays():
    first = drilled(GROUND, 40)
    second = np.where(np.arange(60) < 30, -first, np.nan)
    data = {"a": first, "b": second, "trend": GROUND, "free": None}
    job = Job([Variable(name, IMAGE, hard=hard) for name, hard in data.items()])
    assert (hidden_cells(job, 1) == hidden_cells(job, 0) & ~np.isnan(second)).all()
    assert not hidden_cells(job, 2).any()
    folds = Folds(job, 5)
    assert list(folds.kinds) == ["a", "b"] and folds.notes[0].endswith("not hidden: trend.")


def test_a_raster_with_holes_and_wells_of_another_variable_are_each_hidden_their_way():
    variables = [Variable("a", IMAGE, hard=HOLED), Variable("b", IMAGE, hard=drilled(GROUND, 20))]
    folds = Folds(Job(variables, Grid((60, 60))), 5)
    assert folds.kinds == {"a": "hole", "b": "point"} and "both holes in a" in folds.notes[0]


def test_an_outcrop_among_wells_stays_as_data():
    outcrop, wells = box(GROUND.shape, np.s_[:15, :15]), drilled(GROUND, 40)
    wells[:17, :17] = np.nan
    job = job_on(IMAGE, np.where(outcrop, GROUND, wells))
    assert (hidden_cells(job).any(axis=0) == ~np.isnan(wells)).all()
    assert Folds(job, 5).notes[0].startswith("225 known cells in large patches stay")


def test_fewer_wells_than_folds_are_hidden_one_by_one():
    assert hidden_cells(job_on(IMAGE, drilled(GROUND, 3))).sum(axis=(1, 2)).tolist() == [1, 1, 1]


@pytest.mark.parametrize(
    ("hard", "cause"),
    [(None, "no hard data"), (GROUND, "fill every cell"), (drilled(GROUND, 1), "has one point")],
)
def test_a_job_with_nothing_to_hide_is_refused_with_the_way_out(hard, cause):
    message = refusal(Folds, Job(Variable("v", IMAGE, hard=hard)), 5)
    assert message.startswith("variable 'v', hard: ") and cause in message and "Give " in message
