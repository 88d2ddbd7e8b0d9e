"""Installing packages on a background thread."""

import re
from collections.abc import Sequence

from qgis.core import QgsTask
from qgis.PyQt.QtCore import pyqtSignal

from ..engine.errors import Cancelled
from ..ui.translation import tr
from .dependencies import broken, titles
from .packages.installer import InstallError, install
from .packages.needs import OPTIONAL, Package


class InstallTask(QgsTask):
    """Installs what a run needs, and then each optional package, which may fail by itself."""

    activity_changed = pyqtSignal(str)
    ended = pyqtSignal()

    def __init__(self, packages: Sequence[Package]) -> None:
        flags = QgsTask.Flag.CanCancel | QgsTask.Flag.CancelWithoutPrompt
        super().__init__(tr("Terraloom: installing packages"), flags)
        self._required = [package for package in packages if package not in OPTIONAL]
        self._optional = [package for package in packages if package in OPTIONAL]
        self._activity = ""
        self.problems: list[str] = []
        self.faults: list[str] = []  # from importing the packages afterwards
        self.log = ""

    def run(self) -> bool:
        try:
            if not self._required or self._install(self._required):
                for package in self._optional:
                    self._install([package])
        except Cancelled:
            self.problems.append(tr("The install was cancelled."))
        self.faults = broken()  # QGIS 3.22 may never run a task that starts just as this one ends
        return not self.problems

    def finished(self, _: bool) -> None:
        self.ended.emit()

    def _install(self, packages: Sequence[Package]) -> bool:
        self._show(tr("Looking for {}").format(titles(packages)))
        try:
            install(packages, self._watch)
        except Cancelled:
            raise
        except Exception as error:
            self.log += error.output if isinstance(error, InstallError) else repr(error)
            message = tr("{} could not be installed: {}.")
            self.problems.append(message.format(titles(packages), error))
            return False
        return True

    def _watch(self, output: str) -> bool:
        if "Installing collected" in output:
            self._show(tr("Unpacking"))
        elif names := re.findall(r"^Collecting ([\w.-]+)", output, re.MULTILINE):
            self._show(tr("Downloading {}").format(names[-1]))
        return bool(self.isCanceled())

    def _show(self, activity: str) -> None:
        if activity != self._activity:
            self._activity = activity
            self.activity_changed.emit(activity)
