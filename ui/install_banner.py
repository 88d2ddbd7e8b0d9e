"""The notice at the top of the dock, while Python packages are missing or unusable."""

from qgis.PyQt.QtWidgets import (
    QApplication,
    QFrame,
    QLineEdit,
    QProgressBar,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from .translation import tr
from .widgets import AMBER, BLUE, plain_label, side_by_side


class InstallBanner(QFrame):
    """The notice of missing packages. The plugin connects its buttons."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("TerraloomInstallBanner")
        self.text, self.where, self.command = plain_label(), plain_label(), QLineEdit()
        self.command.setReadOnly(True)
        self.progress = QProgressBar()
        self.progress.setRange(0, 0)
        self.install_button = QPushButton(tr("Install"))
        self.cancel_button = QPushButton(tr("Cancel"))
        self.close_button = QPushButton()
        self.python_button = QPushButton(tr("Name another Python"))
        self.copy_button = QPushButton(tr("Copy"))
        self.copy_button.clicked.connect(self._copy)
        self._by_hand = side_by_side(self.command, self.copy_button, stretch=0)
        layout = QVBoxLayout(self)
        self._buttons = (
            self.install_button,
            self.python_button,
            self.cancel_button,
            self.close_button,
        )
        buttons = side_by_side(self.progress, *self._buttons, stretch=0)
        for widget in (self.text, buttons, self.where, self._by_hand):
            layout.addWidget(widget)
        self.hide()

    def offer(self, text: str, can_install: bool, urgent: bool, stuck: bool) -> None:
        """Say what is missing. What is not urgent can be put off. Another Python helps if stuck."""
        self.close_button.setText(tr("Not now") if can_install else tr("Close"))
        shown = {self.install_button: can_install, self.close_button: not urgent}
        self._show(text, urgent, shown | {self.python_button: stuck})

    def show_command(self, where: str, command: str) -> None:
        self.where.setText(where)
        self.command.setText(command)
        self.command.setCursorPosition(0)
        self.where.show()
        self._by_hand.show()

    def show_activity(self, activity: str) -> None:
        text = tr("{}… You can go on working meanwhile.").format(activity)
        self._show(text, False, {self.progress: True, self.cancel_button: True})

    def show_waiting(self, text: str) -> None:
        self._show(text, False, {self.progress: True})

    def _show(self, text: str, urgent: bool, shown: dict[QWidget, bool]) -> None:
        border = f"border: 2px solid {AMBER if urgent else BLUE}; border-radius: 3px;"
        self.setStyleSheet(f"#{self.objectName()} {{ {border} }}")
        self.text.setText(text)
        for widget in (self.progress, *self._buttons, self.where, self._by_hand):
            widget.setVisible(shown.get(widget, False))
        self.show()

    def _copy(self) -> None:
        QApplication.clipboard().setText(self.command.text())
