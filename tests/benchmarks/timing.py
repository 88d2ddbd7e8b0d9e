"""Timing functions against each other on a machine whose speed drifts."""

import time

import numpy as np


def side_by_side(*functions, rounds=5):
    """Return each function's median seconds. They take turns, and are given the round's number."""
    seconds = np.empty((rounds, len(functions)))
    for number in range(rounds):
        for column, function in enumerate(functions):
            start = time.perf_counter()
            function(number)
            seconds[number, column] = time.perf_counter() - start
    return np.median(seconds, axis=0)
