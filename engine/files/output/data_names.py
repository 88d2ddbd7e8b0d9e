"""What a run's report calls its data. The files in ``inputs`` have other names, and no rows."""

import copy
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...arrays import Integers
from ...data.kinds import given_kinds
from ...job.data import Origin
from ...job.job import Job
from ...job.parameters import settle
from ...job.variable import Variable, amended

SOFT, INDIRECT = "soft", ("data", "matrix", "reference")
MOST_NAMED = 10_000  # cells with soft data; a report lists no more


def names_of(job: Job) -> dict[str, Any]:
    """Return the names of a job's sources, and of the soft data that a report lists."""
    variables = {}
    for variable in job.variables:
        keys = ("training_image", *(kind.key for kind in given_kinds(variable)))
        variables[variable.name] = {
            "sources": {key: variable.source(key) for key in keys},
            SOFT: variable.sources(SOFT, _listed_cells(variable)),
        }
    files = {key: job.indirect.source(key) for key in INDIRECT} if job.indirect else {}
    return {"variables": variables, "indirect": files}


def names_in_report(report: Mapping[str, Any]) -> dict[str, Any]:
    """Return what a report tells of ``names_of``, for a run that kept no record of them."""
    variables = {
        name: {SOFT: [datum["name"] for datum in (entry.get(SOFT) or {}).get("data", ())]}
        for name, entry in report.get("variables", {}).items()
    }
    return {"variables": variables}


def with_names(job: Job, names: Mapping[str, Any]) -> Job:
    """Return a job whose data go by the names from a job with the same data."""
    known = names.get("variables", {})
    variables = tuple(_named(variable, known.get(variable.name, {})) for variable in job.variables)
    settle(job := copy.copy(job), variables=variables)
    if job.indirect and names.get("indirect"):
        settle(indirect := copy.copy(job.indirect), _files=names["indirect"])
        settle(job, indirect=indirect)
    return job


def _named(variable: Variable, names: Mapping[str, Any]) -> Variable:
    nowhere, origins = np.zeros(0, np.int64), list(variable._origins)
    if (soft := names.get(SOFT)) and len(soft) == len(cells := _listed_cells(variable)):
        origins = [*_soft_origins(soft, cells), *(each for each in origins if each.key != SOFT)]
    sources = [Origin(key, label, nowhere) for key, label in names.get("sources", {}).items()]
    return amended(variable, _origins=[*sources, *origins])


def _soft_origins(names: Sequence[str], cells: Integers) -> list[Origin]:
    """Return an origin for each source, from names such as "wells.csv, row 14"."""
    rows: dict[tuple[str, str], dict[int, str]] = {}
    for name, cell in zip(names, cells.tolist(), strict=True):
        label, comma, row = name.partition(", ")
        rows.setdefault((label, comma), {})[cell] = row
    return [
        Origin(SOFT, label, np.array(list(own)), list(own.values()) if comma else None)
        for (label, comma), own in rows.items()
    ]


def _listed_cells(variable: Variable) -> Integers:
    if variable.soft is None:
        return np.zeros(0, np.int64)
    cells = np.flatnonzero(variable.grid.active.ravel() & ~np.isnan(variable.soft[0].ravel()))
    return cells if len(cells) <= MOST_NAMED else cells[:0]
