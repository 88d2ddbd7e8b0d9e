"""Small random jobs that mix every feature, each from one seed."""

import itertools
from dataclasses import replace

import numpy as np

from terraloom.engine import (
    Block,
    Grid,
    Indirect,
    Inequality,
    Job,
    Metropolis,
    Pyramid,
    Sampling,
    Transform,
    Variable,
)

from .images import facies, smooth_field

EDGES = ("one cell", "one row", "constant image", "tiny image", "all known", "one unmasked", "none")
WAYS = (
    "direct",
    "quick",
    "enesim",
    "snesim",
    "metropolis",
    "straight_rays",
    "bent_rays",
    "averages",
)


def generated_job(seed):
    """Return a valid job: all of its data are drawn around one map of the image's values."""
    random = np.random.default_rng(seed)
    axes = int(random.choice([1, 2, 2, 3]))
    longest = {1: 300, 2: 45, 3: 18}[axes]
    image_shape = tuple(random.integers(longest // 4, longest, axes).tolist())
    shape = (1,) * (axes == 1) + tuple(random.integers(2, longest // 2, axes).tolist())
    mask = random.random(shape) < 0.8 if random.random() < 0.3 else np.ones(shape, bool)
    mask.flat[0] = True
    transform = Transform()
    if axes > 1 and random.random() < 0.3:
        rotation = random.uniform(0, 360, shape) if random.random() < 0.5 else 30.0
        transform = Transform([rotation, 20.0 * (axes == 3)], random.uniform(0.4, 2.5))
    method = random.choice(["direct", "direct", "enesim", "quick"])
    return Job(
        [_variable(f"v{n}", image_shape, mask, random) for n in range(random.choice([1, 1, 2]))],
        Grid(shape[::-1], cell=random.uniform(0.5, 2, 3), mask=mask),
        realisations=1,
        seed=seed,
        sampling=Sampling(
            method=method,
            most_matches=random.choice([None, 1, 300]) if method == "enesim" else None,
            candidates=random.choice([1, 1.2, 40]) if method == "quick" else None,
            distance_kernel=random.choice([0, 0.3, 10]) * (method == "quick"),
            cleaning_passes=int(random.choice([0, 2])),
            path=random.choice(["random", "unilateral", "preferential"]),
            soft_neighbours=int(random.choice([1, 3, 20])),
            soft_radius=random.choice([None, 2.5]),
            scan_fraction=random.choice([0.001, 0.2, 1.0]),
            p_ineq=random.choice([0.0, 0.25, 1.0]),
            block_error=random.choice(["steered", "paper"]),
        ),
        pyramid=Pyramid(
            int(random.integers(3)),
            int(random.choice([2, 2, 3])),
            random.choice(["indicators", "ordered"]),
        ),
        transform=transform,
    )


def generated_snesim_job(seed):
    """Return a generated job, cut down to what SNESIM can run."""
    while not (job := generated_job(seed)).variables[0].categorical:
        seed += 1
    template = int(np.random.default_rng(seed).choice([1, 8, 40]))
    sampling = Sampling("snesim", path=job.sampling.path, template=template)
    return Job(replace(job.variables[0], blocks=()), job.grid, 1, seed, sampling)


def edge_jobs(seed=0):
    """Yield each degenerate case under each method and physics, in two and three dimensions."""
    for number, case in enumerate(itertools.product(EDGES, WAYS, (2, 3))):
        yield case, edge_job(*case, np.random.default_rng([seed, number]))


def edge_job(edge, way, axes, random):
    shape = {"one cell": (1, 1, 1), "one row": (1, 1, 9)}.get(edge, random.integers(2, 8, 3))
    shape = tuple(map(int, shape[-axes:]))
    if way == "bent_rays" and axes == 3:
        shape = (shape[0], 1, shape[2])  # a vertical section
    image_shape = (2,) * axes if edge == "tiny image" else tuple(random.integers(6, 14, axes))
    categorical = way in ("snesim", "metropolis") or random.random() < 0.5
    image = random.integers(1, 4, image_shape) + (0 if categorical else random.random(image_shape))
    if edge == "constant image":
        image = np.full(image_shape, image.flat[0])
    truth, codes = random.choice(image.ravel(), shape), len(np.unique(image))
    mask = np.ones(shape, bool)
    if edge == "one unmasked":
        mask.flat[: mask.size - 1] = False
    known = random.random(shape) < (1 if edge == "all known" else random.choice([0, 0.2]))
    soft = np.moveaxis(random.dirichlet(np.ones(codes), shape), -1, 0)
    variable = Variable(
        "v0",
        image,
        kind="categorical" if categorical else "continuous",
        neighbours=int(random.choice([1, 8, 70])),
        hard=np.where(known, truth, np.nan),
        lower=np.where(random.random(shape) < 0.3, truth - 0.5, np.nan),
        blocks=[Block(mask, truth[mask].mean(), 0.1)] * (way != "snesim" and random.random() < 0.5),
        soft=soft if way == "metropolis" or (categorical and random.random() < 0.5) else None,
    )
    grid, chains = Grid(shape[::-1], mask=mask), Metropolis(burn_in=20, thinning=5)
    if way in WAYS[:5]:
        return Job(variable, grid, 1, sampling=Sampling(way), metropolis=chains)
    return Job(variable, grid, 1, indirect=_indirect(way, grid, truth, random))


def _indirect(physics, grid, truth, random):
    """Return data whose rays end on corners, on edges and inside cells."""
    settings = {"physics": physics, "refinements": 2, "kriging_neighbours": random.choice([1, 30])}
    if physics == "averages":
        return Indirect(
            [truth.flat[np.flatnonzero(grid.mask)].mean()], 0.01, cells=[grid.mask], **settings
        )
    low, high = np.zeros(len(grid.size)), np.array(grid.size)
    if not grid.mask.all():
        centre = grid.centres(grid.cell_count - 1)
        low, high = centre - 0.45, centre + 0.45
    shares = random.choice([0, 1, 0.5, *random.random(3)], (6, 2, len(low)))
    shares[:, 1, 0] = (shares[:, 0, 0] < 0.5) * 1.0
    if physics == "bent_rays" and len(low) == 3:
        shares[:, :, 1] = 0.5
    rays = low + shares * (high - low)
    times = truth.flat[np.flatnonzero(grid.mask)].mean() * np.linalg.norm(
        rays[:, 1] - rays[:, 0], axis=1
    )
    if physics == "bent_rays":
        settings |= {"secondary_nodes": random.integers(3), "pilots": random.integers(2)}
    return Indirect(times, 0.05, rays=rays, **settings)


def _variable(name, image_shape, mask, random):
    shape, seed, categorical = mask.shape, random.integers(1000), random.random() < 0.5
    if categorical:
        image = facies(image_shape, np.arange(random.choice([1, 2, 3, 12])) * 7 - 5, 1.5, seed)
    else:
        image = smooth_field(image_shape, 1.5, seed) * 10.0 ** random.integers(-6, 6)
        image += random.choice([0, 1e6]) * image.std()
        image.flat[0] += random.choice([0, 0, 500]) * image.std()
    image[random.random(image_shape) < random.choice([0, 0, 0.05, 0.5])] = np.nan
    values = image[~np.isnan(image)]
    truth, spread = random.choice(values, shape), values.std() or 1.0

    def some(array):
        return np.where(random.random(shape) < random.choice([0, 0.03, 0.7]), array, np.nan)

    def cells():
        return np.union1d([0], np.flatnonzero(random.random(shape) < random.choice([0.02, 0.5])))

    inequalities, blocks = [], []
    if categorical and random.random() < 0.5:
        allowed = np.unique([truth.flat[0], *random.choice(values, 3)])
        inequalities.append(Inequality(np.isin(truth, allowed), allowed=allowed))
    for block in (cells() for _ in range(random.choice([0, 0, 1, 4]))):
        target = truth.flat[block[mask.flat[block]]].mean()
        blocks.append(Block(block, target, spread * random.choice([1e-4, 0.1, 2])))
    soft = None
    if categorical and random.random() < 0.5:
        soft = random.dirichlet(np.full(len(np.unique(values)), random.choice([0.01, 1])), shape)
        soft = np.moveaxis(soft, -1, 0) + some(0.0)
    return Variable(
        name,
        image,
        kind="categorical" if categorical else "continuous",
        neighbours=int(random.choice([1, 5, 16, 70])),
        threshold=random.choice([0.0, 0.01, 0.1, 0.6]),
        hard=some(truth),
        lower=some(truth - spread * random.random(shape)),
        upper=some(truth + spread * random.random(shape)),
        inequalities=inequalities,
        blocks=blocks,
        soft=soft,
        search_radius=random.uniform(2, 12, 3) if random.random() < 0.2 else None,
    )
