"""Taking an error out of the dock's message box once an edit has mended it."""

from collections.abc import Sequence

from qgis.PyQt.QtCore import QObject

from ...ui.dock import Dock
from ...ui.job.problems import Problem
from ...ui.message_box import Severity
from .edits import Edits


class StaleErrors(QObject):
    """Hides an error once the job has been edited, and its check no longer finds that error."""

    def __init__(self, dock: Dock, edits: Edits) -> None:
        super().__init__(dock)
        self._message, self._edits = dock.message, edits
        self._is_edited = False
        dock.message.textChanged.connect(self._note_message)
        edits.made.connect(self.note_edit)

    def note_edit(self) -> None:
        self._is_edited = True

    def drop_unless_among(self, problems: Sequence[Problem]) -> None:
        """Hide an error that is older than the last edit, given what a check has found since."""
        text = self._message.toPlainText()
        is_error = self._message.severity is Severity.ERROR
        stands = any(problem.is_error and problem.text in text for problem in problems)
        if self._is_edited and is_error and not stands:
            self._message.hide()

    def _note_message(self) -> None:
        self._edits.look()  # an edit that came before the message may not be announced yet
        self._is_edited = False
