"""A figure with the numbers behind it."""

from collections.abc import Callable
from typing import Any, NamedTuple


class Plot(NamedTuple):
    title: str
    advice: str  # how to read it, in plain words
    draw: Callable[[], Any]  # returns a new Matplotlib figure, which belongs to no window
    columns: dict[str, Any]  # sequences of one length, by heading
