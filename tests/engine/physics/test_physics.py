"""The forward models, against closed forms, brute force and SciPy's shortest paths."""

import re
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import numpy as np
import pytest
from scipy import optimize, sparse
from scipy.sparse import csgraph

from terraloom.engine import Grid, Indirect, InputError, Job, Variable
from terraloom.engine.errors import Cancelled
from terraloom.engine.physics.forward import forward_model

RAYS = ("straight_rays", "bent_rays")


def model(grid, physics, values=1.0, sd=1.0, warnings=None, variable=None, **given):
    count = len(given.get("rays", given.get("cells", given.get("matrix"))))
    image = np.random.default_rng(0).uniform(12, 17, (4,) * len(grid.size))
    data = Indirect(np.broadcast_to(values, count), sd, physics, **given)
    job = Job(variable or Variable("v", image), grid, indirect=data)
    return forward_model(job, [] if warnings is None else warnings)


def lengths(grid, physics, rays, field=1.0, **given):
    """Return each ray's lengths, as arrays on the grid."""
    field = np.where(grid.active.ravel(), np.ravel(field), np.nan)
    matrix = model(grid, physics, rays=np.array(rays, float), **given).jacobian(field)
    return matrix.toarray().reshape(-1, *grid.shape)


def times(grid, rays, field, **given):
    found = lengths(grid, "bent_rays", rays, field, **given)
    return found.reshape(len(rays), -1) @ np.ravel(field)


def random_rays(grid, count, seed=0):
    shares = np.random.default_rng(seed).random((count, 2, len(grid.size)))
    return grid.origin + shares * grid.size * grid.cell


def with_wall(gap):
    mask = np.ones((5, 5))
    mask[gap:, 2] = 0
    return Grid((5, 5), mask=mask)


@pytest.mark.parametrize(
    "grid",
    [
        Grid((7, 5), (2_600_000, 1_200_000), (0.3, 1.1)),
        Grid((4, 5, 6), (-3, 2, 10), (2, 1, 0.25)),
        Grid((6, 1, 5)),
    ],
)
def test_straight_lengths_are_those_of_the_ray_clipped_to_each_cell(grid):
    rays = random_rays(grid, 40)
    centres, half = grid.centres(np.arange(grid.cell_count)), np.array(grid.cell) / 2
    for (start, end), found in zip(rays, lengths(grid, "straight_rays", rays), strict=True):
        faces = (np.array([centres - half, centres + half]) - start) / (end - start)
        entry, leaving = faces.min(axis=0).max(axis=1), faces.max(axis=0).min(axis=1)
        shares = np.maximum(np.minimum(leaving, 1) - np.maximum(entry, 0), 0)
        assert found.ravel() == pytest.approx(shares * np.linalg.norm(end - start), abs=1e-6)


def test_straight_rays_on_edges_are_shared_and_at_corners_touch_nothing():
    grid = Grid((3, 3), 0.7, 0.1)
    rays = 0.7 + 0.1 * np.array([[(0, 1), (3, 1)], [(3, 0), (3, 3)], [(0, 3), (3, 0)]])
    edge, border, diagonal = lengths(grid, "straight_rays", rays)
    assert edge == pytest.approx(np.outer([0, 0.05, 0.05], np.ones(3)))
    assert border == pytest.approx(np.outer(np.ones(3), [0, 0, 0.1]))
    assert diagonal == pytest.approx(np.eye(3) * 0.1 * 2**0.5)
    assert np.count_nonzero(diagonal) == 3
    (upright,) = lengths(Grid((2, 2, 2)), "straight_rays", [[(1, 1, 0), (1, 1, 2)]])
    assert upright == pytest.approx(np.full((2, 2, 2), 0.25))


@pytest.mark.parametrize("physics", RAYS)
def test_a_ray_along_the_mask_lies_in_the_simulated_cells(physics):
    (found,) = lengths(with_wall(0), physics, [[(2, 0), (2, 5)]])
    assert found == pytest.approx(np.outer(np.ones(5), [0, 1, 0, 0, 0]))


def test_many_straight_rays_keep_their_order():
    grid = Grid((900, 3))
    rays = random_rays(grid, 1200)
    found = model(grid, "straight_rays", rays=rays).jacobian(None) @ np.ones(grid.cell_count)
    assert found == pytest.approx(np.linalg.norm(rays[:, 1] - rays[:, 0], axis=1))


