"""A page of Markdown, with what Qt's reader leaves out: anchors, ruled tables, fitted pictures."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import Qt, QTimer, QUrl
from qgis.PyQt.QtGui import (
    QColor,
    QImage,
    QPalette,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextFrameFormat,
    QTextTable,
)
from qgis.PyQt.QtWidgets import QTextBrowser

MARGIN = 16  # pixels
RULE, SHADE = QColor(128, 128, 128, 110), QColor(128, 128, 128, 36)  # for any theme
LINK_ON_LIGHT, LINK_ON_DARK = QColor("#0b57d0"), QColor("#8ab4f8")


class MarkdownView(QTextBrowser):
    """A view of one page, which opens no link itself and reads nothing but local files."""

    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self._folder = Path()
        self._refitting = QTimer(self, singleShot=True, interval=50, timeout=self._fit_pictures)

    def show_page(self, path: Path) -> None:
        self.ensurePolished()  # so that the theme's colours and font are known
        self._folder, document = path.parent, QTextDocument(self)
        document.setDefaultFont(self.font())
        document.setUndoRedoEnabled(False)
        document.setMarkdown(path.read_text("utf-8"))
        document.setDocumentMargin(MARGIN)
        is_dark = self.palette().color(QPalette.ColorRole.Text).lightness() > 128
        _name_headings(document)
        _space_blocks(document)
        _style_spans(document, LINK_ON_DARK if is_dark else LINK_ON_LIGHT)
        _rule_tables(document)
        if (earlier := self.document()).parent() is self:
            earlier.deleteLater()
        self.setDocument(document)
        self._fit_pictures()
        document.documentLayout().documentSize()  # lays it all out, so that it can be scrolled

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        self._refitting.start()

    def _fit_pictures(self) -> None:
        """Shrink pictures to the window. Qt's own scaling would make their text unreadable."""
        document, ratio = self.document(), self.devicePixelRatioF()
        room = self.width() - self.verticalScrollBar().sizeHint().width() - 3 * MARGIN
        for cursor, look in _spans(document):
            picture = look.toImageFormat()
            if look.isImageFormat() and not (whole := QImage(self._file(picture))).isNull():
                picture.setWidth(width := min(whole.width(), max(room, MARGIN)))
                smooth = Qt.TransformationMode.SmoothTransformation
                fitted = whole.scaledToWidth(round(width * ratio), smooth)
                kind = QTextDocument.ResourceType.ImageResource
                document.addResource(kind, QUrl(picture.name()), fitted)
                cursor.setCharFormat(picture)

    def _file(self, picture: Any) -> str:
        return str(self._folder / picture.name())


def _blocks(document: QTextDocument) -> Iterator[Any]:
    return map(document.findBlockByNumber, range(document.blockCount()))


def _spans(document: QTextDocument) -> list[tuple[QTextCursor, QTextCharFormat]]:
    """Return each stretch of one format, selected."""
    spans = []
    for block in _blocks(document):
        for stretch in block.textFormats():
            cursor, start = QTextCursor(document), block.position() + stretch.start
            cursor.setPosition(start)
            cursor.setPosition(start + stretch.length, QTextCursor.MoveMode.KeepAnchor)
            spans.append((cursor, QTextCharFormat(stretch.format)))
    return spans


def _name_headings(document: QTextDocument) -> None:
    """Give headings the anchors that GitHub gives them."""
    taken: Counter[str] = Counter()
    for block in _blocks(document):
        if block.blockFormat().headingLevel():
            name = re.sub(r"[^\w -]", "", block.text().lower()).replace(" ", "-")
            anchor, cursor = QTextCharFormat(), QTextCursor(block)
            anchor.setAnchor(True)
            anchor.setAnchorNames([f"{name}-{taken[name]}" if taken[name] else name])
            cursor.movePosition(QTextCursor.MoveOperation.Right, QTextCursor.MoveMode.KeepAnchor)
            cursor.mergeCharFormat(anchor)
            taken[name] += 1


def _space_blocks(document: QTextDocument) -> None:
    for block in _blocks(document):
        look = block.blockFormat()
        if look.headingLevel():
            look.setTopMargin(MARGIN)
            look.setBottomMargin(MARGIN / 2)
        elif look.hasProperty(QTextFormat.Property.BlockCodeLanguage):
            look.setBackground(SHADE)
        QTextCursor(block).setBlockFormat(look)


def _style_spans(document: QTextDocument, link: QColor) -> None:
    for cursor, look in _spans(document):
        if look.anchorHref():
            look.setForeground(link)
        look.clearProperty(QTextFormat.Property.FontPointSize)  # code comes in a size of its own
        cursor.setCharFormat(look)


def _rule_tables(document: QTextDocument) -> None:
    for table in document.rootFrame().childFrames():
        if isinstance(table, QTextTable):
            look = table.format()
            look.setBorder(1)
            look.setBorderBrush(RULE)
            look.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
            look.setBorderCollapse(True)
            look.setCellSpacing(0)
            look.setCellPadding(4)
            look.setTopMargin(MARGIN / 2)
            look.setBottomMargin(MARGIN / 2)
            table.setFormat(look)
