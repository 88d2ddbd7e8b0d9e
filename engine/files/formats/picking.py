"""Choosing one of the variables, and of the realisations, that a grid's file holds."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ...arrays import Floats
from ...errors import InputError, listing
from ...job.grid import Grid
from .text import positions


class Pick(NamedTuple):
    """What a source asks of a grid's file."""

    variable: str  # the job's
    value: Any = None
    band: Any = None
    layer: str | None = None
    size: Sequence[int] | None = None

    @classmethod
    def of(cls, variable: str, options: Mapping[str, Any]) -> "Pick":
        """Return what a source's options ask."""
        return cls(variable, *map(options.get, cls._fields[1:]))

    @property
    def asked(self) -> Any:
        """The variable's name or number, if the source gives one."""
        return self.band if self.value is None else self.value


def position_of(names: Sequence[str], asked: Any, variable: str, label: str) -> int:
    """Return where the variable is that was asked for; or else the job's, or the only one."""
    found = positions(str(asked or variable), names)
    if isinstance(asked, int) and 1 <= asked <= len(names):
        return asked - 1
    if len(found) == 1 or (len(names) == 1 and asked is None):
        return found[0] if found else 0
    raise InputError.about(
        label,
        f"it has {'more than one' if found else 'no'} variable '{asked or variable}' "
        f'(it has {listing(names)}). Pick one with {{ path = "…", value = "…" }}.',
    )


def whole(values: Floats, grid: Grid, columns: int, label: str, promise: str = "header") -> Floats:
    """Return values, if there are as many as the file's header or the source's size promises."""
    if len(values) != columns * grid.cell_count:
        raise InputError.about(
            label,
            f"its {promise} promises {columns * grid.cell_count:,} values "
            f"({'×'.join(map(str, grid.size))} cells), and it holds {len(values):,}. "
            f"Correct the {promise}, or get a whole copy of the file.",
        )
    return values
