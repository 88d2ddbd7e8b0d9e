"""The sparse sets under the default pyramid, against weighting of that pyramid's realisations."""

from .case import SPARSE, Data, case_of, unconditional
from .drawing import probability_maps
from .estimates import averaged, gap, median, simulated, weighted

DEFAULT = None


def under_a_pyramid(claims, setting):
    """Not in the paper: soft data guide a pyramid's coarse levels, and count once."""
    case = case_of(setting)
    prior = averaged(unconditional(case, DEFAULT))
    for name in SPARSE:
        maps = {data: simulated(case, data, levels=DEFAULT) for data in case.draws_of(name)}
        once, twice = (
            median([gap(maps[data], weighted(case, data, DEFAULT, times)) for data in maps])
            for times in (1, 2)
        )
        without = median([gap(prior, weighted(case, data, DEFAULT)) for data in maps]).norm
        claims.check(
            f"{name}, the data guide the pyramid",
            f"{once}, against {without:.3f} without them",
            once.norm < without / 2 + setting.size(0, once.noise),
            "under half",
        )
        if name == "3 points":  # they are nearly certain, so that counting twice changes little
            continue
        claims.check(
            f"{name}, they are not counted twice",
            f"{twice} from the map that counts them twice",
            once.norm < twice.norm,
            "further than from the exact one",
        )
    setting.save(_figure(case), "soft_pyramid")


def _figure(case):
    sets = [Data(name) for name in SPARSE]
    kinds = {
        "Exact weighting": lambda data: weighted(case, data, DEFAULT),
        "Under the pyramid": lambda data: simulated(case, data, levels=DEFAULT),
        "Weighted twice": lambda data: weighted(case, data, DEFAULT, 2),
    }
    rows = [
        {f"{title}, {data.name}": estimate(data).probability for data in sets}
        for title, estimate in kinds.items()
    ]
    return probability_maps(rows, [case.channel_probability(data) for data in sets])
