"""What each method can be combined with."""

import math
from collections.abc import Iterator

import numpy as np

from ..data.kinds import given_kinds
from ..errors import InputError, Located, in_table, in_variable
from .parts import JobParts

DEFAULT_CANDIDATES = 1.2
SHORTEST_SCALED = 8  # cells along an axis, of an image that ``patch`` shrinks
# Of the copies of its training images that ``patch`` makes for a rotation or a scale. The cells are
# those of all copies together, unless one image has more.
MOST_TURNED_COPIES, MOST_TURNED_CELLS = 24, 4_000_000
MOST_COMBINATIONS = 255  # of the categories of joint variables, for ``patch``
OWNERS = {
    "most_matches": "enesim",
    "multiple_grids": "snesim",
    "template": "snesim",
    "candidates": "quick",
    "distance_kernel": "quick",
}


def loop_methods(job: JobParts) -> tuple[str, str]:
    """Return the method that makes whole realisations, and the one that makes a chain's steps."""
    if job.sampling.method != "metropolis":
        method = job.sampling.method or _default_method(job)
        return method, method
    return "quick" if job.indirect else job.metropolis.proposals, job.metropolis.proposals


def may_be_patch(job: JobParts) -> bool:
    """Return whether the method is likely to be ``patch``, before the job's data are checked."""
    if job.sampling.method is not None:
        return job.sampling.method == "patch"
    return not (job.indirect or settings_of_direct_sampling(job) or _has_only_soft_data(job))


def may_leave_range(job: JobParts) -> bool:
    """Return whether the job's method can give values beyond those of its training images."""
    return loop_methods(job)[0] == "patch"


def settings_of_direct_sampling(job: JobParts) -> list[Located]:
    """Return the settings that a job gives, which direct sampling has and ``patch`` does not."""
    given = [in_variable(v.name, "threshold") for v in job.variables if v.threshold is not None]
    return given + [in_table("sampling", "scan_fraction")] * bool(job.sampling.scan_fraction)


def settings_unused_by_patch(job: JobParts) -> list[Located]:
    """Return the settings that a job gives and ``patch`` ignores, but none that it fills in."""
    given = settings_of_direct_sampling(job)
    given += [in_table("sampling", "soft_radius")] * bool(job.sampling.soft_radius)
    return given + [in_table("pyramid", "categories")] * (job.pyramid.categories != "indicators")


def _default_method(job: JobParts) -> str:
    if job.indirect:
        return "quick"
    return "patch" if may_be_patch(job) and not any(_faults(job, "patch")) else "direct"


def _has_only_soft_data(job: JobParts) -> bool:
    """Return whether there are soft data, which direct sampling weighs best, and no proportions."""
    is_soft = any(variable.soft is not None for variable in job.variables)
    return is_soft and all(variable.proportions is None for variable in job.variables)


def check_method(job: JobParts) -> None:
    """Refuse what the job's method cannot do, and settings that it would ignore."""
    method = job.sampling.method or loop_methods(job)[0]
    for key, owner in OWNERS.items():
        if getattr(job.sampling, key) and owner not in loop_methods(job):
            raise InputError.about(
                in_table("sampling"),
                f'{key} is a setting of method = "{owner}", and the method is '
                f'"{method}". Remove it, or change the method.',
                key=key,
            )
    if job.indirect:
        _check_indirect(job, method)
    for feature, way_out in _faults(job, method):
        raise InputError.about(
            in_table("sampling"),
            f'method = "{method}" cannot run {feature}. {way_out}, or use method = "direct".',
            key="method",
        )


def _check_indirect(job: JobParts, method: str) -> None:
    if method not in ("quick", "metropolis"):
        raise InputError.about(
            in_table("sampling"),
            f'method = "{method}" cannot run with indirect data, which need many '
            'candidates to choose from. Use method = "quick" or "metropolis".',
            key="method",
        )
    if job.pyramid.levels:
        raise InputError.about(
            in_table("pyramid"),
            "indirect data cannot guide a pyramid's coarse levels. Set levels = 0, or "
            "leave it out.",
            key="levels",
        )


def _faults(job: JobParts, method: str) -> Iterator[tuple[str, str]]:
    """Yield each thing that a method cannot run, with the way out."""
    if method == "patch":
        yield from _beyond_patch(job)
    if method == "snesim":
        yield from _beyond_snesim(job)
    if method == "metropolis":
        yield from _beyond_metropolis(job)
    for kind in (kind for variable in job.variables for kind in given_kinds(variable)):
        if method in kind.refused_by:
            yield f"with {kind.title.lower()}", "Remove them"


def _beyond_patch(job: JobParts) -> Iterator[tuple[str, str]]:
    categorical = [variable for variable in job.variables if variable.categorical]
    if math.prod(len(variable.distinct_values) for variable in categorical) > MOST_COMBINATIONS:
        cells = np.array([variable.images[0].ravel() for variable in categorical]).T
        if len(np.unique(cells[~np.isnan(cells).any(axis=1)], axis=0)) > MOST_COMBINATIONS:
            yield f"with over {MOST_COMBINATIONS} combinations of categories", "Merge some"
    for variable in job.variables:
        if categorical and variable.blocks and not variable.categorical:
            yield f"with blocks of {variable.label} beside a categorical variable", "Remove them"
        if any((block.active_min, block.active_max) != (0, 1) for block in variable.blocks):
            yield "with blocks that have active_min or active_max", "Remove those"
    if job.sampling.block_error == "paper":
        yield 'with block_error = "paper"', "Remove it"
    if job.sampling.path == "unilateral":
        yield "with a unilateral path", "Remove it"
    lengths = zip(job.variables[0].images[0].shape[::-1], job.transform.scale, strict=True)
    if any(n * np.nanmin(scale) < min(n, SHORTEST_SCALED) for n, scale in lengths if n > 1):
        yield "with a scale that leaves so little of the training image", "Use a larger scale"


def _beyond_snesim(job: JobParts) -> Iterator[tuple[str, str]]:
    variable = job.variables[0]
    if len(job.variables) > 1:
        yield "a joint simulation", "Keep one variable"
    if not variable.categorical:
        yield f"with {variable.label}, which is continuous", "Choose a categorical image"
    if not job.transform.is_identity:
        yield "with a rotation or scale", "Remove [transform]"
    if job.pyramid.levels:
        yield "with a pyramid, since it has multiple grids instead", "Set levels = 0"
    if (job.sampling.soft_neighbours or 1) > 1 or job.sampling.soft_radius:
        yield "with soft data of other cells", "Set soft_neighbours = 1 and no soft_radius"


def _beyond_metropolis(job: JobParts) -> Iterator[tuple[str, str]]:
    if not job.indirect and all(variable.soft is None for variable in job.variables):
        yield "without soft or indirect data to judge its steps", "Add some"
    if job.pyramid.levels:
        yield "with a pyramid, since its steps change the finest level alone", "Set levels = 0"
    if job.sampling.cleaning_passes:
        yield "with cleaning passes, which would bias its samples", "Set cleaning_passes = 0"
