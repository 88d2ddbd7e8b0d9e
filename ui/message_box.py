"""The box at the foot of the dock, which holds the last thing that there was to say."""

from enum import Enum, auto

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QPlainTextEdit, QToolButton

from .translation import tr
from .widgets import AMBER, BLUE, RED


class Severity(Enum):
    NEWS = auto()
    WARNING = auto()
    POOR_RESULT = auto()  # as red as an error, but no edit of the job mends it
    ERROR = auto()


COLOURS = {
    Severity.NEWS: BLUE,
    Severity.WARNING: AMBER,
    Severity.POOR_RESULT: RED,
    Severity.ERROR: RED,
}


class MessageBox(QPlainTextEdit):
    """A message with its severity, and a button that hides it."""

    def __init__(self) -> None:
        super().__init__(readOnly=True)
        self.severity = Severity.NEWS
        self.hide()
        dismiss = QToolButton(text="×", toolTip=tr("Hide this message"), autoRaise=True)
        dismiss.clicked.connect(self.hide)
        self.addScrollBarWidget(dismiss, Qt.AlignmentFlag.AlignTop)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)

    def set_message(self, text: str, severity: Severity) -> None:
        self.severity = severity
        self.setStyleSheet(f"QPlainTextEdit {{ border: 2px solid {COLOURS[severity]}; }}")
        self.setPlainText(text)
