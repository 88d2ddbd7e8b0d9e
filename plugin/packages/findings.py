"""What stands between this QGIS and a run. Finding out takes seconds, so a thread does it."""

from typing import NamedTuple

from ...engine.errors import InputError
from ...engine.monitor import Monitor
from ...ui.translation import tr
from ..other_python.asking import Survey, survey_of
from ..other_python.choice import chosen_python, python_at
from .dependencies import broken, installable, numba_fault, titles
from .needs import FOR_FILES, GSTOOLS, MATPLOTLIB, NUMBA, REQUIRED, Package


class Findings(NamedTuple):
    """What this QGIS, and any other Python that is named, lack for a run."""

    lacking: list[Package]  # in QGIS
    broken: list[str]  # of its packages for files
    fault: str | None = None  # why no kernel can run, in QGIS or in the Python that is named
    other: Survey | None = None

    @property
    def reads_files(self) -> bool:
        return not self.broken and not set(self.lacking) & set(FOR_FILES)

    @property
    def simulates(self) -> bool:
        """Whether a run would work."""
        unfit = self.fault or NUMBA in self.lacking or (self.other and self.other.problem)
        return self.reads_files and not unfit

    @property
    def lacking_there(self) -> list[Package]:
        """What Install would fetch for the other Python."""
        if self.other is None or self.other.is_forbidden:
            return []
        return list(dict.fromkeys(self.other.needed + self.other.lacking))

    def faults(self) -> list[str]:
        """Return what is wrong, other than that a package is missing."""
        other = self.other
        theirs = other.problem if other and (other.is_forbidden or other.faults) else None
        return list(filter(None, [self.fault, theirs, *self.broken]))

    def offer(self) -> str:
        """Return what Install would do."""
        uses = {
            MATPLOTLIB: tr("Plots and the examples need Matplotlib."),
            GSTOOLS: tr("Fitting a covariance model to indirect data needs GSTools."),
        }
        sentences = [uses[package] for package in self.lacking if package in uses]
        if set(self.lacking) & set(REQUIRED):
            first = tr("Terraloom needs Python packages that this QGIS lacks: {}.")
            sentences = [first.format(titles(self.lacking))]
        unchanged = tr("QGIS's own packages are not changed.")
        if self.lacking_there and self.other:
            fact = tr("The Python named under Output lacks {}.")
            if not self.other.needed:
                fact = tr("Some jobs need {}, which the Python named under Output lacks.")
            elif self.other.faults:
                fact = tr("Terraloom can keep its own {} for that Python.")
            sentences.append(fact.format(titles(self.lacking_there)))
            unchanged = tr("That Python and QGIS's own packages are not changed.")
        last = tr("Press Install to download what is missing into your QGIS profile.")
        return " ".join([*sentences, last, unchanged])


def find(monitor: Monitor) -> Findings:
    """Look at QGIS's packages, and at its Numba or else at the Python that is named."""
    found = Findings(installable(), broken())
    if not (path := chosen_python()):
        return found._replace(fault=numba_fault())
    try:
        return found._replace(other=survey_of(python_at(path), monitor))
    except InputError as error:
        return found._replace(fault=str(error))
