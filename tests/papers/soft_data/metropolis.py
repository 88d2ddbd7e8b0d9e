"""Section 4: the reference solutions, by the extended Metropolis sampler."""

from functools import cache

import numpy as np

from terraloom.engine import Metropolis
from terraloom.engine.simulation.convergence import chain_diagnostics
from terraloom.engine.simulation.ensemble import Monitor, in_order, thread_count
from terraloom.engine.simulation.plan import Plan

from .case import DENSE, SETS, SPARSE, Data, case_of, strebelle, truth, unconditional
from .drawing import probability_maps
from .estimates import averaged, gap, median, weighted

CHAINS = 10


def metropolis(claims, setting):
    """Sections 3 and 4: the soft data, and the Metropolis reference against exact weighting."""
    case = case_of(setting)
    claims.show("share of channels", f"{truth(case).mean():.3f}", f"TI: {strebelle().mean():.3f}")
    _check_convergence(claims, *sampled(case, Data(DENSE)))
    for name in SPARSE:
        _check_against_weighting(claims, case, Data(name))
    prior = averaged(unconditional(case, 0))
    for name, paper in zip(SETS, (0.77, 0.35, 0.35), strict=True):
        gaps = [gap(prior, reference(case, data)) for data in case.draws_of(name)]
        claims.show(f"{name}, the prior's norm", median(gaps), f"paper: {paper}")
    setting.save(_figure(case), "soft_figures_1_to_3")


def reference(case, data):
    """Return the map to compare with. Weighting has less noise, but dense data defeat it."""
    return sampled(case, data)[0] if data.name == DENSE else weighted(case, data)


@cache
def sampled(case, data):
    """Return the chains' map and their diagnostics. The noise is from the chains' differences."""
    burn_in, thinning = case.dense_steps if data.name == DENSE else case.sparse_steps
    chains = {"metropolis": Metropolis(chains=CHAINS, burn_in=burn_in, thinning=thinning)}
    plan = Plan(case.job(data, job=chains, method="metropolis"))
    results = list(in_order(plan, thread_count(None), Monitor(), lambda _, result: result))
    maps = np.array([result.values["v"] for result in results])
    means = [maps[chain::CHAINS].mean(axis=0) for chain in range(CHAINS)]
    return averaged(means), chain_diagnostics([result.chain for result in results], burn_in)


def _check_convergence(claims, estimate, found):
    r_hat = found["r_hat"]
    claims.show("dense, acceptance rate", f"{found['acceptance_rate']:.2f}")
    claims.check(
        "dense, R-hat",
        f"median {r_hat['median']:.3f}, largest {r_hat['largest']:.2f}, "
        f"{r_hat['share_converged']:.0%} of cells converged",
        r_hat["median"] < 1.1,
        "median under 1.1",
    )
    claims.check("dense, noise", f"{estimate.noise:.3f}", estimate.noise < 0.1, "under 0.1")


def _check_against_weighting(claims, case, data):
    (estimate, found), exact = sampled(case, data), weighted(case, data)
    between = gap(estimate, exact)
    claims.show(f"{data.name}, noise of exact weighting", f"{exact.noise:.3f}")
    claims.show(
        f"{data.name}, chains",
        f"acceptance rate {found['acceptance_rate']:.2f}, "
        f"largest R-hat {found['r_hat']['largest']:.2f}",
    )
    claims.check(
        f"{data.name}, Metropolis against exact weighting",
        between,
        between.norm < 1.5 * between.noise,
        "under 1.5 times the noise",
    )


def _figure(case):
    sets = [Data(name) for name in SETS]
    rows = [
        {f"Soft data, {data.name}": case.channel_probability(data) for data in sets},
        {f"Metropolis, {data.name}": sampled(case, data)[0].probability for data in sets},
        {f"Exact weighting, {d.name}": weighted(case, d).probability for d in sets[1:]},
    ]
    prior = np.mean(unconditional(case, 0), axis=0)
    firsts = ({"Training image": strebelle()}, {"Reference realisation": truth(case)})
    firsts += ({"One without data": unconditional(case, 0)[0], "Mean without data": prior},)
    return probability_maps([first | row for first, row in zip(firsts, rows, strict=True)])
