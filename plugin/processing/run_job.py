"""The algorithm ``terraloom:run_job``: a job file, run into an output folder."""

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingParameterBoolean,
    QgsProcessingParameterString,
)

from ...ui.translation import tr
from .algorithm import Values
from .running import RunningAlgorithm


class RunJob(RunningAlgorithm):
    ID = "run_job"

    def displayName(self) -> str:
        return tr("Run a job file")

    def paragraphs(self) -> list[str]:
        return [
            tr("Simulates a job file, and writes realisations and uncertainty maps to a folder."),
            tr(
                "A job file can hold all that Terraloom does. The dock saves one, and every output "
                "folder has a job.toml that gives the same rasters again."
            ),
            tr("Cancel keeps the finished realisations, and Resume completes such a run."),
        ]

    def initAlgorithm(self, _: Any = None) -> None:
        self.add_job_file()
        self.add(
            QgsProcessingParameterBoolean("RESUME", tr("Resume"), False),
            tr("Completes or extends the run of this job that the output folder holds."),
            advanced=True,
        )
        self.add(
            QgsProcessingParameterString("SCHEDULER", tr("Dask scheduler"), optional=True),
            tr("The address of a cluster to run on. By default the job runs on this computer."),
            advanced=True,
        )
        self.add_run_parameters()

    def prepare_work(self, values: Values, context: Any) -> None:
        super().prepare_work(values, context)
        self.job = Path(self.parameterAsFile(values, "JOB", context))
        if self.parameterAsBoolean(values, "RESUME", context):
            self.options["resume"] = True
            self.close_maps(context)
        if scheduler := self.parameterAsString(values, "SCHEDULER", context).strip():
            self.options["scheduler"] = scheduler
