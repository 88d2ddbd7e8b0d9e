"""The parts of a job, as its checks see them while it is being constructed."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from . import parameters
from .indirect import Indirect
from .parameters import declared
from .settings import Metropolis, Pyramid, Sampling, Transform


@dataclass(frozen=True, eq=False)
class JobParts:
    """The fields of a ``Job``, which adds the checks."""

    variables: Any
    grid: Any = None
    realisations: int = declared(parameters.REALISATIONS)
    seed: int = declared(parameters.SEED)
    sampling: Sampling = field(default_factory=Sampling)
    pyramid: Pyramid = field(default_factory=Pyramid)
    transform: Transform = field(default_factory=Transform)
    metropolis: Metropolis = field(default_factory=Metropolis)
    indirect: Indirect | None = None
    _warnings: Sequence[str] = field(default=(), repr=False, kw_only=True)  # on its input
    _conflicts: Sequence[str] = field(default=(), repr=False, kw_only=True)  # those from its checks
