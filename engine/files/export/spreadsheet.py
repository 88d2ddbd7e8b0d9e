"""CSV files that a spreadsheet opens without taking anyone's text for a formula or a number."""

import csv
import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..atomic import replacing

# Spreadsheets with decimal commas split at semicolons, also inside what is one field here.
FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@])")
NUMBER_OR_DATE = re.compile(r"[\s.,]*\d[\d\s.,:/%eE+-]*")


def write_csv(path: Path, columns: Mapping[str, Sequence[Any]]) -> None:
    """Write columns of numbers or text. NaN leaves its field empty."""
    with replacing(path) as partial, partial.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_field, columns))
        writer.writerows(map(_field, row) for row in zip(*columns.values(), strict=True))


def _field(value: Any) -> Any:
    if not isinstance(value, str):
        return value if value is not None and math.isfinite(value) else ""
    return f"'{value}" if NUMBER_OR_DATE.fullmatch(value) else FORMULA.sub(r"\1'", value)
