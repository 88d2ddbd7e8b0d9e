"""Section 4.1: straight rays, and the analytic posterior of the Gaussian field."""

import numpy as np

from terraloom.engine.physics.covariance import covariance_model
from terraloom.engine.physics.forward import forward_model
from terraloom.engine.statistics.misfit import noise_limit
from terraloom.engine.statistics.similarity import ssim

from .case import CELL, outcome, sized_survey
from .drawing import ensembles
from .fields import LENGTHS, MEAN, SD, gaussian

# Table 1's mean, sd, lengths and shape, and table 2's WRMSE and SSIM.
PUBLISHED = {
    "Gaussian": ("14.33, 0.81, 10.6 by 5.6, 1.26", 1.00, 0.50),
    "connected": ("14.34, 0.81, 9.5 by 9.7, 0.92", 1.02, 0.48),
    "channels": ("13.58, 1.90, 27.2 by 6.4, 1.30", 1.02, 0.86),
}


def straight(claims, setting):
    """Straight rays through three fields (tables 1 and 2, figures 3 to 5)."""
    for name, (model, misfit, similarity) in PUBLISHED.items():
        case = sized_survey(setting, name, "straight_rays")
        claims.show(f"{name}, mean, sd, lengths and shape", _described(case.job), f"paper: {model}")
        count = setting.size(100, 24 if name == "Gaussian" else 3)
        limit = setting.size(1.03, noise_limit(len(case.job.indirect.values)))
        exact = analytic_posterior(case.job) if name == "Gaussian" else None
        outcomes = _both_versions(claims, name, case, count)
        for version, found in outcomes.items():
            beside = f"at most {limit:.2f}; paper: {misfit:.2f}, SSIM {similarity:.2f}"
            claims.check(f"{name}, {version}", found, found.median <= limit, beside)
            if exact:
                _check_posterior(claims, f"{name}, {version}", found.fields, *exact)
        if exact:
            claims.show("SSIM of exact posterior draws", f"{exact_similarity(case):.2f}")
        setting.save(ensembles(case, outcomes, exact), f"indirect_straight_{name.lower()}")


def _both_versions(claims, name, case, count):
    """A realisation whose fit is still that of its first path was not refined, and serves both."""
    refined = outcome(case.varied(count), case.reference)
    same = np.flatnonzero(np.isclose(refined.wrmse, [curve[-1] for curve in refined.curves]))
    known = {index: (refined.fields[index], refined.curves[index]) for index in same.tolist()}
    claims.show(f"{name}, CPU time", f"{refined.seconds:.1f} s each, {count - len(same)} refined")
    published = outcome(case.varied(count, refinements=0), case.reference, known)
    return {"as published": published, "refined": refined}


def analytic_posterior(job):
    """Return maps of the mean and the standard deviation under the true covariance (eq. 30)."""
    matrix, across, gain = _cokriging(job)
    mean = MEAN + (job.indirect.values - matrix @ np.full(job.grid.cell_count, MEAN)) @ gain
    sd = np.sqrt(SD**2 - (gain * across).sum(axis=0))
    return mean.reshape(job.grid.shape), sd.reshape(job.grid.shape)


def exact_similarity(case):
    """Return the SSIM that a perfect sampler gets: that of fields conditioned by cokriging."""
    (matrix, _, gain), data = _cokriging(case.job), case.job.indirect
    random, found = np.random.default_rng(0), []
    for _ in range(30):
        field = gaussian(case.reference.shape, random)
        residuals = random.normal(data.values, data.sd) - matrix @ field.ravel()
        found.append(ssim(field + (residuals @ gain).reshape(field.shape), case.reference))
    return np.mean(found)


def _cokriging(job):
    matrix = forward_model(job, []).jacobian(None)
    x, y = (job.grid.centres(np.arange(job.grid.cell_count)) / CELL / LENGTHS).T
    across = matrix @ (SD**2 * np.exp(-np.hypot(x[:, None] - x, y[:, None] - y)))
    return matrix, across, np.linalg.solve(matrix @ across.T + np.diag(job.indirect.sd**2), across)


def _check_posterior(claims, label, fields, mean, sd):
    correlation = np.corrcoef(fields.mean(axis=0).ravel(), mean.ravel())[0, 1]
    ratio = np.mean(fields.std(axis=0, ddof=1) / sd)
    claims.check(
        f"{label}, correlation with the analytic mean",
        f"{correlation:.3f}",
        correlation >= 0.95,
        "at least 0.95",
    )
    claims.check(
        f"{label}, sd over the analytic one",
        f"{ratio:.3f}",
        0.88 <= ratio <= 1.12,
        "0.88 to 1.12; paper: 0.83",
    )


def _described(job):
    model = covariance_model(job)
    lengths = " by ".join(f"{length / CELL:.1f}" for length in model.lengths)
    return f"{model.mean:.2f}, {model.sd:.2f}, {lengths}, {model.shape:.2f}"
