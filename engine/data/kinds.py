"""Every kind of data, in the order in which forms, saved jobs and reports list them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .blocks import Blocks
from .inequalities import Inequalities
from .kind import DataKind
from .maps import HardData, LowerMap, UpperMap
from .proportions import Proportions
from .soft import SoftProbabilities

if TYPE_CHECKING:
    from ..job.variable import Variable

# Loop over this when it is needed, and keep no copy: a kind may be added after the import.
DATA_KINDS: list[DataKind] = [
    HardData(),
    LowerMap(),
    UpperMap(),
    Inequalities(),
    Blocks(),
    SoftProbabilities(),
    Proportions(),
]


def given_kinds(variable: Variable) -> list[DataKind]:
    """Return the kinds of which a variable has data."""
    return [kind for kind in DATA_KINDS if kind.is_given(variable)]
