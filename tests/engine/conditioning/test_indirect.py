"""Simulation under indirect data, against the paper's equations and the Gaussian posterior."""

import dataclasses

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, stats

from support.images import facies, smooth_field
from support.jobs import box, ensemble
from terraloom.engine import (
    Block,
    Grid,
    Indirect,
    InputError,
    Job,
    Metropolis,
    Pyramid,
    Sampling,
    Variable,
)
from terraloom.engine.conditioning.indirect import Linearisation
from terraloom.engine.conditioning.kriging import NUGGET, Proxy
from terraloom.engine.jit.compiling import OPTIONS
from terraloom.engine.physics.covariance import CovarianceModel
from terraloom.engine.search.pattern import empty_pattern
from terraloom.engine.search.simulation_grid import simulation_grid_of
from terraloom.engine.simulation import indirect_simulator
from terraloom.engine.simulation.plan import Plan

IMAGE, SHAPE = 10 + smooth_field((200, 200), 2.0), (24, 20)
DEPTHS = np.arange(1.0, 24, 2)
RAYS = np.array([[(0, a), (20, b)] for a in DEPTHS for b in DEPTHS if abs(a - b) < 12])


@numba.njit(**OPTIONS)
def likelihood_then_commit(batch, grid, pattern, cell, value):
    batch.ask(grid, pattern, cell)
    grid.intervals[0, cell, 0] = value
    batch.leave(grid, pattern, cell)


def literal_log_likelihood(mean, covariance, matrix, data, field):
    """Return eqs. 6 to 11, for a field that is NaN where it has no value yet."""
    known = ~np.isnan(field)
    weights = np.linalg.solve(covariance[np.ix_(known, known)], covariance[known]).T
    expected = mean + weights @ (field[known] - mean)
    spread = matrix @ (covariance - weights @ covariance[known]) @ matrix.T
    return stats.multivariate_normal(matrix @ expected, np.eye(len(data)) + spread).logpdf(data)


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_with_every_earlier_cell_as_a_neighbour_the_likelihood_is_eqs_6_to_11(seed):
    random = np.random.default_rng(seed)
    grid = Grid(random.integers(1, 5, 3).tolist(), cell=random.uniform(0.5, 2, 3))
    count, lengths = grid.cell_count, tuple(random.uniform(1, 4, len(grid.size)))
    model = CovarianceModel(3.0, 1.7, lengths, random.uniform(0, 180), random.uniform(0.5, 1.6))
    places = np.argwhere(grid.active) @ model.metric(grid.cell).T
    distances = np.linalg.norm(places[:, None] - places, axis=2)
    covariance = model.sd**2 * (np.exp(-(distances**model.shape)) + NUGGET * np.eye(count))
    matrix, truth = random.random((7, count)), random.normal(3, 1, count)
    data = matrix @ truth + random.normal(size=7)
    field = np.where(random.random(count) < 0.2, truth, np.nan)
    path, proxy = random.permutation(np.flatnonzero(np.isnan(field))), Proxy(model, grid, count)
    kriging = proxy.kriging(path, ~np.isnan(field), lambda: None)
    influences = proxy.influences(kriging, sparse.csr_matrix(matrix), lambda: None)
    ahead = Linearisation(kriging, influences, data - matrix @ proxy.expected(kriging, field))
    so_far = simulation_grid_of(
        grid.volume, grid.volume, np.zeros(count), np.stack([field[None]] * 2, -1)
    )
    pattern = empty_pattern(1, 0, 0, 0, np.ones((0, 1)))
    for first in range(0, len(path), 5):
        batch = ahead.batch(5, 0, model.mean)
        for cell in path[first : first + 5]:
            candidates, literal = (0.5, 4.0, truth[cell]), []
            for field[cell] in candidates:
                literal.append(literal_log_likelihood(model.mean, covariance, matrix, data, field))
            likelihood_then_commit(batch, so_far, pattern, cell, truth[cell])
            _, centre, slope, curvature = pattern.likelihood[0]
            ours = [(v - centre) * (slope - curvature * (v - centre) / 2) for v in candidates]
            assert np.diff(ours) == pytest.approx(np.diff(literal), rel=1e-7, abs=1e-7)
        ahead.settle(batch.innovations)


def survey(image=IMAGE, truth=None, physics="straight_rays", job=None, sd=1.0, **variable):
    """Return a job with noisy travel times through a part of another image."""
    truth = 10 + smooth_field((99, 99), 2.0, 1)[:24, :20] if truth is None else truth
    grid = Grid(SHAPE[::-1], mask=variable.pop("mask", None))
    data = Indirect(np.full(len(RAYS), 200), sd, physics, rays=RAYS, variable="v")
    job = Job(Variable("v", image, neighbours=10, **variable), grid, indirect=data, **job or {})
    times = responses(job, [truth])[0] + sd * np.random.default_rng(0).normal(size=len(RAYS))
    return dataclasses.replace(job, indirect=dataclasses.replace(data, values=times))


def responses(job, fields):
    forward = Plan(job).indirect.forward
    return np.array([forward.jacobian(f.ravel()) @ np.nan_to_num(f.ravel()) for f in fields])


