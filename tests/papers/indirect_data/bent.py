"""Section 4.2: bent rays, with each realisation judged along its own fastest paths."""

from terraloom.engine.statistics.misfit import noise_limit

from .case import outcome, sized_survey
from .drawing import ensembles

PUBLISHED = {"Gaussian": (1.03, 0.46), "connected": (1.05, 0.44), "channels": (2.44, 0.55)}
VERSIONS = {"one pass": {"refinements": 0}, "refined": {}}
AIM = 1.2  # on channels


def bent(claims, setting):
    """Bent rays through three fields, a second pass and a polish (table 2, figures 6 to 9)."""
    count = setting.size(10, 2)
    for name, (misfit, similarity) in PUBLISHED.items():
        case = sized_survey(setting, name, "bent_rays")
        continuous = setting.size(1.06, noise_limit(len(case.job.indirect.values)))
        limit = misfit if name == "channels" else continuous
        outcomes = {}
        for version, settings in VERSIONS.items():
            found = outcomes[version] = outcome(case.varied(count, **settings), case.reference)
            beside = f"under {limit:.2f}; paper: {misfit:.2f}, SSIM {similarity:.2f}"
            claims.check(f"{name}, {version}", found, found.median < limit, beside)
            claims.show(f"{name}, {version}, CPU time", f"{found.seconds:.1f} s each")
        if name == "channels":
            outcomes |= _remedies(claims, case, count, setting.size(500, 20))
        setting.save(ensembles(case, outcomes), f"indirect_bent_{name.lower()}")


def _remedies(claims, case, count, steps):
    jobs = {
        "second pass": (case.varied(count, pilots=count, refinements=0), "paper: 2.56, SSIM 0.60"),
        f"refined, then {steps} Metropolis steps": (case.polished(count, steps), f"aim: {AIM}"),
    }
    outcomes = {}
    for label, (job, beside) in jobs.items():
        outcomes[label] = outcome(job, case.reference)
        claims.show(f"channels, {label}", outcomes[label], beside)
        claims.show(f"channels, {label}, CPU time", f"{outcomes[label].seconds:.1f} s each")
    return outcomes
