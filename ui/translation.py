"""The one call through which the plugin's words reach Qt's translators."""

from qgis.PyQt.QtCore import QCoreApplication

CONTEXT = "Terraloom"


def tr(text: str) -> str:
    """Return a text in the user's language. Fill in any ``{}`` afterwards, with ``format``."""
    return str(QCoreApplication.translate(CONTEXT, text.encode())) if text else ""
