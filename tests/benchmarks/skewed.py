"""The defaults on skewed and on sparse data: ore grades, rain, permeability and survey lines."""

import gstools
import numpy as np
from scipy import ndimage

from support import scores
from support.images import shared_bands, shared_file, shared_image
from terraloom.engine import Grid, Job, Variable

from .hidden import SEEDS, beside, job_for, simulated, within

YEAR, YEARS = 365, 30


def walker_lake(claims):
    """Walker Lake from its 100 samples, with 20 realisations for each seed."""
    truth = shared_image("a_wlrefcleaned.sgems")
    x, y, _, values = np.loadtxt(shared_file("b_100sampledatawl.sgems"), skiprows=6).T
    hard = np.full(truth.shape, np.nan)
    hard[len(truth) - 1 - y.astype(int), x.astype(int)] = values
    cells, image = np.isnan(hard), shared_bands("WalkerTI.tiff")
    jobs = [job_for(image, 20, seed, shape=truth.shape, hard=hard[None]) for seed in SEEDS]
    found = [simulated(job)[0][0] for job in jobs]
    mean, variance = _ordinary_kriging(hard)
    kriging = scores.gaussian_crps(mean[cells], np.sqrt(variance[cells]), truth[cells])
    within(claims, "mean over the reference's", [e.mean() / truth.mean() for e in found], 0.9, 1.1)
    within(
        claims,
        "CRPS, beside kriging's",
        [scores.crps(e, truth, cells) for e in found],
        0,
        kriging,
        0,
    )
    within(claims, "spread", [scores.spread(e, truth, cells) for e in found], 0.85, 1.2)
    errors = [np.sqrt(np.square(e.mean(axis=0) - truth).mean()) for e in found]
    beside(claims, "RMSE of the mean", errors, 0)
    claims.show("kriging's RMSE", f"{np.sqrt(np.square(mean - truth).mean()):.0f}")


def _ordinary_kriging(hard):
    """Return GSTools' estimate and variance, with an exponential model fitted to the samples."""
    places, values = np.nonzero(~np.isnan(hard)), hard[~np.isnan(hard)]
    model = gstools.Exponential(dim=2)
    model.fit_variogram(
        *gstools.vario_estimate(places, values, np.arange(0, 121, 12)), sill=values.var()
    )
    kriging = gstools.krige.Ordinary(model, places, values, exact=True)
    return kriging.structured([np.arange(length) for length in hard.shape])


def rain(claims):
    """30 years of Sydney's daily rain, 4 realisations for each seed, over the whole record."""
    record = np.loadtxt(shared_file("dailyrainfall_sydney_botanical_garden.txt"))
    days = np.arange(len(record))
    seasons = [np.abs((days / 365.25 + shift) % 1 - 0.5) for shift in (0, 0.25)]
    # After Oriani et al. (2014): a year's moving mean, two days' sum, and the known season.
    auxiliary = [
        Variable("year", ndimage.uniform_filter1d(record, YEAR)),
        Variable("two days", record + np.roll(record, 1)),
        *(Variable(f"season {n}", s, hard=s[: YEAR * YEARS]) for n, s in enumerate(seasons)),
    ]
    for label, others in (("alone", []), ("with auxiliary variables", auxiliary)):
        variables = [Variable("rain", record), *others]
        jobs = (Job(variables, Grid((YEAR * YEARS,)), 4, seed) for seed in SEEDS)
        found = np.array([_climate(simulated(job)[0][0]) / _climate(record) for job in jobs]).T
        within(claims, f"{label}: annual total", found[0], 0.95, 1.05)
        within(claims, f"{label}: annual maximum", found[1], 0.85, 1.15)
        within(claims, f"{label}: dry days", found[2], 0.95, 1.05)
        beside(claims, f"{label}: wet days after wet days", found[3])
        beside(claims, f"{label}: deviation of the annual total", found[4])


def _climate(rain):
    years = rain[..., : rain.shape[-1] // YEAR * YEAR].reshape(-1, YEAR)
    totals, is_wet = years.sum(axis=1), years > 0
    persistence = is_wet[:, 1:][is_wet[:, :-1]].mean()
    return np.array(
        [totals.mean(), years.max(axis=1).mean(), 1 - is_wet.mean(), persistence, totals.std()]
    )


def noisy_cases(claims):
    """The mean squared step along x, over the truth's, with 6 realisations for each seed."""
    image = shared_bands("../cases/lognormal-image-noisy/ti.tif")
    found = (simulated(job_for(image, 6, seed, shape=(60, 60)))[0] for seed in SEEDS)
    steps = [_squared_step(np.log(ensemble)) / _squared_step(np.log(image)) for ensemble in found]
    within(claims, "logarithm of a lognormal image", steps, 0.7, 1.3)
    lines = shared_bands("../cases/survey-lines-noisy/ti.tif")
    found = (simulated(job_for(lines, 6, seed, hard=lines))[0] for seed in SEEDS)
    within(claims, "between survey lines", [_squared_step(e) / 178 for e in found], 0.7, 1.3)


def _squared_step(fields):
    return np.square(np.diff(fields)).mean()
