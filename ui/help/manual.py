"""The manual that comes with the plugin, in a window of its own."""

from pathlib import Path

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices, QKeySequence
from qgis.PyQt.QtWidgets import QDialog, QHBoxLayout, QToolButton, QVBoxLayout, QWidget

from ..translation import tr
from ..widgets import plain_label
from .markdown_view import MarkdownView

CONTENTS = Path(__file__).parents[2] / "docs" / "index.md"


class Manual(QDialog):
    """Follows links between pages, and remembers the way back."""

    def __init__(self, parent: QWidget | None = None, contents: Path = CONTENTS) -> None:
        super().__init__(parent)
        self.view, self.remark = MarkdownView(), plain_label()
        self.back_button = _button(tr("Back"), "/mActionArrowLeft.svg")
        self.back_button.setShortcut(QKeySequence(QKeySequence.StandardKey.Back))
        self.contents_button = _button(tr("Contents"), "/mActionHelpContents.svg")
        self.page = contents
        self._earlier: list[tuple[Path, int]] = []  # each page with how far it was scrolled
        self.back_button.clicked.connect(self.go_back)
        self.contents_button.clicked.connect(lambda: self.go_to(contents))
        self.view.anchorClicked.connect(self.follow)
        self._arrange()
        self._show(contents)

    def follow(self, link: QUrl) -> None:
        if link.scheme() in ("http", "https"):
            QDesktopServices.openUrl(link)
        else:
            self.go_to(self.page.parent / (link.path() or self.page.name), link.fragment())

    def go_to(self, page: Path, anchor: str = "") -> None:
        place = (self.page, self.view.verticalScrollBar().value())
        if self._show(page):
            self._earlier.append(place)
            self.back_button.setEnabled(True)
            self.view.scrollToAnchor(anchor)

    def go_back(self) -> None:
        if self._earlier:
            page, scrolled = self._earlier.pop()
            self._show(page)
            self.view.verticalScrollBar().setValue(scrolled)

    def _show(self, page: Path) -> bool:
        self.back_button.setEnabled(bool(self._earlier))
        if page.suffix != ".md" or not page.is_file():
            self.remark.setText(tr("{} is not in this copy of the manual.").format(page.name))
            return False
        self.page = page.resolve()
        self.remark.clear()
        self.view.show_page(self.page)
        return True

    def _arrange(self) -> None:
        self.setWindowTitle(tr("Terraloom manual"))
        layout, bar = QVBoxLayout(self), QHBoxLayout()
        bar.addWidget(self.back_button)
        bar.addWidget(self.contents_button)
        bar.addWidget(self.remark, 1)
        layout.addLayout(bar)
        layout.addWidget(self.view)
        self.resize(900, 640)


def _button(text: str, icon: str) -> QToolButton:
    button = QToolButton(text=text, icon=QgsApplication.getThemeIcon(icon), autoRaise=True)
    button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    return button
