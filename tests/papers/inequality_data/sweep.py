"""Section 3.3: the same hole, with more and more of each pattern left to the bounds."""

from ..setting import panels
from .terrain import BOTH, LOWER, terrain

SHARES = (0.0, 0.2, 0.4, 0.6, 0.8, 1.0)


def sweep(claims, setting):
    """Section 3.3, the sweep of p_ineq; the Jacksboro model stands in for central Switzerland."""
    ground, count = terrain(setting), setting.size(12, 20)
    claims.show("realisations per value", count, "paper: 100")
    lower = {share: ground.filled(LOWER, count, share) for share in SHARES}
    both = {share: ground.filled(BOTH, count, share) for share in (0.0, 1.0)}
    scores = {share: ground.scores(maps) for share, maps in lower.items()}
    guided = {share: ground.scores(maps) for share, maps in both.items()}
    for name, table in (("lower bounds", scores), ("both bounds", guided)):
        for share, score in table.items():
            claims.show(f"{name}, p_ineq {share}", score)
    outside = sum(ground.violations(LOWER, maps) for maps in lower.values())
    outside += sum(ground.violations(BOTH, maps) for maps in both.values())
    claims.check("cells outside their bounds", outside, outside == 0, "paper: none, even at 0")
    _check_ends(claims, scores[0.0], scores[1.0])
    _check_attenuation(claims, scores, guided)
    _check_compromise(claims, scores[0.2], scores[1.0])
    setting.save(_figure(ground, lower), "bounds_sweep_figures_11_and_12")


def _check_ends(claims, least, most):
    claims.check(
        "from 0 to 1, more of the high ground is found",
        f"{least.high_found:.0%} to {most.high_found:.0%}",
        most.high_found > least.high_found,
        "paper: more",
    )
    claims.check(
        "from 0 to 1, less of the low ground is found",
        f"{least.low_found:.0%} to {most.low_found:.0%}",
        most.low_found < least.low_found,
        "paper: less",
    )


def _check_attenuation(claims, scores, guided):
    one, two = (abs(table[1.0].error - table[0.0].error) for table in (scores, guided))
    claims.check(
        "with both bounds, p_ineq changes the error less",
        f"by {two:.0f} m against {one:.0f} m",
        two < one,
        "paper: much less",
    )


def _check_compromise(claims, advised, most):
    claims.check(
        "the ground is more broken up at 1 than at 0.2",
        f"{most.bodies:.1f} patches against {advised.bodies:.1f}",
        most.bodies > advised.bodies,
        "paper: slightly",
    )
    claims.check(
        "the error is lower at 0.2 than at 1",
        f"{advised.error:.0f} m against {most.error:.0f} m",
        advised.error < most.error,
        "paper: advises about 0.25",
    )


def _figure(ground, maps):
    figure, axes = panels(len(maps), 2, 4.6, 2.4)
    for (one, mean), (share, found) in zip(axes, maps.items(), strict=True):
        ground.draw(one, found[0], f"p_ineq {share}: one realisation")
        heights = ground.draw(mean, found.mean(axis=0), f"p_ineq {share}: mean")
    figure.colorbar(heights, ax=axes, shrink=0.4, label="m")
    return figure
