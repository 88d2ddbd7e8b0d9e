"""Installing packages on a background thread."""

import re
from collections.abc import Callable, Sequence

from qgis.core import QgsTask
from qgis.PyQt.QtCore import pyqtSignal

from ...engine.errors import Cancelled
from ...ui.translation import tr
from ..other_python.installing import install_for
from .dependencies import titles
from .fetching import InstallError
from .findings import Findings
from .installer import install
from .interpreter import Watcher
from .needs import FOR_FILES, Package


class InstallTask(QgsTask):
    """Installs what a run needs, and then each optional package, which may fail by itself.

    Numba comes after the packages for files, which serve even where there is no Numba to be had.
    """

    activity_changed = pyqtSignal(str)
    ended = pyqtSignal()

    def __init__(self, found: Findings) -> None:
        flags = QgsTask.Flag.CanCancel | QgsTask.Flag.CancelWithoutPrompt
        super().__init__(tr("Terraloom: installing packages"), flags)
        self._lacking, self._activity = found.lacking, ""
        self._other = found.other if found.lacking_there else None
        self.problems: list[str] = []
        self.log = ""

    def run(self) -> bool:
        try:
            self._install_all()
        except Cancelled:
            self.problems.append(tr("The install was cancelled."))
        return not self.problems

    def finished(self, _: bool) -> None:
        self.ended.emit()

    def _install_all(self) -> None:
        for_files = [package for package in self._lacking if package in FOR_FILES]
        if for_files and not self._attempt(install, for_files):
            return
        for package in self._lacking:
            if package not in for_files:
                self._attempt(install, [package])
        if self._other and (
            not self._other.needed or self._attempt(self._there, self._other.needed)
        ):
            for package in self._other.lacking:
                self._attempt(self._there, [package])

    def _there(self, packages: Sequence[Package], watch: Watcher) -> None:
        self._other = self._other and install_for(self._other, packages, watch)

    def _attempt(self, installing: Callable[..., None], packages: Sequence[Package]) -> bool:
        self._show(tr("Looking for {}").format(titles(packages)))
        try:
            installing(packages, self._watch)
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
