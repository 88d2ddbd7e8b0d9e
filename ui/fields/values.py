"""Widgets that each hold one value of a job."""

import math
import re
from typing import Any

from qgis.gui import QgsSpinBox
from qgis.PyQt.QtWidgets import QComboBox, QLineEdit, QWidget

from ...engine.errors import InputError
from ...engine.files.formats.text import parse_number
from ...engine.job.parameters import Parameter
from ..translation import tr
from .field import Field, Restoring, StorePath

AUTOMATIC = "automatic"
LARGEST_SPIN = 2**31 - 1


class WholeField(QgsSpinBox, Field):
    """A whole number. Where it may be automatic, that is the step below its least value."""

    def __init__(self, parameter: Parameter) -> None:
        super().__init__()
        self._least = int(parameter.limits[0])
        self._automatic: int | None = None
        optional = parameter.default is None
        self.setRange(self._least - optional, int(parameter.limits[1]))
        word = tr(AUTOMATIC) * optional
        self.setClearValue(self.minimum() if optional else parameter.default, word)
        self.clear()

    @property
    def is_automatic(self) -> bool:
        return self.value() is None

    def show_automatic(self, value: int | None) -> None:
        self._automatic = value
        if (text := _automatic_text(value)) != self.specialValueText():
            self.setSpecialValueText(text)  # which would disturb the user's typing

    def stepBy(self, steps: int) -> None:
        """Step from the number on show, if that is what automatic comes to."""
        if self.is_automatic and self._automatic is not None:
            self.setValue(max(int(self._automatic) + steps, self._least))
        else:
            super().stepBy(steps)

    def stepEnabled(self) -> Any:
        steps = super().stepEnabled()
        can_fall = self.is_automatic and (self._automatic or 0) > self._least
        return steps | self.StepEnabledFlag.StepDownEnabled if can_fall else steps

    def value(self) -> int | None:
        return super().value() if super().value() >= self._least else None

    def set_value(self, value: int | None) -> None:
        self.setValue(self.minimum() if value is None else value)


class TypedField(QLineEdit, Field):
    """A line of text, which a project stores as it was typed."""

    def state(self, store_path: StorePath) -> str:
        return str(self.text())

    def restore(self, state: str, restoring: Restoring) -> None:
        self.setText(state)


class NumberField(TypedField):
    """A number as text, which a spin box would round. It takes a decimal comma too."""

    def __init__(self, default: float | None = None, placeholder: str = "") -> None:
        super().__init__("" if default is None else exact(default))
        self.setPlaceholderText(tr(placeholder) or self.text())

    @property
    def is_automatic(self) -> bool:
        return not self.text().strip()

    def show_automatic(self, value: float | None) -> None:
        self.setPlaceholderText(_automatic_text(value))

    def value(self) -> Any:
        return self.parsed(self.text()) if self.text().strip() else None

    def set_value(self, value: Any) -> None:
        self.setText("" if value is None else exact(value))

    def parsed(self, word: str) -> float:
        value = parse_number(word)
        if value is None or math.isnan(value):
            raise InputError(
                tr(
                    "{}: '{}' is not a number. Correct it, with no unit and no thousands separator."
                ).format(self.accessibleName(), word.strip())
            )
        return value


class LongField(NumberField):
    """A whole number that may be too large for a spin box, or for a float."""

    def parsed(self, word: str) -> float:
        return int(word) if re.fullmatch(r"\s*[0-9]{1,30}\s*", word) else super().parsed(word)


class NumbersField(NumberField):
    """A number for each axis, with spaces between them."""

    def value(self) -> Any:
        return self.listed(self.text()) or None

    def set_value(self, value: Any) -> None:
        self.setText(" ".join(map(exact, value or ())))

    def listed(self, text: str) -> list[float]:
        return [self.parsed(word) for word in re.split(r",?[\s×]+", text.strip()) if word]


class FactorsField(NumbersField):
    """A factor for each axis, and after each semicolon those of the next level."""

    def value(self) -> Any:
        levels = [self.listed(level) for level in self.text().split(";") if level.strip()]
        return (levels if ";" in self.text() else self.listed(self.text())) or None

    def set_value(self, value: Any) -> None:
        if isinstance(value[0], list | tuple):
            levels = [" ".join(map(exact, level)) for level in value]
            self.setText("; ".join(levels) + ";" * (len(levels) == 1))
        else:
            super().set_value(value)


class PairsField(NumberField):
    """Numbers by category, as in ``0 = 0.1; 1 = 0.35``."""

    example = "0 = 0.1; 1 = 0.35"

    def value(self) -> Any:
        pairs = [re.split("[=:]", pair) for pair in self.text().split(";") if pair.strip()]
        codes = [pair[0].strip() for pair in pairs]
        if any(len(pair) != 2 for pair in pairs) or len(set(codes)) < len(codes):
            raise InputError(
                tr("{}: '{}' cannot be read. Give each code once, as in {}.").format(
                    self.accessibleName(), self.text(), self.example
                )
            )
        return {code.strip(): self.parsed(value) for code, value in pairs} or None

    def set_value(self, value: Any) -> None:
        self.setText("; ".join(f"{code} = {exact(v)}" for code, v in value.items()))


class ColumnsField(PairsField):
    """A file's columns by category: their names, or the numbers of bands."""

    example = "0 = P CLAY; 1 = P SAND"

    def parsed(self, word: str) -> Any:
        return int(word) if word.strip().isdecimal() else word.strip()

    def set_value(self, value: Any) -> None:
        self.setText("; ".join(f"{code} = {column}" for code, column in value.items()))


class TextField(TypedField):
    """Text, for which the placeholder stands in while there is none."""

    def value(self) -> str:
        return str(self.text().strip() or self.placeholderText())

    def set_value(self, value: str) -> None:
        self.setText(value)


class ChoiceField(QComboBox, Field):
    """One of a parameter's words."""

    def __init__(self, parameter: Parameter) -> None:
        super().__init__()
        for choice in (None,) * (parameter.default is None) + parameter.choices:
            self.addItem(tr((choice or AUTOMATIC).replace("_", " ")), choice)
        self.set_value(parameter.default)

    @property
    def is_automatic(self) -> bool:
        return self.currentData() is None

    def show_automatic(self, value: str | None) -> None:
        self.setItemText(0, tr(AUTOMATIC) + (f" ({tr(value)})" if value else ""))

    def value(self) -> Any:
        return self.currentData()

    def set_value(self, value: str | None) -> None:
        self.setCurrentIndex(max(self.findData(value), 0))


def exact(value: float) -> str:
    """Return the shortest text that gives the same number again."""
    return str(value).removesuffix(".0")


def _automatic_text(value: float | None) -> str:
    return tr(AUTOMATIC) + ("" if value is None else f" ({exact(value)})")


def field_for(parameter: Parameter) -> QWidget:
    """Return the widget that suits a parameter, holding its default."""
    if parameter.choices:
        return ChoiceField(parameter)
    if parameter.whole and parameter.limits[1] > LARGEST_SPIN:
        return LongField(parameter.default)
    if parameter.whole:
        return WholeField(parameter)
    return NumberField(parameter.default, AUTOMATIC * (parameter.default is None))
