"""Running a job with blocks, and what the experiments measure and draw of it."""

from typing import NamedTuple

import numpy as np

from support.jobs import job_of
from terraloom.engine import Sampling
from terraloom.engine.conditioning.block_targets import Targets
from terraloom.engine.simulation.ensemble import Monitor, in_order, thread_count
from terraloom.engine.simulation.plan import Plan
from terraloom.engine.statistics.spatial import variogram

# Each block error, and its pyramid levels: the paper has none, and None is the default.
METHODS = {"paper": 0, "steered": None}
LEAST_INSIDE = 0.95
LARGEST_MISS = 0.05  # of the training image's standard deviation


class Outcome(NamedTuple):
    maps: np.ndarray  # (realisation, row, column), with categories as their numbers
    image: np.ndarray  # the training image, likewise
    blocks: Targets
    errors: np.ndarray  # (realisation, block): the mean less the target

    @property
    def misses(self):
        """How far each block mean lies outside its target interval."""
        beyond = np.maximum(-self.blocks.below - self.errors, self.errors - self.blocks.above)
        return np.maximum(beyond, 0)

    @property
    def inside(self):
        return np.mean(self.misses < 1e-9)

    @property
    def largest_miss(self):
        """In standard deviations of the image."""
        return self.misses.max() / np.nanstd(self.image)

    @property
    def summary(self):
        return f"{self.inside:.1%}, largest miss {self.largest_miss:.3f} sd"

    @property
    def pull(self):
        """The share of a target's distance from the image's mean that realisations fall short."""
        distance = self.blocks.target - np.nanmean(self.image)
        return -self.errors.mean(axis=0) @ distance / (distance @ distance)

    @property
    def roughness(self):
        """The lag-1 variogram, as a multiple of the image's."""
        first = [mean_variogram(values, 1)[0] for values in self.maps]
        return np.mean(first) / mean_variogram(self.image, 1)[0]


def method_job(method, image, shape, scan_fraction, seed=42, **arguments):
    sampling = Sampling("direct", scan_fraction=scan_fraction, block_error=method)
    job = {"sampling": sampling, "seed": seed}
    return job_of(image, shape, levels=METHODS[method], job=job, **arguments)


def outcome_of(job):
    plan, variable = Plan(job), job.variables[0]
    found = in_order(plan, thread_count(None), Monitor(), lambda _, one: one.values[variable.name])
    maps = np.array([variable.numbers(values) for values in found])
    errors = [[values.flat[b.cells].mean() - b.target for b in variable.blocks] for values in maps]
    image = variable.numbers(variable.training_image)
    return Outcome(maps, image, plan.pyramids[0].blocks[0], np.array(errors))


def mean_variogram(image, count):
    return (variogram(image, "x", count) + variogram(image, "y", count)) / 2


def check_inside(claims, label, outcome, beside="paper: all"):
    claims.check(
        f"{label}: block means inside their intervals",
        outcome.summary,
        outcome.inside >= LEAST_INSIDE and outcome.largest_miss <= LARGEST_MISS,
        f"{beside}; needs {LEAST_INSIDE:.0%} and {LARGEST_MISS} sd",
    )


def check_centred(claims, label, outcome, setting):
    most = most_pull(setting)
    claims.check(
        f"{label}: errors centred on zero",
        f"mean {outcome.errors.mean():+.3f}, pull {outcome.pull:+.0%}",
        abs(outcome.errors.mean()) <= 0.1 and abs(outcome.pull) <= most,
        f"needs ±0.1 and ±{most:.0%}",
    )


def most_pull(setting):
    """Return the pull that counts as none. A small run has too few block means to tell finely."""
    return setting.size(0.1, 0.25)


def draw_map(axes, values, title, limits=(None, None), colours="viridis"):
    drawn = axes.imshow(values, colours, vmin=limits[0], vmax=limits[1], interpolation="nearest")
    axes.set(xticks=[], yticks=[])
    axes.set_title(title, fontsize=9)
    axes.figure.colorbar(drawn, ax=axes, shrink=0.7)


def draw_errors(axes, outcome, title):
    """Draw each block's median, quartiles and extremes, between the ends of its interval."""
    target = outcome.blocks.target
    least, lower, median, upper, most = np.percentile(outcome.errors, [0, 25, 50, 75, 100], axis=0)
    axes.axhline(0, color="0.7", linewidth=0.6)
    axes.plot(target, np.c_[-outcome.blocks.below, outcome.blocks.above], "_", color="C0")
    axes.vlines(target, lower, upper, "black")
    axes.plot(target, np.c_[least, most], "r+", target, median, "r.", markersize=4)
    axes.set(xlabel="target", ylabel="block mean − target")
    axes.set_title(title, fontsize=9)
