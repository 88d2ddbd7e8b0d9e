"""Several variables at once, each with its own search."""

from dataclasses import replace

import numpy as np
import pytest

from support.images import facies, smooth_field
from support.jobs import ensemble, job_of, semivariance
from terraloom.engine import Grid, InputError, Job, Pyramid, Variable, simulate
from terraloom.engine.simulation.plan import Plan


@pytest.mark.parametrize("levels", [0, 2])
def test_joint_values_are_pairs_that_the_image_has(levels):
    codes = facies((60, 60))
    porosity = codes + 0.1 * smooth_field((60, 60), seed=1)
    variables = [
        Variable("facies", codes, neighbours=20),
        Variable("porosity", porosity, threshold=0.1),
    ]
    (found,) = simulate(Job(variables, Grid((30, 30)), realisations=1, pyramid=Pyramid(levels)))
    pairs = set(zip(found["facies"].flat, found["porosity"].flat, strict=True))
    assert pairs <= set(zip(codes.flat, porosity.flat, strict=True))


@pytest.mark.parametrize("levels", [0, 1])
def test_an_exhaustive_auxiliary_variable_steers_a_non_stationary_image(levels):
    eastwards = np.tile(np.linspace(0, 1, 90), (90, 1))
    image = smooth_field((90, 90), 2) > 2 - 4 * eastwards
    southwards = np.tile(np.linspace(0, 1, 45), (45, 1)).T
    trend = Variable("trend", eastwards, hard=southwards, neighbours=8, threshold=0.02)
    main = Variable("v", image, neighbours=32, threshold=0.02)  # as in the pyramid paper's E4
    job = Job([main, trend], Grid((45, 45)), realisations=4, pyramid=Pyramid(levels))
    thirds = ensemble(job).reshape(4, 3, -1).mean(axis=(0, 2))
    assert thirds == pytest.approx(image.T.reshape(3, -1).mean(axis=1), abs=0.13)


def test_a_variable_whose_threshold_accepts_anything_leaves_the_other_alone():
    image, other = smooth_field((60, 60)), smooth_field((60, 60), seed=1)
    alone = job_of(image, (30, 30), levels=0, count=2)
    job = replace(alone, variables=[*alone.variables, Variable("idle", other, threshold=1)])
    assert np.array_equal(ensemble(job), ensemble(alone))
    assert semivariance(ensemble(job, "idle")) > 2 * semivariance(other)


def test_each_variable_searches_its_own_ellipsoid():
    image = smooth_field((60, 60))
    turned = Variable("turned", image, search_radius=(60, 20), search_rotation=30)
    plan = Plan(Job([Variable("v", image), turned], Grid((20, 20), cell=(10, 5))))
    free, limited = (pyramid.search.lags((1, 20, 20), (1, 60, 60)) for pyramid in plan.pyramids)
    east, north, angle = 10 * free[:, 2], -5 * free[:, 1], np.radians(30)
    along, aside = (
        east * np.cos(angle) - north * np.sin(angle),
        east * np.sin(angle) + north * np.cos(angle),
    )
    inside = (along / 60) ** 2 + (aside / 20) ** 2 <= 1 + 1e-9
    assert len(free) == 39 * 39
    assert set(map(tuple, limited)) == set(map(tuple, free[inside]))


def test_images_of_unequal_shape_are_refused_by_name():
    with pytest.raises(InputError, match=r"variable 'b' has 5×4 cells, .* variable 'a' has 4×4"):
        Job([Variable("a", np.eye(4)), Variable("b", np.eye(4, 5))])