def explicit_times(grid, rays, field, secondary_nodes):
    """Return first arrivals on a stored graph that joins every two points of each cell."""
    steps, numbers, edges = secondary_nodes + 1, {}, {}
    ring = [(i, j) for i in range(steps + 1) for j in range(steps + 1) if {i, j} & {0, steps}]
    ends = grid.in_cells(rays.reshape(-1, 2))
    for row, column in np.argwhere(grid.active[0]):
        corner = np.array([column, grid.size[1] - 1 - row])
        points = {tuple(corner * steps + node): corner + np.array(node) / steps for node in ring}
        points |= {n: end for n, end in enumerate(ends) if np.abs(end - corner - 0.5).max() <= 0.5}
        for (a, here), (b, there) in combinations(points.items(), 2):
            pair = tuple(sorted(numbers.setdefault(key, len(numbers)) for key in (a, b)))
            time = field[row, column] * np.hypot(*((here - there) * grid.cell)) + 1e-300
            edges[pair] = min(time, edges.get(pair, np.inf))
    graph = sparse.csr_matrix((list(edges.values()), np.array(list(edges)).T), (len(numbers),) * 2)
    pairs = np.array([numbers[n] for n in range(len(ends))]).reshape(-1, 2)
    arrivals = csgraph.dijkstra(graph, directed=False, indices=pairs[:, 0])
    return arrivals[np.arange(len(rays)), pairs[:, 1]]


@pytest.mark.parametrize("secondary_nodes", [0, 1, 2, 5])
@pytest.mark.parametrize("contrast", [0.0, 0.2, 2.0])
def test_bent_rays_take_the_time_of_dijkstras_paths(secondary_nodes, contrast):
    mask = np.ones((7, 9))
    mask[1:, 3] = mask[:-1, 6] = 0
    grid = Grid((9, 7), (10, -4), (0.5, 2), mask=mask)
    field = np.random.default_rng(1).lognormal(0, contrast, grid.shape)
    rays = random_rays(grid, 40)
    rays = rays[mask.ravel()[grid.locate(rays.reshape(-1, 2))].reshape(-1, 2).all(axis=1)]
    special = [[(10, -4), (14.5, 10)], [(10.1, -3), (10.4, -2.5)], [(10.5, 0.3), (14.5, 1.1)]]
    rays = np.concatenate([rays, special])
    found = times(grid, rays, field, secondary_nodes=secondary_nodes)
    assert found == pytest.approx(explicit_times(grid, rays, field, secondary_nodes), rel=1e-10)


def test_bent_rays_from_many_sources_to_one_receiver_wind_through_a_maze():
    mask = np.ones((21, 21))
    mask[1::4, :-1] = mask[3::4, 1:] = 0
    grid, field = Grid((21, 21), mask=mask), np.ones((21, 21))
    rays = np.array([[(x, 0.5), (0.5, 20.5)] for x in np.arange(0.5, 12)])
    expected = explicit_times(grid, rays, field, 1)
    assert times(grid, rays, field, secondary_nodes=1) == pytest.approx(expected)


@pytest.mark.parametrize(("secondary_nodes", "excess"), [(2, 0.014), (10, 0.0011)])
def test_two_layers_give_the_direct_wave_the_head_wave_and_snells_law(secondary_nodes, excess):
    """The excess is 1 / cos(a / 2) − 1, for the widest angle a between the graph's directions."""
    slow, fast, depth = 2.0, 1.0, 8.0
    grid, field = Grid((60, 20)), np.where(np.arange(20)[:, None] < depth, slow, [fast] * 60)
    offsets = np.arange(4.0, 61, 4)
    head = offsets * fast + 2 * depth * np.sqrt(slow**2 - fast**2)
    assert (head < offsets * slow).any()
    assert (head > offsets * slow).any()

    def refracted(offset):
        def time(x):
            return slow * np.hypot(x, depth) + fast * np.hypot(offset - x, 20 - depth)

        return optimize.minimize_scalar(time, bounds=(0, offset), method="bounded").fun

    expected = np.r_[np.minimum(head, offsets * slow), [refracted(x) for x in offsets]]
    rays = [[(0, 20), (x, y)] for y in (20, 0) for x in offsets]
    ratios = times(grid, rays, field, secondary_nodes=secondary_nodes) / expected
    assert ratios.min() >= 1 - 1e-9
    assert ratios.max() <= 1 + excess


@pytest.mark.parametrize("flat", [0, 1])
def test_a_vertical_section_has_the_bent_rays_of_a_map(flat):
    grid = Grid((8, 6), 0, (1, 0.4))
    field, rays = np.random.default_rng(0).uniform(1, 3, grid.shape), random_rays(grid, 20)
    section = Grid(np.insert(grid.size, flat, 1), 0, np.insert(grid.cell, flat, 5))
    upright = field[::-1] if flat else field[::-1, ::-1]
    found = times(section, np.insert(rays, flat, 2.0, axis=2), upright)
    assert found == pytest.approx(times(grid, rays, field))


def test_bent_rays_are_the_same_on_any_thread_and_can_be_cancelled():
    grid = Grid((30, 30))
    forward = model(grid, "bent_rays", rays=random_rays(grid, 30))
    fields = np.random.default_rng(0).uniform(1, 3, (8, grid.cell_count))
    with ThreadPoolExecutor(4) as pool:
        for field, found in zip(fields, pool.map(forward.jacobian, fields), strict=True):
            assert (found != forward.jacobian(field)).nnz == 0

    def cancel():
        raise Cancelled

    with pytest.raises(Cancelled):
        forward.jacobian(fields[0], cancel)


