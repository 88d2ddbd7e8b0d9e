"""The dock's field for another Python."""

from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsFileWidget
from qgis.PyQt.QtCore import QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QFileDialog

from ...ui.dock import Dock
from ...ui.translation import tr
from .choice import choose_python, chosen_python

HELP = (
    "Another Python, 3.10 or later, in which runs are to be made: its program, or the folder of "
    "its environment. The live preview and the estimate are then off. It is kept in your QGIS "
    "profile, and not in the job."
)


class PythonField(QgsFileWidget):
    """The path of another Python. It counts only once it is whole: half may name any program."""

    chosen = pyqtSignal()

    def __init__(self, dock: Dock) -> None:
        super().__init__()
        self._dock = dock
        self.setDialogTitle(tr("Choose a python program"))
        self.setOptions(QFileDialog.Option.DontResolveSymlinks)
        self.lineEdit().setPlaceholderText(tr("empty runs inside QGIS"))
        self.setFilePath(chosen_python())
        self.lineEdit().editingFinished.connect(self.commit)
        self.fileChanged.connect(self._commit_unless_typing)
        dock.output.add("python", "Python", self, HELP)

    def value(self) -> str | None:
        return str(self.filePath()).strip() or None

    def commit(self) -> None:
        """Make what the field holds the profile's setting."""
        if (path := self.value() or "") != chosen_python():
            choose_python(path)
            self.chosen.emit()

    def reveal(self) -> None:
        """Bring the field into sight, ready for typing."""
        self._dock.tabs.setCurrentIndex(0)
        if isinstance(box := self._dock.output.parentWidget(), QgsCollapsibleGroupBoxBasic):
            box.setCollapsed(False)
        self.lineEdit().setFocus()
        QTimer.singleShot(100, self._scroll_here)  # once the layout has settled

    def _scroll_here(self) -> None:
        self._dock.scroll.ensureWidgetVisible(self)

    def _commit_unless_typing(self) -> None:
        if not self.value() or not self.lineEdit().isModified():
            self.commit()
