"""What an output folder holds of a run that is to be resumed."""

import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...errors import InputError, listing
from ...job.job import Job
from ...job.methods import loop_methods
from ...version import version
from ..atomic import PARTIAL, check_closed, remove
from .data_names import names_in_report, with_names
from .digests import began_with, changes
from .folder import DIGESTS, REPORT, RESIDUALS, OutputFolder, read_json, write_json
from .saved_job import save_job


class EarlierRun:
    """The run that an output folder holds. Nothing in the folder changes before ``reopen``.

    Attributes:
        indices: of the realisations that have a file for every variable.
    """

    def __init__(self, output: OutputFolder, job: Job) -> None:
        self._folder, self._job = output.path, job
        self._record = read_json(output.path / DIGESTS)
        self._report = output.read_report() if (output.path / REPORT).is_file() else {}
        self._names = self._record.get("names") or names_in_report(self._report)
        found = [self._indices(variable.name) for variable in job.variables]
        self.indices = sorted(set.intersection(*found))
        if (last := max(self.indices, default=0) + 1) > job.realisations:
            raise InputError(
                f"{self._folder}: it holds realisation {last}, and the job asks for "
                f"{job.realisations}. Ask for {last} or more, or choose another folder."
            )

    def with_its_method(self, job: Job) -> Job:
        """Return the job with direct sampling, if that was the default when the run began."""
        was_direct = began_with(self._record.get("digests", {}), "direct")
        if was_direct and job.sampling.method is None and loop_methods(job)[0] == "patch":
            return replace(job, sampling=replace(job.sampling, method="direct"))
        return job

    def with_its_names(self, job: Job) -> Job:
        """Return the job with the names that its data had when the run began, if they are those."""
        changed = changes(self._record.get("digests", {}), job)
        is_other = any(not name.startswith("[") and name != "seed" for name in changed)
        return job if is_other else with_names(job, self._names)

    def checked_warnings(self, filled: Job) -> list[str]:
        """Return the warnings with which the run began, or refuse a job that is not the run's."""
        if changed := changes(self._record.get("digests", {}), filled):
            raise InputError(
                f"{self._folder}: the job or its data have changed since this run began "
                f"({listing(changed, 6)}), so new realisations would not belong with its own. "
                "Undo the change, resume the folder's own job.toml, or choose another folder."
            )
        warnings = list(self._record.get("warnings", ()))
        if (began := self._record.get("version")) != version():
            warnings.append(
                f"{self._folder}: Terraloom {began} began this run, and {version()} resumed it. "
                "Running its job again may not give the same values."
            )
        return warnings

    def complete_report(self, readable: Collection[int]) -> dict[str, Any] | None:
        """Return the run's report, if there is nothing to add to the folder."""
        numbers = list(range(1, self._job.realisations + 1))
        done = self._report.get("status") == "complete" and self._report["realisations"] == numbers
        whole = len(readable) == len(numbers) and all(path.is_file() for path in self._maps())
        return self._report if done and whole else None

    def reopen(self, filled: Job) -> None:
        """Remove what a kill left, and the summaries that more realisations will make untrue.

        If one of them is open, none goes. The report goes last, since it lists the others.
        """
        stale = [*self._folder.rglob(PARTIAL), *self._maps()]
        for variable in self._job.variables:
            stale += [self._folder / variable.name / name for name in ("coverage.tif", RESIDUALS)]
        check_closed(stale := [*stale, self._folder / REPORT])
        if "names" not in self._record:  # the report is about to go
            write_json(self._folder / DIGESTS, self._record | {"names": self._names})
        save_job(filled, self._folder)
        for path in stale:
            remove(path)

    def _indices(self, name: str) -> set[int]:
        paths = (self._folder / name).glob("realisation_*.tif")
        found = (re.fullmatch(r"realisation_([0-9]{4,})", path.stem) for path in paths)
        return {int(match[1]) - 1 for match in found if match} - {-1}

    def _maps(self) -> list[Path]:
        return [
            self._folder / variable.name / f"{stem}.tif"
            for variable in self._job.variables
            for stem in self._report.get("variables", {}).get(variable.name, {}).get("maps", ())
            if re.fullmatch(r"\w[\w.+-]*", stem)
        ]