def test_a_kriged_field_that_dips_below_zero_still_has_rays():
    grid = Grid((12, 12))
    field, rays = np.random.default_rng(0).normal(1, 1, grid.shape), random_rays(grid, 20)
    found = lengths(grid, "bent_rays", rays, field).sum(axis=(1, 2))
    assert (found >= np.linalg.norm(rays[:, 1] - rays[:, 0], axis=1) - 1e-9).all()


def test_a_partly_masked_average_is_that_of_the_rest_with_a_warning():
    warnings, cells = [], [np.array([0, 5]), np.array([1, 2, 3])]
    forward = model(with_wall(0), "averages", 14, warnings=warnings, cells=cells)
    assert forward.jacobian(None) @ np.arange(25.0) ** 2 == pytest.approx([12.5, 5])
    (warning,) = warnings
    assert "datum 2: the mask hides 1 cell of 1 average" in warning


GOOD = [(0, 0), (1, 1)]


@pytest.mark.parametrize(
    ("physics", "given", "message"),
    [
        *((p, {"rays": [GOOD, [(0, 0), (1, 5.1)]]}, "leaves the grid.*receiver") for p in RAYS),
        *((p, {"rays": [GOOD, [(1, 1), (1, 1)]]}, "no length") for p in RAYS),
        ("straight_rays", {"rays": [GOOD, [(0, 0.5), (5, 0.5)]]}, "masked cells.*x = 2.5, y = 0.5"),
        ("bent_rays", {"rays": [GOOD, [(2.5, 1), (0, 0)]]}, "source.*is in a masked cell"),
        ("bent_rays", {"rays": [GOOD, [(0, 0), (5, 5)]]}, "cut the ray's source off"),
        ("averages", {"cells": [np.array([0]), np.array([2, 7])]}, "all its cells are masked"),
        ("matrix", {"matrix": np.eye(25)[1:3]}, "weighs masked cells"),
        ("matrix", {"matrix": np.eye(25)[:2] * [[1], [0]]}, "all zeros"),
    ],
)
def test_a_datum_that_cannot_be_computed_is_refused_by_its_row(physics, given, message):
    with pytest.raises(InputError, match=f"datum 2: .*{message}"):
        model(with_wall(0), physics, **given)


def test_bent_rays_refuse_a_volume_and_a_ray_out_of_the_section():
    with pytest.raises(InputError, match="maps and vertical sections"):
        model(Grid((3, 3, 3)), "bent_rays", rays=[[(0, 0, 0), (1, 1, 1)]])
    with pytest.raises(InputError, match=r"datum 1: .*ends differ in y"):
        model(Grid((3, 1, 3)), "bent_rays", rays=[[(0, 0, 0), (1, 1, 1)]])


@pytest.mark.parametrize(
    ("variable", "message"),
    [
        (Variable("v", [[1.5, 2], [-1, 2]]), "row 2: column 1 holds a slowness of -1"),
        (Variable("v", np.eye(2)), "category 0 counts as a slowness of 0.*category_values"),
    ],
)
def test_bent_rays_refuse_a_slowness_that_is_not_positive(variable, message):
    with pytest.raises(InputError, match=message):
        model(Grid((2, 2)), "bent_rays", variable=variable, rays=[GOOD])


@pytest.mark.parametrize("physics", RAYS)
@pytest.mark.parametrize(
    ("image", "factor", "advice"),
    [
        ([12.5, 16.6], 1, None),
        ([0.06, 0.08], 1, "holds velocity.* 1 / velocity"),
        ([60.5, 80], 1, "holds velocity.* 1000 / velocity"),
        ([12.5, 16.6], 1e-9, "unit.* 1e-09 times"),
        ([12.5, 16.6], 1000, "unit.* 1000 times"),
        ([12.5, 16.6], 3.28, "about 3.2.* times.*units"),
        ([12.5, 16.6], -1, "sign"),
        ([1, 2], 1, "count as their codes"),
        ([12.5, 16.6], [1, 1, 10, 1, 1], "datum 3: 1 of 5 .*Check those rows"),
    ],
)
def test_data_that_the_image_cannot_produce_name_the_likely_cause(physics, image, factor, advice):
    warnings, rays = [], np.array([[(0, y), (5, y)] for y in range(5)])
    variable, values = Variable("v", [image, image]), 5 * 14.3 * np.array(factor)
    model(Grid((5, 5)), physics, values, np.abs(factor).min(), warnings, variable, rays=rays)
    assert len(warnings) == (advice is not None)
    assert advice is None or re.search(advice, warnings[0])
