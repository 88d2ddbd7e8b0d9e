"""The calls through which the plugin's words reach Qt's translators."""

from qgis.PyQt.QtCore import QCoreApplication

CONTEXT = "Terraloom"
LARGEST_COUNT = 2**31 - 1  # that Qt takes


def tr(text: str) -> str:
    """Return a text in the user's language. Fill in any ``{}`` afterwards, with ``format``."""
    return str(QCoreApplication.translate(CONTEXT, text.encode())) if text else ""


def counted(count: int, one: str, many: str) -> str:
    """Return '1 cell' or '2,000 cells' in the user's language, from "{} cell" and "{} cells".

    Qt is told the count, since a language may have more than two forms.
    """
    text = (one if count == 1 else many).encode()
    form = QCoreApplication.translate(CONTEXT, text, None, min(count, LARGEST_COUNT))
    return str(form).format(f"{count:,}")
