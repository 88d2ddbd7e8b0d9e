"""The report on targets for proportions, and its comparison of the shares of every run."""

import numpy as np
import pytest

from support.images import facies, shared_bands, shared_file, smooth_field
from terraloom.engine import Block, Curve, Grid, Job, Sampling, Variable, run
from terraloom.engine.statistics.balance import Balance
from terraloom.engine.statistics.fit import Fit

IMAGE, SHAPE = facies((60, 60), (0, 1), 2), (40, 40)
WEST_TO_EAST = np.tile(np.repeat([0.2, 0.4, 0.6, 0.8], 10), (40, 1))


def exactly(shares):
    """Return an array in which each ten cells of a column have their share of ones."""
    return 1.0 * (np.arange(shares.shape[-2])[:, None] % 10 < np.rint(10 * shares))


def fit_of(proportions, realisations, image=IMAGE, mask=None):
    grid = Grid(realisations[0].shape[::-1], mask=mask)
    (variable,) = Job(Variable("v", image, proportions=proportions), grid).variables
    fit = Fit(variable, grid.active)
    summary = fit.summary([fit.measure(own) for own in realisations])
    return summary["proportions"], fit.warnings(summary)


def balance_of(image, realisations, others=(), **data):
    job = Job([Variable("v", image, **data), *others], Grid(realisations[0].shape[::-1]))
    balance = Balance(job, job.variables[0])
    summary = balance.summary([balance.measure(own) for own in realisations])
    return summary, balance.warnings(summary)


def test_each_realisation_is_measured_inside_the_mask():
    mask = np.tile(np.arange(40) < 20, (40, 1))
    found = [np.where(mask, exactly(np.full(SHAPE, share)), np.nan) for share in (0.4, 0.4, 0.7)]
    entry, warnings = fit_of({1: 0.4}, found, mask=mask)
    assert (entry["cells"], entry["misses"], entry["parts"], warnings) == (800, [0, 0, 0.3], [], [])
    assert entry["ensemble"] == pytest.approx({"0": 0.5, "1": 0.5})
    (warning,) = fit_of({1: 0.6}, found, mask=mask)[1]
    assert "miss the target overall. Category 1 has 50.0% for a target of 60.0%" in warning


def test_a_trend_is_measured_by_quarters():
    assert fit_of({1: WEST_TO_EAST}, [exactly(WEST_TO_EAST)])[1] == []
    entry, (warning,) = fit_of({1: WEST_TO_EAST}, [exactly(np.full(SHAPE, 0.5))])
    assert entry["misses"] == [0]
    assert [part["misses"] for part in entry["parts"]] == [[0.3], [0.1], [0.1], [0.3]]
    assert "where x is 0 to 10, and in 3 other parts" in warning


def test_quarters_from_south_to_north_are_named_by_their_y():
    parts = fit_of({1: WEST_TO_EAST.T}, [np.zeros(SHAPE)])[0]["parts"]
    assert (parts[0]["name"], parts[0]["target"]["1"]) == ("y is 0 to 10", 0.8)


def test_a_map_of_zones_is_measured_by_zone():
    zones = np.kron([[0.3, 0.7], [0.7, 0.3]], np.ones((20, 20)))
    parts = fit_of({1: zones}, [np.ones(SHAPE)])[0]["parts"]
    found = [(part["name"], part["cells"], part["misses"]) for part in parts]
    name = "the target of category 1 is {}".format
    assert found == [(name(0.3), 800, [0.7]), (name(0.7), 800, [0.3])]


def test_a_curve_is_measured_in_the_layers_that_it_reaches():
    volume = exactly(np.full((8, 10, 10), 0.5))
    entry, _ = fit_of({1: Curve([0.5, 3.5], [0.2, 0.8])}, [volume], facies((8, 20, 20), (0, 1)))
    assert entry["cells"] == 400
    assert {part["name"]: part["misses"][0] for part in entry["parts"]} == {
        f"z is {n} to {n + 1}": miss for n, miss in enumerate([0.3, 0.1, 0.1, 0.3])
    }


def test_a_histogram_that_is_shifted_misses_by_the_shift():
    image = smooth_field((50, 40))
    assert fit_of("image", [image[::-1]], image)[1] == []
    entry, (warning,) = fit_of("image", [image + 0.5], image)
    assert entry["misses"] == pytest.approx([0.5], rel=0.01) and "miss the histogram" in warning


