"""Validation on real images: its time, its choice of an image, and its verdict on gaps."""

import time
from collections import Counter, deque
from dataclasses import replace

import numpy as np

from support.images import shared_image, terrain
from support.wells import drilled, job_on
from terraloom.engine import simulate, validate

from .fidelity import _four_gaps
from .hidden import SEEDS, beside, within

WELLS = 200


def verdicts_rankings_and_time(claims):
    """Five folds of 16 realisations, for each of five seeds."""
    _under_wells(claims, "Strebelle", *_strebelle())
    _under_wells(claims, "stone wall", *_stone_wall())
    _in_four_gaps(claims)


def _strebelle():
    """Return ground that the right image does not overlap, that image, and two wrong ones."""
    whole, dunes = shared_image("ti_strebelle.sgems"), shared_image("dunes_3facies.SGEMS")
    return whole[:100, :100], whole[100:], {"turned": whole[100:].T, "dunes": 1.0 * (dunes == 2)}


def _stone_wall():
    """Return the same for the stone wall. The terrain is given the wall's histogram."""
    whole, heights = shared_image("ti_stonewall.sgems"), terrain()[:100, :200]
    right = whole[100:]
    hills = np.sort(right, axis=None)[heights.ravel().argsort().argsort()].reshape(heights.shape)
    return (
        whole[:100, :100],
        right,
        {"doubled": np.kron(right[:50, :100], np.ones((2, 2))), "terrain": hills},
    )


def _under_wells(claims, label, truth, right, wrong):
    jobs = [job_on(right, drilled(truth, WELLS, seed), seed) for seed in SEEDS]
    deque(simulate(jobs[0], 1))  # which compiles
    ratios = [
        _seconds(validate, job, threads=1) / _seconds(_hundred_realisations, job) for job in jobs
    ]
    within(claims, f"{label}, {WELLS} wells: time over that of 100 realisations", ratios, 0, 1)
    reports = [validate(job, images={"right": right} | wrong) for job in jobs]
    _figures(claims, label, reports, 3)
    firsts = [report["ranking"][0]["image"] for report in reports]
    found = f"at {firsts.count('right')} of {len(SEEDS)} seeds"
    claims.check(f"{label}: the right image comes first", found, set(firsts) == {"right"})
    for name in wrong:
        rows = [row for report in reports for row in report["ranking"] if row["image"] == name]
        beside(claims, f"{label}: score of {name}", [r["variables"]["v"]["score"] for r in rows], 3)
        claims.show(f"{label}: {name} is clearly worse", sum(r["clearly_worse"] for r in rows))


def _in_four_gaps(claims):
    holed = np.where(_four_gaps(), np.nan, terrain())
    for method, expected in (("direct", len(SEEDS)), (None, 0)):
        label = f"four gaps, {method or 'defaults'}"
        reports = [validate(job_on(holed, holed, seed, method)) for seed in SEEDS]
        count = _figures(claims, label, reports, 1)["overconfident"]
        claims.check(f"{label}: overconfident", f"at {count} seeds", count == expected, expected)


def _figures(claims, label, reports, digits):
    """Show the means over some reports, and return how often each verdict was given."""
    found = [report["variables"]["v"] for report in reports]
    for key, shown in (("score", digits), ("baseline", digits), ("spread", 2), ("coverage", 2)):
        beside(claims, f"{label}: {key}", [own[key] for own in found], shown)
    claims.show(f"{label}: verdicts", dict(verdicts := Counter(own["verdict"] for own in found)))
    return verdicts


def _hundred_realisations(job):
    deque(simulate(replace(job, realisations=100), 1), maxlen=0)


def _seconds(function, *arguments, **keywords):
    start = time.process_time()
    function(*arguments, **keywords)
    return time.process_time() - start
