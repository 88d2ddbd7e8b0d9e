"""Tables 1 to 3: how near each method, path and number of soft neighbours is to the reference."""

from .case import SETS, SPARSE, Data, case_of
from .drawing import probability_maps
from .estimates import gap, median, simulated
from .metropolis import reference
from .published import DIRECT, GENESIM, MARKOV, NONE, PATHS, SNESIM, THREE


def genesim(claims, setting):
    """Table 1: relative L2 norms of GENESIM, which counts up to 10 matches."""
    _rerun(claims, setting, GENESIM)


def direct(claims, setting):
    """Table 2: relative L2 norms of direct sampling."""
    _rerun(claims, setting, DIRECT)


def snesim(claims, setting):
    """Table 3: relative L2 norms of SNESIM."""
    _rerun(claims, setting, SNESIM)


def _rerun(claims, setting, table):
    case = case_of(setting)
    if table is SNESIM:  # a smaller side would leave its coarsest grid two nodes across
        case = case._replace(side=30)
    if setting.full:
        _show_rows(claims, case, table)
        setting.save(_figure(case, table), f"soft_{table.name}")
    for name, (row, limit) in table.limits.items():
        gaps = _gaps(case, table, name, row, "preferential")
        found = median(gaps)
        draws = f", the median of {', '.join(f'{g.norm:.3f}' for g in gaps)}" * (len(gaps) > 1)
        allowed = limit + setting.size(0, found.noise)  # the limits are for 600 realisations
        label = f"{name}, {row.label}, preferential"
        claims.check(label, f"{found}{draws}", found.norm <= allowed, f"at most {allowed:.2f}")
    for name in SPARSE:
        _check_ranking(claims, setting, case, table, name)


def _show_rows(claims, case, table):
    claims.show("columns", f"{', '.join(PATHS)}; the first draw of the points")
    for name in SETS:
        for row, norms in zip(table.rows, table.norms[name], strict=True):
            found = [_gap(case, table, Data(name), row, path) for path in PATHS]
            paper = ", ".join(f"{norm / 100:.2f}" for norm in norms)
            claims.show(f"{name}, {row.label}", ", ".join(map(str, found)), f"paper: {paper}")


def _check_ranking(claims, setting, case, table, name):
    alone = table
    if table is SNESIM:  # relocation brings data to other cells, so co-located means one grid
        moved = median(_gaps(case, table, name, MARKOV, "random"))
        claims.show(f"{name}, relocated data on a random path", moved)
        alone = table._replace(sampling=table.sampling | {"multiple_grids": 1})
    without, random = (median(_gaps(case, alone, name, row, "random")) for row in (NONE, MARKOV))
    least = 0.8 * without.norm - setting.size(0, random.noise)
    best = median(_gaps(case, table, name, table.limits[name][0], "preferential")).norm
    claims.check(
        f"{name}, co-located data on a random path do little",
        f"{random.norm:.3f}, against {without.norm:.3f} without data and {best:.3f} if preferred",
        random.norm > max(least, best),
        "over 0.8 of the first, and over the second",
    )


def _gaps(case, table, name, row, path):
    return [_gap(case, table, data, row, path) for data in case.draws_of(name)]


def _gap(case, table, data, row, path):
    return gap(_estimate(case, table, data, row, path), reference(case, data))


def _estimate(case, table, data, row, path):
    if row is NONE:  # with nothing to prefer, the preferential path is the random one
        return simulated(case, None, path=path.replace("preferential", "random"), **table.sampling)
    return simulated(case, data, path=path, **table.sampling, **row.sampling)


def _figure(case, table):
    """Return the maps of figures 4 to 10 that are this method's, under the reference's."""
    sets, shown = [Data(name) for name in SETS], [(MARKOV, path) for path in PATHS]
    if THREE in table.rows:
        shown += [(THREE, "random"), *((row, "preferential") for row in table.rows[-2:])]
    rows = [{f"Reference, {data.name}": reference(case, data).probability for data in sets}]
    for row, path in shown:
        maps = {data: _estimate(case, table, data, row, path) for data in sets}
        rows.append(
            {
                f"{data.name}, {row.label}, {path}": estimate.probability
                for data, estimate in maps.items()
            }
        )
    return probability_maps(rows, [case.channel_probability(data) for data in sets])
