"""Digests of all that a job's realisations depend on, by which a resumed run knows its job."""

import dataclasses
import hashlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy import sparse

from ...data.kinds import given_kinds
from ...job.job import Job

TABLES = ("grid", "sampling", "pyramid", "transform", "metropolis", "indirect")
WITHOUT_EFFECT = ("name", "outliers", "reference")


def digests(job: Job) -> dict[str, str]:
    """Return a digest for each setting and each kind of data, under the name that messages use.

    They are of the data as they lie on the grid, so a file may be moved or saved in another format.
    """
    parts = {"seed": job.seed, "the list of variables": [v.name for v in job.variables]}
    parts["[indirect]"] = job.indirect is not None
    parts |= {name: value for name, value, _ in _keys(job)} | _data(job)
    return {name: _digest_if_any(value) for name, value in parts.items()}


def changes(old: Mapping[str, str], job: Job) -> list[str]:
    """Return the names of the settings and data in which a job differs from earlier digests.

    That includes any key of which those digests say nothing, unless it is empty or at its default.
    """
    new = digests(job)
    defaults = {name: default for name, _, default in _keys(job) if name not in old}
    gained = [
        name
        for name, digest in new.items()
        if name not in old and digest not in ("", _digest_if_any(defaults.get(name)))
    ]
    return list(dict.fromkeys(differences(old, new) + gained))


def began_with(old: Mapping[str, str], method: str) -> bool:
    """Return whether earlier digests are those of a job with some method."""
    return old.get("[sampling] method") == _digest(method)


def differences(old: Mapping[str, str], new: Mapping[str, str]) -> list[str]:
    """Return the names of what has changed. A setting that a later version adds has not."""
    return [name for name in old or new if old.get(name) != new.get(name)]


def _keys(job: Job) -> Iterator[tuple[str, Any, Any]]:
    """Yield the name, the value and any default of each key of a job's tables and variables."""
    tables = [(f"[{table}] ", getattr(job, table), "") for table in TABLES]
    tables += [("", variable, f" of '{variable.name}'") for variable in job.variables]
    for before, table, after in tables:
        for key, value in _fields(table):
            default = table.__dataclass_fields__[key].default
            yield before + key + after, value, None if default is dataclasses.MISSING else default


def _data(job: Job) -> dict[str, Any]:
    """Return the data that a job has, by name. A kind without any adds no digest."""
    parts = {
        f"{kind.key} of '{variable.name}'": kind.digested(variable)
        for variable in job.variables
        for kind in given_kinds(variable)
    }
    return {name: value for name, value in parts.items() if not _is_empty(value)}


def _fields(table: Any) -> Iterator[tuple[str, Any]]:
    for field in dataclasses.fields(table) if table is not None else ():
        if not (field.name.startswith("_") or field.name in WITHOUT_EFFECT):
            yield field.name, getattr(table, field.name)


def _is_empty(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return bool(np.isnan(value).all())
    return value is None or (isinstance(value, tuple) and not value)


def _digest_if_any(value: Any) -> str:
    return "" if _is_empty(value) else _digest(value)


def _digest(value: Any) -> str:
    digest = hashlib.sha256()
    for piece in _pieces(value):
        digest.update(piece)
    return digest.hexdigest()[:32]


def _pieces(value: Any) -> Iterator[Any]:
    if dataclasses.is_dataclass(value):
        value = dict(_fields(value))
    elif sparse.issparse(value):
        matrix = value.tocsr().sorted_indices()
        value = (matrix.indptr, matrix.indices, matrix.data)
    if isinstance(value, Mapping):
        value = list(value.items())
    if isinstance(value, list | tuple):
        yield f"[{len(value)}]".encode()
        for entry in value:
            yield from _pieces(entry)
    elif isinstance(value, np.ndarray):
        yield str(value.shape).encode()
        yield np.ascontiguousarray(np.where(np.isnan(value), np.nan, value + 0.0), "<f8")
    elif isinstance(value, float | np.floating) and not value.is_integer():
        yield f"{float(value)!r},".encode()
    else:
        yield f"{value if value is None or isinstance(value, str) else int(value)},".encode()
