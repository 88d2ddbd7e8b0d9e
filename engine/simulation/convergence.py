"""Whether Markov chains agree: R-hat at every cell (Gelman and Rubin 1992)."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..job.variable import Variable

CONVERGED = 1.2
BATCH = 20  # steps between two changes of a chain's box, or two samples for R-hat


class Moments:
    """One chain's running mean and scatter at some cells: of each value, or each indicator."""

    def __init__(self, variables: Sequence[Variable], cells: Integers) -> None:
        self._categories = [
            np.arange(len(v.distinct_values))[:, None] if v.categorical else None for v in variables
        ]
        rows = sum(1 if indices is None else len(indices) for indices in self._categories)
        self._cells, self.count = cells, 0
        self.mean, self.scatter = np.zeros((2, rows, len(cells)))

    def add(self, values: Sequence[Floats]) -> None:
        """Count each variable's flat values, which for categories are their indices."""
        sample = np.vstack(
            [
                own[self._cells] if indices is None else own[self._cells] == indices
                for own, indices in zip(values, self._categories, strict=True)
            ]
        )
        self.count += 1
        departure = sample - self.mean
        self.mean += departure / self.count
        self.scatter += departure * (sample - self.mean)


def r_hat(chains: Sequence[Moments]) -> Floats:
    """Return the largest R-hat at each cell. It is infinite where chains stay on unlike values."""
    length = np.mean([chain.count for chain in chains])
    within = np.mean([chain.scatter / (chain.count - 1) for chain in chains], axis=0)
    means = np.array([chain.mean for chain in chains])
    between = (means - means[0]).var(axis=0, ddof=1)
    ratio = np.divide(
        between, within, out=np.where(between > 0, np.inf, 1 / length), where=within > 0
    )
    return np.asarray(np.sqrt(1 - 1 / length + ratio).max(axis=0))


def r_hat_summary(chains: Sequence[Moments]) -> dict[str, Any] | None:
    """Return R-hat for the report, with None for infinite, or None if it cannot be computed."""
    chains = [chain for chain in chains if chain.count > 1]
    if len(chains) < 2:
        return None
    values = np.sort(r_hat(chains)) if chains[0].mean.size else np.ones(1)
    figures = {"median": values[len(values) // 2], "largest": values[-1]}
    summary = {key: float(value) if np.isfinite(value) else None for key, value in figures.items()}
    return summary | {"share_converged": float((values <= CONVERGED).mean())}


class ChainRecord(NamedTuple):
    """What the diagnostics need of a chain, which may have run on another machine."""

    number: int
    steps: int
    accepted: int
    half_width: float
    moments: Moments


def chain_diagnostics(records: Iterable[ChainRecord], burn_in: int) -> dict[str, Any]:
    """Return the acceptance rates and R-hat since burn-in, from each chain's last record."""
    last = {record.number: record for record in sorted(records, key=lambda record: record[:2])}
    chains = [chain for chain in last.values() if chain.steps > burn_in]
    rows = [
        {
            "acceptance_rate": chain.accepted / (chain.steps - burn_in),
            "half_width": chain.half_width,
            "steps": chain.steps,
        }
        for chain in chains
    ]
    steps = sum(chain.steps - burn_in for chain in chains)
    return {
        "acceptance_rate": sum(chain.accepted for chain in chains) / max(steps, 1),
        "chains": rows,
        "r_hat": r_hat_summary([chain.moments for chain in chains]),
    }


def chain_warnings(diagnostics: dict[str, Any]) -> list[str]:
    """Return a warning unless the R-hat of ``chain_diagnostics`` shows that the chains agree."""
    r_hat = diagnostics["r_hat"]
    if r_hat is None:
        return [
            "[metropolis]: convergence was not checked. R-hat needs two chains or more, each "
            f"with a realisation and at least {2 * BATCH} steps after burn-in."
        ]
    if r_hat["share_converged"] == 1:
        return []
    return [
        f"[metropolis]: the chains have not converged: R-hat is above 1.2 in "
        f"{1 - r_hat['share_converged']:.1%} of the cells. Raise burn_in and thinning."
    ]