def misfit(job, realisations):
    times = responses(job, [job.variables[0].numbers(one) for one in realisations])
    return np.median(np.sqrt(np.mean(((times - job.indirect.values) / job.indirect.sd) ** 2, 1)))


def test_a_job_that_names_no_method_and_no_pyramid_fits_its_data():
    job = survey(job={"realisations": 6})
    assert misfit(job, ensemble(job)) < 1.2
    assert misfit(job, ensemble(dataclasses.replace(job, indirect=None))) > 3


def test_indirect_data_combine_with_hard_data_bounds_blocks_soft_data_and_a_mask():
    image, truth = facies((150, 150), (1, 2), 2.5), facies((80, 80), (1, 2), 2.5, 3)[:24, :20]
    numbers, mask = {1: 9.0, 2: 11.0}, ~box(SHAPE, np.s_[:1, 5:15])
    hard, lower, soft = np.full((3, *SHAPE), np.nan)
    hard[:, 0], lower[5, 3:9], soft[10::4, 10] = (
        truth[:, 0],
        truth[5, 3:9],
        0.8 * truth[10::4, 10] - 0.7,
    )
    block, slowness = box(SHAPE, np.s_[14:, 8:]), 7 + 2 * truth
    rays = RAYS[(RAYS[:, :, 1] < 23).all(axis=1)]
    variable = Variable(
        "v",
        image,
        hard=hard,
        lower=lower,
        soft=soft,
        category_values=numbers,
        blocks=[Block(block, slowness[block].mean(), 0.1)],
    )
    job = Job(
        variable,
        Grid(SHAPE[::-1], mask=mask),
        6,
        indirect=Indirect([200] * len(rays), 2, rays=rays),
    )
    times = responses(job, [slowness])[0]
    job = dataclasses.replace(job, indirect=dataclasses.replace(job.indirect, values=times))
    found = ensemble(job)
    assert misfit(job, found) < 1
    assert (np.isnan(found) == ~mask).all() and (found[:, :, 0] == truth[:, 0]).all()
    assert not (found < lower).any()
    assert np.abs(7 + 2 * found[:, block].mean(axis=1) - slowness[block].mean()).max() < 0.2
    assert (found == truth)[:, ~np.isnan(soft)].mean() > 0.8


def test_one_variable_of_a_joint_simulation_is_measured_where_the_other_is_partly_known():
    job, hard = survey(job={"realisations": 4}), np.full(SHAPE, np.nan)
    hard[3, 3] = 10
    variables = [Variable("c", IMAGE > 10), dataclasses.replace(job.variables[0], hard=hard)]
    job = dataclasses.replace(job, variables=variables)
    found = ensemble(job)
    assert misfit(dataclasses.replace(job, variables=variables[1:]), found) < 1.6
    assert (found[:, 3, 3] == 10).all()
    assert ((found > 10) != ensemble(job, "c")).sum(axis=(1, 2)).max() <= 1


def test_a_precise_average_in_a_volume_is_met():
    image, cells = smooth_field((30, 40, 40), 2.0), box((6, 8, 8), np.s_[1:4, 2:, :5])
    data = Indirect([0.7], 0.01, "averages", cells=[cells])
    found = ensemble(Job(Variable("v", image, neighbours=10), Grid((8, 8, 6)), 5, indirect=data))
    assert found[:, cells].mean(axis=1) == pytest.approx([0.7] * 5, abs=0.04)


def test_a_second_pass_and_refinements_depend_on_the_index_alone():
    job = survey(physics="bent_rays", job={"realisations": 3})
    job = dataclasses.replace(
        job, indirect=dataclasses.replace(job.indirect, pilots=2, refinements=2)
    )
    found = ensemble(job, threads=2)
    assert misfit(job, found) < 2
    assert np.array_equal(found[:1], ensemble(dataclasses.replace(job, realisations=1), threads=1))


def test_chains_improve_on_their_start_and_start_better_from_the_best_of_several():
    def chains(**settings):
        chosen = {"sampling": Sampling("metropolis"), "realisations": 4}
        job = survey(sd=0.5, job=chosen | {"metropolis": Metropolis(thinning=1, **settings)})
        job = dataclasses.replace(job, indirect=dataclasses.replace(job.indirect, refinements=0))
        return misfit(job, ensemble(job))

    assert chains(starts=0, burn_in=0) > 2 * chains(starts=0, burn_in=600)
    assert chains(starts=0, burn_in=600) > chains(burn_in=0) > chains(starts=5, burn_in=0)


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"pyramid": Pyramid(1)}, "cannot guide a pyramid"),
        ({"sampling": Sampling("direct")}, 'method = "direct" cannot run with indirect data'),
    ],
)
def test_what_cannot_take_indirect_data_is_refused_by_name(settings, named):
    with pytest.raises(InputError, match=named):
        survey(job=settings)


def test_threads_are_fitted_to_the_memory_and_too_much_is_refused(monkeypatch):
    job = survey()
    monkeypatch.setattr(indirect_simulator, "usable_bytes", lambda: 2.5e6)
    assert Plan(job).simulator.most_threads == 2
    monkeypatch.setattr(indirect_simulator, "usable_bytes", lambda: 5e5)
    with pytest.raises(InputError, match=f"{len(RAYS)} data on 480 cells need 1 MB"):
        Plan(job)
