"""ENESIM and SNESIM against brute force, and what each method refuses."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.images import facies, smooth_field
from support.jobs import ensemble, job_of, semivariance
from terraloom.engine import Block, InputError, Job, Sampling, Transform, Variable, load_job, run
from terraloom.engine.methods import search_tree
from terraloom.engine.simulation.plan import Plan
from terraloom.resources.images import channels

IMAGE = facies((80, 80), (0, 1), 2.0)
SNESIM = {"sampling": Sampling("snesim")}


@given(st.integers(0, 10**6))
def test_a_tree_holds_the_count_of_every_pattern(seed):
    random = np.random.default_rng(seed)
    image = random.integers(3, size=random.integers(1, 7, 3)).astype(float)
    image.flat[1:][random.random(image.size - 1) < 0.1] = np.nan
    template = random.integers(-2, 3, (random.integers(1, 6), 3))
    [tree] = search_tree.search_trees(image, 3, [template])
    padded = np.pad(np.nan_to_num(image, nan=3), 2, constant_values=3)
    centres = np.argwhere(padded < 3)
    patterns = padded[tuple(np.moveaxis(centres[:, None] + template, -1, 0))]
    node, pattern = 0, random.choice(patterns)
    for depth, label in enumerate(pattern, 1):
        children = np.arange(*tree.children[node : node + 2])
        [node] = children[tree.labels[children] == label]
        matching = centres[(patterns[:, :depth] == pattern[:depth]).all(axis=1)]
        expected = np.bincount(padded[tuple(matching.T)].astype(int), minlength=3)
        first, last = tree.counts[tree.rows[node : node + 2]]
        assert (last - first).tolist() == expected.tolist()


@pytest.mark.parametrize("sampling", [Sampling("enesim"), Sampling("snesim", multiple_grids=1)])
def test_a_cell_is_drawn_by_the_count_of_its_pattern_with_gaps_and_a_set(sampling):
    image, (hard, upper) = facies((80, 80), (0, 1, 2), 1.0), np.full((2, 5, 5), np.nan)
    hard[2, 0], hard[3, 3], upper[1, 2] = 2, 1, 1
    windows = np.lib.stride_tricks.sliding_window_view(image, (3, 4)).reshape(-1, 3, 4)
    centres = windows[
        (windows[:, 1, 0] == 2) & (windows[:, 2, 3] == 1) & (windows[:, 0, 2] <= 1), 1, 2
    ]
    data = {"hard": hard, "upper": upper, "mask": np.arange(25).reshape(5, 5) == 12}
    job = job_of(image, (5, 5), levels=0, count=2500, job={"sampling": sampling}, **data)
    found = ensemble(job, threads=1)[:, 2, 2]
    for code in range(3):
        assert (found == code).mean() == pytest.approx((centres == code).mean(), abs=0.03)


def test_snesim_drops_the_farthest_nodes_of_a_pattern_that_never_occurs():
    hard = [0, np.nan, np.nan, 2, np.nan]
    only = np.arange(5) == 4
    settings = {"sampling": Sampling("snesim", multiple_grids=1)}
    job = job_of(np.arange(90) % 3 + 0, (1, 5), count=9, hard=hard, mask=only, job=settings)
    assert (ensemble(job)[:, 0, 4] == 0).all()  # the far datum asks for 1


@pytest.mark.parametrize("method", ["enesim", "snesim"])
def test_realisations_keep_the_images_proportions_and_variogram(method):
    image = channels((150, 150))
    found = ensemble(
        job_of(image, (60, 60), levels=0, count=12, job={"sampling": Sampling(method)})
    )
    assert (found > 0).mean() == pytest.approx((image > 0).mean(), abs=0.07)
    assert semivariance(found, 2) == pytest.approx(semivariance(image, 2), rel=0.3)


def test_enesim_runs_a_continuous_variable_under_a_pyramid():
    image = smooth_field((80, 80))
    found = ensemble(job_of(image, (30, 30), count=4, job={"sampling": Sampling("enesim")}))
    assert semivariance(found, 3) == pytest.approx(semivariance(image, 3), rel=0.35)


@pytest.mark.parametrize("key", ["hard", "soft"])
def test_a_datum_between_coarse_nodes_is_relocated_to_shape_them(key):
    image, datum = facies((200, 200), (0, 1), 8.0), np.full((33, 33), np.nan)
    datum[17, 15] = 1 if key == "hard" else 0.97
    found = ensemble(job_of(image, (33, 33), count=60, neighbours=12, job=SNESIM, **{key: datum}))
    assert found[:, 13:22, 11:20].mean() > 0.8  # against 0.5 if the coarse grids missed it


def test_a_relocated_datum_leaves_no_copy_of_itself():
    noise, hard = np.random.default_rng(0).integers(2, size=(99, 99)), np.full((17, 17), np.nan)
    hard[9, 9] = 1
    found = ensemble(job_of(noise, (17, 17), count=200, neighbours=2, hard=hard, job=SNESIM))
    assert (found[:, 9, 9] == 1).all()
    assert found[:, [8, 10], [8, 10]].mean(axis=0) == pytest.approx([0.5, 0.5], abs=0.12)


def test_a_tree_too_large_is_refused_with_the_largest_template_that_fits(monkeypatch):
    monkeypatch.setattr(search_tree, "usable_bytes", lambda: 3e6)

    def plan(template):
        return Plan(job_of(IMAGE, job={"sampling": Sampling("snesim", template=template)}))

    with pytest.raises(InputError, match="more than the 3 MB") as refusal:
        plan(500)
    fitting = int(re.search(r"Set template = (\d+)", str(refusal.value))[1])
    assert plan(fitting).realise(0)["v"].shape == IMAGE.shape
    with pytest.raises(InputError, match=f"Set template = {fitting},"):
        plan(fitting + 1)


def test_too_many_grids_are_reduced_with_a_warning():
    plan = Plan(job_of(IMAGE, job={"sampling": Sampling("snesim", multiple_grids=8)}))
    assert "multiple_grids = 8 was reduced to 4" in plan.warnings[0]


@pytest.mark.parametrize(
    ("arguments", "sampling", "named"),
    [
        ({"kind": "continuous"}, {"method": "snesim"}, "which is continuous"),
        ({"blocks": [Block([0, 1], 0.5, 0.5)]}, {"method": "snesim"}, "with blocks"),
        ({"levels": 1}, {"method": "snesim"}, "with a pyramid"),
        ({}, {"method": "snesim", "soft_neighbours": 3}, "soft data of other cells"),
        ({}, {"method": "metropolis"}, "without soft"),
        ({"levels": 1, "soft": IMAGE}, {"method": "metropolis"}, "with a pyramid"),
        ({}, {"most_matches": 10}, 'most_matches is a setting of method = "enesim"'),
        ({}, {"method": "enesim", "template": 9}, 'template is a setting of method = "snesim"'),
    ],
)
def test_what_a_method_cannot_do_is_refused_by_name(arguments, sampling, named):
    with pytest.raises(InputError, match=named):
        job_of(IMAGE, job={"sampling": Sampling(**sampling)}, **arguments)


def test_snesim_refuses_a_joint_simulation_and_a_transform():
    with pytest.raises(InputError, match="a joint simulation"):
        Job([Variable("a", IMAGE), Variable("b", IMAGE)], **SNESIM)
    with pytest.raises(InputError, match="rotation or scale"):
        Job(Variable("a", IMAGE), transform=Transform(30), **SNESIM)


def test_the_saved_job_holds_the_settings_that_were_worked_out(tmp_path):
    job = job_of(IMAGE, (20, 20), job=SNESIM, soft=np.where(np.eye(20), 0.8, np.nan))
    run(job, tmp_path)
    saved = load_job(tmp_path / "job.toml")
    filled = {"path": "preferential", "soft_neighbours": 1, "multiple_grids": 4, "template": 60}
    assert saved.sampling == Sampling("snesim", 0.3, cleaning_passes=0, **filled)
    assert np.array_equal(ensemble(saved), ensemble(job))
