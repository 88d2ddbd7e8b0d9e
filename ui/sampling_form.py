"""The method and its settings, each shown only while it has an effect."""

from typing import Any

from ..engine.job import parameters
from ..engine.job.settings import Metropolis
from .fields import Form

CHAINS = parameters.parameters_of(Metropolis)


class SamplingForm(Form):
    """The job file's ``[sampling]`` and ``[metropolis]`` tables."""

    def __init__(self) -> None:
        super().__init__()
        self._has_soft = False
        self.add_parameters(
            parameters.METHOD,
            *CHAINS,
            parameters.MOST_MATCHES,
            parameters.MULTIPLE_GRIDS,
            parameters.TEMPLATE,
            parameters.SCAN_FRACTION,
            parameters.PATH,
            parameters.PREFERENCE,
            parameters.SOFT_NEIGHBOURS,
            parameters.SOFT_RADIUS,
            parameters.P_INEQ,
            parameters.BLOCK_ERROR,
        )
        for key in ("method", "proposals", "path"):
            self.fields[key].currentIndexChanged.connect(self._show_rows)
        self._show_rows()

    def adapt(self, has_soft: bool) -> None:
        self._has_soft = has_soft
        self._show_rows()

    def tables(self) -> dict[str, Any]:
        sampling = self.value()
        chains = {p.name: sampling.pop(p.name) for p in CHAINS if p.name in sampling}
        return {"sampling": sampling, "metropolis": chains}

    def _show_rows(self) -> None:
        method, path = self.fields["method"].value(), self.fields["path"].value()
        sampler = self.fields["proposals"].value() if method == "metropolis" else method
        shown = {
            **{parameter.name: method == "metropolis" for parameter in CHAINS},
            "most_matches": sampler == "enesim",
            "multiple_grids": sampler == "snesim",
            "template": sampler == "snesim",
            "scan_fraction": sampler == "direct",
            "preference": path == "preferential" or (path is None and self._has_soft),
            "soft_neighbours": self._has_soft and sampler != "snesim",
            "soft_radius": self._has_soft and sampler != "snesim",
        }
        for key, applies in shown.items():
            self.show_row(key, applies)
