"""Getting the engine ready as the dock opens: its packages, and then its kernels."""

import threading
from contextlib import suppress

from qgis.core import QgsMessageLog, QgsSettings
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..ui.install_banner import InstallBanner
from ..ui.translation import tr
from .dependencies import absent, titles
from .install_task import InstallTask
from .packages.by_hand import command_for, where_to_type
from .packages.folders import private_root
from .packages.needs import GSTOOLS, MATPLOTLIB, REQUIRED, Package
from .shutdown import Unloading
from .tasks import ImportTask, start

PUT_OFF = "terraloom/optional_packages_put_off"


class Readiness(QObject):
    """Says what is missing in ``banner``, and installs it on request."""

    became_ready = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.banner, self.ready = InstallBanner(), False
        self.task: ImportTask | InstallTask | None = None
        self.warm_up: threading.Thread | None = None
        self._problems: list[str] | None = None  # of the last install, if there was one
        self.banner.install_button.clicked.connect(self.install)
        self.banner.cancel_button.clicked.connect(self.cancel)
        self.banner.close_button.clicked.connect(self._put_off)
        self.banner.install_button.setToolTip(
            tr("Fetch them with pip, into {}").format(private_root())
        )
        self._check()

    def install(self) -> None:
        if self.task is None:
            self.task = InstallTask(absent())
            self.task.activity_changed.connect(self.banner.show_activity)
            self.task.ended.connect(self._installed)
            self.banner.show_activity(tr("Starting"))
            start(self.task)

    def cancel(self) -> None:
        if self.task is not None:
            self.task.cancel()

    def offer_optional(self) -> None:
        """Offer the optional packages again, because the user needs one now."""
        QgsSettings().remove(PUT_OFF)
        if self.task is None and absent():
            self._check()

    def close(self) -> None:
        if self.task is not None:
            self.task.ended.disconnect()
        self.cancel()
        self.task = None

    def _check(self) -> None:
        self.task = ImportTask()
        self.task.ended.connect(self._checked)
        start(self.task)

    def _installed(self) -> None:
        assert isinstance(self.task, InstallTask)
        self._problems = self.task.problems
        if self.task.log:
            QgsMessageLog.logMessage(self.task.log, "Terraloom")
        self._checked()

    def _checked(self) -> None:
        assert self.task is not None
        faults, self.task, lacking = self.task.faults, None, absent()
        works = not faults and not absent(REQUIRED)
        self._show(faults, lacking, works)
        if works and not self.ready:
            self.ready = True
            # Not a task: it would hold one of the few threads that QGIS also draws with.
            self.warm_up = threading.Thread(target=_warm_up, name="terraloom-warm-up", daemon=True)
            self.warm_up.start()
            self.became_ready.emit()

    def _show(self, faults: list[str], lacking: list[Package], works: bool) -> None:
        lines = faults + (self._problems or [])
        if self._problems:
            lines.append(tr("Nothing is left half installed. Press Install to try again."))
        elif lacking and not (works and QgsSettings().value(PUT_OFF, False, bool)):
            lines.append(_offer(lacking))
        elif works and self._problems is not None:
            lines.append(tr("The packages are installed, and Terraloom is ready to run."))
        if lines:
            self.banner.offer("\n".join(lines), can_install=bool(lacking), urgent=not works)
        if self._problems and lacking:
            self.banner.show_command(where_to_type(), command_for(absent(REQUIRED) or lacking))

    def _put_off(self) -> None:
        QgsSettings().setValue(PUT_OFF, bool(absent()))
        self.banner.hide()


def _offer(lacking: list[Package]) -> str:
    uses = {
        MATPLOTLIB: tr("Plots and the examples need Matplotlib."),
        GSTOOLS: tr("Fitting a covariance model to indirect data needs GSTools."),
    }
    sentences = [uses[package] for package in lacking if package in uses]
    if any(package in REQUIRED for package in lacking):
        first = tr("Terraloom needs Python packages that this QGIS lacks: {}.")
        sentences = [first.format(titles(lacking))]
    last = tr("Press Install to download what is missing into your QGIS profile.")
    return " ".join([*sentences, last, tr("QGIS's own packages are not changed.")])


def _warm_up() -> None:
    """Compile the default method's kernels, or load them from the cache."""
    with suppress(Exception, Unloading):  # the first run meets any fault again, and reports it
        import numpy as np

        from ..engine import Job, Variable
        from ..engine.simulation.ensemble import Monitor, compile_kernels

        compile_kernels(Job(Variable("first", np.eye(2))), Monitor())
