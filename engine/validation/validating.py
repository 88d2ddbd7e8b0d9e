"""A whole validation: a job goes in, and a report on its hidden data comes out."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import InputError, Located
from ..files.job_description import FORMAT
from ..files.output.lock import locked
from ..job.job import Job
from ..job.variable import Variable
from ..monitor import Monitor
from ..simulation.ensemble import compile_kernels, in_order, thread_count
from ..simulation.plan import Plan, Result
from .folds import HARD, Folds
from .hiding import Hiding
from .images import jobs_by_image
from .kriging import kriged
from .outcome import Outcome
from .output import check_free, write_validation
from .ranking import ranking
from .settings import FOLDS, REALISATIONS

SIMULATING = 0.95  # of the progress bar


def validate(
    job: Job,
    folder: str | Path | None = None,
    threads: int | None = None,
    *,
    folds: int = FOLDS.default,
    realisations: int = REALISATIONS.default,
    images: Any = (),
    progress: Callable[[float, str], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> dict[str, Any]:
    """Hide hard data, simulate without them, and return what ``validation.json`` holds.

    Args:
        folder: where to write the report, the maps of surprises and the plots, if anywhere.
        folds: how many times to hide another part of the data.
        realisations: how many to simulate in each fold. The job's own number has no effect.
        images: training images to rank with the job's own: a list of paths or arrays, or a
            dictionary of them by name. For a joint job each has a band, or an array, per variable.

    The other arguments are those of ``simulate``.
    """
    threads, monitor = thread_count(threads), Monitor(progress, cancelled)
    counts = FOLDS.checked(folds, "validation"), REALISATIONS.checked(realisations, "validation")
    with nullcontext() if folder is None else locked(Path(folder)):
        if folder is not None:
            check_free(Path(folder))
        validation = monitor.waiting_for(partial(_Validation, job, images, *counts), "Preparing")
        report = validation.report(threads, monitor)
        if folder is not None:
            write_validation(report, Path(folder))
    if progress is not None:
        progress(1.0, "Done")
    return report


class _Validation:
    def __init__(self, job: Job, images: Any, folds: int, realisations: int) -> None:
        self.job, self.realisations, self.warnings = job, realisations, list(job._warnings)
        self.folds = Folds(job, folds)
        self.variables = [v for v in job.variables if v.name in self.folds.kinds]
        for variable in self.variables:
            self._check_data_remain(variable)
        self.hidings = {
            label: Hiding(other, self.folds, realisations)
            for label, other in jobs_by_image(job, images, self.warnings).items()
        }

    def report(self, threads: int, monitor: Monitor) -> dict[str, Any]:
        compile_kernels(self.job, monitor)
        step, own = SIMULATING / len(self.hidings), next(iter(self.hidings))
        ensembles = {
            label: self._simulated(label, threads, monitor.part(n * step, (n + 1) * step))
            for n, label in enumerate(self.hidings)
        }
        outcomes = {v.name: self._outcome(v, monitor.part(SIMULATING, 1)) for v in self.variables}
        scores = {
            label: {name: outcome.scored(found[name]) for name, outcome in outcomes.items()}
            for label, found in ensembles.items()
        }
        notes = self.folds.notes + [note for h in self.hidings.values() for note in h.notes]
        warnings = self.warnings + [text for h in self.hidings.values() for text in h.warnings]
        return {
            "format": FORMAT,
            "folds": len(self.folds.hidden),
            "realisations": self.realisations,
            "seed": self.job.seed,
            "crs": self.job.grid.crs,
            "notes": list(dict.fromkeys(map(str, notes))),
            "warnings": list(dict.fromkeys(map(str, warnings))),
            "ranking": ranking(outcomes, scores),
            "variables": {
                name: outcome.report(ensembles[own][name], scores[own][name])
                for name, outcome in outcomes.items()
            },
        }

    def _simulated(self, label: str, threads: int, monitor: Monitor) -> dict[str, Floats]:
        """Return each variable's ensemble (realisation, cell) at the scored cells of all folds."""
        count, ensembles = len(self.folds.hidden), []
        for fold in range(count):
            activity = f"Fold {fold + 1} of {count}" + f", {label}" * (len(self.hidings) > 1)
            part = monitor.part(fold / count, (fold + 1) / count)
            named = Monitor(partial(_report_as, part, activity))
            plan = named.waiting_for(partial(self._plan, label, fold), activity)
            ensembles.append(list(in_order(plan, threads, named, partial(self._scored, fold))))
        return {
            name: np.hstack([[one[name] for one in ensemble] for ensemble in ensembles])
            for name in self.folds.kinds
        }

    def _plan(self, label: str, fold: int) -> Plan:
        try:
            plan = Plan(self.hidings[label].fold_job(fold))
        except InputError as error:
            when = f" This is with {label}, and without the data that fold {fold + 1} hides."
            raise InputError(Located(f"{error}{when}", error.place)) from None
        if fold == 0 and label == next(iter(self.hidings)):
            self.warnings += plan.warnings
        return plan

    def _scored(self, fold: int, _: int, result: Result) -> dict[str, Floats]:
        hidden = self.folds.hidden[fold]
        return {name: result.values[name].ravel()[own.scored] for name, own in hidden.items()}

    def _outcome(self, variable: Variable, monitor: Monitor) -> Outcome:
        folds, forecasts = [hidden[variable.name] for hidden in self.folds.hidden], []
        codes = variable.distinct_values if variable.categorical else None
        for number, fold in enumerate(folds):
            (tick := partial(monitor.report, number / len(folds), "Kriging"))()
            hard, random = variable.hard.copy(), np.random.default_rng([self.job.seed, number])
            hard.flat[fold.cells] = np.nan
            if len(fold.scored):
                forecasts.append(kriged(self.job.grid, hard, fold.scored, codes, random, tick))
        return Outcome(variable, self.folds.kinds[variable.name], folds, np.hstack(forecasts))

    def _check_data_remain(self, variable: Variable) -> None:
        known = np.count_nonzero(~np.isnan(variable.hard))
        if any(len(hidden[variable.name].cells) == known for hidden in self.folds.hidden):
            raise InputError.about(
                variable.source(HARD),
                f"one fold hides all the hard data of '{variable.name}', which leaves kriging "
                "none. Give it more, or use more folds.",
            )


def _report_as(monitor: Monitor, activity: str, fraction: float, _: str) -> None:
    monitor.report(fraction, activity)
