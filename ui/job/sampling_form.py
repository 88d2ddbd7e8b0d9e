"""The method and its settings, each shown only while it has an effect."""

from typing import Any

from ...engine.job import parameters
from ...engine.job.methods import OWNERS
from ...engine.job.settings import Metropolis
from ..fields.form import Form
from ..widgets import let_shrink

CHAINS = parameters.parameters_of(Metropolis)


class SamplingForm(Form):
    """The job file's ``[sampling]`` and ``[metropolis]`` tables."""

    def __init__(self) -> None:
        super().__init__("sampling", "metropolis")
        self._has_soft = self._has_indirect = False
        self.add_parameters(
            parameters.METHOD,
            *CHAINS,
            parameters.CANDIDATES,
            parameters.DISTANCE_KERNEL,
            parameters.MOST_MATCHES,
            parameters.MULTIPLE_GRIDS,
            parameters.TEMPLATE,
            parameters.SCAN_FRACTION,
            parameters.CLEANING_PASSES,
            parameters.PATH,
            parameters.PREFERENCE,
            parameters.SOFT_NEIGHBOURS,
            parameters.SOFT_RADIUS,
            parameters.P_INEQ,
            parameters.BLOCK_ERROR,
        )
        let_shrink(self.fields["method"])  # which also says what automatic comes to
        for key in ("method", "proposals", "path"):
            self.fields[key].currentIndexChanged.connect(self._show_rows)
        self._show_rows()

    def adapt(self, has_soft: bool, has_indirect: bool) -> None:
        self._has_soft, self._has_indirect = has_soft, has_indirect
        self._show_rows()

    def tables(self, idle_too: bool = False) -> dict[str, Any]:
        """Return the tables, if asked with the changed settings that the method leaves idle."""
        sampling = self.value()
        if idle_too:
            snesim = sampling.get("method") == "snesim"
            has_chains = sampling.get("method") == "metropolis"
            is_wide = (self.fields["soft_neighbours"].value() or 1) > 1
            refused = {
                *OWNERS,
                *["soft_radius"] * snesim,
                *["soft_neighbours"] * (snesim and is_wide),
                *["cleaning_passes"] * (has_chains and self.fields["cleaning_passes"].value() != 0),
            }
            for key in (key for key in self.fields if key not in refused):
                if (value := self.fields[key].value()) not in (None, self.parameters[key].default):
                    sampling[key] = value
        chains = {p.name: sampling.pop(p.name) for p in CHAINS if p.name in sampling}
        return {"sampling": sampling, "metropolis": chains}

    def _show_rows(self) -> None:
        method, path = self.fields["method"].value(), self.fields["path"].value()
        samplers = {method or ("quick" if self._has_indirect else "direct")}
        if method == "metropolis":  # with indirect data, QuickSampling makes the chains' starts
            samplers = {self.fields["proposals"].value(), *["quick"] * self._has_indirect}
        shown = {
            **{parameter.name: method == "metropolis" for parameter in CHAINS},
            "candidates": "quick" in samplers,
            "distance_kernel": "quick" in samplers,
            "most_matches": "enesim" in samplers,
            "multiple_grids": "snesim" in samplers,
            "template": "snesim" in samplers,
            "scan_fraction": "direct" in samplers,
            "block_error": method != "patch",
            "cleaning_passes": method != "metropolis",
            "preference": path == "preferential" or (path is None and self._has_soft),
            "soft_neighbours": self._has_soft and "snesim" not in samplers,
            "soft_radius": self._has_soft and "snesim" not in samplers,
        }
        for key, applies in shown.items():
            self.show_row(key, applies)
