"""Section 3.2: a hole in a map, filled without bounds, with either side, and with both."""

from ..setting import panels
from .terrain import BOTH, LOWER, terrain

CASES = {"no bounds": (), "lower": LOWER, "upper": ("upper",), "both": BOTH}


def four_cases(claims, setting):
    """Section 3.2, the four cases; the Jacksboro model stands in for central Switzerland."""
    ground, count = terrain(setting), setting.size(30, 20)
    claims.show("realisations per case", count, "paper: 100")
    maps = {name: ground.filled(sides, count) for name, sides in CASES.items()}
    scores = {name: ground.scores(found) for name, found in maps.items()}
    for name, score in scores.items():
        claims.show(name, score)
    outside = sum(ground.violations(sides, maps[name]) for name, sides in CASES.items())
    claims.check("cells outside their bounds", outside, outside == 0, "paper: none")
    _check_both(claims, scores)
    _check_one_side(claims, *(scores[name] for name in ("no bounds", "lower", "upper")))
    _check_pyramid(claims, ground, setting.size(10, 6), scores["no bounds"])
    setting.save(_data_figure(ground), "bounds_map_figure_6")
    setting.save(_map_figure(ground, maps), "bounds_map_figures_7_to_9")
    setting.save(_section_figure(ground, maps), "bounds_map_figure_10")


def _check_both(claims, scores):
    for measure in ("error", "spread"):
        others = {name: getattr(score, measure) for name, score in scores.items()}
        both, runner_up = others.pop("both"), min(others, key=others.get)
        claims.check(
            f"both bounds give the lowest {measure}",
            f"{both:.0f} m, then {others[runner_up]:.0f} m ({runner_up})",
            both < others[runner_up],
            "paper: lowest by eye",
        )
    free, *bounded = (score.roughness for score in scores.values())
    claims.check(
        "bounds add at most a quarter to the lag-1 variogram",
        f"{max(bounded) / free:.2f} times that without bounds",
        max(bounded) < 1.25 * free,
        "paper: texture unchanged by eye",
    )


def _check_one_side(claims, free, lower, upper):
    for label, found, without in (
        ("lower bounds find more of the high ground", lower.high_found, free.high_found),
        ("upper bounds find more of the low ground", upper.low_found, free.low_found),
    ):
        claims.check(label, f"{found:.0%} against {without:.0%}", found > without, "paper: more")
    for label, area in (
        ("lower bounds alone leave too little low ground", lower.low_area),
        ("upper bounds alone leave too little high ground", upper.high_area),
    ):
        claims.check(label, f"{area:.0%} of the hole, truly 25%", area < 0.25, "paper: too little")


def _check_pyramid(claims, ground, count, free):
    maps = ground.filled(BOTH, count, levels=2)
    score = ground.scores(maps)
    claims.check(
        f"both bounds hold and lower the error with a pyramid ({count} realisations)",
        score,
        ground.violations(BOTH, maps) == 0 and score.error < free.error,
        "not in the paper",
    )


def _data_figure(ground):
    figure, axes = panels(2, 2, 5, 2.6)
    lower, upper = (ground.bounds[side][ground.hole] for side in BOTH)
    ground.draw(axes[0, 0], ground.truth, "Truth")
    figure.colorbar(ground.draw(axes[0, 1], lower, "Lower bound"), ax=axes[0, 1], label="m")
    ground.draw(axes[1, 0], upper, "Upper bound")
    figure.colorbar(axes[1, 1].imshow(upper - lower, cmap="magma"), ax=axes[1, 1], label="m")
    axes[1, 1].set(title="Upper less lower", xticks=[], yticks=[])
    return figure


def _map_figure(ground, maps):
    figure, axes = panels(len(maps), 3, 4.4, 2.5)
    widest = max(found.std(axis=0).max() for found in maps.values())
    for (one, mean, deviation), (name, found) in zip(axes, maps.items(), strict=True):
        ground.draw(one, found[0], f"{name}: one realisation")
        heights = ground.draw(mean, found.mean(axis=0), f"{name}: mean")
        spreads = deviation.imshow(found.std(axis=0), cmap="magma", vmin=0, vmax=widest)
        deviation.set(title=f"{name}: standard deviation", xticks=[], yticks=[])
    figure.colorbar(heights, ax=axes[:, :2], location="bottom", shrink=0.5, label="m")
    figure.colorbar(spreads, ax=axes[:, 2], location="bottom", label="m")
    return figure


def _section_figure(ground, maps):
    figure, grid = panels(len(maps), 2, 5.5, 2.2)
    row, column = (length // 2 for length in ground.truth.shape)
    cuts = {
        "west to east": lambda values: values[..., row, :],
        "south to north": lambda values: values[..., ::-1, column],
    }
    for pair, (name, found) in zip(grid, maps.items(), strict=True):
        for axes, (direction, cut) in zip(pair, cuts.items(), strict=True):
            lines = cut(found)
            axes.fill_between(
                range(lines.shape[1]), lines.min(0), lines.max(0), color="0.85", label="range"
            )
            axes.plot(lines.mean(axis=0), "C3--", label="mean")
            axes.plot(lines[0], "C3", linewidth=0.8, label="one realisation")
            axes.plot(cut(ground.truth), "C0", label="truth")
            for side in CASES[name]:
                axes.plot(cut(ground.bounds[side][ground.hole]), "k:", label=f"{side} bound")
            axes.set(title=f"{name}: {direction}", ylabel="m", ylim=(200, 1100))
    grid[-1, 0].legend(fontsize="x-small", ncol=2)
    return figure
