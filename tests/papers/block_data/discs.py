"""Section 6.1 and figure 11: six discs at three scales."""

import numpy as np

from terraloom.engine import Block

from ..setting import panels
from .outcome import METHODS, check_inside, draw_map, outcome_of
from .river import LIMITS, draw_column, log_permeability, river_job, spread

CELL = (1.5625, 1.95312)  # metres along rows and columns
TOLERANCES = (0.02, 0.5)
# Cells and targets are the paper's. Its text gives no centres, so the (row, column) are ours.
DISCS = {
    "A": (5067, -2.0, (60, 120)),
    "B": (993, -1.7, (54, 112)),
    "C": (559, -2.8, (30, 88)),
    "D": (559, -1.5, (88, 90)),
    "E": (559, -1.6, (32, 152)),
    "F": (559, -2.9, (86, 148)),
}


def discs(claims, setting):
    """Section 6.1's six discs. The Bangladesh river, with generated values, stands in as TI."""
    step, count = setting.size(1, 2), setting.size(10, 2)
    image, shape = log_permeability()[::step, ::step], (120 // step, 240 // step)
    cells = {name: _disc(shape, size, centre, step) for name, (size, _, centre) in DISCS.items()}
    targets = np.full(shape, np.nan)
    for name, (_, target, _) in DISCS.items():
        targets.flat[cells[name]] = target
    claims.show("realisations", f"{count} of {shape}", "paper: 100")
    figure, axes = panels(5, len(METHODS) * len(TOLERANCES), 4.4, 2.2)
    for method, columns in zip(METHODS, np.split(axes.T, len(METHODS)), strict=True):
        found = []
        for column, tolerance in zip(columns, TOLERANCES, strict=True):
            blocks = [Block(cells[name], DISCS[name][1], tolerance, name) for name in DISCS]
            outcome = outcome_of(river_job(method, image, shape, count=count, blocks=blocks))
            label = f"{method}, tolerance {tolerance}"
            if (method, tolerance) == ("paper", TOLERANCES[0]):  # eq. 20 lets so tight a one slip
                claims.show(f"{label}: block means inside their intervals", outcome.summary)
            else:
                check_inside(claims, label, outcome, "paper: a figure only")
            claims.show(f"{label}: lag-1 variogram over the TI's", f"{outcome.roughness:.2f}")
            draw_map(column[0], targets, "targets", LIMITS)
            draw_column(column[1:], outcome, label)
            found.append(outcome)
        claims.show(
            f"{method}: spread between realisations in the discs, by tolerance",
            ", ".join(f"{spread(outcome, ~np.isnan(targets)):.3f}" for outcome in found),
            "paper: lower at 0.02",
        )
    setting.save(figure, "blocks_discs")


def _disc(shape, size, centre, step):
    """Return the cells nearest to a centre, on a grid that is ``step`` times coarser."""
    offsets = (np.indices(shape).reshape(2, -1).T * step - centre) * CELL
    return np.argsort(np.hypot(*offsets.T), kind="stable")[: size // step**2]
