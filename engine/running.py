"""A whole run: a job goes in, and an output folder comes out."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import Any

from .arrays import Floats
from .cluster.client import Cluster, connected
from .errors import Cancelled
from .files.job_description import FORMAT
from .files.output.earlier_run import EarlierRun
from .files.output.folder import OutputFolder
from .files.output.lock import locked
from .job.codes import as_codes
from .job.job import Job
from .monitor import Monitor
from .simulation.convergence import ChainRecord, chain_diagnostics, chain_warnings
from .simulation.ensemble import compile_kernels, in_order, thread_count, threads_for
from .simulation.plan import Plan, Realisation, Result
from .statistics.balance import Balance
from .statistics.copying import copying_summary, copying_warnings, largest_patch
from .statistics.fit import Fit, Measures
from .statistics.indirect_fit import IndirectFit, IndirectMeasures
from .statistics.maps import ensemble_maps

SIMULATING = 0.95  # of the progress bar


def run(
    job: Job,
    folder: str | Path,
    threads: int | None = None,
    *,
    resume: bool = False,
    scheduler: str | None = None,
    progress: Callable[[float, str], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> dict[str, Any]:
    """Simulate a job into an output folder, and return what ``report.json`` holds.

    Warnings go into the report. If the run is cancelled or fails, the finished realisations
    and a report on them stay in the folder.

    Args:
        resume: keep the realisations that the folder holds of this job, and add the rest.
        scheduler: the address of a Dask scheduler, whose workers then make the realisations.
            Losing it or them raises ``ConnectionError``.

    The other arguments are those of ``simulate``.
    """
    threads, output = thread_count(threads), OutputFolder(Path(folder), job)
    monitor = Monitor(progress, cancelled)
    with locked(output.path):
        earlier = EarlierRun(output, job) if resume and output.holds_a_run else None
        if earlier is None:
            output.check_free()
        else:
            job = earlier.with_its_names(earlier.with_its_method(job))
        output.check_room(job.realisations - len(earlier.indices if earlier else ()))
        with connected(scheduler, monitor) if scheduler else nullcontext() as cluster:
            report = _Run(job, output, threads, monitor, cluster).complete(earlier)
    if progress is not None:
        progress(1.0, "Done")
    return report


class _Run:
    def __init__(
        self,
        job: Job,
        output: OutputFolder,
        threads: int,
        monitor: Monitor,
        cluster: Cluster | None,
    ) -> None:
        self.job, self.output, self.monitor, self.cluster = job, output, monitor, cluster
        self.seconds: dict[str, float] = {}
        self.measures: dict[int, list[Measures]] = {}
        self.averages: dict[int, list[Floats]] = {}
        self.maps: dict[str, list[str]] = {variable.name: [] for variable in job.variables}
        with self._timing("preparing"):
            self.plan = monitor.waiting_for(partial(Plan, job), "Preparing")
            self.balances = monitor.waiting_for(
                lambda: [Balance(job, variable) for variable in job.variables], "Preparing"
            )
        self.threads, self.warnings = threads, self.plan.warnings
        self.fits = [
            Fit(pyramid.variable, job.grid.active, {"blocks": next(iter(pyramid.blocks), None)})
            for pyramid in self.plan.pyramids
        ]
        self.misfits: dict[int, IndirectMeasures] = {}
        self.chains: dict[int, ChainRecord] = {}  # the last record of each
        self.patches: dict[int, int] = {}
        self.simulated, self.indirect = 0, None
        if job.indirect and (guide := self.plan.indirect):
            self.indirect = IndirectFit(job, job.indirect, guide.forward, guide.model)

    def complete(self, earlier: EarlierRun | None) -> dict[str, Any]:
        filled = self.plan.filled_job()
        if earlier is not None:
            self.warnings = earlier.checked_warnings(filled)
        with self._timing("compiling"):
            if self.cluster is None:
                compile_kernels(self.job, self.monitor)
        if earlier is None:
            self.output.claim(filled, self.warnings)
        else:
            self._read_back(earlier.indices)
            if report := earlier.complete_report(self.measures):
                return report
            earlier.reopen(filled)
        try:
            with self._timing("simulating"):
                self._simulate(self.monitor.part(0, SIMULATING))
            with self._timing("statistics"):
                everything = range(self.job.realisations)
                counting = self.indirect.counting(self.misfits) if self.indirect else everything
                self._write_maps(counting)
                if self.indirect:
                    self._write_fit(self.indirect, counting)
        except BaseException as error:
            stopped = isinstance(error, Cancelled | KeyboardInterrupt)
            with suppress(OSError):  # a full disk must not hide the first error
                if self.measures:
                    self.output.write_report(self._report("cancelled" if stopped else "failed"))
                elif earlier is None:
                    self.output.release()
            raise
        self.output.write_report(report := self._report("complete"))
        return report

    def _read_back(self, indices: Sequence[int]) -> None:
        for index in indices:
            share = SIMULATING * len(self.measures) / self.job.realisations
            self.monitor.report(share, "Reading the finished realisations")
            if realisation := self.output.read_realisation(index):
                notes = self.output.read_sources(index), self.output.read_curve(index)
                self._measure(index, Result(realisation, *notes))

    def _simulate(self, monitor: Monitor) -> None:
        """Make what is missing, and the last of each chain, whose state the report describes."""
        job, everything = self.job, range(self.job.realisations)
        last = everything[-job.metropolis.chains :] if job.sampling.method == "metropolis" else ()
        wanted = [index for index in everything if index not in self.measures or index in last]
        if self.cluster is not None:
            threads = threads_for(self.plan, self.threads)
            self.cluster.simulate(self.plan, wanted, threads, monitor, self._finish)
        else:
            deque(in_order(self.plan, self.threads, monitor, self._finish, wanted), maxlen=0)

    def _finish(self, index: int, result: Result) -> None:
        if result.chain is not None:
            self.chains[result.chain.number] = result.chain
        if index not in self.measures:
            if result.sources is not None:
                self.output.write_sources(index, result.sources)
            self.output.write_realisation(index, result.values, result.misfit_curve)
            self._measure(index, result)

    def _measure(self, index: int, result: Result) -> None:
        realisation, sources = result.values, result.sources
        if sources is not None:
            first = self.job.variables[0]
            self.patches[index] = largest_patch(realisation[first.name], first.images[0], sources)
            self.simulated = int((sources >= 0).sum())
        if self.indirect:
            self.misfits[index] = self.indirect.measure(realisation, result.misfit_curve)
        pairs = zip(self.balances, self.job.variables, strict=True)
        self.averages[index] = [own.measure(realisation[variable.name]) for own, variable in pairs]
        self.measures[index] = [fit.measure(realisation[fit.variable.name]) for fit in self.fits]

    def _write_maps(self, indices: Sequence[int]) -> None:
        job, monitor = self.job, self.monitor.part(SIMULATING, 1)
        for number, variable in enumerate(job.variables):
            part = monitor.part(number / len(job.variables), (number + 1) / len(job.variables))
            read = partial(self.output.read_rows, variable.name, indices)
            report = partial(part.report, activity="Ensemble maps")
            maps = ensemble_maps(variable, job.grid.volume, len(indices), read, report)
            for name, values in maps.items():
                report(1.0)
                self.output.write_map(variable.name, name, values)
                self.maps[variable.name].append(name)

    def _write_fit(self, fit: IndirectFit, indices: Sequence[int]) -> None:
        def realisations() -> Iterator[Realisation]:
            for realisation in self.output.realisations(indices):
                self.monitor.report(1.0, "Coverage")
                yield realisation

        name = fit.variable.name
        self.output.write_map(name, "coverage", fit.coverage(realisations()))
        if fit.data.rays is not None:
            self.output.write_residuals(name, fit.data.rays, fit.data_rows(self.misfits))

    def _report(self, status: str) -> dict[str, Any]:
        finished, variables, warnings = sorted(self.measures), {}, list(self.warnings)
        diagnostics: dict[str, Any] = {}
        if self.job.sampling.method == "metropolis":
            chains = chain_diagnostics(list(self.chains.values()), self.job.metropolis.burn_in)
            diagnostics["metropolis"] = chains
            warnings += chain_warnings(chains)
        for number, (fit, balance) in enumerate(zip(self.fits, self.balances, strict=True)):
            summary = fit.summary([self.measures[index][number] for index in finished])
            summary[balance.key] = balance.summary([self.averages[n][number] for n in finished])
            warnings += fit.warnings(summary) + balance.warnings(summary[balance.key])
            name, values = fit.variable.name, fit.variable.distinct_values
            contents = {"kind": fit.variable.kind, "range": [values[0], values[-1]]}
            if fit.variable.categorical:
                contents["categories"] = as_codes(values)
            variables[name] = contents | {"maps": self.maps[name]} | summary
        if patches := {index: self.patches[index] for index in finished if index in self.patches}:
            diagnostics["copying"] = copying_summary(patches, self.simulated)
            warnings += copying_warnings(diagnostics["copying"])
        if self.indirect:
            summary = self.indirect.summary({index: self.misfits[index] for index in finished})
            warnings += self.indirect.warnings(summary)
            diagnostics |= {"indirect": summary}
        return {
            "format": FORMAT,
            "status": status,
            "realisations": [index + 1 for index in finished],
            "warnings": warnings,
            "threads": threads_for(self.plan, self.threads),
            "pyramid_levels": self.plan.levels,
            "timings": self.seconds,
            **diagnostics,
            "variables": variables,
        }

    @contextmanager
    def _timing(self, name: str) -> Iterator[None]:
        start = time.perf_counter()
        try:
            yield
        finally:
            self.seconds[name] = round(time.perf_counter() - start, 3)
