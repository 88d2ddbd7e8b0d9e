"""Finding the field that a message is about."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from ...engine.errors import InputError
from ..dock import Dock
from ..fields.form import Form
from ..fields.number_or_map import NumberOrMap
from ..fields.path_field import PathField
from ..fields.picker_list import PickerList
from ..fields.pickers import Picker

# Words of the engine's messages that point to a field with another key.
WORDS = {
    "training_image": ("training image",),
    "hard": ("hard dat",),
    "inequalities": ("bound",),
    "blocks": ("block",),
    "azimuth": ("rotation",),
    "x": ("scale",),
    "crs": ("CRS",),
    "rays": ("data",),
}
FEATURE = re.compile(r"(?:, |: .* the first being )((?:unsaved )?feature \d+)")


class Place(NamedTuple):
    form: Form
    key: str
    section: str  # how the engine's messages on it begin

    @property
    def field(self) -> Any:
        return self.form.fields[self.key]


class Problem(NamedTuple):
    text: str
    place: Place | None
    is_error: bool = True
    layer: Any = None  # by its id, with the row that the text names
    row: str = ""


def places(dock: Dock) -> Iterator[Place]:
    """Yield every field that is in use."""
    job = dock.form
    forms = [(form, f"variable '{page.name}'") for page in job.variables for form in page.forms]
    forms += [(job.grid.form, "grid"), (job.sampling, "sampling"), (job.pyramid, "pyramid")]
    forms += [(job.transform, "transform"), (job.indirect, "indirect"), (dock.ensemble, "job")]
    forms += [(job.indirect.covariance, "indirect")] * job.indirect.has_data
    for form, section in forms:
        used = (key for key, field in form.fields.items() if not field.property("unused"))
        yield from (Place(form, key, section) for key in used)


def unreadable_fields(dock: Dock) -> list[Problem]:
    """Return what is wrong with each field by itself. It reads no data."""
    problems = []
    for place in places(dock):
        try:
            value = place.field.value()
            if value is not None and (parameter := place.form.parameters.get(place.key)):
                parameter.checked(value, place.field.accessibleName())
        except InputError as error:
            problems.append(Problem(str(error), place))
    return problems


def located(dock: Dock, text: str, is_error: bool = True) -> Problem:
    """Return a message with its field: that of the source which it starts with, or of its key."""
    known = list(places(dock))
    named = [
        (len(name), place, layer)
        for place in known
        for name, layer in _sources(place.field)
        if text.startswith((f"{name}:", f"{name},", f"{name} and ", f"{name};"))
    ]
    if named := [entry for entry in named if entry[0] == max(other[0] for other in named)]:
        length, place, _ = min(named, key=lambda entry: _position(entry[1], text[entry[0] :]))
        layers, row = {entry[2] for entry in named}, FEATURE.match(text, length)
        if row and len(layers) == 1:
            return Problem(text, place, is_error, layers.pop(), row[1])
        return Problem(text, place, is_error)
    start = text.lstrip("[").lower().replace("metropolis]", "sampling]")
    within = [place for place in known if start.startswith(place.section.lower())]
    skipped = len(within[0].section) if within else 0
    best = min(within or known, key=lambda place: _position(place, text[skipped:]))
    found = within or _position(best, text) == 0
    return Problem(text, best if found else None, is_error)


def _position(place: Place, text: str) -> int:
    """Return where a text first speaks of a field."""
    words = [re.escape(word) for word in WORDS.get(place.key, ())]
    words += [rf"{re.escape(word)}\b" for word in (place.key, place.field.accessibleName())]
    found = re.search(rf"\b({'|'.join(words)})", text)
    return found.start() if found else len(text)


def _sources(field: Any) -> Iterator[tuple[str, Any]]:
    """Yield what messages call each source of a field, with its layer's id."""
    if isinstance(field, PickerList):
        for picker in field.pickers:
            yield from _sources(picker)
    elif isinstance(field, NumberOrMap):
        yield from _sources(field.map)
    elif isinstance(field, Picker) and field.layer is not None:
        yield field.layer.name(), field.layer.id()
    elif isinstance(field, Picker) and isinstance(field.kept.entry, dict):
        yield field.kept.entry["path"], None
    elif isinstance(field, PathField) and field.value():
        yield str(field.value()), None
