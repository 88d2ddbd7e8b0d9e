"""Direct sampling as a textbook gives it: scalar, in random order, with an early exit."""

import numba
import numpy as np


def textbook_realisation(image, categorical, shape, neighbours, threshold, scan_fraction, seed):
    random = np.random.default_rng(seed)
    lags = np.indices(np.minimum(shape, np.array(image.shape) // 4 + 1) * 2 - 1).reshape(2, -1).T
    lags = lags - lags[-1] // 2
    lags = lags[np.argsort((lags**2).sum(axis=1), kind="stable")][1:]
    order = np.stack(np.unravel_index(random.permutation(image.size), image.shape), axis=1)
    path = random.permutation(shape[0] * shape[1])
    starts = random.integers(image.size, size=len(path))
    grid, limit = (
        np.full(shape, np.nan, np.float32),
        threshold * (1 if categorical else np.ptp(image)),
    )
    scan = (order.astype(np.int32), starts, int(scan_fraction * image.size))
    _simulate(image.astype(np.float32), categorical, grid, path, lags, neighbours, limit, scan)
    return grid


@numba.njit(nogil=True)
def _simulate(image, categorical, grid, path, lags, neighbours, limit, scan):
    order, starts, budget = scan
    found, values = np.zeros((neighbours, 2), np.int64), np.zeros(neighbours, np.float32)
    for step, cell in enumerate(path):
        row, column = divmod(cell, grid.shape[1])
        count = 0
        for lag in range(len(lags)):
            y, x = row + lags[lag, 0], column + lags[lag, 1]
            if 0 <= y < grid.shape[0] and 0 <= x < grid.shape[1] and not np.isnan(grid[y, x]):
                found[count, 0], found[count, 1] = lags[lag, 0], lags[lag, 1]
                values[count] = grid[y, x]
                count += 1
                if count == neighbours:
                    break
        pattern = (found[:count], values[:count], limit * count)
        grid[row, column] = _best(image, categorical, pattern, order, starts[step], budget)


@numba.njit(nogil=True)
def _best(image, categorical, pattern, order, position, budget):
    lags, values, good_enough = pattern
    top = bottom = left = right = 0
    for node in range(len(values)):
        top, bottom = max(top, -lags[node, 0]), max(bottom, lags[node, 0])
        left, right = max(left, -lags[node, 1]), max(right, lags[node, 1])
    height, width = image.shape
    flat, offsets = image.ravel(), lags[:, 0] * width + lags[:, 1]
    best, chosen = np.inf, flat[0]
    for _ in range(budget):
        position = position + 1 if position + 1 < len(order) else 0
        y, x = order[position, 0], order[position, 1]
        if not (top <= y < height - bottom and left <= x < width - right):
            continue
        centre, distance = y * width + x, np.float32(0)
        for node in range(len(values)):
            gap = abs(flat[np.uintp(centre + offsets[node])] - values[node])
            distance += np.float32(gap != 0) if categorical else gap
            if distance >= best:
                break
        if distance < best:
            best, chosen = distance, flat[centre]
            if best <= good_enough:
                break
    return chosen
