"""The settings that apply to a whole job: sampling, its chains, the pyramid and the transform."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError, in_table, number
from . import parameters
from .grid import Grid
from .parameters import check_parameters, declared, is_number, settle

SCALE_LIMITS = (1e-3, 1e3)


@dataclass(frozen=True)
class Sampling:
    """The job file's ``[sampling]`` table."""

    method: str | None = declared(parameters.METHOD)
    scan_fraction: float | None = declared(parameters.SCAN_FRACTION)
    p_ineq: float = declared(parameters.P_INEQ)
    path: str | None = declared(parameters.PATH)
    block_error: str = declared(parameters.BLOCK_ERROR)
    preference: float = declared(parameters.PREFERENCE)
    soft_neighbours: int | None = declared(parameters.SOFT_NEIGHBOURS)
    soft_radius: float | None = declared(parameters.SOFT_RADIUS)
    most_matches: int | None = declared(parameters.MOST_MATCHES)
    multiple_grids: int | None = declared(parameters.MULTIPLE_GRIDS)
    template: int | None = declared(parameters.TEMPLATE)
    candidates: float | None = declared(parameters.CANDIDATES)
    distance_kernel: float = declared(parameters.DISTANCE_KERNEL)
    cleaning_passes: int | None = declared(parameters.CLEANING_PASSES)

    def __post_init__(self) -> None:
        check_parameters(self, in_table("sampling"))


@dataclass(frozen=True)
class Metropolis:
    """The job file's ``[metropolis]`` table, for ``method = "metropolis"``."""

    proposals: str = declared(parameters.PROPOSALS)
    chains: int = declared(parameters.CHAINS)
    burn_in: int = declared(parameters.BURN_IN)
    thinning: int = declared(parameters.THINNING)
    acceptance: float = declared(parameters.ACCEPTANCE)
    starts: int = declared(parameters.STARTS)

    def __post_init__(self) -> None:
        check_parameters(self, in_table("metropolis"))


@dataclass(frozen=True)
class Pyramid:
    """The job file's ``[pyramid]`` table.

    ``factor`` is one number, one per axis as ``[x, y, z]``, or a list of such lists with one
    for each level, finest first.
    """

    levels: int | None = declared(parameters.LEVELS)
    factor: Any = parameters.FACTOR.default
    categories: str = declared(parameters.CATEGORIES)
    reach: float | None = declared(parameters.REACH)

    def __post_init__(self) -> None:
        check_parameters(self, in_table("pyramid"))
        if not (_is_list(self.factor) and any(_is_list(entry) for entry in self.factor)):
            settle(self, factor=_checked_factor(self.factor))
            return
        factors = tuple(
            _checked_factor(entry if _is_list(entry) else [entry] * 3) for entry in self.factor
        )
        if self.levels not in (None, len(factors)):
            raise InputError.about(
                in_table("pyramid"),
                f"factor lists {len(factors)} levels, but levels = {self.levels}. "
                "Make them agree, or leave levels out.",
                key="factor",
            )
        settle(
            self,
            factor=factors,
            levels=parameters.LEVELS.checked(len(factors), in_table("pyramid")),
        )

    def factors(self, level: int) -> tuple[int, ...]:
        """Return the factors along x, y and z between a level and the next."""
        if not _is_list(self.factor):
            return (self.factor,) * 3
        entry = self.factor[level] if _is_list(self.factor[0]) else self.factor
        return (*entry, 1, 1)[:3]


@dataclass(frozen=True, eq=False)
class Transform:
    """How the training image's structures are stretched and then turned.

    Each entry is a number or an array on the grid.

    Args:
        rotation: degrees clockwise on the map, or in 3D the list ``[azimuth, dip, plunge]``.
        scale: above 1, structures come out larger. One entry, or the list ``[x, y, z]``.
    """

    rotation: Any = 0.0
    scale: Any = 1.0

    def __post_init__(self) -> None:
        for key, missing in (("rotation", 0.0), ("scale", 1.0)):
            given = getattr(self, key)
            if not isinstance(given, list | tuple):
                given = [given] * (3 if key == "scale" else 1)
            if not 1 <= len(given) <= 3:
                raise InputError.about(
                    in_table("transform"),
                    f"{key} has {len(given)} entries. Give 1, 2 or 3.",
                    key=key,
                )
            settle(self, **{key: (*given, missing, missing)[:3]})

    @property
    def is_identity(self) -> bool:
        turned = any(np.any(angle % 360 != 0) for angle in self.rotation)
        return not turned and all(np.all(scale == 1) for scale in self.scale)


def placed_transform(transform: Transform, grid: Grid) -> Transform:
    """Return a transform whose entries are floats, or checked copies on a grid."""
    rotation = [
        _placed(entry, grid, in_table("transform", "rotation")) for entry in transform.rotation
    ]
    scale = [_placed(entry, grid, in_table("transform", "scale")) for entry in transform.scale]
    for entry in map(np.ravel, scale):
        if (wrong := entry[(entry < SCALE_LIMITS[0]) | (entry > SCALE_LIMITS[1])]).size:
            raise InputError.about(
                in_table("transform"),
                f"a scale of {number(wrong[0])} is out of range. Give scales from "
                f"{number(SCALE_LIMITS[0])} to {number(SCALE_LIMITS[1])}; 1 changes nothing.",
                key="scale",
            )
    return Transform(rotation, scale)


def _placed(entry: Any, grid: Grid, source: str) -> Any:
    if is_number(entry):
        return float(entry)
    values = grid.fitted(entry, source)
    if (missing := np.flatnonzero(~np.isfinite(values).ravel() & grid.active.ravel())).size:
        raise InputError.about(
            source,
            f"the map has no value in {missing.size:,} of the grid's cells, such as at "
            f"{grid.place(missing[0])}. Extend the map, or mask those cells.",
        )
    return np.where(np.isfinite(values), values, np.nan)


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | np.ndarray)


def _checked_factor(factor: Any) -> Any:
    entries = list(factor) if _is_list(factor) else [factor]
    checked = tuple(parameters.FACTOR.checked(entry, in_table("pyramid")) for entry in entries)
    if not 1 <= len(checked) <= 3 or max(checked) == 1:
        raise InputError.about(
            in_table("pyramid"),
            f"factor is {factor}. Give one to three factors, at least one of them "
            "above 1, or set levels = 0 for no pyramid.",
            key="factor",
        )
    return checked if _is_list(factor) else checked[0]
