"""Section 3.1: a profile through four wells, against rejection sampling.

At the paper's threshold our band is wider than that of rejection. Eq. 1 averages over all nodes,
and a bound that is met adds nothing to the sum. So the first pattern, of one value and three
bounds, may miss that value by four thresholds, where rejection allows one. The experiment tests
this account by running again with a quarter of the threshold, which must leave no gap.
"""

from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy import stats

from support.jobs import ensemble, job_of
from terraloom.engine import Sampling, simulate
from terraloom.engine.statistics.spatial import variogram
from terraloom.resources.images import elevation_model

from ..setting import panels

ROW, WEST = 172, 120  # where the reference profile starts
LEFT_OUT = 36  # rows on either side of it: the paper's share of the map
THRESHOLD = 0.01
SIGNIFICANCE = 0.01
SHUFFLES = 999
MOST_DRAWS = 100_000
SUMMARIES = {
    "mean": lambda profiles: profiles.mean(axis=0),
    "5 to 95% band": lambda profiles: np.quantile(profiles, [0.05, 0.95], axis=0),
}
KINDS = ("lower bound", "upper bound", "both bounds")


class Transect(NamedTuple):
    image: np.ndarray
    reference: np.ndarray
    wells: np.ndarray  # a value, then the three KINDS
    lower: np.ndarray
    upper: np.ndarray

    def job(self, count, seed, threshold=THRESHOLD, **bounds):
        hard = _only_at(self.wells[0], self.reference)
        settings = {"seed": seed, "sampling": Sampling("direct", scan_fraction=0.25, p_ineq=1)}
        search = {"levels": 0, "neighbours": 24, "threshold": threshold}
        return job_of(
            self.image, hard.shape, count=count, job=settings, hard=hard, **search, **bounds
        )

    def bounded(self, count, seed, threshold):
        return ensemble(self.job(count, seed, threshold, lower=self.lower, upper=self.upper))[:, 0]

    def honoured_by(self, profiles):
        return ~((profiles < self.lower[0]) | (profiles > self.upper[0])).any(axis=-1)


def profile(claims, setting):
    """Section 3.1, a profile against rejection; Jacksboro rows stand in for the Swiss profiles."""
    transect = _transect(*setting.size((160, 60), (50, 100)))
    count = setting.size(1000, 200)
    direct = transect.bounded(count, 1, THRESHOLD)
    tightened = transect.bounded(count, 3, THRESHOLD / len(transect.wells))
    draws, accepted = _rejection(transect, setting.size(200, 60))
    claims.show("realisations", f"{len(direct)}, and {len(accepted)} by rejection", "paper: 100")
    claims.show(
        "acceptance", f"{len(accepted) / len(draws):.1%} of {len(draws):,}", "paper: 1.0% of 9,781"
    )
    first = transect.wells[0]
    honoured = transect.honoured_by(direct) & (direct[:, first] == transect.reference[first])
    claims.check("data honoured", f"{honoured.mean():.0%}", honoured.all(), "paper: all")
    _compare_wells(claims, transect, direct, accepted)
    _compare_curves(claims, direct, tightened, accepted)
    _compare_roughness(claims, transect, direct, accepted)
    clipped = np.fmin(np.fmax(draws[-len(direct) :], transect.lower), transect.upper)
    words, agrees = _verdict(SUMMARIES["mean"], clipped, accepted)
    claims.check("control: the mean of clipped profiles disagrees", words, not agrees)
    setting.save(_profile_figure(transect, direct), "bounds_profile_figure_3")
    setting.save(_comparison_figure(transect, direct, accepted), "bounds_profile_figure_4")


def _transect(length, margin):
    """Return the data. At full size, the margin in metres gives the paper's rate of acceptance."""
    elevation, _ = elevation_model()
    reference = elevation[ROW, WEST : WEST + length]
    wells = np.arange(1, 5) * length // 5
    return Transect(
        image=np.delete(elevation, np.s_[ROW - LEFT_OUT : ROW + LEFT_OUT + 1], 0),
        reference=reference,
        wells=wells,
        lower=_only_at(wells[[1, 3]], reference - margin),
        upper=_only_at(wells[[2, 3]], reference + margin),
    )


def _only_at(cells, values):
    return np.where(np.isin(np.arange(len(values)), cells), values, np.nan)[None]


def _rejection(transect, wanted):
    """Return the profiles drawn without bounds until enough met them, and those that did."""
    draws = []

    def accepted():
        for realisation in simulate(transect.job(MOST_DRAWS, 2)):
            draws.append(realisation["v"][0])
            if transect.honoured_by(draws[-1]):
                yield draws[-1]

    kept = np.array(list(islice(accepted(), wanted)))
    return np.array(draws), kept


