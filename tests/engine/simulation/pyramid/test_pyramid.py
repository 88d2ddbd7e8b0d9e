import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from support.images import facies, smooth_field
from support.jobs import box, ensemble, job_of, semivariance
from terraloom.engine import Pyramid
from terraloom.engine.simulation.plan import Plan
from terraloom.engine.simulation.pyramid import categories, level_settings
from terraloom.engine.simulation.pyramid.resampler import Resampler, kernel_weights
from terraloom.resources.images import channels


def test_the_kernel_of_factor_two_is_burt_and_adelsons():
    assert kernel_weights(2) == pytest.approx(np.array([1, 4, 6, 4, 1]) / 16)


@pytest.mark.parametrize("factor", range(1, 9))
def test_every_cell_contributes_equally_as_in_eq_3(factor):
    shares = np.bincount(np.arange(2 * factor + 1) % factor, kernel_weights(factor))
    assert shares == pytest.approx(np.full(factor, 1 / factor))


@given(st.tuples(*[st.integers(1, 14)] * 3), st.tuples(*[st.integers(1, 4)] * 3))
def test_reducing_equals_a_convolution_with_repeated_borders(shape, factors):
    expected = image = np.random.default_rng(0).random(shape)
    for axis, (length, factor) in enumerate(zip(shape, factors, strict=True)):
        smoothed = ndimage.convolve1d(expected, kernel_weights(factor), axis, mode="nearest")
        expected = smoothed.take(range((length - 1) % factor // 2, length, factor), axis)
    step = Resampler(shape, factors)
    assert step.reduce(image) == pytest.approx(expected)
    assert step.smooth(image).ravel()[step.lattice] == pytest.approx(expected.ravel())


def test_expanding_loses_the_border_cells_of_figure_3_and_follows_eq_6():
    expanded = Resampler((1, 1, 9), (1, 1, 3)).expand(np.array([[[0.0, 1.0, 0.0]]])).ravel()
    assert np.flatnonzero(np.isnan(expanded)).tolist() == [0, 8]
    assert expanded[1:8] == pytest.approx(3 * kernel_weights(3))


def test_a_coarse_cell_is_known_where_six_tenths_of_its_weight_are():
    values = np.array([[[5, 5, 5, np.nan, np.nan, np.nan, 7, np.nan, np.nan]]])
    reduced = Resampler((1, 1, 9), (1, 1, 2)).reduce(values).ravel()
    assert reduced == pytest.approx([5, 5, np.nan, np.nan, np.nan], nan_ok=True)


def test_level_settings_follow_section_3_1_3():
    assert [level_settings.level_neighbours(24, above) for above in range(4)] == [
        (24, 8),
        (12, 4),
        (6, 2),
        (6, 2),
    ]
    assert [level_settings.scan_budget(0.2, 10_000, cells) for cells in (10_000, 2500, 625)] == [
        2000,
        2000,
        625,
    ]


def test_a_coarse_level_never_misses_the_one_place_that_fits():
    image = np.random.default_rng(0).random((60, 60))
    holes = np.zeros(image.shape, bool)
    holes[12:48:12, 12:48:12] = True
    hard = np.where(ndimage.binary_dilation(holes, np.ones((3, 3))), np.nan, image)
    plan = Plan(job_of(image, levels=1, hard=hard, threshold=0.0))
    coarse = plan.pyramids[0].levels[1]
    unknown = plan.simulator._stages[1].domain.cells
    assert len(unknown) >= 9
    for seed in range(10):
        [found] = plan.simulator._stages[1].run(
            [coarse.data], np.random.default_rng(seed), lambda _: None
        )
        assert found.values[0, unknown] == pytest.approx(coarse.images.ravel()[unknown])


@pytest.mark.parametrize("factor", [2, 3])
def test_a_lone_datum_shapes_the_coarse_levels(factor):
    image, hard = smooth_field((200, 200), 5), np.full((45, 45), np.nan)
    hard[22, 22] = 2.0
    found = ensemble(
        job_of(image, (45, 45), count=20, hard=hard, job={"pyramid": Pyramid(2, factor)})
    )
    expected = 2.0 * np.exp(-(3**2) / (4 * 5**2))  # simple kriging, three cells away
    assert found[:, [19, 25, 22, 22], [22, 22, 19, 25]].mean() == pytest.approx(expected, abs=0.3)


def test_dense_data_are_continued_across_their_edge():
    image, truth = smooth_field((200, 200), 5), smooth_field((60, 60), 5, seed=1).clip(-2.2, 2.2)
    found = ensemble(
        job_of(
            image,
            (60, 60),
            levels=2,
            count=6,
            hard=np.where(box((60, 60), np.s_[:30]), truth, np.nan),
        )
    )
    assert np.mean((found[:, 32] - truth[29]) ** 2) / 2 < 2 * semivariance(image, 3)


def test_factors_may_differ_by_axis_and_by_level():
    job = job_of(
        smooth_field((90, 120)), (40, 60), job={"pyramid": Pyramid(factor=[[3, 1], [2, 4]])}
    )
    plan = Plan(job)
    assert [own.images.shape[2:] for own in plan.pyramids[0].levels] == [
        (90, 120),
        (90, 40),
        (23, 20),
    ]
    assert not plan.warnings
    assert semivariance(ensemble(job), 4) == pytest.approx(
        semivariance(job.variables[0].training_image, 4), rel=0.4
    )


@pytest.mark.parametrize(
    ("image", "grid", "levels"),
    [((20, 20), (50, 50), 1), ((99, 99), (3, 3), 1), ((9, 9), (9, 9), 0)],
)
def test_too_many_levels_are_reduced_with_a_warning_unless_they_are_the_default(
    image, grid, levels
):
    asked, default = (Plan(job_of(smooth_field(image), grid, levels=n)) for n in (4, None))
    assert asked.levels == default.levels == levels
    assert f"levels = 4 was reduced to {levels}" in asked.warnings[0]
    assert not default.warnings


def test_a_thin_axis_is_not_reduced():
    plan = Plan(job_of(facies((6, 40, 40)), levels=1))
    assert plan.pyramids[0].levels[1].images.shape[1:] == (6, 20, 20)
    assert "not reduced along z" in plan.warnings[0]


def test_contacts_equal_brute_force():
    image = facies((1, 12, 15), range(4), 1.0)
    expected = np.zeros((4, 4), int)
    for row, column in np.ndindex(12, 15):
        for other in (
            *image[0, row + 1 : row + 2, column],
            *image[0, row, column + 1 : column + 2],
        ):
            expected[int(image[0, row, column]), int(other)] += 1
    assert np.array_equal(categories.contacts(image, 4, [1, 2]), expected + expected.T)


def test_the_representative_variable_orders_categories_by_contact():
    image = facies((1, 60, 60), (2, 0, 3, 1))
    numbers = categories.representative(image, 4, [1, 2])[0]
    assert numbers[[2, 0, 3, 1]].tolist() in ([0, 0.25, 0.5, 0.75], [0.75, 0.5, 0.25, 0])


@pytest.mark.parametrize("mode", ["indicators", "ordered"])
def test_both_categorical_modes_keep_levees_between_channel_and_floodplain(mode):
    found = ensemble(job_of(channels(), (80, 80), count=4, job={"pyramid": Pyramid(2, 2, mode)}))
    assert (found == 1).mean() == pytest.approx((channels() == 1).mean(), abs=0.04)
    assert (np.abs(np.diff(found, axis=1)) == 2).mean() < 0.002


@pytest.mark.parametrize("image", [smooth_field((120, 120), 6), facies((120, 120), (2, 5, 9), 6)])
def test_glimpses_of_the_coarse_levels_come_ever_nearer_to_the_realisation(image):
    plan, glimpses = Plan(job_of(image, (50, 60), levels=2)), []
    final = plan.realise(0, glimpse=lambda values: glimpses.append(values["v"]))["v"]
    coarse, finer = (np.corrcoef(glimpse.ravel(), final.ravel())[0, 1] for glimpse in glimpses)
    assert 0.7 < coarse < finer < 1
    assert np.array_equal(final, plan.realise(0)["v"])
