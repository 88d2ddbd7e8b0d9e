"""Runs every kernel on generated jobs, for processes that Numba's settings tell apart."""

import hashlib

import numba
import numpy as np
import pytest

from terraloom.engine.jit.compiling import OPTIONS
from terraloom.engine.search import lanes
from terraloom.engine.simulation.plan import Plan

from .generated import edge_jobs, generated_job, generated_snesim_job


def digest_of_generated_jobs():
    jobs = [*map(generated_job, range(120)), *map(generated_snesim_job, range(30))]
    jobs += [job for _, job in edge_jobs()]
    return hashlib.sha256(b"".join(Plan(j).realise(0)["v0"].tobytes() for j in jobs)).hexdigest()


def assert_that_vector_loads_are_checked():
    zeros = numba.njit(**OPTIONS)(lambda array, at: lanes.count_zeros(lanes.load(array, at)))
    array = np.zeros(lanes.LANES, np.uint8)
    assert zeros(array, 0) == lanes.LANES
    for outside in (-1, 1):
        with pytest.raises(IndexError):
            zeros(array, outside)


if __name__ == "__main__":
    if numba.config.BOUNDSCHECK:
        assert_that_vector_loads_are_checked()
    print(digest_of_generated_jobs())
