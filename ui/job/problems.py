"""Finding the field that an error or a warning is about, by the place that it carries."""

from collections.abc import Iterator
from typing import NamedTuple

from ...engine.errors import InputError, Place
from ..dock import Dock
from ..fields.form import Form


class FormRow(NamedTuple):
    """A field of the dock, below which a note can go."""

    form: Form
    key: str
    variable: str | None = None  # whose tab it is on


class Problem(NamedTuple):
    """An error or a warning, with its field if it has one."""

    text: str
    form_row: FormRow | None
    is_error: bool = True
    layer: str | None = None  # the id of the layer that holds ``feature``
    feature: str = ""  # as messages call it


def rows_in_use(dock: Dock) -> Iterator[FormRow]:
    job = dock.form
    others = [job.grid.form, job.sampling, job.pyramid, job.transform, job.indirect, dock.ensemble]
    others += [job.indirect.covariance] * job.indirect.has_data
    for page in job.variables:
        yield from (FormRow(form, key, page.name) for form in page.forms for key in form.in_use())
    yield from (FormRow(form, key) for form in others for key in form.in_use())


def unreadable_fields(dock: Dock) -> list[Problem]:
    """Return what is wrong with each field by itself. It reads no data."""
    problems = []
    for row in rows_in_use(dock):
        field = row.form.fields[row.key]
        try:
            value = field.value()
            if value is not None and (parameter := row.form.parameters.get(row.key)):
                parameter.checked(value, field.accessibleName())
        except InputError as error:
            problems.append(Problem(str(error), row))
    return problems


def located(dock: Dock, text: str, place: Place, is_error: bool = True) -> Problem:
    """Return a message with its field: in the place's table, the one that fits it best."""
    if place.key == "name" and place.variable and (row := _name_row(dock, place.variable)):
        return Problem(text, row, is_error)
    rows = [row for row in rows_in_use(dock) if _may_be_at(row, place)]
    if not rows:
        return Problem(text, None, is_error)
    row = max(rows, key=lambda row: _fit(row, place))  # the first, if none fits
    layers = _layers_named(row, place.source)
    if place.row and len(layers) == 1:
        return Problem(text, row, is_error, layers.pop(), place.row)
    return Problem(text, row, is_error)


def _name_row(dock: Dock, name: str) -> FormRow | None:
    """Return the field of a name. Of several tabs with it, that is the one in front or the last."""
    pages = [page for page in dock.form.variables if page.name.casefold() == name.casefold()]
    if not pages:
        return None
    page = front if (front := dock.form.tabs.currentWidget()) in pages else pages[-1]
    return FormRow(next(form for form in page.forms if "name" in form.fields), "name", page.name)


def _may_be_at(row: FormRow, place: Place) -> bool:
    if place.table is None:
        return bool(_layers_named(row, place.source))
    return place.table in row.form.tables_held and place.variable in (None, row.variable)


def _fit(row: FormRow, place: Place) -> tuple[bool, bool]:
    """Return whether a field holds a place's source, and whether it gives that place's key."""
    keys = (row.key, *row.form.job_keys.get(row.key, ()))
    return bool(_layers_named(row, place.source)), place.key in keys


def _layers_named(row: FormRow, source: str | None) -> set[str | None]:
    """Return the id of each of a field's layers that has some name, and None for such a file."""
    return {layer for name, layer in row.form.fields[row.key].sources() if name == source}
