"""What each method can be combined with, and the settings that follow from the rest of a job."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from ..errors import InputError
from .settings import Sampling

if TYPE_CHECKING:
    from .job import Job

DEFAULT_SOFT_NEIGHBOURS = 3
OWNERS = {"most_matches": "enesim", "multiple_grids": "snesim", "template": "snesim"}


def sequential_method(job: "Job") -> str:
    """Return the method that the loop runs: the job's own, or that of its chains' proposals."""
    return job.metropolis.proposals if job.sampling.method == "metropolis" else job.sampling.method


def filled_sampling(job: "Job") -> Sampling:
    """Return the job's settings, with the defaults that depend on its data and method."""
    given, snesim = job.sampling, job.sampling.method == "snesim"
    soft = any(variable.soft is not None for variable in job.variables)
    return replace(
        given,
        path=given.path or ("preferential" if soft else "random"),
        soft_neighbours=given.soft_neighbours or (1 if snesim else DEFAULT_SOFT_NEIGHBOURS),
        template=given.template or (2 * job.variables[0].neighbours if snesim else None),
    )


def check_method(job: "Job") -> None:
    """Refuse what the job's method cannot do, and settings that it would ignore."""
    method = job.sampling.method
    for key, owner in OWNERS.items():
        if getattr(job.sampling, key) is not None and sequential_method(job) != owner:
            raise InputError(
                f'[sampling]: {key} is a setting of method = "{owner}", and the method is '
                f'"{method}". Remove it, or change the method.'
            )
    faults = {"snesim": _beyond_snesim, "metropolis": _beyond_metropolis}.get(method)
    for feature, way_out in faults(job) if faults else ():
        raise InputError(
            f'[sampling]: method = "{method}" cannot run {feature}. {way_out}, or use '
            'method = "direct".'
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
    if all(variable.soft is None for variable in job.variables):
        yield "without soft data to judge its steps", "Add some"
    if job.pyramid.levels:
        yield "with a pyramid, since its steps change the finest level alone", "Set levels = 0"
