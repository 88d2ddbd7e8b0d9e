import dataclasses

import numpy as np
import pytest

from support.images import facies
from support.jobs import box, ensemble, job_of
from terraloom.engine import Block, Cancelled, Metropolis, Sampling, Variable, run, simulate
from terraloom.engine.simulation.convergence import Moments, r_hat
from terraloom.engine.simulation.metropolis import Chains
from terraloom.engine.simulation.plan import Plan

IMAGE = facies((120, 120), (0, 1), 2.0)


def chain_job(soft, count, image=IMAGE, variable=None, **settings):
    chosen = {"sampling": Sampling("metropolis", 1), "metropolis": Metropolis(**settings)}
    return job_of(image, np.shape(soft), count=count, soft=soft, job=chosen, **variable or {})


def row_patterns():
    return np.lib.stride_tricks.sliding_window_view(IMAGE, 5, axis=1).reshape(-1, 5)


@pytest.mark.parametrize("proposals", ["direct", "enesim"])
def test_chains_sample_the_images_rows_weighted_by_the_data(proposals):
    soft, rows = np.array([[0.9, 0.6, 0.3, 0.2, 0.35]]), row_patterns()
    exact = np.average(rows, axis=0, weights=np.where(rows, soft, 1 - soft).prod(axis=1))
    job = chain_job(soft, 1500, proposals=proposals, burn_in=100, thinning=8)
    assert ensemble(job, threads=1)[:, 0].mean(axis=0) == pytest.approx(exact, abs=0.045)


def test_chains_take_any_likelihood():
    def log_likelihood(values):
        return -0.5 * ((np.sum(values[0], axis=-1) - 2) / 0.7) ** 2

    job, rows = chain_job(np.full((1, 5), 0.5), 1, burn_in=100, thinning=8), row_patterns()
    plan = Plan(job)
    plan.simulator = Chains(job, plan.simulator.prior, log_likelihood)
    sums = [plan.realise(index)["v"].sum() for index in range(1500)]
    exact = np.bincount(rows.sum(axis=1).astype(int), np.exp(log_likelihood([rows])))
    assert np.bincount(np.int64(sums), minlength=6) / 1500 == pytest.approx(
        exact / exact.sum(), abs=0.045
    )


def test_burn_in_adapts_the_box_to_the_target_acceptance(tmp_path):
    soft, widths = 0.3 + 0.4 * IMAGE[:25, :25], []
    for target in (0.25, 0.7):
        job = chain_job(soft, 2, chains=2, burn_in=1200, thinning=600, acceptance=target)
        report = run(job, tmp_path / str(target))["metropolis"]
        assert report["acceptance_rate"] == pytest.approx(target, abs=0.1)
        widths.append([chain["half_width"] for chain in report["chains"]])
    assert min(widths[0]) > max(widths[1])


def test_r_hat_is_gelman_and_rubins():
    samples = np.random.default_rng(0).normal(size=(3, 40, 6)) + np.arange(3)[:, None, None] / 2
    samples[:, :, 0], samples[:, :, 1] = 0.1, np.arange(3)[:, None]
    chains = [Moments([Variable("v", [0.5, 1.5])], np.arange(6)) for _ in samples]
    for chain, own in zip(chains, samples, strict=True):
        for sample in own:
            chain.add([sample])
    within = samples[..., 2:].var(axis=1, ddof=1).mean(axis=0)
    between = 40 * samples[..., 2:].mean(axis=1).var(axis=0, ddof=1)
    expected = np.sqrt((39 / 40 * within + between / 40) / within)
    assert r_hat(chains) == pytest.approx([1, np.inf, *expected])


def test_the_report_tells_chains_that_agree_from_chains_that_do_not(tmp_path):
    mixed = run(chain_job(np.full((4, 4), 0.52), 4, burn_in=200, thinning=2000), tmp_path / "a")
    assert mixed["metropolis"]["r_hat"]["largest"] < 1.05 and not mixed["warnings"]
    stuck = run(chain_job(np.full((60, 60), 0.52), 4, burn_in=0, thinning=60), tmp_path / "b")
    assert stuck["metropolis"]["r_hat"]["largest"] is None
    assert "have not converged" in stuck["warnings"][0]
    alone = run(chain_job(np.full((4, 4), 0.52), 1, burn_in=0), tmp_path / "c")
    assert alone["metropolis"]["r_hat"] is None and "not checked" in alone["warnings"][0]


def test_a_realisation_depends_on_its_index_alone():
    job = chain_job(np.full((12, 12), 0.6), 7, chains=2, burn_in=40, thinning=10)
    found, plan = ensemble(job, threads=1), Plan(job)
    assert np.array_equal(found, ensemble(job, threads=4))
    assert np.array_equal(found[:3], ensemble(dataclasses.replace(job, realisations=3)))
    assert all(np.array_equal(plan.realise(index)["v"], found[index]) for index in (6, 2, 5))


def test_hard_data_bounds_blocks_and_the_mask_hold_along_a_chain():
    shape, (hard, upper) = (20, 20), np.full((2, 20, 20), np.nan)
    hard[3, 3], upper[:2, 10:] = 0, 0
    block = Block(box(shape, np.s_[10:, :10]), 0.3, 0.05)
    data = {"hard": hard, "upper": upper, "blocks": [block], "mask": ~box(shape, np.s_[15:, 15:])}
    found = ensemble(chain_job(np.full(shape, 0.55), 8, variable=data, burn_in=200, thinning=50))
    assert (found[:, 3, 3] == 0).all() and (found[:, :2, 10:] == 0).all()
    assert (np.isnan(found) == ~data["mask"]).all()
    assert np.abs(found[:, 10:, :10].mean(axis=(1, 2)) - 0.3).max() <= 0.1


def test_a_cancel_stops_a_long_burn_in():
    job, fractions = chain_job(np.full((12, 12), 0.6), 2, burn_in=10**8), [0]
    with pytest.raises(Cancelled):
        list(
            simulate(
                job,
                progress=lambda done, _: fractions.append(done),
                cancelled=lambda: fractions[-1] > 0,
            )
        )
