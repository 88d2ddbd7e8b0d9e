"""What every field of a job can do: give its value, and keep its contents in a project."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

StorePath = Callable[[str], Any]  # turns a file's path into what a project stores of it


class Restoring(NamedTuple):
    """What a field needs to take back its stored state."""

    find_path: Callable[[Any], str]  # the reverse of a ``StorePath``
    losses: list[str]  # a message for each thing that could not be put back
    label: str = ""  # of the field, for those messages


class Field:
    """The second base class of a widget that holds one entry of a job.

    A field's value is what the job gets. Its state is what a project stores: plain data for JSON,
    just as it was typed, and so also where it is faulty. By default the two are the same.
    """

    def value(self) -> Any:
        """Return the job's entry or None, or raise ``InputError`` if the field cannot be read."""
        raise NotImplementedError

    def set_value(self, value: Any, /) -> None:
        raise NotImplementedError

    def sources(self) -> list[tuple[str, str | None]]:
        """Return what messages call each of the field's sources, with its layer's id if any."""
        return []

    def state(self, store_path: StorePath) -> Any:
        return self.value()

    def restore(self, state: Any, restoring: Restoring) -> None:
        self.set_value(state)


def states_of(fields: Mapping[str, Field], store_path: StorePath) -> dict[str, Any]:
    return {key: field.state(store_path) for key, field in fields.items()}


def restore_fields(fields: Mapping[str, Any], states: dict[str, Any], restoring: Restoring) -> None:
    """Give each field its state. A field that has none stays as it is."""
    for key, field in fields.items():
        if key in states:
            field.restore(states[key], restoring._replace(label=field.accessibleName()))
