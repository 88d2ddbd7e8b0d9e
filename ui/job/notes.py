"""Problems on show, each below the field that causes it."""

from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal
from qgis.PyQt.QtGui import QResizeEvent
from qgis.PyQt.QtWidgets import QFrame, QHBoxLayout, QSizePolicy, QToolButton, QVBoxLayout, QWidget

from ..dock import Dock
from ..translation import tr
from ..widgets import AMBER, RED, plain_label
from .problems import FormRow, Problem

MOST_AT_A_FIELD = 3


class _NoteFrame(QFrame):
    """A frame just as high as its text. A form may give it more, taken from the fields' boxes."""

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.setFixedHeight(self.heightForWidth(self.width()))
        self.layout().setGeometry(self.contentsRect())  # Qt has laid it out for the old height


class Notes(QObject):
    """Shows problems as notes. Only a note's edge is coloured, so its text suits any theme."""

    zoom_requested = pyqtSignal(str, str)  # a layer's id, and one of its features

    def __init__(self, dock: Dock) -> None:
        super().__init__(dock)
        self._dock = dock
        self.problems: list[Problem] = []
        self.frames: list[QFrame] = []
        dock.problems_button.clicked.connect(self.reveal)

    def show(self, problems: list[Problem]) -> None:
        """Replace the notes. Errors go first."""
        problems = sorted(problems, key=lambda problem: not problem.is_error)
        if problems == self.problems:
            return
        for frame in self._living():
            frame.setParent(None)
            frame.deleteLater()
        self.problems, self.frames = problems, []
        for row in dict.fromkeys(problem.form_row for problem in self.problems):
            self._add(row, [problem for problem in self.problems if problem.form_row == row])
        errors = sum(problem.is_error for problem in problems)
        title = tr("Problems: {}") if errors else tr("Warnings: {}")
        button = self._dock.problems_button
        button.setText(title.format(errors or len(problems)))
        button.setStyleSheet(f"border: 2px solid {RED if errors else AMBER}; padding: 3px;")
        button.setVisible(bool(problems))

    def reveal(self) -> None:
        """Bring the first note into view."""
        if not self._living():
            return
        widget = self._living()[0]
        while (widget := widget.parentWidget()) is not None:
            if isinstance(widget, QgsCollapsibleGroupBoxBasic):
                widget.setCollapsed(False)
            elif widget in self._dock.form.variables:
                self._dock.form.tabs.setCurrentWidget(widget)
        QTimer.singleShot(50, self._scroll)  # once the layout has settled

    def _scroll(self) -> None:
        for frame in self._living()[:1]:
            self._dock.scroll.ensureWidgetVisible(frame, 0, 90)

    def _add(self, row: FormRow | None, problems: list[Problem]) -> None:
        self.frames.append(frame := _NoteFrame(objectName="note"))
        colour = RED if problems[0].is_error else AMBER
        frame.setStyleSheet(f"#note {{ border: 1px solid {colour}; border-left-width: 5px; }}")
        rows = QVBoxLayout(frame)
        rows.setContentsMargins(4, 2, 2, 2)
        for problem in problems[:MOST_AT_A_FIELD]:
            rows.addLayout(self._row(problem))
        if (more := len(problems) - MOST_AT_A_FIELD) > 0:
            rows.addWidget(_label(tr("And {} more, which the run will list.").format(more)))
        if row is None:
            self._dock.form.layout().insertWidget(0, frame)
        else:
            row.form.put_note(row.key, frame)

    def _living(self) -> list[QFrame]:
        """Return the notes that have not gone with their variable."""
        return [frame for frame in self.frames if not sip.isdeleted(frame)]

    def _row(self, problem: Problem) -> QHBoxLayout:
        row = QHBoxLayout()
        row.addWidget(_label(problem.text), 1)
        if problem.layer:
            zoom = QToolButton(text=tr("Zoom"), toolTip=tr("Show this feature on the map"))
            zoom.clicked.connect(lambda: self.zoom_requested.emit(problem.layer, problem.feature))
            row.addWidget(zoom)
        return row


def _label(text: str) -> QWidget:
    label = plain_label()
    label.setText(text)
    policy = label.sizePolicy()
    policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)  # a long path must not widen the dock
    label.setSizePolicy(policy)
    return label
