"""From a job's method to the simulator that runs it."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from ..conditioning.indirect import IndirectData
from ..conditioning.soft import SoftData
from ..job.job import Job
from ..job.methods import loop_methods
from .indirect_simulator import IndirectSimulator
from .metropolis import Chains, Prior
from .multiple_grids import MultipleGrids
from .pyramid.level_settings import LevelReduction
from .pyramid.simulator import PyramidSimulator
from .pyramid.variable_pyramid import VariablePyramid
from .simulator import Simulator


class Inputs(NamedTuple):
    """A job with its defaults, and its data as every method needs them."""

    job: Job
    reductions: list[LevelReduction]
    pyramids: list[VariablePyramid]
    soft: SoftData
    indirect: IndirectData | None
    warnings: list[str]  # to be added to


def simulator_for(inputs: Inputs) -> Simulator:
    """Return the prepared simulator of a job's method."""
    return SIMULATORS[str(inputs.job.sampling.method)](inputs)


def _levels(inputs: Inputs) -> PyramidSimulator:
    sampling = replace(inputs.job.sampling, method=loop_methods(inputs.job)[0])
    return PyramidSimulator(inputs.job, sampling, inputs.pyramids, inputs.reductions, inputs.soft)


def _under_indirect_data(inputs: Inputs, levels: PyramidSimulator) -> Simulator:
    return IndirectSimulator(inputs.job, levels, inputs.indirect) if inputs.indirect else levels


def _sequential(inputs: Inputs) -> Simulator:
    return _under_indirect_data(inputs, _levels(inputs))


def _patches(inputs: Inputs) -> Simulator:
    """Import only the simulator that the job needs, which other jobs need not wait for."""
    given = inputs.job, inputs.pyramids, inputs.reductions
    is_categorical = [variable.categorical for variable in inputs.job.variables]
    if all(is_categorical):
        from .facies.simulator import FaciesSimulator

        return FaciesSimulator(*given, inputs.soft)
    if any(is_categorical):
        from .mixed.simulator import MixedSimulator

        return MixedSimulator(*given, inputs.soft)
    from .patch.simulator import PatchSimulator

    return PatchSimulator(*given)


def _multiple_grids(inputs: Inputs) -> Simulator:
    job = inputs.job
    return MultipleGrids(job.grid, job.sampling, inputs.pyramids[0], inputs.soft, inputs.warnings)


def _chains(inputs: Inputs) -> Simulator:
    levels, likelihoods = _levels(inputs), [inputs.soft.log_likelihood]
    sampling = levels.sampling
    if inputs.indirect:
        likelihoods.append(inputs.indirect.log_likelihood)
        sampling = replace(sampling, method=loop_methods(inputs.job)[1], candidates=None)
    start = _under_indirect_data(inputs, levels)
    prior = Prior(levels.data[0], levels.stage(0, sampling=sampling), start)
    return Chains(inputs.job, prior, lambda values: sum(part(values) for part in likelihoods))


SIMULATORS: dict[str, Callable[[Inputs], Simulator]] = {
    "patch": _patches,
    "direct": _sequential,
    "quick": _sequential,
    "enesim": _sequential,
    "snesim": _multiple_grids,
    "metropolis": _chains,
}