def boreholes(truth, count=30):
    hard = np.full(truth.shape, np.nan)
    cells = np.random.default_rng(0).choice(truth[0].size, count, replace=False)
    hard.reshape(len(truth), -1)[:, cells] = truth.reshape(len(truth), -1)[:, cells]
    return hard


def sand(seed, share=0.1):
    field = smooth_field((20, 60, 60), (1, 5, 3), seed)
    return 1.0 * (field > np.quantile(field, 1 - share))


def test_sand_that_falls_from_a_tenth_to_4_per_cent_under_boreholes_is_a_warning():
    image, hard, faded = sand(0), boreholes(sand(1)), [sand(seed, 0.04) for seed in (2, 3)]
    rows, (warning,) = balance_of(image, faded, hard=hard)
    assert [rows[1][key] for key in ("category", "ensemble", "image")] == pytest.approx(
        [1, 0.04, 0.1]
    )
    assert "category 1 is 4.0% in the realisations, against 10.0% in the training" in warning
    assert balance_of(image, [sand(2), sand(3)], hard=hard)[1] == []


@pytest.mark.parametrize(
    "cause",
    [
        {"proportions": {1: 0.3}},
        {"soft": np.full(SHAPE, 0.3)},
        {"blocks": [Block(np.arange(800), 0.1, 0.05)]},
        {"upper": np.where(np.eye(40), 0, np.nan)},
        {"others": [Variable("guide", IMAGE, hard=np.zeros(SHAPE))]},
    ],
    ids=lambda cause: next(iter(cause)),
)
def test_a_departure_that_the_job_asks_for_is_no_warning(cause):
    found = [exactly(np.full(SHAPE, 0.3))] * 5
    assert balance_of(IMAGE, found, lower=0)[1] and not balance_of(IMAGE, found, **cause)[1]


@pytest.mark.parametrize(("side", "count"), [(10, 1), (10, 10), (40, 1), (40, 10), (150, 1)])
@pytest.mark.parametrize("cut", [None, 0.0, 1.3], ids=["continuous", "even", "rare"])
def test_windows_of_the_image_itself_seldom_raise_the_alarm(side, count, cut):
    ground = smooth_field((400, 400), 3, seed=5)
    ground, random = ground if cut is None else 1.0 * (ground > cut), np.random.default_rng(0)
    job = Job(Variable("v", ground), Grid((side, side)))
    balance, alarms = Balance(job, job.variables[0]), 0
    for corners in random.integers(0, 400 - side, (100, count, 2)):
        measures = [balance.measure(ground[y : y + side, x : x + side]) for y, x in corners]
        alarms += len(balance.warnings(balance.summary(measures)))
    assert alarms <= 2


def test_a_filled_gap_is_reported_beside_the_image_and_the_data_with_no_warning(tmp_path):
    truth = smooth_field((50, 50)) + np.linspace(0, 4, 50)
    gappy = np.where(np.pad(np.ones((25, 20)), ((10, 15), (30, 0))), np.nan, truth)
    report = run(Job(Variable("v", gappy, hard=gappy), realisations=2), tmp_path, 1)
    mean = report["variables"]["v"]["mean"]
    assert mean["image"] == pytest.approx(np.nanmean(gappy))
    assert [mean["data"], mean["ensemble"]] == pytest.approx([truth.mean()] * 2, abs=0.25)
    assert not any("chance" in warning for warning in report["warnings"])


def test_direct_sampling_of_walker_lake_is_said_to_lose_its_mean(tmp_path):
    x, y, _, values = np.loadtxt(shared_file("b_100sampledatawl.sgems"), skiprows=6).T
    hard = np.full((300, 260), np.nan)
    hard[299 - y.astype(int), x.astype(int)] = values
    variable = Variable("grade", shared_bands("WalkerTI.tiff"), hard=hard)
    report = run(Job(variable, Grid((260, 300)), 2, sampling=Sampling("direct")), tmp_path, 1)
    (warning,) = [text for text in report["warnings"] if "the mean is" in text]
    assert 'set proportions = "data", with method = "patch"' in warning
