"""The live preview's work in the background: one realisation, as a series of files."""

from pathlib import Path
from typing import Any, NamedTuple
from uuid import uuid4

import numpy as np

from ...engine.monitor import Monitor
from ..background.launching import job_of
from ..background.runner import Request
from ..packages.dependencies import require_kernels


class Frame(NamedTuple):
    """A picture of the first realisation."""

    path: Path
    final: bool  # or else from a coarse level
    warnings: list[str]
    limits: tuple[float, float]  # of the training image's values


def make_frames(description: dict[str, Any], variable: str, folder: Path, request: Request) -> None:
    """Answer with a ``Frame`` for each level, and with text while the engine compiles."""
    require_kernels()
    from ...engine.files.formats.rasters import write_raster
    from ...engine.job.grid import Grid
    from ...engine.simulation.ensemble import compile_kernels
    from ...engine.simulation.plan import Plan

    job = job_of(description)
    grid, values = job.grid, next(v for v in job.variables if v.name == variable).distinct_values
    surface = Grid(grid.size[:2], grid.origin[:2], grid.cell[:2], grid.crs)

    def report(_: float, activity: str) -> None:
        request.check()
        if activity != "Starting":
            request.answer(activity)

    def show(realisation: dict[str, Any], final: bool = False) -> None:
        request.check()
        path, top = folder / f"{uuid4().hex}.tif", realisation[variable].reshape(grid.volume)[-1]
        write_raster(path, top.reshape(surface.shape), surface, np.float64)
        request.answer(Frame(path, final, plan.warnings, (float(values[0]), float(values[-1]))))

    compile_kernels(job, Monitor(report))
    plan = Plan(job)
    show(plan.realise(0, request.check, glimpse=show), final=True)
