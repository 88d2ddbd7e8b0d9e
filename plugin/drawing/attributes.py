"""The attributes of features, without Qt's types."""

from typing import Any

from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime


def plain(value: Any) -> Any:
    """Return an attribute as None, a number or text."""
    if value is None or (hasattr(value, "isNull") and value.isNull()):
        return None
    if isinstance(value, QDate | QDateTime | QTime):
        return value.toString(Qt.DateFormat.ISODate)
    return value if isinstance(value, (int, float)) else str(value)
