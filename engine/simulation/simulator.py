"""What every way of making realisations is given, and what it gives back."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..conditioning.cell_values import CellValues
from .convergence import ChainRecord

Tick = Callable[[int], None]  # hears how much work was done since its last call, and may raise


class Request(NamedTuple):
    """The order for one realisation. Its index and ``random`` alone may change its values."""

    realisation: int  # its index, from 0
    random: np.random.Generator
    tick: Tick
    glimpse: Callable[[list[CellValues]], None] | None = None  # is shown unfinished states
    threads: int = 1
    traced: bool = False  # whether the outcome is to have ``sources``


class Outcome(NamedTuple):
    """Each variable's simulated cells, with the method's by-products."""

    variables: list[CellValues]
    sources: Integers | None = None  # per cell: the cell of the training images that it came from
    misfit_curve: Floats | None = None  # of indirect data, along the path
    chain: ChainRecord | None = None  # the state of the Markov chain that it was taken from


class Simulator(ABC):
    """A job's method, prepared. Threads may share it, and ask for realisations in any order."""

    most_threads = sys.maxsize  # that it can keep busy within the memory
    can_trace = False

    @property
    def derived_sampling(self) -> dict[str, Any]:
        """The entries of ``[sampling]`` that this method worked out, for the saved job."""
        return {}

    @property
    @abstractmethod
    def cells_per_realisation(self) -> float:
        """How much work a request's ``tick`` hears of in all, on average."""

    @abstractmethod
    def simulate(self, request: Request) -> Outcome:
        """Return one realisation."""
