"""The check box of the live preview, and a line on how it is going."""

from collections.abc import Sequence
from html import escape

from qgis.PyQt.QtWidgets import QCheckBox, QGridLayout, QWidget

from ..translation import tr
from ..widgets import PROBLEM_STYLE, plain_label


class PreviewSwitch(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.box = QCheckBox(tr("Live preview"))
        self.status, self.problem = plain_label(), plain_label()
        help_text = tr("Show one realisation on the map, and make it again after each edit.")
        self.box.setToolTip(f"<p>{help_text}</p>")
        self.problem.setStyleSheet(PROBLEM_STYLE)
        self.problem.hide()
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.box, 0, 0)
        layout.addWidget(self.status, 0, 1)
        layout.addWidget(self.problem, 1, 0, 1, 2)
        layout.setColumnStretch(1, 1)

    def say(self, text: str, warnings: Sequence[str] = ()) -> None:
        if warnings:
            text += " " + tr("Warnings: {} (point here).").format(len(warnings))
        self.status.setText(text)
        self.status.setToolTip("".join(f"<p>{escape(warning)}</p>" for warning in warnings))
        self.problem.clear()
        self.problem.hide()

    def show_problem(self, problem: str) -> None:
        self.say(tr("No picture until this is put right:"))
        self.problem.setText(problem)
        self.problem.show()
