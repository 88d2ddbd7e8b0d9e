"""The description of a job: its tables with their keys checked and their sources resolved.

A job file and the dock give the same tables. ``describe`` opens no file; ``job_loader`` reads what
a description names, and ``job_writer`` writes one as a job file.

A description has the job file's form, with keys in lower case and only those that were given.
``variable`` is always a list. Where the job file names files, it has:

- one ``Source``, for ``training_image``, the grid's ``like`` and the indirect ``matrix``;
- a list of them, for ``mask``, the indirect ``data`` and ``reference``, and each kind of data,
  which may also keep a number or a form of its own (``DataKind.describe``);
- a number or a ``Source``, or a list of those by axis, for ``rotation`` and ``scale``.
"""

import dataclasses
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from ..data.kinds import DATA_KINDS
from ..errors import InputError, Located, Place, in_table, in_variable
from ..job.indirect import Indirect
from ..job.parameters import is_number, parameters_of
from ..job.settings import Metropolis, Pyramid, Sampling, Transform
from ..job.variable import Variable, check_name
from .reading.indirect_columns import COLUMNS
from .reading.source_options import checked_keys
from .reading.sources import Source, sources_of

Description = dict[str, Any]
Resolver = Callable[[Any, Path, str], Any]  # from an entry, its folder and what messages call it

FORMAT = 1
TOP_KEYS = (
    *("format", "realisations", "seed"),
    *("grid", "variable", "sampling", "pyramid", "transform", "metropolis", "indirect"),
)
GRID_KEYS = ("like", "size", "origin", "cell", "crs", "mask")
INDIRECT_KEYS = (
    *("variable", "data", "matrix", "reference", "covariance_lengths"),
    *(parameter.name for parameter in parameters_of(Indirect)),
)


def describe(tables: dict[str, Any], folder: Path) -> Description:
    """Return the description of a job's tables, whose paths are relative to a folder.

    An entry may be a ``Source`` already, so describing a description changes nothing.
    """
    _check_format(tables)
    top = checked_keys(tables, TOP_KEYS, in_table("job"))
    top["variable"] = [_variable(table, folder) for table in _variable_tables(top.get("variable"))]
    for name, known in table_keys().items():
        if name in top and name != "variable":
            table = checked_keys(top[name], known, in_table(name))
            top[name] = _resolved(table, _RESOLVERS.get(name, {}), folder, partial(in_table, name))
    return top


def table_keys() -> dict[str, Collection[str]]:
    """Return the keys that each table of a job file may have."""
    variable = [*_arguments(Variable), *(kind.key for kind in DATA_KINDS)]
    return {
        "sampling": _arguments(Sampling),
        "pyramid": _arguments(Pyramid),
        "metropolis": _arguments(Metropolis),
        "variable": dict.fromkeys(variable),
        "grid": GRID_KEYS,
        "indirect": INDIRECT_KEYS,
        "transform": _arguments(Transform),
    }


def sources_in(entry: Any) -> Iterator[Source]:
    """Yield every source in a description, or in any part of one."""
    if isinstance(entry, Source):
        yield entry
    elif isinstance(entry, dict | list):
        for part in entry.values() if isinstance(entry, dict) else entry:
            yield from sources_in(part)


def _check_format(tables: dict[str, Any]) -> None:
    version = next((value for key, value in tables.items() if key.lower() == "format"), FORMAT)
    if version != FORMAT or isinstance(version, bool):
        raise InputError.about(
            in_table("job"),
            f"format is {version!r}, and this version reads format {FORMAT}. "
            f"Write format = {FORMAT}, or update Terraloom.",
            key="format",
        )


def _variable_tables(tables: Any) -> Iterator[dict[str, Any]]:
    if not tables:
        raise InputError.about(
            in_table("job"), "it has no [[variable]]. Add one with a name and a training_image."
        )
    for position, entry in enumerate(tables if isinstance(tables, list) else [tables], 1):
        where = Located(f"[[variable]] {position}", Place("variable"))
        table = checked_keys(entry, table_keys()["variable"], where)
        for key in ("name", "training_image"):
            if key not in table:
                raise InputError.about(where, f"it has no {key}. Add one.", key=key)
        check_name(table["name"])
        yield table


def _variable(table: dict[str, Any], folder: Path) -> dict[str, Any]:
    subject = partial(in_variable, table["name"])
    table = _resolved(table, _RESOLVERS["variable"], folder, subject)
    for kind in (kind for kind in DATA_KINDS if kind.key in table):
        sources = partial(sources_of, folder=folder, where=subject(kind.key), extra=kind.options)
        table[kind.key] = kind.describe(table[kind.key], sources)
    return table


def _resolved(
    table: dict[str, Any],
    resolvers: Mapping[str, Resolver],
    folder: Path,
    subject: Callable[[str], str],
) -> dict[str, Any]:
    return {
        key: resolvers[key](entry, folder, subject(key)) if key in resolvers else entry
        for key, entry in table.items()
    }


def _arguments(settings: Any) -> list[str]:
    return [field.name for field in dataclasses.fields(settings) if not field.name.startswith("_")]


def _one_source(entry: Any, folder: Path, where: str) -> Source:
    sources = sources_of(entry, folder, where)
    if len(sources) != 1:
        raise InputError.about(where, f"it lists {len(sources)} sources. Give exactly one.")
    return sources[0]


def _number_or_source(entry: Any, folder: Path, where: str) -> Any:
    return entry if is_number(entry) else _one_source(entry, folder, where)


def _by_axis(entry: Any, folder: Path, where: str) -> Any:
    if isinstance(entry, list):
        return [_number_or_source(part, folder, where) for part in entry]
    return _number_or_source(entry, folder, where)


def _matrix_file(entry: Any, folder: Path, where: str) -> Source:
    sources = sources_of(entry, folder, where)
    if len(sources) != 1 or sources[0].options or not isinstance(sources[0].content, Path):
        fact = f"matrix is {entry!r}. Give the path of one file."
        raise InputError.about(in_table("indirect"), fact, key="matrix")
    return sources[0]


# The keys that name files, by table, besides those of the kinds of data.
_RESOLVERS: dict[str, dict[str, Resolver]] = {
    "variable": {"training_image": _one_source},
    "grid": {"like": _one_source, "mask": sources_of},
    "transform": {"rotation": _by_axis, "scale": _by_axis},
    "indirect": {
        "data": partial(sources_of, extra=COLUMNS),
        "matrix": _matrix_file,
        "reference": sources_of,
    },
}
