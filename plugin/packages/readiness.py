"""Getting the engine ready as the dock opens: its packages, and then its kernels."""

import warnings
from contextlib import suppress
from functools import partial

from qgis.core import QgsMessageLog, QgsSettings
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...engine.jit.numba_versions import UnusableNumba
from ...engine.monitor import Monitor
from ...ui.install_banner import InstallBanner
from ...ui.translation import tr
from ..background.runner import Request, Runner
from ..background.tasks import start
from ..other_python.installing import command_there
from .by_hand import command_for, where_to_type
from .dependencies import installable, numba_in_words, require_kernels
from .findings import Findings, find
from .folders import packages_folder
from .install_task import InstallTask
from .needs import REQUIRED

PUT_OFF = "terraloom/optional_packages_put_off"


class Readiness(QObject):
    """Says what is missing in ``banner``, and installs it on request.

    Attributes:
        ready: whether jobs and results can be read. ``findings`` says whether a run would work.
        task: the install that is going on.
    """

    became_ready = pyqtSignal()  # also after a change of Python
    installing = pyqtSignal(bool)

    def __init__(self) -> None:
        super().__init__()
        self.banner, self.ready = InstallBanner(), False
        self.findings: Findings | None = None
        self.task: InstallTask | None = None
        self.runner, self._news, self._is_warm = Runner(needs_packages=False), "", False
        self._problems: tuple[str, ...] = ()
        self.runner.failed.connect(lambda failure: self._take(Findings([], [], failure.text)))
        self.banner.install_button.clicked.connect(self.install)
        self.banner.cancel_button.clicked.connect(self.cancel)
        self.banner.close_button.clicked.connect(self._put_off)
        self.banner.install_button.setToolTip(
            tr("Fetch them with pip, into {}").format(packages_folder())
        )
        self._look()

    @property
    def busy(self) -> bool:
        """Whether the packages are being looked at, or installed."""
        return self.task is not None or self.runner.has("look")

    def install(self) -> None:
        if not self.busy and self.findings is not None:
            self.task = task = InstallTask(self.findings)
            task.activity_changed.connect(self.banner.show_activity)
            task.ended.connect(partial(self._installed, task))
            self.banner.show_activity(tr("Starting"))
            self.installing.emit(True)
            start(task)

    def cancel(self) -> None:
        if self.task is not None:
            self.task.cancel()

    def change_python(self) -> None:
        """Look again, because the user has named another Python, or none."""
        self.banner.show_waiting(tr("Looking at the packages…"))
        self._look(tr("Terraloom is ready to run."))

    def offer_optional(self) -> None:
        """Offer the optional packages again, because the user needs one now."""
        QgsSettings().remove(PUT_OFF)
        if not self.busy and installable():
            self._look()

    def close(self) -> None:
        if self.task is not None:
            self.task.ended.disconnect()
        self.cancel()
        self.runner.cancel()
        self.task = self.findings = None

    def _look(self, news: str = "", problems: tuple[str, ...] = ()) -> None:
        """Have the banner give ``news`` if all is well, and the ``problems`` of an install."""
        self.task, self._news, self._problems = None, news, problems
        self.runner.start(_look_at_packages, self._take, "look")

    def _installed(self, task: InstallTask) -> None:
        if task.log:
            QgsMessageLog.logMessage(task.log, "Terraloom")
        self.installing.emit(False)
        self.banner.show_waiting(tr("Looking at the packages…"))
        news = tr("The packages are installed, and Terraloom is ready to run.")
        self._look(news, tuple(task.problems))

    def _take(self, found: Findings) -> None:
        self.findings, self.ready = found, found.reads_files
        self._show(found)
        if found.simulates and found.other is None and not self._is_warm:
            self._is_warm = True
            self.runner.start(_warm_up, self._show_fault, "warm up")
        if self.ready:
            self.became_ready.emit()

    def _show_fault(self, fault: str) -> None:
        if not self.busy and self.findings is not None and self.findings.other is None:
            self.findings = self.findings._replace(fault=fault)
            self._show(self.findings)

    def _show(self, found: Findings) -> None:
        lines = [*found.faults(), *self._problems]
        can_install = bool(found.lacking + found.lacking_there)
        is_put_off = found.simulates and QgsSettings().value(PUT_OFF, False, bool)
        if self._problems:
            lines.append(tr("Nothing is left half installed. Press Install to try again."))
        elif can_install and not is_put_off:
            lines.append(found.offer())
        elif found.simulates and self._news:
            lines.append(self._news)
            if found.other is not None:
                where = tr("Runs go to Python {}, at {}.")
                lines.append(where.format(found.other.version, found.other.python.program))
        if not lines:
            self.banner.hide()
            return
        # Another Python is the way out of a Numba that is unusable, or that pip could not get.
        has_failed = found.reads_files and bool(found.faults() or self._problems)
        is_stuck = bool(found.fault) or (has_failed and not found.simulates)
        self.banner.offer("\n".join(lines), can_install, not found.simulates, is_stuck)
        if self._problems and can_install:
            self._show_command(found)

    def _show_command(self, found: Findings) -> None:
        required = [package for package in found.lacking if package in REQUIRED]
        if found.other is not None and found.lacking_there and not required:
            where = tr("To install into that Python itself, run this and restart QGIS:")
            self.banner.show_command(where, command_there(found.other))
        else:
            self.banner.show_command(where_to_type(), command_for(required or found.lacking))

    def _put_off(self) -> None:
        found = self.findings
        QgsSettings().setValue(PUT_OFF, bool(found and found.lacking + found.lacking_there))
        self.banner.hide()


def _look_at_packages(request: Request) -> Findings:
    return find(Monitor(request.check))


def _warm_up(_: Request) -> str | None:
    """Compile the default method's kernels, or load them. Return why Numba cannot, if so."""
    with suppress(Exception):  # the first run meets any other fault again, and reports it
        try:
            _compile_default_methods()
        except UnusableNumba as error:
            return numba_in_words(error)
    return None


def _compile_default_methods() -> None:
    require_kernels()
    import numpy as np

    from ...engine import Job, Sampling, Variable
    from ...engine.simulation.ensemble import compile_kernels

    # rasterio hides this warning of its own scratch rasters. Threads share Python's filters, so
    # Numba may catch it while it compiles, and raise it again.
    warnings.filterwarnings("ignore", "Dataset has no geotransform", UserWarning)
    for kind, method in (("categorical", "patch"), ("continuous", "patch"), (None, "direct")):
        image = Variable("first", np.eye(2), kind)
        compile_kernels(Job(image, sampling=Sampling(method)), Monitor())
