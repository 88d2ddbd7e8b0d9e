"""What each method can be combined with."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..errors import InputError, in_table

if TYPE_CHECKING:
    from .job import Job

DEFAULT_CANDIDATES = 1.2
OWNERS = {
    "most_matches": "enesim",
    "multiple_grids": "snesim",
    "template": "snesim",
    "candidates": "quick",
    "distance_kernel": "quick",
}


def loop_methods(job: "Job") -> tuple[str, str]:
    """Return the method that makes whole realisations, and the one that makes a chain's steps."""
    if job.sampling.method != "metropolis":
        method = job.sampling.method or ("quick" if job.indirect else "direct")
        return method, method
    return "quick" if job.indirect else job.metropolis.proposals, job.metropolis.proposals


def check_method(job: "Job") -> None:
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
    faults = {"snesim": _beyond_snesim, "metropolis": _beyond_metropolis}.get(method)
    for feature, way_out in faults(job) if faults else ():
        raise InputError.about(
            in_table("sampling"),
            f'method = "{method}" cannot run {feature}. {way_out}, or use method = "direct".',
            key="method",
        )


def _check_indirect(job: "Job", method: str) -> None:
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


def _beyond_snesim(job: "Job") -> Iterator[tuple[str, str]]:
    variable = job.variables[0]
    if len(job.variables) > 1:
        yield "a joint simulation", "Keep one variable"
    if not variable.categorical:
        yield f"with {variable.label}, which is continuous", "Choose a categorical image"
    if variable.blocks:
        yield "with blocks", "Remove them"
    if not job.transform.is_identity:
        yield "with a rotation or scale", "Remove [transform]"
    if job.pyramid.levels:
        yield "with a pyramid, since it has multiple grids instead", "Set levels = 0"
    if (job.sampling.soft_neighbours or 1) > 1 or job.sampling.soft_radius:
        yield "with soft data of other cells", "Set soft_neighbours = 1 and no soft_radius"


def _beyond_metropolis(job: "Job") -> Iterator[tuple[str, str]]:
    if not job.indirect and all(variable.soft is None for variable in job.variables):
        yield "without soft or indirect data to judge its steps", "Add some"
    if job.pyramid.levels:
        yield "with a pyramid, since its steps change the finest level alone", "Set levels = 0"
    if job.sampling.cleaning_passes:
        yield "with cleaning passes, which would bias its samples", "Set cleaning_passes = 0"
