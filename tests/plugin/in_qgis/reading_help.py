"""The manual, read with the mouse."""

from qgis.PyQt.QtCore import QPoint, QUrl
from qgis.PyQt.QtGui import QTextCursor, QTextDocument, QTextTable
from qgis.PyQt.QtTest import QTest

from user import LEFT, at_rest, click, feature, photograph, seen


def spans(view):
    document = view.document()
    for block in map(document.findBlockByNumber, range(document.blockCount())):
        for stretch in block.textFormats():
            yield block.position() + stretch.start, stretch.format.toCharFormat()


def click_link(view, target):
    """Scroll to a link and click it. Return how far the page was scrolled."""
    cursor = QTextCursor(view.document())
    cursor.setPosition(next(at for at, look in spans(view) if look.anchorHref() == target) + 1)
    view.setTextCursor(cursor)
    yield at_rest
    scrolled = view.verticalScrollBar().value()
    QTest.mouseClick(view.viewport(), LEFT, pos=view.cursorRect().center())
    yield at_rest
    return scrolled


def described(view):
    document, looks = view.document(), [look for _, look in spans(view)]
    names = [look.toImageFormat().name() for look in looks if look.isImageFormat()]
    kind = QTextDocument.ResourceType.ImageResource
    return {
        "links": sorted({look.anchorHref() for look in looks} - {""}),
        "anchors": [name for look in looks for name in look.anchorNames()],
        "pictures": [document.resource(kind, QUrl(name)).width() for name in names],
        "tables": sum(isinstance(f, QTextTable) for f in document.rootFrame().childFrames()),
        "text": document.toPlainText(),
    }


def read_help(dock):
    found = seen["help"] = {"pages": {}}
    dock.help_action.trigger()
    yield at_rest
    manual = feature("Help").manual
    view, docs = manual.view, manual.page.parent
    found["first"] = [str(manual.page), manual.back_button.isEnabled()]
    found["room"] = view.viewport().width()
    photograph("help")
    yield from click_link(view, "qgis.md")
    found["left_at"] = yield from click_link(view, "files/columns.md#soft-data")
    found["followed"] = [manual.page.name, view.cursorForPosition(QPoint(30, 12)).block().text()]
    photograph("help_anchor")
    click(manual.back_button)
    yield at_rest
    found["back"] = [manual.page.name, view.verticalScrollBar().value()]
    photograph("help_back")
    manual.follow(QUrl("gone.md"))
    found["gone"] = [manual.page.name, manual.remark.text()]
    for page in sorted(docs.rglob("*.md")):
        manual.go_to(page)
        yield
        found["pages"][str(page.relative_to(docs))] = described(view)
    manual.close()