def _gap(summary, first, second):
    """Return the RMS gap between two ensembles' summaries, its noise and its p-value.

    The noise is the 99th percentile of the gap when the profiles are dealt to the two at random.
    """

    def gap(pooled):
        return np.sqrt(
            np.mean((summary(pooled[: len(first)]) - summary(pooled[len(first) :])) ** 2)
        )

    pooled, random = np.concatenate([first, second]), np.random.default_rng(0)
    shuffled = np.array([gap(random.permutation(pooled)) for _ in range(SHUFFLES)])
    found = gap(pooled)
    chance = (1 + (shuffled >= found).sum()) / (1 + SHUFFLES)
    return found, np.quantile(shuffled, 1 - SIGNIFICANCE), chance


def _compare_curves(claims, direct, tightened, accepted):
    for name, summary in SUMMARIES.items():
        words, _ = _verdict(summary, direct, accepted)
        claims.show(f"{name}, at the paper's threshold", words, "paper: alike by eye")
        claims.check(f"{name}, at a quarter of it", *_verdict(summary, tightened, accepted))
    wide, narrow, wanted = (
        np.ptp(SUMMARIES["5 to 95% band"](profiles), axis=0).mean()
        for profiles in (direct, tightened, accepted)
    )
    claims.show(
        "mean width of the band",
        f"{wide:.0f} m at the paper's threshold, {narrow:.0f} m at a quarter of it, "
        f"{wanted:.0f} m by rejection",
    )


def _verdict(summary, ours, accepted):
    """Return the gap to rejection in words, and whether it is within the noise."""
    gap, noise, chance = _gap(summary, ours, accepted)
    agrees = chance > SIGNIFICANCE
    words = f"{gap:.1f} m from rejection, {'within' if agrees else 'beyond'} the noise"
    return f"{words} of {noise:.1f} m (p = {chance:.3f})", agrees


def _compare_wells(claims, transect, direct, accepted):
    for kind, well in zip(KINDS, transect.wells[1:], strict=True):
        ours, theirs = direct[:, well], accepted[:, well]
        test = stats.ks_2samp(ours, theirs)
        claims.check(
            f"distribution at the well with {kind}",
            f"{ours.mean():.0f} ± {ours.std():.0f} m against {theirs.mean():.0f} ± "
            f"{theirs.std():.0f} m, KS {test.statistic:.2f}, p = {test.pvalue:.3f}",
            test.pvalue > SIGNIFICANCE,
            "paper: alike by eye",
        )


def _compare_roughness(claims, transect, direct, accepted):
    ours, theirs, image = (
        variogram(rows, "x", 1)[0] for rows in (direct, accepted, transect.image)
    )
    claims.show(
        "lag-1 variogram",
        f"{ours:.0f} m², {theirs:.0f} m² by rejection, {image:.0f} m² in the training image",
        "paper: alike by eye",
    )


def _draw_ensemble(axes, profiles, band, colour, name):
    axes.fill_between(range(profiles.shape[1]), *band, color=colour, alpha=0.2, linewidth=0)
    axes.plot(profiles[0], color=colour, linewidth=0.8, label=f"{name}: one realisation")
    axes.plot(profiles.mean(axis=0), "--", color=colour, label=f"{name}: mean")


def _draw_wells(axes, transect):
    cells = np.arange(len(transect.reference))
    axes.plot(transect.wells[0], transect.reference[transect.wells[0]], "ko", label="value")
    axes.plot(cells, transect.lower[0], "k^", label="lower bound")
    axes.plot(cells, transect.upper[0], "kv", label="upper bound")
    axes.set(xlabel="cell, west to east", ylabel="elevation (m)")
    axes.legend(fontsize="small", ncol=2)


def _profile_figure(transect, direct):
    figure, ((axes,),) = panels(1, 1, 10, 4)
    _draw_ensemble(axes, direct, (direct.min(axis=0), direct.max(axis=0)), "C3", "with bounds")
    axes.plot(transect.reference, "C0", label="reference")
    axes.set_title(f"The range of {len(direct)} realisations")
    _draw_wells(axes, transect)
    return figure


def _comparison_figure(transect, direct, accepted):
    figure, grid = panels(3, 3, 4, 2)
    for unused in grid[:, :2].flat:
        unused.remove()
    curves = figure.add_subplot(grid[0, 2].get_gridspec()[:, :2], title="5 to 95% bands")
    for profiles, colour, name in ((direct, "C3", "with bounds"), (accepted, "C0", "rejection")):
        _draw_ensemble(curves, profiles, SUMMARIES["5 to 95% band"](profiles), colour, name)
        for axes, well in zip(grid[:, 2], transect.wells[1:], strict=True):
            edges = np.histogram_bin_edges(np.append(direct[:, well], accepted[:, well]), 12)
            axes.hist(profiles[:, well], edges, density=True, color=colour, alpha=0.4)
    for axes, well, kind in zip(grid[:, 2], transect.wells[1:], KINDS, strict=True):
        for bound in (transect.lower[0, well], transect.upper[0, well]):
            axes.axvline(bound, color="k", linestyle="--")
        axes.set(title=f"Cell {well}: {kind}", xlabel="elevation (m)", yticks=[])
    _draw_wells(curves, transect)
    return figure
